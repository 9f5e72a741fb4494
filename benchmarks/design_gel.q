# The counter in a chemical medium, with its eleven lengths and its gap chosen to bear the greatest spread.

import medium
tick 1 ms

choose l1, l2, l3, l4, l5, l6, l7, long1, short1, long2, short2 in 0.05 mm..2 mm step 0.05 mm
choose gap in 20 s..150 s step 0.5 s

maximise survives

network Counter(spread) {
  port entry(c1, b1)
  output f5
  F1, F2, F3, F4, F5, F6, F7 = Fork(spread)
  O1 = OneWay(spread, long = long1, short = short1)
  O2 = OneWay(spread, long = long2, short = short2)
  entry -- F1.stem
  F1.left -- Channel(l1, spread) -- F2.right
  F1.right -- O1 -- Channel(l3, spread) -- F3.right
  F2.stem -- Channel(l2, spread) -- F6.stem
  F6.left -- O2 -- Channel(l4, spread) -- F4.stem
  F4.left -- F3.stem
  F3.left -- Channel(l6, spread) -- F2.left
  F6.right -- Channel(l7, spread) -- F7.stem
  F7.left -- Channel(l5, spread) -- F5.stem
  F5.left -- F4.right
  F5.f -> f5
}

scenario tolerance: Counter(spread) {
  param spread in 0%..15% step 0.5%
  drive c1 at 0, gap
  find survives: F G (count(f5) == 1 & at_rest)
}

scenario remembers: Counter(0%) {
  drive c1 at 0
  assert circles: G !f5 & F G !at_rest
}
