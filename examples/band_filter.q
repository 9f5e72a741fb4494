# A fork sends each pulse to a coincidence detector twice: at once, and through a delay line. The detector
# fires when a pulse meets the late copy of an earlier one. Which periods does this pass?
#
# Beside the intended band it passes 11..13 and 8, where a pulse meets the copy of the second or third before
# it. It passes 2, 4 and 6 because the fork fires at most every 7 ticks, and thins those to 8 or 12.

import excitable

# Fires when its two inputs come at most `window` ticks apart.
machine Coincidence(window = 2) {
  input early, late
  output met

  state idle
    on early & late -> firing
    on early & !late -> had_early
    on !early & late -> had_late
  state had_early for window -> idle
    on late -> firing
  state had_late for window -> idle
    on early -> firing
  state firing emit met -> idle
}

network BandFilter(delay = 24) {
  input pulse
  output passed

  split = Fork
  line = Line(delay)
  detector = Coincidence
  pulse -> split.c
  split.d -> detector.early
  split.right -- line.left
  line.b -> detector.late
  detector.met -> passed
}

scenario steady: BandFilter {
  param period in 1..40
  drive pulse every period
  find passes: G F passed expect 2, 4, 6, 8, 11..13, 22..26
}

# Each interval may be a tick short or long.
scenario drifting: BandFilter {
  param period in 8..40
  drive pulse every period - 1..period + 1
  find passes: G F passed expect 12, 23..25
}

# A map for choosing the delay. Its bands go on past the ranges searched.
scenario tuning: BandFilter(delay) {
  param delay in 10..36
  param period in 7..40
  drive pulse every period
  find passes: G F passed  # allow: clipped-window
}
