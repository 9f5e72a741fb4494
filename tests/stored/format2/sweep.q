import pulse
tick 0.1 ps

scenario jittered: Delay(20 ps ± 10%) {
  drive a maybe every 21 ps from 3 ps
  assert overrun: G !(any part is violated) expect fail
  cover busy: G F q
  measure late: delay(a, q)
}

scenario periods: Delay(time ± 10%) {
  param time in 10 ps..20 ps step 5 ps
  param period in 1 ps..900 ps
  drive a every period
  find keeps_up: G !(any part is violated) expect (10 ps, 11 ps..900 ps), (15 ps, 16.5 ps..900 ps), (20 ps, 22 ps..900 ps)
}

scenario long: Delay(5_000_000) {
  drive a at 7
  cover arrives: F q
}
