# A rate at a tick that is too fine for a table.

import heart

tick 0.1 ms

scenario tracking: Pacemaker {
  drive atrium every 700 ms..900 ms
  drive ventricle never
  measure paced: rate(vp) expect 1 / (900 ms)..1 / (700 ms)
}
