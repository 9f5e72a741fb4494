# Two waves through 400 segments with jitter.

import medium

tick 10 ms

scenario two_waves: Channel(400 * 50 um, 2%) {
  param gap in 1 s..60 s
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2 expect 23.1 s..60 s  # allow: clipped-window
}
