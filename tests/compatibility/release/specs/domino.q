# What the gates of the library `domino` promise. Inputs are free: they come at any ticks, or never.

import domino

let first_a = a & count(a) == 1
let first_b = b & count(b) == 1
let no_echo = G !(a_echo | b_echo)

scenario or_gate: DominoOr {
  drive back never
  assert computes: G (y <-> Y ((a | b) & count(a | b) == 1))
  assert isolates: no_echo
}

scenario and_not_gate: DominoAndNot(slack) {
  param slack in 1..4
  drive back never
  assert computes: G (y <-> Y[slack + 8] first_a & H[8..inf] !b)
  assert isolates: no_echo
}

scenario xor_gate: DominoXor(slack) {
  param slack in 2..4
  drive back never
  let lone_a = Y[slack + 9] first_a & H[9..inf] !b
  let lone_b = Y[slack + 9] first_b & H[9..inf] !a
  assert computes: G (y <-> lone_a | lone_b)
  assert isolates: no_echo
}

scenario half_adder: HalfAdder(slack) {
  param slack in 2..3
  drive sum_back never
  drive carry_back never
  let lone_a = Y[slack + 11] first_a & H[11..inf] !b
  let lone_b = Y[slack + 11] first_b & H[11..inf] !a
  assert sums: G (sum <-> lone_a | lone_b)
  assert carries: G (carry <-> Y[slack + 19] first_a & O[19..inf] b & H[2 * slack + 20..inf] !b)
  assert isolates: no_echo
}

scenario and_gate: DominoAnd(slack = 2) {
  drive back never
  assert computes: G (y <-> Y[21] first_a & O[19..inf] b & H[24..inf] !b)
  assert isolates: no_echo
}
