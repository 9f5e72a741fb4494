# The account of the modulo-2 counter in Stevens (2012), section 4.3, step by step, and the systems of its
# diagrams. The counter's line lengths are fitted, as counter.q says, so the ticks here are not the author's.

import excitable
import "counter.q"

# Lets the first pulse through.
machine Single {
  input c1
  output c1'

  state armed
    on c1 -> used emit c1'
  state used
}

# `beat` repeats each pulse, since composition hides c1.
machine Clock(period = 36) {
  output c1, beat

  state pulse emit c1, beat -> pause
  state pause for period - 1 -> pulse
}

model CounterOnce = Counter[c1 -> c1'] || Single
model CounterClocked(period = 36) = Clock(period) || Counter

scenario first_pulse: Counter {
  drive c1 at 0
  # The anticlockwise wave dies in O2, well before the clockwise one gets there.
  assert other_way_stops: F O2.c2 & G (O2.a1 -> O O2.c2) & G !O2.d1
  assert circles: G F F2.b & X G !at_rest
  # On each lap a wave sets out along L5, and one that splits off at F4 stops it.
  assert branch_stopped: G F L5.a & G F F4.f & G !f5
  assert feeder_stopped: G F O1.c2 & G !O1.d1
}

scenario second_pulse: Counter {
  param gap in 35..37
  drive c1 at 0, gap
  assert no_second_wave: G count(F2.b) <= 2
  assert held_up_in_o1: F (O1.a1 & count(O1.a1) == 2 & G[0..7] !O1.b2 & F O1.b2)
  # Here the reconstruction departs from the paper, in which O2 only delays the loop's wave. It stops it.
  assert held_up_in_o2: F (O2.a1 & count(O2.a1) == 2 & G[0..7] !O2.b2 & F O2.b2) expect fail
  assert stopped_in_o2: F (O2.a1 & count(O2.a1) == 2 & G !O2.b2)
  assert branch_is_free: G[40..82] !F4.f
  assert resets: F[82] f5 & G[95..inf] at_rest & G count(f5) <= 1
}

scenario once: CounterOnce {
  assert laps: G (c1 & count(c1) == 1 -> F[32] f7) & G (f7 -> F[32] f7)
  assert silent: G !f5
}

scenario ticking: CounterClocked {
  assert halves: G F f5 & G (f5 & count(f5) > 1 -> count(beat after f5) == 2)
  assert two_laps_each: G (f5 -> count(f7 after f5) == 2)
}
