"""A run with a dozen events in 10^15 ticks."""

from functools import cache

import mcheck

SLOW = """
machine Delay(wait) {
  input go
  output done
  state idle
    on go -> waiting
  state waiting for wait -> firing
  state firing emit done -> idle
}
network Slow {
  input go
  output half, done
  first = Delay(100000000000000)
  second = Delay(300000000000000)
  go -> first.go
  first.done -> second.go
  first.done -> half
  second.done -> done
}
"""


@cache
def slow_trace():
    return mcheck.loads(SLOW).system("Slow").simulate({"go": [5, 5 * 10**14]})
