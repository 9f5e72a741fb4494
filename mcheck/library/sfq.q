# Cells of superconducting single-flux-quantum logic. The default delays, setup times and hold times are those
# of PyLSE (github.com/UCSBarchlab/PyLSE, pylse/sfq_cells.py). They need a tick of 0.1 ps or less to be exact.
#
# Each delay varies by up to `spread`, afresh for each pulse. `capacity` is the number of pulses that may be
# on their way to a cell's output at once. A cell that is misused has a part in the state `violated`, and so
# has one whose answer would depend on the order of two pulses within a tick.

import pulse

# A Josephson transmission line.
network Jtl(spread = 0%, delay = 5.7 ps, capacity = 1) {
  input a
  output q

  transit = Pipe(delay ± spread, capacity)
  a -> transit.a
  transit.q -> q
}

# Copies a pulse to both outputs, and takes no other until then.
network Splitter(spread = 0%, delay = 4.3 ps) {
  input a
  output left, right

  transit = Delay(delay ± spread)
  a -> transit.a
  transit.q -> left, right
}

# Copies a pulse to `n` outputs through a tree of splitters. If `n` is a power of two, all are equally deep.
network Fanout(n, spread = 0%, delay = 4.3 ps) {
  input a
  output q[1..n]

  # Branches 2i and 2i + 1 leave splitter i. Those from n on are the outputs.
  split[1..n - 1] = Splitter(spread, delay)
  a -> split[1].a
  for i in 1..n - 1 {
    if 2 * i < n { split[i].left -> split[2 * i].a } else { split[i].left -> q[2 * i - n + 1] }
    if 2 * i + 1 < n { split[i].right -> split[2 * i + 1].a } else { split[i].right -> q[2 * i - n + 2] }
  }
}

# Passes on a pulse from either input, and takes no other until then.
machine Merger(spread = 0%, delay = 8.2 ps) {
  input a, b
  output q

  state idle
    on sum(a, b) == 1 -> switching
    on a & b -> violated
  state switching for (delay ± spread) - 1 -> firing
    on a | b -> violated
  state firing emit q -> idle
    on sum(a, b) == 1 -> switching
    on a & b -> violated
  state violated
}

# Fires after the later of `a` and `b`, and takes no pulse in between.
machine CElement(spread = 0%, delay = 8 ps) {
  input a, b
  output q

  state idle
    on a & !b -> has_a
    on b & !a -> has_b
    on a & b -> switching
  state has_a
    on b & !a -> switching
    on a & b -> violated
  state has_b
    on a & !b -> switching
    on a & b -> violated
  state switching for (delay ± spread) - 1 -> firing
    on a | b -> violated
  state firing emit q -> idle
    on a & !b -> has_a
    on b & !a -> has_b
    on a & b -> switching
  state violated
}

# The logic of `InvertedC`.
machine FirstArrival(reset) {
  input a, b
  output first

  state idle
    on a & !b -> has_a emit first
    on b & !a -> has_b emit first
    on a & b -> resetting emit first
  state has_a
    on b & !a -> resetting
    on a & b -> violated
  state has_b
    on a & !b -> resetting
    on a & b -> violated
  state resetting for reset - 1 -> idle
    on a | b -> violated
  state violated
}

# Fires after the earlier of `a` and `b`. The later one resets it, and it takes no pulse for `reset` after that.
network InvertedC(spread = 0%, delay = 9 ps, reset = 5 ps, capacity = 1) {
  input a, b
  output q

  logic = FirstArrival(reset)
  transit = Pipe(delay ± spread, capacity)
  a -> logic.a
  b -> logic.b
  logic.first -> transit.a
  transit.q -> q
}

# The logic of the clocked cells. `clk` reads what has come since the last `clk`, and clears it.

machine AnyPulse {
  input data, clk
  output some, none

  state empty
    on data & !clk -> full
    on clk -> empty emit none
  state full
    on clk -> empty emit some
}

machine BothPulses {
  input a, b, clk
  output both

  state empty
    on a & !b & !clk -> has_a
    on b & !a & !clk -> has_b
    on a & b & !clk -> full
  state has_a
    on b & !clk -> full
    on clk -> empty
  state has_b
    on a & !clk -> full
    on clk -> empty
  state full
    on clk -> empty emit both
}

machine OnePulse {
  input a, b, clk
  output one

  state empty
    on a & !b & !clk -> has_a
    on b & !a & !clk -> has_b
  state has_a
    on b & !a & !clk -> empty
    on a & b & !clk -> violated
    on clk -> empty emit one
  state has_b
    on a & !b & !clk -> empty
    on a & b & !clk -> violated
    on clk -> empty emit one
  state violated
}

# `data` must not come at the very tick of `clk`, since the answer would depend on their order.
machine Apart {
  input data, clk

  state apart
    on data & clk -> violated
  state violated
}

# The checks of a clocked cell: no data may come later than `setup` before `clk`, and sooner than `hold` after it.
# The logic takes the data and the clock from here. A negative `hold` means that the cell's data is slower than
# its clock, so that data just before the clock belongs to the next beat. A negative `setup` is the opposite.
network Timing(setup, hold, inputs = 1, capacity = 1) {
  input data[1..inputs], clk
  output taken[1..inputs], clock

  if hold < 0 {
    data_lag[1..inputs] = Pipe(1 - hold, capacity)
    data[1..inputs] -> data_lag[1..inputs].a
    data_lag[1..inputs].q -> taken[1..inputs], setup.data
    clk -> clock, setup.clk
    if setup + hold > 2 ticks { setup = Setup(setup + hold - 1) } else { setup = Apart }
  } else if setup < 0 {
    clock_lag = Pipe(1 - setup, capacity)
    clk -> clock_lag.a
    clock_lag.q -> clock, hold.clk
    data[1..inputs] -> taken[1..inputs], hold.data
    if setup + hold > 2 ticks { hold = Hold(setup + hold - 1) } else { hold = Apart }
  } else {
    if setup > 1 tick { setup = Setup(setup) } else { setup = Apart }
    data[1..inputs] -> taken[1..inputs], setup.data
    clk -> clock, setup.clk
  }
  if max(setup, hold) > 1 tick {
    clock_spacing = Spacing(max(setup, hold))
    clk -> clock_spacing.a
  }
  if setup >= 0 & hold > 1 tick {
    hold = Hold(hold)
    data[1..inputs] -> hold.data
    clk -> hold.clk
  }
}

# Destructive read-out: `q` follows `clk` if `a` has come since the last `clk`.
network Dro(spread = 0%, delay = 5.1 ps, setup = 2.3 ps, hold = 0 ps, capacity = 1) {
  input a, clk
  output q

  logic = AnyPulse
  check = Timing(setup, hold, 1, capacity)
  if setup < 0 { transit = Pipe((delay ± spread) + setup - 1, capacity) }
  else { transit = Pipe(delay ± spread, capacity) }
  a -> check.data[1]
  clk -> check.clk
  check.taken[1] -> logic.data
  check.clock -> logic.clk
  logic.some -> transit.a
  transit.q -> q
}

# `q` follows `clk` unless `a` has come since the last `clk`.
network Not(spread = 0%, delay = 9.6 ps, setup = 1.2 ps, hold = 5 ps, capacity = 1) {
  input a, clk
  output q

  logic = AnyPulse
  check = Timing(setup, hold, 1, capacity)
  if setup < 0 { transit = Pipe((delay ± spread) + setup - 1, capacity) }
  else { transit = Pipe(delay ± spread, capacity) }
  a -> check.data[1]
  clk -> check.clk
  check.taken[1] -> logic.data
  check.clock -> logic.clk
  logic.none -> transit.a
  transit.q -> q
}

# `q` follows `clk` if `a` or `b` has come since the last `clk`.
network Or(spread = 0%, delay = 8 ps, setup = 5.8 ps, hold = 0 ps, capacity = 1) {
  input a, b, clk
  output q

  logic = AnyPulse
  check = Timing(setup, hold, 2, capacity)
  if setup < 0 { transit = Pipe((delay ± spread) + setup - 1, capacity) }
  else { transit = Pipe(delay ± spread, capacity) }
  a -> check.data[1]
  b -> check.data[2]
  clk -> check.clk
  check.taken[1] -> logic.data
  check.taken[2] -> logic.data
  check.clock -> logic.clk
  logic.some -> transit.a
  transit.q -> q
}

# `q` follows `clk` if both `a` and `b` have come since the last `clk`.
network And(spread = 0%, delay = 9.2 ps, setup = 2.8 ps, hold = 3 ps, capacity = 1) {
  input a, b, clk
  output q

  logic = BothPulses
  check = Timing(setup, hold, 2, capacity)
  if setup < 0 { transit = Pipe((delay ± spread) + setup - 1, capacity) }
  else { transit = Pipe(delay ± spread, capacity) }
  a -> check.data[1]
  b -> check.data[2]
  clk -> check.clk
  check.taken[1] -> logic.a
  check.taken[2] -> logic.b
  check.clock -> logic.clk
  logic.both -> transit.a
  transit.q -> q
}

# `q` follows `clk` if just one of `a` and `b` has come since the last `clk`. A pulse on one input cancels
# those stored from the other.
network Xor(spread = 0%, delay = 6.5 ps, setup = 3.7 ps, hold = 4.1 ps, capacity = 1) {
  input a, b, clk
  output q

  logic = OnePulse
  check = Timing(setup, hold, 2, capacity)
  if setup < 0 { transit = Pipe((delay ± spread) + setup - 1, capacity) }
  else { transit = Pipe(delay ± spread, capacity) }
  a -> check.data[1]
  b -> check.data[2]
  clk -> check.clk
  check.taken[1] -> logic.a
  check.taken[2] -> logic.b
  check.clock -> logic.clk
  logic.one -> transit.a
  transit.q -> q
}
