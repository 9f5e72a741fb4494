# What the parts of the library `medium` promise. By default a wave crosses 50 um in 1 s, and recovery takes 6 s.

import medium

tick 0.1 s

# Any waves, in a medium so quick that a crossing takes 0.2 s and recovery 0.3 s.
const quick = 0.25 mm/s

scenario segment: Segment(speed = quick, refractory = 0.3 s) {
  let hit = at_rest & (a | c)
  assert rightward: G (b <-> Y[0.2 s] (at_rest & a & !c))
  assert leftward: G (d <-> Y[0.2 s] (at_rest & c & !a))
  assert recovers: G (at_rest <-> !O[1..0.4 s] hit)
}

scenario fork: Fork(speed = quick, refractory = 0.3 s) {
  let hit = at_rest & (a | c | e)
  assert merges: G (b <-> Y[0.2 s] (at_rest & (a | e) & !c))
  assert splits: G ((d <-> Y[0.2 s] (at_rest & c & !(a | e))) & (f <-> d))
  assert recovers: G (at_rest <-> !O[1..0.4 s] hit)
}

# With a spread, a part is deaf for 7 s ± 10% whichever way it is entered.
scenario loose_segment: Segment(10%) {
  measure deaf_after_leftward: delay(at_rest & c & !a, at_rest) expect 6.3 s..7.7 s
  measure deaf_after_collision: delay(at_rest & c & a, at_rest) expect 6.3 s..7.7 s
}

scenario loose_stem: Fork(10%) {
  measure splitting: delay(at_rest & c & !(a | e), f) expect 0.9 s..1.1 s
  measure deaf_after_collision: delay(at_rest & c & a, at_rest) expect 6.3 s..7.7 s
}

scenario loose_fork: Fork(10%) {
  param gap in 5 s..9 s
  drive a at 0
  drive c at gap
  drive e never
  measure crossing: delay(a, b) expect 0.9 s..1.1 s
  find recovered: F f expect 7.7 s..9 s
}

# 0.18 mm is cut into three segments of 60 um.
scenario channel: Channel(0.18 mm) {
  param gap in 5 s..9 s
  drive a never
  drive c at 0, gap
  find carries: G (d <-> Y[3.6 s] c) expect 7.2 s..9 s
}

scenario loose_channel: Channel(0.2 mm, 10%) {
  drive a at 0
  drive c never
  measure crossing: delay(a, b) expect 3.6 s..4.4 s
}

scenario uncertain_speed: Channel(0.2 mm, speed = 0.025 mm/s..0.1 mm/s) {
  drive a at 0
  drive c never
  measure crossing: delay(a, b) expect 2 s..8 s
}

# The second wave is lost until the last segment has recovered from the first.
scenario head_on: Channel(0.2 mm) {
  param lag in 0 s..12 s
  drive a at 0
  drive c at lag
  find annihilate: G !(b | d) expect 0 s..3.9 s
  find both_cross: F b & F d expect 10 s..12 s
}

scenario forward: OneWay(10%) {
  drive a1 at 0
  drive c2 never
  measure crossing: delay(a1, b2) expect 6.3 s..7.7 s
  assert no_echo: G !d1
}

# The short way round takes 3 crossings to reach the fork, and the long way 5. Past ±25% the long way can win.
scenario backward: OneWay(spread) {
  param spread in 0%..40% step 10%
  drive a1 never
  drive c2 at 0
  find blocked: G !d1 expect 0%..20%
}
