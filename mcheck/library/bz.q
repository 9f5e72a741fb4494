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
# `width` and `least_radius` are for the layout, and the next six tell `mcheck react` which gel this describes.
network Channel(length, spread = 0%, drift = 0%, speed = 3.63 mm/s, gap = 3.86 s,
                width = 4 mm, least_radius = 5 mm,
                epsilon = 0.02, f = 1.4, q = 0.002, dark = 0.082, light = 0.2, grid = 0.25 mm) {
  port left(a, d)
  port right(c, b)

  # The tips are as short as can be, so that an end which a wave has just left is deaf for the whole gap.
  tip[1..2] = Segment(2 ticks, (gap - 2 ticks) ± spread)
  body = Segments(length / (speed * (100% - drift)), spread, gap)
  left -- tip[1] -- body -- tip[2] -- right
}

# A channel between its tips. Its time is rounded once, to the nearest `grain`, which is far finer than the constants
# are known. Like segments take a `step` of whole ticks each, and the `odd` one takes the rest, so there is no jitter
# at a tick that divides the grain. Their count comes from the exact time, which lets a search follow a length.
network Segments(exact, spread, gap, grain = 10 ms,
                 time = exact + grain / 2 - (exact + grain / 2) % grain,
                 step = max(3 ticks, gap * 75% - (gap * 75%) % (1 tick)),
                 room = max(exact - grain - 7 ticks, 0), count = (room - room % step) / step,
                 rest = time - 4 ticks - count * step) {
  port left(a, d)
  port right(c, b)

  odd = Segment(rest ± (rest + 4 ticks) * spread, (gap - rest - (gap - rest) % (1 tick)) ± spread)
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
