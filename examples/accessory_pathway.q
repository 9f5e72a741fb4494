# When does a premature beat start a tachycardia in a heart with an accessory pathway?
# This is a model with plausible figures of our own. It is not for clinical use.
#
# The AV node is slow and recovers in 250 ms. The accessory pathway is quick and recovers in 350 ms. Within the
# window the node has recovered (250 ms + 4%), and the pathway has not (350 ms − 4%). So the wave goes down the
# node only, comes back up the pathway, and circles for ever.

import heart

tick 1 ms

network Heart(recovery = 350 ms, spread = 0%) {
  input stimulus
  output echo

  atrium = Node(cycle = 800 ms, refractory = 200 ms, spread = spread)
  ventricle = Node(cycle = 1500 ms, refractory = 220 ms, spread = spread)
  av_node = Path(forward = 200 ms, forward_refractory = 250 ms, spread = spread)
  accessory = Path(80 ms, 100 ms, forward_refractory = recovery, backward_refractory = 250 ms, spread = spread)

  stimulus -> atrium.stimulus
  atrium.beat -> av_node.a, accessory.a
  ventricle.beat -> av_node.c, accessory.c
  av_node.b -> ventricle.stimulus
  accessory.b -> ventricle.stimulus
  av_node.d -> atrium.stimulus
  accessory.d -> atrium.stimulus, echo
}

# The wave comes back up the accessory pathway again and again.
let tachycardia = G F echo

scenario premature_beat: Heart(spread = 4%) {
  param coupling in 150 ms..450 ms
  drive stimulus at 0, coupling
  find vulnerable: tachycardia expect 260 ms..335 ms
}

scenario pathways: Heart(recovery, 4%) {
  param recovery in 240 ms..400 ms step 20 ms
  param coupling in 200 ms..450 ms
  drive stimulus at 0, coupling
  find vulnerable: tachycardia  # allow: clipped-window
}
