# Four of the paper's counters side by side, at ±1%. Their line lengths are a fitted reconstruction.

import "../specs/fine_counter.q"

network Counters {
  input c[1..4]
  output f[1..4]

  counter[1..4] = FineCounter(1000, 10)
  c[1..4] -> counter[1..4].c1
  counter[1..4].f5 -> f[1..4]
}

scenario side_by_side: Counters {
  drive c[1..4] at 0, 34481..36390
  assert all_count: F G (all(i in 1..4: count(f[i]) == 1) & at_rest)
}

const unit = 1000

scenario window: FineCounter(unit, 10) {
  param gap in 30 * unit..40 * unit
  drive c1 at 0, gap
  find window: counted expect 34480 * unit / 1000 + 1..36390 * unit / 1000
}
