# One pulse through a shift register of 400 stages.

import sfq
import "../families.q"

tick 0.1 ps

scenario one_pulse: ShiftRegister(400) {
  drive a at 5 ps
  drive clk every 20 ps
  assert safe: G !(any part is violated)
  assert arrives: F q
}
