# One pulse through 3,000 transmission lines.

import sfq
import "../families.q"

tick 0.1 ps

scenario one_pulse: Row(3000) {
  drive a at 0
  assert safe: G !(any part is violated)
  measure transit: delay(a, q) expect 16.5 ns..17.7 ns
}
