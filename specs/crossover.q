# The single-line crossover of Stevens (2012), section 2. The paper says what it does; the design in the
# library is our own, from ten forks and six lines, and is planar.

import excitable

# Single-use, with only the inputs and outputs that the paper names.
network DominoCrossover {
  input a, b
  output a', b'

  C = Crossover(inf)
  a -> C.a
  b -> C.b
  C.a' -> a'
  C.b' -> b'
}

let stray = a_echo | b_echo

scenario dominoes: Crossover(inf) {
  drive a_back never
  drive b_back never
  assert a_crosses: (G !b) -> G (a & count(a) == 1 <-> F[10] a') & G !b'
  assert b_crosses: (G !a) -> G (b & count(b) == 1 <-> F[10] b') & G !a'
  assert nothing_returns: G !stray
  # This is why only one signal may come.
  assert both_are_lost: X[0] (a & b -> G !(a' | b'))
}

# In a medium that recovers, it can be used again and again, by either side, 20 ticks apart.
scenario reusable: Crossover {
  drive a_back never
  drive b_back never
  assume G !(a & b) & G (a | b -> G[1..19] !(a | b))
  assert a_crosses: G (a <-> F[10] a')
  assert b_crosses: G (b <-> F[10] b')
  assert nothing_returns: G !stray
}

scenario spacing: Crossover {
  param gap in 1..inf
  drive a at 0
  drive b at gap
  drive a_back never
  drive b_back never
  find both_cross: G ((a <-> F[10] a') & (b <-> F[10] b') & !stray) expect 20..inf
}
