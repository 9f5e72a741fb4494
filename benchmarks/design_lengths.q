# The paper's counter with five lengths left open, which is few enough for a sweep and for a general optimiser.

import "../specs/counter.q"

choose way_in, top in 8..23
choose bottom, drop in 1..12
choose rise in 1..8

maximise window

scenario two_pulses: Counter(l1 = way_in, l2 = top, l3 = drop, l4 = rise, l6 = bottom) {
  param gap in 20..60
  drive c1 at 0, gap
  find window: F G (count(f5) == 1 & at_rest)  # allow: clipped-window
}

scenario remembers: Counter(l1 = way_in, l2 = top, l3 = drop, l4 = rise, l6 = bottom) {
  drive c1 at 0
  assert circles: G !f5 & F G !at_rest
}
