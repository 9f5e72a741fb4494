# Delays, timers and timing checks for pulses of any kind. Each time is at least 2 ticks, and that of a delay
# or a timer may be a range, such as `20 ps ± 5%`.
#
# A part that is misused goes to the state `violated` and stays there, so `G !(any part is violated)` checks a
# whole circuit. A state that follows a pulse starts a tick after it, which is why it lasts `time - 1`.

# `q` comes `time` after `a`. It holds one pulse, so another that comes before `q` is a violation.
machine Delay(time) {
  input a
  output q

  state idle
    on a -> carrying
  state carrying for time - 1 -> firing
    on a -> violated
  state firing emit q -> idle
    on a -> carrying
  state violated
}

# Sends a pulse to `taken`, or to `passed` if the last one taken is not yet `done`.
machine Overflow {
  input a, done
  output taken, passed

  state free
    on a -> busy emit taken
  state busy
    on a & done -> busy emit taken
    on a & !done -> busy emit passed
    on !a & done -> free
}

# A `Delay` that holds up to `capacity` pulses at once, each in the first slot that is free.
network Pipe(time, capacity) {
  input a
  output q

  slot[1..capacity] = Delay(time)
  for i in 1..capacity { slot[i].q -> q }

  if capacity == 1 {
    a -> slot[1].a
  } else {
    door[1..capacity - 1] = Overflow
    a -> door[1].a
    for i in 1..capacity - 1 {
      door[i].taken -> slot[i].a
      slot[i].q -> door[i].done
    }
    for i in 2..capacity - 1 { door[i - 1].passed -> door[i].a }
    door[capacity - 1].passed -> slot[capacity].a
  }
}

# `expired` comes `time` after the last `set`, unless `cancel` comes in between.
machine Timer(time) {
  input set, cancel
  output expired

  state idle
    on set -> running
  state running for time - 1 -> expiring
    on set -> running
    on cancel & !set -> idle
  state expiring emit expired -> idle
    on set -> running
}

# `q` comes at tick 0, and then after each `period`.
machine Oscillator(period) {
  output q

  state firing emit q -> waiting
  state waiting for period - 1 -> firing
}

# Passes a pulse on at once, and then drops those that come less than `time` after it.
machine DeadTime(time) {
  input a
  output q

  state live
    on a -> dead emit q
  state dead for time - 1 -> live
}

# `clk` must come at least `time` after the last `data`.
machine Setup(time) {
  input data, clk

  state settled
    on data & !clk -> settling
    on data & clk -> violated
  state settling for time - 1 -> settled
    on data & !clk -> settling
    on clk -> violated
  state violated
}

# `data` must come at least `time` after the last `clk`.
machine Hold(time) {
  input data, clk

  state released
    on clk & !data -> holding
    on clk & data -> violated
  state holding for time - 1 -> released
    on clk & !data -> holding
    on data -> violated
  state violated
}

# Pulses on `a` must be at least `time` apart.
machine Spacing(time) {
  input a

  state recovered
    on a -> recovering
  state recovering for time - 1 -> recovered
    on a -> violated
  state violated
}
