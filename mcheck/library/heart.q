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

# `allowed` lasts from `interval` after a ventricular beat until the next one.
machine RateLimit(interval) {
  input ventricular
  output allowed

  state too_soon for interval - 1 -> late_enough
    on ventricular -> too_soon
  state late_enough emit allowed
    on ventricular -> too_soon
}

# Paces `av_delay` after an atrial beat, or as soon after that as is allowed, unless the ventricle beats first.
machine Tracker(av_delay) {
  input atrial, sensed, allowed
  output pace

  state idle
    on atrial & !sensed -> waiting
  state waiting for av_delay - 1 -> due
    on sensed -> idle
  state due
    on allowed -> idle emit pace
    on sensed & !allowed -> idle
}

# Paces when that is `due`. If a beat is `sensed` at that very tick, either may come first. A pace cannot wait to
# hear the beat, which may be its own effect, so it is settled beforehand whether a beat will forestall the pace.
machine Pulser {
  input due, sensed
  output pace

  state yielding for 1..inf -> firm
    on due & !sensed -> mistaken
  state firm
    on due -> yielding emit pace
  state mistaken
  exclude mistaken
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
  escape = Timer(1 / lower_rate - av_delay ± spread)
  limit = RateLimit(1 / upper_rate ± spread)
  tracker = Tracker(av_delay ± spread)
  atrial_pulser, ventricular_pulser = Pulser
  start escape in running

  atrium -> atrial.heard
  ventricle -> ventricular.heard
  atrial.sensed -> tracker.atrial, escape.cancel, atrial_pulser.sensed
  escape.expired -> tracker.atrial, atrial_pulser.due
  atrial_pulser.pace -> ap
  ventricular.sensed -> escape.set, limit.ventricular, atrial.ventricular, tracker.sensed, vs
  ventricular.sensed -> atrial_pulser.sensed, ventricular_pulser.sensed
  tracker.pace -> ventricular_pulser.due
  ventricular_pulser.pace -> escape.set, limit.ventricular, atrial.ventricular, ventricular.paced, vp
  limit.allowed -> tracker.allowed
}
