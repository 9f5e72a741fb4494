# The parts of `excitable` in real units, for a medium such as a chemical gel. A wave moves at `speed`, waves
# that meet annihilate, and a place that a wave has left takes no other for the time `refractory`.
# The defaults are plausible ones of our own, and no measurement.
#
# Each crossing and each recovery varies by up to `spread`, afresh for each wave. `speed` and `refractory` may
# also be ranges, which gives each a tolerance of its own. `width` is that of a channel: the size of a fork, and
# of the segments into which a channel is cut. A crossing must take at least 2 ticks.

# A stretch of channel that holds one wave, and is deaf from when that enters until it has recovered. But on a
# side that is `open`, a wave that comes in against its own annihilates it.
machine Segment(spread = 0%, speed = 0.05 mm/s, refractory = 6 s, length = 50 um, open_left = 0, open_right = 0) {
  port left(a, d)
  port right(c, b)

  state rest
    on a & !c -> rightward
    on !a & c -> leftward
    on a & c -> colliding
  state rightward for (length / speed ± spread) - 1 -> at_right
    on c & open_right == 1 -> spent
  state leftward for (length / speed ± spread) - 1 -> at_left
    on a & open_left == 1 -> spent
  state colliding for length / speed ± spread -> spent
  state at_right emit b -> spent
  state at_left emit d -> spent
  state spent for (refractory ± spread) - 1 -> rest
}

# A wave from either branch leaves by the stem, and one from the stem leaves by both branches.
machine Fork(spread = 0%, speed = 0.05 mm/s, refractory = 6 s, width = 50 um) {
  port left(a, d)
  port stem(c, b)
  port right(e, f)

  state rest
    on (a | e) & !c -> merging
    on c & !(a | e) -> splitting
    on c & (a | e) -> colliding
  state merging for (width / speed ± spread) - 1 -> merged
  state splitting for (width / speed ± spread) - 1 -> split
  state colliding for width / speed ± spread -> spent
  state merged emit b -> spent
  state split emit d, f -> spent
  state spent for (refractory ± spread) - 1 -> rest
}

# A wave crosses either way in length / speed. It has as many equal segments as `width` fits into it, or one.
network Channel(length, spread = 0%, speed = 0.05 mm/s, refractory = 6 s, width = 50 um,
                segments = max(1, (length - length % width) / width)) {
  port left(a, d)
  port right(c, b)

  # Of two waves that meet, each dies in the segment that the other has left. That needs no open side, except at
  # the two ends, or where a segment may recover before the next is crossed.
  for i in 1..segments {
    if refractory ± spread >= length / segments / speed ± spread {
      segment[i] = Segment(spread, speed, refractory, length / segments, max(2 - i, 0), max(i + 1 - segments, 0))
    } else {
      segment[i] = Segment(spread, speed, refractory, length / segments, 1, 1)
    }
  }
  left -- segment[1..segments] -- right
}

# Passes a wave from `entry` to `exit` in (long + 2 * width) / speed. One from `exit` splits, and its halves
# annihilate in the long channel, if the short one brings its half round first.
network OneWay(spread = 0%, speed = 0.05 mm/s, refractory = 6 s, width = 50 um,
               long = 5 * width, short = 3 * width) {
  port entry(a1, d1)
  port exit(c2, b2)

  F1, F2 = Fork(spread, speed, refractory, width)
  L1 = Channel(long, spread, speed, refractory, width)
  L2 = Channel(short, spread, speed, refractory, width)

  entry -- F1.left
  F1.stem -- L1 -- F2.left
  F2.right -- L2 -- F1.right
  F2.stem -- exit
}
