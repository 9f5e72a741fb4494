# The assumption leaves a few hundred states of a line that has countless ones with `a` free.

import excitable

scenario sparse: Line(120) {
  drive c never
  assume G (a -> G[1..130] !a)
  assert passes: G (a -> F[120] b)
}
