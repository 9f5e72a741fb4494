# What the parts of the library `heart` promise. They are models, and not for clinical use.

import heart

tick 1 ms

scenario node: Node(cycle = 9 ms, refractory = 4 ms) {
  let overdue = count(true after beat) == 9 & Y O beat | count(true) == 6 & !Y O beat
  assert beats: G (beat <-> overdue | stimulus & !O[1..3 ms] beat)
}

scenario sinus_rhythm: Node(1 / (75 bpm), spread = 5%) {
  drive stimulus never
  measure cycle: delay(beat, beat) expect 760 ms..840 ms
}

scenario no_rhythm: Node(inf) {
  drive stimulus spaced 200 ms
  assert only_follows: G (beat <-> stimulus)
}

scenario premature_beat: Node {
  param coupling in 100 ms..300 ms
  drive stimulus at 0, coupling
  find captures: F[coupling] beat expect 200 ms..300 ms
}

scenario forward: Path(100 ms, 60 ms, forward_refractory = 300 ms, backward_refractory = 200 ms) {
  param gap in 100 ms..400 ms
  drive a at 0, gap
  drive c never
  find conducts: G (b <-> Y[100 ms] a) expect 300 ms..400 ms
}

scenario backward: Path(100 ms, 60 ms, forward_refractory = 300 ms, backward_refractory = 200 ms) {
  param gap in 100 ms..400 ms
  drive a never
  drive c at 0, gap
  find conducts: G (d <-> Y[60 ms] c) expect 200 ms..400 ms
}

# The first wave leaves the lower end at 100 ms, which is then refractory until 300 ms.
scenario opposed: Path(100 ms, 60 ms, forward_refractory = 300 ms, backward_refractory = 200 ms) {
  param lag in 0 ms..400 ms
  drive a at 0
  drive c at lag
  find annihilate: G !(b | d) expect 0 ms..99 ms
  find both_cross: F b & F d expect 300 ms..400 ms
}

# Here it leaves the upper end at 60 ms, which is then refractory until 360 ms.
scenario opposed_from_below: Path(100 ms, 60 ms, forward_refractory = 300 ms, backward_refractory = 200 ms) {
  param lag in 0 ms..400 ms
  drive c at 0
  drive a at lag
  find annihilate: G !(b | d) expect 0 ms..59 ms
  find both_cross: F b & F d expect 360 ms..400 ms
}

scenario loose_path: Path(spread = 10%) {
  drive a at 0
  drive c never
  measure conduction: delay(a, b) expect 135 ms..165 ms
}

# A path that recovers sooner than it conducts takes a wave just as the last one leaves.
scenario back_to_back: Path(100 ms, forward_refractory = 50 ms) {
  drive a at 0, 100 ms
  drive c at 500 ms, 600 ms
  assert conducts: G ((b <-> Y[100 ms] a) & (d <-> Y[100 ms] c))
}

# A wave that leaves by an end which is still refractory makes it start again.
scenario refreshed: Path(100 ms, forward_refractory = 50 ms, backward_refractory = 300 ms) {
  param lag in 350 ms..700 ms
  drive a at 0, 200 ms
  drive c at lag
  find conducts: F d expect 600 ms..700 ms
}

scenario loose_recovery: Path(100 ms, forward_refractory = 300 ms, backward_refractory = 200 ms, spread = 10%) {
  param gap in 150 ms..400 ms
  drive a at 0, gap
  drive c at 1000 ms, 1000 ms + gap
  find forward: F count(b) == 2 expect 330 ms..400 ms
  find backward: F count(d) == 2 expect 220 ms..400 ms
}

let ventricular = vs | vp

# Both inputs are free, so these hold for any heart.
scenario any_heart: Pacemaker {
  assert never_too_slow: G F[1..1000 ms] ventricular
  assert never_too_fast: G (vp -> !O[1..499 ms] ventricular)
  assert ignores_the_t_wave: G (vs -> !O[1..199 ms] ventricular)
  assert paces_a_silent_atrium_only: G (ap -> !O[1..600 ms] atrium)
}

scenario no_heart: Pacemaker {
  drive atrium, ventricle never
  measure pace: rate(vp) expect 60 bpm
  measure av_delay: delay(ap, vp) expect 150 ms
}

scenario loose_pacemaker: Pacemaker(spread = 2%) {
  drive atrium, ventricle never
  measure interval: delay(vp, vp) expect 980 ms..1020 ms
}

# With complete block, it follows the atrium between its two rates.
scenario tracking: Pacemaker {
  param cycle in 450 ms..1050 ms step 50 ms
  drive atrium every cycle from 500 ms
  drive ventricle never
  find follows: G (vp <-> Y[150 ms] atrium) & G !ap expect 500 ms..950 ms
}

scenario healthy_heart: Pacemaker {
  param conduction in 100 ms..200 ms step 10 ms
  drive atrium every 800 ms from 500 ms
  drive ventricle every 800 ms from 500 ms + conduction
  find stands_by: G !(ap | vp) expect 100 ms..140 ms
}

scenario early_atrium: Pacemaker {
  param lag in 200 ms..300 ms
  drive ventricle at 300 ms
  drive atrium at 300 ms + lag
  find tracked: F[800 ms] vp expect 250 ms..300 ms
}

# The second ventricular beat comes while the atrium is still ignored, and starts that time again.
scenario two_beats: Pacemaker(spread = 2%) {
  param lag in 200 ms..300 ms
  drive ventricle at 0, 220 ms
  drive atrium at 220 ms + lag
  find tracked: F[0..800 ms] vp expect 255 ms..300 ms
}

scenario held_back: Pacemaker(spread = 2%) {
  drive ventricle at 0
  drive atrium at 300 ms
  measure interval: delay(vs, vp) expect 490 ms..510 ms
}

scenario early_ventricle: Pacemaker(spread = 2%) {
  param lag in 150 ms..250 ms
  drive ventricle at 0, lag
  drive atrium never
  find sensed: F[lag] vs expect 204 ms..250 ms
}

# The ventricle beats by itself while the upper rate holds a pace back.
scenario forestalled: Pacemaker {
  drive ventricle at 0, 450 ms
  drive atrium at 260 ms
  assert cancels: G[0..1400 ms] !vp
}
