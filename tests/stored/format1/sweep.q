import excitable

scenario lines: Line(length, recovery) {
  param gap in 1..10
  param length in 1..3
  param recovery in 2..3
  drive a at 0, gap..gap + 1
  drive c never
  find both: F count(b) == 2
  assert second: F count(b) == 2 expect fail
  cover late: F[14..inf] b
  assert vacuous: G (c -> F d)
  assert padded: G (b -> O a | Y[2] d)
  measure transit: delay(a, b)
}

scenario long: Line(2) {
  param gap in 1..600
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
}

scenario clocked: Line(2) {
  param period in 3..8
  param length in 1..2
  drive a every period
  drive c never
  measure throughput: rate(b)
}

scenario endless: Line(length) {
  param length in 2..3
  param gap in 1..inf
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
}
