// Pulse cells with made-up times. Each edge on a pin is a pulse.
// They ignore the first 10 ps, in which a simulator settles their wires.
`timescale 1ps/100fs

module split (input a, output reg q0 = 0, output reg q1 = 0);
  always @(a) if ($time > 10) begin
    q0 = ~q0;
    q1 = ~q1;
  end
  specify
    (a *> q0, q1) = 4.0;
    $width(posedge a, 6.0);
  endspecify
endmodule

// This one checks itself: data that comes while `recovering` is set spoils its output.
module dff (input a, input clk, output reg q = 0);
  reg full = 0, recovering = 0;
  always @(posedge a or negedge a)
    if ($time > 10) begin
      if (recovering) q <= 1'bx;
      else full = 1;
    end
  always @(posedge clk or negedge clk)
    if ($time > 10) begin
      if (full) q <= #5.5 ~q;
      full = 0;
      recovering = 1;
      recovering <= #1.5 0;
    end
endmodule

module and2 (input a, input b, input clk, output reg q = 0);
  reg [1:0] stored;
  wire both = stored == 3;
  initial #10 stored = 0;
  always @(a) stored = stored | 1;
  always @(b) stored = stored | 2;
  always @(clk) begin
    if (both) q = ~q;
    stored = 0;
  end
  specify
    (clk => q) = 6.0;
    $setuphold(clk, a, 2.0, 2.5);
    $setuphold(clk, b, 2.0, 2.5);
  endspecify
endmodule

// The second of two pulses cancels the first, and takes longer to settle.
module xor2 (input a, input b, input clk, output reg q = 0);
  reg odd;
  initial #10 odd = 0;
  always @(a) odd = !odd;
  always @(b) odd = !odd;
  always @(clk) begin
    if (odd) q = ~q;
    odd = 0;
  end
  specify
    (clk => q) = 6.5;
    $hold(a, b, 2.0);
    $hold(b, a, 2.0);
    $hold(a &&& !odd, clk, 1.0);
    $hold(b &&& !odd, clk, 1.0);
    $hold(a &&& odd, clk, 4.5);
    $hold(b &&& odd, clk, 4.5);
  endspecify
endmodule

// Its inputs must not pulse close together. Only the data can show that they never do.
module merge (input a, input b, output reg q = 0);
  always @(a) if ($time > 10) q <= #7.0 ~q;
  always @(b) if ($time > 10) q <= #7.0 ~q;
endmodule
