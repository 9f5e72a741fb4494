import excitable
scenario s: Line(120) {
  drive c never
  assume G (a -> G[1..130] !a)
  assert passes: G (a -> F[120] b)
}
