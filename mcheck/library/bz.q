# Dark channels in a light-sensitive Belousov–Zhabotinsky gel, for a `layout`. The constants were measured in a
# simulation of the two-variable Oregonator, with a millimetre and a second for its units, and in no real gel.
#
# `Channel` and `Fork` describe that simulation on a grid of 0.25 mm, where waves are 15% too slow.
# `ConvergedChannel` and `ConvergedFork` describe it on a grid of 0.05 mm. `mcheck calibrate` measures other sets.
#
# Each crossing and each recovery varies by up to `spread`, afresh for each wave. `drift` slows every wave by
# the same share, as more light does, so give it as a `param` and not as a range.

# A stretch that holds one wave. A wave that comes in against it annihilates it.
machine Segment(crossing, recovery) {
  port left(a, d)
  port right(c, b)

  state rest
    on a & !c -> rightward
    on !a & c -> leftward
    on a & c -> spent
  state rightward for crossing - 1 -> at_right
    on c -> spent
  state leftward for crossing - 1 -> at_left
    on a -> spent
  state at_right emit b -> spent
  state at_left emit d -> spent
  state spent for recovery - 1 -> rest
}

# A wave crosses either way in length / speed. One that comes less than `gap` behind another is lost.
#
# Its time is rounded once, to the nearest `grain`, which is far finer than the constants are known. All segments but
# the `odd` one take whole ticks, so it has no jitter at a tick that divides the grain. The two tips are as short as
# can be, so that an end which a wave has just left takes none from outside until `gap` is over.
# `width` and `least_radius` are for the layout, and the next six tell `mcheck react` which gel this describes.
network Channel(length, spread = 0%, drift = 0%, speed = 3.63 mm/s, gap = 3.86 s,
                width = 4 mm, least_radius = 5 mm,
                epsilon = 0.02, f = 1.4, q = 0.002, dark = 0.082, light = 0.2, grid = 0.25 mm,
                grain = 10 ms, exact = length / (speed * (100% - drift)),
                time = exact + grain / 2 - (exact + grain / 2) % grain,
                step = max(3 ticks, gap * 75% - (gap * 75%) % (1 tick))) {
  port left(a, d)
  port right(c, b)

  tip[1..2] = Segment(2 ticks, (gap - 2 ticks) ± spread)
  body = Segments(time - 4 ticks, time * spread, spread, gap, step)
  left -- tip[1] -- body -- tip[2] -- right
}

# As many segments of one `step` as leave at least 3 ticks of the time, and one for the rest of it and of its `slack`.
network Segments(time, slack, spread, gap, step,
                 rest = min(time, (time - 3 ticks) % step + 3 ticks), count = (time - rest) / step) {
  port left(a, d)
  port right(c, b)

  odd = Segment(rest ± (slack - (time - rest) * spread), (gap - rest - (gap - rest) % (1 tick)) ± spread)
  if count == 0 {
    left -- odd -- right
  } else {
    segment[1..count] = Segment(step ± spread, (gap - step) ± spread)
    left -- segment[1..count] -- odd -- right
  }
}

# A wave from either branch leaves by the stem, unless it comes less than `merging_gap` behind another. One from
# the stem leaves by both branches.
#
# Drawn with its branches `angle` degrees apart, it acts `reach` along them from where the centre lines meet. It
# stands for as much of the way from there to the stem as a wave covers in whole grains, and leaves the rest to
# the stem.
machine Fork(spread = 0%, drift = 0%, speed = 3.63 mm/s, gap = 3.86 s, merging_gap = 4.16 s,
             reach = 5.2 mm, angle = 30, widest_angle = 45,
             grain = 10 ms, time = max(3 * grain, reach / speed - (reach / speed) % grain),
             branch_length = reach, stem_length = time * speed * (100% - drift) - reach) {
  port left(a, d)
  port stem(c, b)
  port right(e, f)

  state rest
    on (a | e) & !c -> merging
    on c & !(a | e) -> splitting
    on c & (a | e) -> spent
  state merging for (time ± spread) - 1 -> merged
    on c -> spent
  state splitting for (time ± spread) - 1 -> split
    on a | e -> spent
  state merged emit b -> blocking
  state split emit d, f -> spent
  state blocking for ((merging_gap - time) ± spread) - 1 -> rest
  state spent for ((gap - time) ± spread) - 1 -> rest
}

model ConvergedChannel(length, spread = 0%, drift = 0%) =
  Channel(length, spread, drift, speed = 4.239 mm/s, gap = 3.39 s, least_radius = 2.6 mm, grid = 0.05 mm)
model ConvergedFork(spread = 0%, drift = 0%) =
  Fork(spread, drift, speed = 4.239 mm/s, gap = 3.39 s, merging_gap = 3.91 s, reach = 4.65 mm, widest_angle = 35)
