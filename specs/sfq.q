# What the cells of the library `sfq` promise. Their logic is checked for any pulses, with times of a few ticks.
# Their default times are checked with single pulses.

import sfq

tick 0.1 ps

let broken = any part is violated
let in_time = G !broken

scenario line: Jtl(delay = 6 ticks, capacity = 2) {
  assert delays: G (!broken -> (q <-> Y[6] a))
}

scenario line_times: Jtl {
  param gap in 1 ps..10 ps
  drive a at 0, gap
  find apart: in_time expect 5.7 ps..10 ps
}

scenario loose_line: Jtl(10%, delay = 6 ps) {
  drive a at 0
  measure takes: delay(a, q) expect 5.4 ps..6.6 ps
}

scenario splitter: Splitter {
  param gap in 1 ps..10 ps
  drive a at 0, gap
  find copies: G ((left <-> Y[4.3 ps] a) & (right <-> left)) expect 4.3 ps..10 ps
}

# Of five outputs, three lie behind two splitters and two behind three.
scenario fanout: Fanout(5) {
  drive a at 0
  assert shallow: all(i in 1..3: G (q[i] <-> Y[8.6 ps] a))
  assert deep: all(i in 4..5: G (q[i] <-> Y[12.9 ps] a))
}

scenario merger: Merger(delay = 4 ticks) {
  assert merges: G (!broken -> (q <-> Y[4] (a | b)))
  assert one_at_a_time: G (X broken <-> O (a & b | (a | b) & O[1..3] (a | b)))
}

scenario merger_times: Merger {
  param gap in 0 ps..10 ps
  drive a at 0
  drive b at gap
  find apart: in_time expect 8.2 ps..10 ps
}

# Each round starts just as the last one's output comes.
scenario c_element_flat_out: CElement {
  param lag in -1 ps..1 ps step 1 ps
  drive a every 8 ps + abs(lag) from max(0, -lag)
  drive b every 8 ps + abs(lag) from max(0, lag)
  assert keeps_up: in_time & G (a -> F[8 ps..9 ps] q)
}

scenario c_element: CElement {
  param lag in -3 ps..3 ps step 1 ps
  drive a every 20 ps from 3 ps
  drive b every 20 ps from 3 ps + lag
  assert after_the_later: G (lag <= 0 & (q <-> Y[8 ps] a) | lag > 0 & (q <-> Y[8 ps] b))
}

scenario c_element_again: CElement {
  param gap in 1 ps..12 ps
  drive a at 0, 1 ps, 2 ps + gap
  drive b at 2 ps
  assert waits_for_both: G (q -> Y[8 ps] b)
  find apart: in_time expect 8 ps..12 ps
}

scenario inverted_c: InvertedC {
  param lag in -3 ps..3 ps step 1 ps
  drive a every 20 ps from 3 ps
  drive b every 20 ps from 3 ps + lag
  assert after_the_earlier: G (lag >= 0 & (q <-> Y[9 ps] a) | lag < 0 & (q <-> Y[9 ps] b))
}

scenario inverted_c_again: InvertedC {
  param gap in 1 ps..12 ps
  drive a at 0, 1 ps, 10 ps + gap
  drive b at 10 ps
  find resets: in_time & F G count(q) == 2 expect 5 ps..12 ps
}

scenario inverted_c_resetting: InvertedC(delay = 2 ps) {
  param gap in 1 ps..12 ps
  drive a at 0, gap
  drive b at 0
  find resets: in_time expect 5 ps..12 ps
}

let got_a = Y (!clk S a)
let got_b = Y (!clk S b)

scenario dro: Dro(delay = 4 ticks, setup = 2 ticks) {
  assert stores: G (!broken -> (q <-> Y[4] (clk & got_a)))
}

scenario not_gate: Not(delay = 4 ticks, setup = 2 ticks, hold = 3 ticks) {
  assert inverts: G (!broken -> (q <-> Y[4] (clk & !got_a)))
}

scenario or_gate: Or(delay = 4 ticks, setup = 2 ticks) {
  assert either: G (!broken -> (q <-> Y[4] (clk & (got_a | got_b))))
}

scenario and_gate: And(delay = 4 ticks, setup = 2 ticks, hold = 3 ticks, capacity = 2) {
  let data = a | b
  assert both: G (!broken -> (q <-> Y[4] (clk & got_a & got_b)))
  assert checks: G (X broken <-> O (clk & O[0..1] data | data & O[0..2] clk | clk & O[1..2] clk))
}

scenario xor_gate: Xor(delay = 4 ticks, setup = 2 ticks, hold = 3 ticks) {
  assume G !(a & got_a | b & got_b)
  assert just_one: G (!broken -> (q <-> Y[4] (clk & !(got_a <-> got_b))))
}

# Data that comes `lag` after a clock is safe up to minus the setup time, and again from the hold time.

scenario dro_times: Dro {
  param lag in -9 ps..9 ps
  drive a at 10 ps + lag
  drive clk at 10 ps, 30 ps
  find safe: in_time & F q & G (q -> Y[5.1 ps] clk) expect -9 ps..-2.3 ps, 0.1 ps..9 ps
}

scenario not_times: Not {
  param lag in -9 ps..9 ps
  drive a at 10 ps + lag
  drive clk at 10 ps, 30 ps
  find safe: in_time & F q & G (q -> Y[9.6 ps] clk) expect -9 ps..-1.2 ps, 5 ps..9 ps
}

scenario or_times: Or {
  param lag in -9 ps..9 ps
  drive a never
  drive b at 10 ps + lag
  drive clk at 10 ps, 30 ps
  find safe: in_time & F q & G (q -> Y[8 ps] clk) expect -9 ps..-5.8 ps, 0.1 ps..9 ps
}

scenario and_times: And {
  param lag in -9 ps..9 ps
  drive a, b at 10 ps + lag
  drive clk at 10 ps, 30 ps
  find safe: in_time & F q & G (q -> Y[9.2 ps] clk) expect -9 ps..-2.8 ps, 3 ps..9 ps
}

scenario xor_times: Xor {
  param lag in -9 ps..9 ps
  drive a at 10 ps + lag
  drive b never
  drive clk at 10 ps, 30 ps
  find safe: in_time & F q & G (q -> Y[6.5 ps] clk) expect -9 ps..-3.7 ps, 4.1 ps..9 ps
}

# One input pulses, and then both do at once, so the answer would depend on which is taken first.
network Tied {
  input a, b

  later = CElement
  earlier = InvertedC
  differ = Xor
  a -> later.a, earlier.a, differ.a
  b -> later.b, earlier.b, differ.b
}

scenario tied: Tied {
  param lag in -1 ps..1 ps step 2 ps
  drive a at 20 ps + min(0, lag), 20 ps
  drive b at 20 ps - max(0, lag), 20 ps
  assert refused: F (later is violated & earlier.logic is violated & differ.logic is violated)
}

# Every cell with a delay of 10 ps ± 10%, all set off at once by `go`.
network Loose {
  input data, go

  split = Splitter(10%, 10 ps)
  merge = Merger(10%, 10 ps)
  later = CElement(10%, 10 ps)
  earlier = InvertedC(10%, 10 ps)
  store = Dro(10%, 10 ps)
  invert = Not(10%, 10 ps)
  either = Or(10%, 10 ps)
  both = And(10%, 10 ps)
  differ = Xor(10%, 10 ps)
  data -> later.a, store.a, either.a, both.a, both.b, differ.a
  go -> split.a, merge.a, later.b, earlier.a, store.clk, invert.clk, either.clk, both.clk, differ.clk
}

scenario loose: Loose {
  drive data at 0
  drive go at 10 ps
  measure split: delay(go, split.left) expect 9 ps..11 ps
  measure merge: delay(go, merge.q) expect 9 ps..11 ps
  measure later: delay(go, later.q) expect 9 ps..11 ps
  measure earlier: delay(go, earlier.q) expect 9 ps..11 ps
  measure store: delay(go, store.q) expect 9 ps..11 ps
  measure invert: delay(go, invert.q) expect 9 ps..11 ps
  measure either: delay(go, either.q) expect 9 ps..11 ps
  measure both: delay(go, both.q) expect 9 ps..11 ps
  measure differ: delay(go, differ.q) expect 9 ps..11 ps
}
