# A pacemaker may hear its own beat come back up to the atrium, and answer it for ever. Which setting stops that?
# This is a model with plausible figures of our own. It is not for clinical use.
#
# The least safe setting is just past the slowest echo. From 221 ms a quick echo goes unheard and ends the loop,
# but nothing makes one come.

import heart

tick 1 ms

# The heart conducts only backward, so every ventricular beat is paced or premature.
network Patient(pvarp, slowest = 280 ms) {
  input premature
  output paced

  device = Pacemaker(pvarp = pvarp)
  atrium = Node(cycle = 700 ms..1200 ms)
  ventricle = Node(cycle = inf)
  av_node = Path(backward = 220 ms..slowest)

  device.ap -> atrium.stimulus
  device.vp -> ventricle.stimulus, paced
  premature -> ventricle.stimulus
  atrium.beat -> device.atrium
  ventricle.beat -> device.ventricle, av_node.c
  av_node.d -> atrium.stimulus
}

# From some time on, the ventricle is paced at 100 bpm or more, though the atrium alone stays under 86 bpm.
let endless_loop = F G O[0..599 ms] paced

scenario setting: Patient(pvarp) {
  param pvarp in 200 ms..350 ms
  drive premature at most 1 times
  find calm: !endless_loop expect 281 ms..350 ms
}

scenario patients: Patient(pvarp, slowest) {
  param slowest in 240 ms..360 ms step 40 ms
  param pvarp in 200 ms..400 ms
  drive premature at most 1 times
  find calm: !endless_loop  # allow: clipped-window
}
