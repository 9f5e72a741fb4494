# A full adder of superconducting cells, in three clocked stages. A pulse within a clock period is a 1.
#
# Its least period is an AND's delay of 9.2 ps, and the OR's setup time of 5.8 ps. Its tolerance is set by the
# hold time of `and_abc`, whose operand comes 9.4 ps after the clock of `keep_c`. Each of the two clocks has
# passed two splitters of its own, so a spread s needs 9.4 (1 − s) − 4 × 4.3 s ≥ 3.
#
# The operands may come from 12.7 ps after one clock pulse until 4.9 ps after the next, which are the hold and
# setup times of `xor_ab` as seen from the inputs. Those that come later still join the next addition.

import sfq

tick 1 fs

network Adder(spread = 0%) {
  input a, b, c, clk
  output total, carry

  clock = Fanout(8, spread)
  split_a, split_b, split_ab, split_c = Splitter(spread)
  wait_c = Jtl(spread, delay = 4.3 ps)
  xor_ab, xor_abc = Xor(spread)
  and_ab, and_abc = And(spread)
  keep_c, keep_total, keep_and = Dro(spread)
  or_carry = Or(spread)

  clk -> clock.a
  clock.q[1] -> xor_ab.clk;     clock.q[2] -> keep_c.clk
  clock.q[3] -> xor_abc.clk;    clock.q[4] -> keep_total.clk
  clock.q[5] -> and_abc.clk;    clock.q[6] -> and_ab.clk
  clock.q[7] -> keep_and.clk;   clock.q[8] -> or_carry.clk

  a -> split_a.a;   split_a.left -> xor_ab.a;   split_a.right -> and_ab.a
  b -> split_b.a;   split_b.left -> xor_ab.b;   split_b.right -> and_ab.b
  c -> wait_c.a;    wait_c.q -> keep_c.a

  xor_ab.q -> split_ab.a;   split_ab.left -> xor_abc.a;   split_ab.right -> and_abc.a
  keep_c.q -> split_c.a;    split_c.left -> xor_abc.b;    split_c.right -> and_abc.b
  and_ab.q -> keep_and.a

  xor_abc.q -> keep_total.a;   keep_total.q -> total
  and_abc.q -> or_carry.a;     keep_and.q -> or_carry.b;   or_carry.q -> carry
}

let in_time = G !(any part is violated)

scenario adds: Adder {
  drive clk every 25 ps
  drive a, b, c maybe every 25 ps from 18.6 ps
  assert total_is_odd: G (total <-> Y[74.4 ps] (sum(a, b, c) == 1 | sum(a, b, c) == 3))
  assert carry_is_majority: G (carry <-> Y[77.3 ps] sum(a, b, c) >= 2)
}

scenario fastest: Adder {
  param period in 14 ps..16 ps step 0.1 ps
  drive clk every period
  drive a, b, c maybe every period from 15.1 ps
  find works: in_time expect 15 ps..16 ps
}

scenario tolerance: Adder(spread) {
  param spread in 0%..30% step 1%
  drive clk every 25 ps
  drive a, b, c maybe every 25 ps from 18.6 ps
  find works: in_time expect 0%..24%
}

# When may the operands come? The clock takes 12.9 ps to reach the gates, and an operand 4.3 ps.
scenario arrivals: Adder {
  param period in 15 ps..25 ps step 5 ps
  param arrival in 10 ps..32 ps step 0.5 ps
  drive clk every period
  drive a, b, c maybe every period from arrival
  find works: in_time  # allow: clipped-window
}
