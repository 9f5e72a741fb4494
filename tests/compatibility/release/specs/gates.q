# The direction detector and the AND-NOT line of Stevens (2012), section 2.
# The paper says what they do, but gives no lengths: the designs in the library are our own.

import excitable

scenario domino_detector: DirectionDetector(recovery = inf) {
  assert sees_westward: G (at_rest & c & G !a -> F[5] (d & tap))
  assert passes_eastward: G (at_rest & a & G !c -> F[5] b & G !tap)
  assert only_westward: G (tap -> Y[5] c)
}

scenario detector_westward: DirectionDetector {
  drive a never
  drive c spaced 7
  assert sees_each: G (c <-> F[5] (d & tap))
}

scenario detector_eastward: DirectionDetector {
  drive a spaced 7
  drive c never
  assert passes_each: G (a <-> F[5] b)
  assert blind: G !tap
}

scenario domino_and_not: AndNot(recovery = inf) {
  assert x_and_not_y: G (at_rest & x & G[0..6] !y <-> F[7] x_only)
  assert y_and_not_x: G (at_rest & y & G[0..6] !x <-> F[7] y_only)
}

# The timing constraint: how far apart x and y may be, and still meet.
scenario skew: AndNot {
  param lag in -15..15
  drive x at 15
  drive y at 15 + lag
  find inhibited: G !x_only expect -12..6
  find both_inhibited: G !(x_only | y_only) expect -6..6
}
