# One fork, drawn to scale.

import bz

tick 10 ms

network Junction {
  port left(a, d), stem(c, b), right(e, f)

  layout "fork.svg" where channel = Channel(length), fork = Fork
}

scenario splitting: Junction {
  drive c at 0
  drive a, e never
  assert both: F (d & f)
}

scenario merging: Junction {
  drive a at 0
  drive c, e never
  assert stem_only: F b & G !f
}
