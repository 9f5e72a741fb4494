# What the parts of the library `pulse` promise. Inputs with no `drive` are free, so these hold for any pulses.

import pulse

tick 1 ms

let broken = any part is violated

scenario delay: Delay(time) {
  param time in 2 ms..6 ms
  assert delays: G (!broken -> (q <-> Y[time] a))
  assert holds_one: G (X broken <-> O (a & O[1..time - 1] a))
}

scenario loose_delay: Delay(200 ms ± 5%) {
  drive a spaced 210 ms
  measure takes: delay(a & !q, q) expect 190 ms..210 ms
  assert keeps_up: G !broken
}

scenario pipe: Pipe(7 ms, capacity) {
  param capacity in 1..3
  assert delays: G (!broken -> (q <-> Y[7 ms] a))
}

# Pulses that are `gap` apart fit if capacity * gap is at least the delay.
scenario full_pipe: Pipe(12 ms, capacity) {
  param capacity in 1..4
  param gap in 1 ms..12 ms
  drive a spaced gap
  find fits: G !broken expect (1, 12 ms), (2, 6 ms..12 ms), (3, 4 ms..12 ms), (4, 3 ms..12 ms)
}

scenario timer: Timer(time) {
  param time in 2 ms..6 ms
  assert expires: G (expired <-> Y[time] set & H[1..time - 1] !(set | cancel))
}

scenario oscillator: Oscillator(1 / (50 Hz) ± 10%) {
  assert starts_at_once: X[0] q
  measure period: delay(q, q) expect 18 ms..22 ms
}

scenario dead_time: DeadTime(time) {
  param time in 2 ms..6 ms
  assert thins: G (q <-> a & !O[1..time - 1] q)
}

scenario setup: Setup(time) {
  param time in 2 ms..6 ms
  assert checks: G (X broken <-> O (clk & O[0..time - 1] data))
}

scenario hold: Hold(time) {
  param time in 2 ms..6 ms
  assert checks: G (X broken <-> O (data & O[0..time - 1] clk))
}

scenario spacing: Spacing(time) {
  param time in 2 ms..6 ms
  assert checks: G (X broken <-> O (a & O[1..time - 1] a))
}
