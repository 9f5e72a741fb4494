# Circuits of about `size` parts, each with questions whose cost should grow no faster than that.

import pulse

const size = 100

# A delay of about 1,000 ticks that depends on the place `i`, with a tenth of a percent of jitter.
network Stage(i) {
  input a
  output q

  wait = Delay(1000 + i % 7 * 10..1001 + i % 7 * 10)
  a -> wait.a
  wait.q -> q
}

network Row(length) {
  input a
  output q

  for i in 1..length { stage[i] = Stage(i) }
  a -> stage[1].a
  for i in 2..length { stage[i - 1].q -> stage[i].a }
  stage[length].q -> q
}

let safe = G !(any part is violated)

scenario row: Row(size) {
  drive a at 0, 100_000
  assert keeps_up: safe
  measure takes: delay(a & count(a) == 1, q)
  cover rests: F (count(q) == 2 & F at_rest)
}

scenario window: Row(size) {
  param gap in 1..1_000_000
  drive a at 0, gap
  find keeps_up: safe
}

network Ring {
  input a
  output q

  row = Row(size)
  a, row.q -> row.a
  row.q -> q
}

scenario ring: Ring {
  drive a at 0
  assert circles: G F q
  assert stops: F G at_rest expect fail
}

network Tree {
  input a

  for i in 1..size { node[i] = Stage(i) }
  a -> node[1].a
  for i in 2..size { node[i / 2].q -> node[i].a }
}

scenario tree: Tree {
  drive a every 50_000
  assert keeps_up: safe
  assert rests: G F at_rest
}

machine Both {
  input a, b
  output q

  state neither
    on a & b -> waiting
    on a & !b -> has_a
    on b & !a -> has_b
  state has_a
    on b -> waiting
  state has_b
    on a -> waiting
  state waiting for 99..101 -> firing
  state firing emit q -> neither
}

network Join {
  input a
  output q

  for i in size..2 * size - 1 { node[i] = Stage(i); a -> node[i].a }
  for i in 1..size - 1 { node[i] = Both }
  for i in 1..size - 1 { node[2 * i].q -> node[i].a; node[2 * i + 1].q -> node[i].b }
  node[1].q -> q
}

scenario join: Join {
  drive a at 0
  assert answers: F G count(q) == 1
}

network Lanes {
  input a[1..size / 4]
  output q[1..size / 4]

  for i in 1..size / 4 { lane[i] = Row(4); a[i] -> lane[i].a; lane[i].q -> q[i] }
}

scenario lanes: Lanes {
  drive a[1..size / 4] spaced 5000
  assert answer: all(i in 1..size / 4: G (a[i] -> F[1..4500] q[i]))
}

scenario lanes_at_once: Lanes {
  drive a[1..size / 4] at 0..300
  assert keep_up: safe
  assert rest: F G at_rest
}

scenario stream: Row(size) {
  drive a every 100_000
  assert keeps_up: safe
  assert flows: G F q
}

machine Latch {
  input d, clk
  output q

  state empty
    on d -> full
  state full
    on clk & !d -> sending
    on d -> violated
  state sending for 500..510 -> firing
  state firing emit q -> empty
  state violated
}

# A shift register, whose clock reaches all its latches at about the same time through a tree.
network Register(n) {
  input d, clk

  for i in 1..2 * n - 1 { node[i] = Delay(100..101) }
  clk -> node[1].a
  for i in 2..2 * n - 1 { node[i / 2].q -> node[i].a }
  latch[1..n] = Latch
  d -> latch[1].d
  for i in 1..n { node[n - 1 + i].q -> latch[i].clk }
  for i in 2..n { latch[i - 1].q -> latch[i].d }
}

scenario register: Register(size / 3) {
  drive d at 0
  drive clk at 0, 2000, 4000
  assert keeps_up: safe
}
