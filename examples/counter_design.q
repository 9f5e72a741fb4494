# Which line lengths make the counter divide a clock of a wanted period? counter_design.py picks the best.
# The counter's own lengths are a reconstruction, fitted to the paper's window, so these are designs for
# that reconstruction.

import "../specs/counter.q"

const period = 40

# 1,000 geometries: the clockwise way in, and two stretches of the loop.
scenario search: Counter(l1 = way_in, l2 = top, l6 = bottom) {
  param way_in in 10..19
  param top in 10..19
  param bottom in 4..13
  param gap in period - 8..period + 8
  drive c1 at 0, gap
  find window: F G (count(f5) == 1 & at_rest)  # allow: clipped-window
}

# Two pulses say nothing of the third, so a design is tried on a clock that drifts for ever.
# These lengths are the best for a period of 40; the script sets others.
scenario drifting: Counter(l1 = way_in, l2 = top, l6 = bottom) {
  param way_in in 10..10
  param top in 18..18
  param bottom in 5..5
  param drift in 0..4
  drive c1 every period - drift..period + drift
  find divides: G F f5 & G (f5 & count(f5) > 1 -> count(c1 after f5) == 2)
}
