tick 1 us

machine Clock(period) {
  input reset
  output beat
  state waiting for period - 1 -> beating
    on reset -> waiting
  state beating emit beat -> waiting
}

network Clocks(period, other) {
  input reset
  output beat
  main = Clock(period)
  second = Clock(other)
  third = Clock(other + 4)
  fourth = Clock(other + 6)
  reset -> main.reset
  main.beat -> beat
}

scenario unclosed: Clocks(11, 103) {
  drive reset never
  cover beats: G F beat
}

scenario left_out: Clocks(period, 3) {
  param period in 5 s..5 s
  drive reset at 0 ms, 0.001 ms, 0.002 ms
  cover beats: F beat
}
