# A netlist as a designer has it: Verilog, the models of its cells, and the delays of its wires.
import "cells.v"
import "adder.v"
import "adder.sdf"

tick 0.1 ps

scenario clocked: adder {
  drive clk every 25 ps
  drive a, b, cin maybe every 25 ps from 18 ps
  assert safe: G !(any part is violated)
  measure margin: slack expect 1 ps
  assert adds: computes "adder.bench"
}

scenario pace: adder {
  param period in 15 ps..40 ps
  drive clk every period
  drive a, b, cin maybe every period from 14 ps
  find fastest: G !(any part is violated) expect 19.1 ps..40 ps  # allow: clipped-window
}
