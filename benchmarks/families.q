# Circuits that come in any size, for timing each feature.

import excitable
import pulse
import sfq

# `n` transmission lines in a row.
network Row(n) {
  input a
  output q

  line[1..n] = Jtl(2%)
  a -> line[1].a
  for i in 2..n { line[i - 1].q -> line[i].a }
  line[n].q -> q
}

# The same with a tap at every stage, so that it is no chain.
network Comb(n, spread = 2%) {
  input a
  output q, tapped

  split[1..n] = Splitter(spread)
  tap[1..n] = Spacing(10 ps)
  a -> split[1].a
  for i in 2..n { split[i - 1].right -> split[i].a }
  for i in 1..n { split[i].left -> tap[i].a }
  split[n].left -> tapped
  split[n].right -> q
}

network ShiftRegister(n) {
  input a, clk
  output q

  stage[1..n] = Dro(5%)
  a -> stage[1].a
  for i in 1..n { clk -> stage[i].clk }
  for i in 2..n { stage[i - 1].q -> stage[i].a }
  stage[n].q -> q
}

# At each of `n` stages a pulse splits, and a C-element waits for both halves.
network Diamonds(n) {
  input a
  output q

  split[1..n] = Splitter(2%)
  upper[1..n], lower[1..n] = Jtl(5%)
  join[1..n] = CElement(2%)
  a -> split[1].a
  for i in 1..n {
    split[i].left -> upper[i].a
    split[i].right -> lower[i].a
    upper[i].q -> join[i].a
    lower[i].q -> join[i].b
  }
  for i in 2..n { join[i - 1].q -> split[i].a }
  join[n].q -> q
}

# A pulse goes round for ever.
network Loop(n) {
  input a
  output q

  comb = Comb(n)
  a, comb.q -> comb.a
  comb.tapped -> q
}

network Diodes(n) {
  port entry(a, d)
  port exit(c, b)

  diode[1..n] = OneWay
  entry -- diode[1].entry
  for i in 2..n { diode[i - 1].exit -- diode[i].entry }
  diode[n].exit -- exit
}

# A single-use line in two pieces.
network Halves(n) {
  port left(a, d)
  port right(c, b)

  first, second = Line(n / 2, inf)
  left -- first -- second -- right
}
