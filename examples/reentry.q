# A ring of 24 cells has one patch that recovers slowly. When does a second stimulus start a wave that
# circles for ever (re-entry), and when does a further stimulus end it?
#
# The cells recover in 4 ticks, and the three of the patch in 10. A second stimulus must come once P has
# recovered and the patch has not. The patch then blocks one wave, and has recovered when the other comes round.
# From a recovery of 23 it blocks that one too.
#
# A stimulus that ends re-entry falls just behind the wave. One of its own two waves runs backward and
# annihilates the old one, and the patch blocks the other.

import tissue

network PatchedRing(normal = 4, slow = 10) {
  input pace, rescue
  output beat

  # The electrode P is on one side of the patch, and R on the other.
  grid {
    "P==sss=R"
    "=......="
    "=......="
    "=......="
    "=......="
    "B======="
  } where "=PRB" = Tissue(normal), "s" = Tissue(slow)
  pace -> P.stimulus
  rescue -> R.stimulus
  B.fired -> beat
}

let circles = G F beat
let stops = F G at_rest

scenario start: PatchedRing {
  param gap in 1..inf
  drive pace at 0, gap
  drive rescue never
  find reentry: circles expect 6..11
}

# The same window, for patches of other recovery times.
scenario patches: PatchedRing(slow = recovery) {
  param recovery in 4..24
  param gap in 1..28
  drive pace at 0, gap
  drive rescue never
  find reentry: circles
}

# Stimuli at 0 and 8 start the wave. It runs anticlockwise, so it passes R, the patch and P in that order.
scenario stop_from_r: PatchedRing {
  param time in 9..inf
  drive pace at 0, 8
  drive rescue at time
  find ends: stops expect 13..14, 31..36 repeat 24
}

scenario stop_from_p: PatchedRing {
  param time in 9..inf
  drive pace at 0, 8, time
  drive rescue never
  find ends: stops expect none
}
