# The timing of a heart's conduction, and of a pacemaker. These are models, and NOT FOR CLINICAL USE: the
# defaults are plausible ones of our own, and describe no patient and no device.
#
# Each time varies by up to `spread`, afresh for each beat.

import pulse

# Tissue that beats at once on a `stimulus`, or by itself `cycle` after its last beat. It ignores a stimulus
# that comes less than `refractory` after a beat. It starts as if it had just recovered.
# `cycle` may be a range, or `inf` for tissue that never beats by itself.
machine Node(cycle = 800 ms, refractory = 200 ms, spread = 0%) {
  input stimulus
  output beat

  state excitable for cycle - refractory ± spread -> firing
    on stimulus -> recovering emit beat
  state firing emit beat -> recovering
  state recovering for (refractory ± spread) - 1 -> excitable
}

# One end of a `Path`. It lets a wave in unless one has entered or left by it less than `refractory` ago.
machine PathEnd(refractory) {
  input arriving, leaving
  output entering

  state excitable
    on arriving & !leaving -> recovering emit entering
    on leaving -> recovering
  state recovering for refractory - 1 -> excitable
    on leaving -> recovering
}

# The length of a `Path`. It holds one wave, which one from the other end annihilates.
machine PathBody(forward, backward) {
  port upper(a, d)
  port lower(c, b)

  state rest
    on a & !c -> descending
    on c & !a -> ascending
  state descending for forward - 1 -> at_bottom
    on c -> rest
  state ascending for backward - 1 -> at_top
    on a -> rest
  state at_bottom emit b -> rest
    on a -> descending
  state at_top emit d -> rest
    on c -> ascending
}

# Conducts from `a` to `b` in the time `forward`, and from `c` to `d` in the time `backward`. Each end has its own
# refractory time, so a beat may be blocked one way and still conduct the other. Each time may be a range.
network Path(forward = 150 ms, backward = forward,
             forward_refractory = 250 ms, backward_refractory = forward_refractory, spread = 0%) {
  port upper(a, d)
  port lower(c, b)

  top = PathEnd(forward_refractory ± spread)
  body = PathBody(forward ± spread, backward ± spread)
  bottom = PathEnd(backward_refractory ± spread)

  a -> top.arriving
  top.entering -> body.a
  body.b -> bottom.leaving, b
  c -> bottom.arriving
  bottom.entering -> body.c
  body.d -> top.leaving, d
}

# Senses the atrium, except for the time `refractory` after each ventricular beat.
machine AtrialSense(refractory) {
  input heard, ventricular
  output sensed

  state listening
    on ventricular -> deaf
    on heard & !ventricular -> listening emit sensed
  state deaf for refractory - 1 -> listening
    on ventricular -> deaf
}

# Senses the ventricle, except for the time `refractory` after a beat that was sensed or paced.
machine VentricularSense(refractory) {
  input heard, paced
  output sensed

  state listening
    on paced -> deaf
    on heard & !paced -> deaf emit sensed
  state deaf for refractory - 1 -> listening
}

# The next three machines are each two ticks early, which a `Pulser` then takes.

# `allowed` lasts from `interval` after a ventricular beat until the next one.
machine RateLimit(interval) {
  input ventricular
  output allowed

  state too_soon for interval - 3 -> late_enough
    on ventricular -> too_soon
  state late_enough emit allowed
    on ventricular -> too_soon
}

# A pace is `due` at `av_delay` after an atrial beat, or as soon as is allowed, unless the ventricle beats first.
machine Tracker(av_delay) {
  input atrial, ventricular, allowed
  output due

  state idle
    on atrial & !ventricular -> waiting
  state waiting for av_delay - 3 -> held
    on ventricular -> idle
  state held
    on allowed -> idle emit due
    on ventricular & !allowed -> idle
}

# A pace is `due` at `interval` after a ventricular beat, unless the atrium beats first.
machine Escape(interval) {
  input atrial, ventricular
  output due

  state idle
    on ventricular -> running
  state running for interval - 3 -> expiring
    on ventricular -> running
    on atrial & !ventricular -> idle
  state expiring emit due -> idle
    on ventricular -> running
}

# Paces two ticks after `due`, unless a `beat` comes first. With a beat at the very tick of the pace, either may
# win. The pace cannot wait to hear that beat, which may be its own effect. So it may hesitate for a tick.
machine Pulser {
  input due, beat
  output poised, pace

  state idle
    on due & !beat -> ready
  state ready for 1 tick..2 ticks emit poised -> pacing
    on beat -> idle
  state pacing emit pace -> idle
}

# Rules out the runs in which a `Pulser` hesitates and no beat comes.
machine Punctuality {
  input poised, beat

  state idle
    on poised & !beat -> on_time
  state on_time
    on poised & !beat -> late
    on !poised | beat -> idle
  state late
  exclude late
}

# A dual-chamber (DDD) pacemaker. It hears `atrium` and `ventricle`, and paces them by `ap` and `vp`; `vs` is a
# ventricular beat that it has sensed. `pvarp` and `vrp` are the times after a ventricular beat for which it
# ignores the atrium and the ventricle.
network Pacemaker(lower_rate = 60 bpm, upper_rate = 120 bpm, av_delay = 150 ms, pvarp = 250 ms, vrp = 200 ms,
                  spread = 0%) {
  input atrium, ventricle
  output ap, vp, vs

  atrial = AtrialSense(pvarp ± spread)
  ventricular = VentricularSense(vrp ± spread)
  escape = Escape(1 / lower_rate - av_delay ± spread)
  limit = RateLimit(1 / upper_rate ± spread)
  tracker = Tracker(av_delay ± spread)
  atrial_pulser, ventricular_pulser = Pulser
  atrial_timing, ventricular_timing = Punctuality
  start escape in running

  atrium -> atrial.heard
  atrial.sensed -> tracker.atrial, escape.atrial, atrial_pulser.beat, atrial_timing.beat
  escape.due -> atrial_pulser.due
  atrial_pulser.poised -> atrial_timing.poised
  atrial_pulser.pace -> tracker.atrial, ap

  ventricle -> ventricular.heard
  ventricular.sensed -> ventricular_pulser.beat, ventricular_timing.beat, vs
  limit.allowed -> tracker.allowed
  tracker.due -> ventricular_pulser.due
  ventricular_pulser.poised -> ventricular_timing.poised
  ventricular_pulser.pace -> ventricular.paced, vp
  ventricular.sensed, ventricular_pulser.pace -> escape.ventricular, limit.ventricular, tracker.ventricular,
    atrial.ventricular, atrial_pulser.beat, atrial_timing.beat
}
