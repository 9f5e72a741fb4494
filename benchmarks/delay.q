# One pulse through one delay. A run has the same few events however long the delay is.
const ticks = 9

machine Delay(length) {
  input go
  output done
  state waiting
    on go -> moving
  state moving for length -> arrived
  state arrived emit done -> waiting
}

scenario one_pulse: Delay(ticks) {
  drive go at 0
}
