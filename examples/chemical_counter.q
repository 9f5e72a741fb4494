# The paper's counter in a chemical medium, where a wave moves at 0.05 mm/s and the gel recovers in 6 s. Those
# figures are plausible ones of our own, and the lengths are a fitted reconstruction of the paper's.
#
# `way_in` is the channel from the entry to the loop. At ±1% the widest window is that of 0.6 mm, with 1.909 s,
# against 1.889 s for 0.65 mm. But 0.65 mm tolerates more, ±2.4%, and 0.55 mm fails at ±0.1%.

import medium

tick 1 ms

network Counter(spread, way_in = 0.6 mm) {
  port entry(c1, b1)
  output f5

  F1, F2, F3, F4, F5, F6, F7 = Fork(spread)
  O1, O2 = OneWay(spread)

  entry -- F1.stem
  F1.left -- Channel(way_in, spread) -- F2.right
  F1.right -- O1 -- Channel(0.2 mm, spread) -- F3.right
  F2.stem -- Channel(0.6 mm, spread) -- F6.stem
  F6.left -- O2 -- Channel(0.05 mm, spread) -- F4.stem
  F4.left -- F3.stem
  F3.left -- Channel(0.4 mm, spread) -- F2.left
  F6.right -- Channel(0.2 mm, spread) -- F7.stem
  F7.left -- Channel(0.85 mm, spread) -- F5.stem
  F5.left -- F4.right
  F5.f -> f5
}

# Two waves in give one wave out, and leave the gel at rest.
let counted = F G (count(f5) == 1 & at_rest)

scenario two_waves: Counter(1%) {
  param gap in 34 s..37 s
  drive c1 at 0, gap
  find window: counted expect 34.481 s..36.39 s
}

# A longer way in moves the window later by the time that a wave spends on it, so the gap follows suit.
const speed = 0.05 mm/s

scenario geometry: Counter(1%, way_in) {
  param way_in in 0.55 mm..0.75 mm step 0.05 mm
  param late in -1.2 s..1.2 s
  drive c1 at 0, 23.5 s + way_in / speed + late
  find window: counted  # allow: clipped-window
}

scenario tolerance: Counter(spread, way_in) {
  param way_in in 0.55 mm..0.65 mm step 0.05 mm
  param spread in 0%..3% step 0.1%
  drive c1 at 0, 23.5 s + way_in / speed
  find survives: counted expect (0.55 mm, 0%), (0.6 mm, 0%..1.8%), (0.65 mm, 0%..2.4%)
}
