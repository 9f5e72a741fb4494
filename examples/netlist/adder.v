// A full adder of two stages. Its two carries exclude each other, so a plain merger joins them.
`timescale 1ps/100fs

module clock_tree #(parameter N = 2) (input clk, output [N-1:0] taps);
  wire [2*N-1:1] branch;
  assign branch[1] = clk;
  assign taps = branch[2*N-1:N];
  genvar i;
  for (i = 1; i < N; i = i + 1) begin : node
    split s (branch[i], branch[2*i], branch[2*i+1]);
  end
endmodule

module half_adder (input x, input y, input [1:0] clk, output sum, output carry);
  wire x0, x1, y0, y1;
  wire #3.0 y_late = y0;
  split sx (x, x0, x1);
  split sy (y, y0, y1);
  xor2 differ (.a(x0), .b(y_late), .clk(clk[0]), .q(sum));
  and2 both (.a(x1), .b(y1), .clk(clk[1]), .q(carry));
endmodule

module adder (input a, input b, input cin, input clk, output sum, output cout);
  wire [7:0] taps;
  wire p, g, c, g_held, t;
  clock_tree #(.N(8)) tree (clk, taps);
  half_adder first (a, b, taps[1:0], p, g);
  dff hold_c (.a(cin), .clk(taps[2]), .q(c));
  half_adder second (p, c, taps[4:3], sum, t);
  dff hold_g (.a(g), .clk(taps[5]), .q(g_held));
  merge carries (.a(t), .b(g_held), .q(cout));
endmodule
