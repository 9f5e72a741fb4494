# How closely may operands follow each other into this Wireworld XOR gate, whatever their values?
#
# The same operands over and over pass at a spacing of 3, the least that a wire carries. But at 7, a `b` that
# follows an `a` is lost.

import wireworld

network Gate {
  input a, b
  output y

  # In Golly's WireWorld rule, A is a head, B a tail and C a conductor.
  grid "xor_gate.rle" where "A" = Wire in head, "B" = Wire in tail, "C" = Wire
  a -> grid[1, 1].stimulus
  b -> grid[7, 1].stimulus
  grid[4, 10].fired -> y
}

let operands = a | b
let correct = y <-> Y[10] !(a <-> b)
let spaced = operands -> H[1..spacing - 1] !operands

# What one would try in a simulator: the same operands, over and over.
scenario steady_trains: Gate {
  param spacing in 2..12
  assume G spaced
  assume G (O[spacing..inf] operands -> (a <-> Y[spacing] a) & (b <-> Y[spacing] b))
  find unsafe: EF !correct expect 2
}

# Both inputs are free, and only the least distance between operands is assumed.
scenario any_stream: Gate {
  param spacing in 2..12
  assume G spaced
  find unsafe: EF !correct expect 2..7
}

scenario too_close: Gate {
  assume G (operands -> H[1..6] !operands)
  assert computes: G correct expect fail
}
