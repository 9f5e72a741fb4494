# Nobody pushes two dominoes at the same instant. How far apart may the half adder's inputs be, and what
# does it answer when they are further?
#
# With too much skew, the earlier wave has crossed the line on which the two should have met. Each further tick
# of `slack` costs two more parts, and delays both outputs by a tick.

import domino

network Adder(slack = 4) {
  input a, b
  output sum, carry

  adder = HalfAdder(slack)
  a -> adder.a
  b -> adder.b
  adder.sum -> sum
  adder.carry -> carry
}

let two = F carry & G !sum
let one = F sum & G !carry

scenario one_plus_one: Adder {
  param skew in -30..30
  drive a at 30
  drive b at 30 + skew
  find is_two: two expect -4..4
  assert otherwise_one: !two -> one
}

# A map for choosing the slack. The tolerance goes on growing past the range searched.
scenario sizes: Adder(slack) {
  param slack in 2..10
  param skew in -12..12
  drive a at 12
  drive b at 12 + skew
  find is_two: two  # allow: clipped-window
}
