# More of the claims of Stevens (2012), sections 3 to 4.2, about the models of algebra.q.

import excitable
import "algebra.q"

# The paper says only that its two independent systems can wait in their first and last states.
# This one is our own choice.
machine Relay {
  input a
  output b

  state waiting
    on a -> firing
  state firing emit b -> done
  state done
}

model TwoRelays = Relay || Relay[a -> x, b -> y]

# The one-way line as the paper writes it: four parts, whose ends are renamed to meet.
model F1(recovery) = Fork(recovery)[a -> a1, b -> b1, c -> c1, d -> d1, e -> e1, f -> f1]
model F2(recovery) = Fork(recovery)[a -> a2, b -> b2, c -> c2, d -> d2, e -> e2, f -> f2]
model L1(recovery) = Line(5, recovery)[a -> b1, d -> c1, b -> a2, c -> d2]
model L2(recovery) = Line(3, recovery)[a -> f2, d -> e2, b -> e1, c -> f1]
model Composed(recovery = 5) = F1(recovery) || L1(recovery) || L2(recovery) || F2(recovery)

scenario first_example: First {
  assert waits: G (at_rest & !a -> X at_rest)
  assert five_between: G (at_rest & a -> X G[0..4] self is s1 & X[6] (self is s2 & b))
  assert stays: G (b -> X G self is s3)
}

scenario second_example: Second {
  assert a_gives_e: G (at_rest & a <-> X e)
  assert b_alone_gives_d: G (at_rest & !a & b <-> X d)
  assert neither_gives_c: G (at_rest & !a & !b <-> X c)
  assert returns: G (c | d | e -> X self is s4 & X[2] at_rest)
}

scenario relays: TwoRelays {
  assert first_alone: G (a & count(a) == 1 <-> X b)
  assert second_alone: G (x & count(x) == 1 <-> X y)
  assert either_can_wait: EF (b & EG !y) & EF (y & EG !b)
}

scenario two_cells_both_ways: TwoCells {
  assert rightward: G (at_rest & a & G[0..1] !f <-> F[2] e)
  assert leftward: G (at_rest & f & G[0..1] !a <-> F[2] d)
}

scenario composed: Composed(inf) {
  assert seven_later: G (at_rest & a1 & G[0..6] !c2 <-> F[7] b2)
  assert never_backward: G !d1
}

scenario restriction: Once {
  assert a1_at_once: G (a1' <-> a1 & count(a1) == 1)
  assert c2_at_once: G (c2' <-> c2 & count(c2) == 1)
}

# With one pulse on each input, only the reusable line can delay b2.
scenario once_each: OneWayOnce {
  param lag in 0..9
  drive a1 at 0
  drive c2 at lag
  find delayed: F[8..inf] b2 expect 3..5
}

scenario domino_once_each: OneWay(inf) {
  param lag in 0..9
  drive a1 at 0
  drive c2 at lag
  find delayed: F[8..inf] b2 expect none
  find prevented: G !b2 expect 0..6
}
