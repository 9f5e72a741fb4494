"""A sweep with every kind of question, and the means to watch and disturb it."""

import mcheck
from mcheck.output.json.document import json_text
from mcheck.output.json.report import report_document

SWEEP = """\
import excitable

scenario lines: Line(length, recovery) {
  param gap in 1..10
  param length in 1..6
  param recovery in 2..5
  drive a at 0, gap..gap + 1
  drive c never
  find both: F count(b) == 2
  assert second: F count(b) == 2 expect fail
  cover late: F[14..inf] b
  assert vacuous: G (c -> F d)
  measure transit: delay(a, b)
}

scenario endless: Line(length) {
  param length in 2..3
  param gap in 1..inf
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
}
"""

# It takes seconds, so that there is time to disturb it.
LONG_SWEEP = """\
import excitable

scenario lines: Line(length, recovery) {
  param length in 1..20
  param recovery in 1..10
  param gap in 1..14
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
}
"""
LONG_ANSWER = mcheck.PointSet.of(
    (length, recovery, gap)
    for length in range(1, 21)
    for recovery in range(1, 11)
    for gap in range(recovery + 2, 15)
)


def as_json(report):
    return json_text(report_document(report))


def once_under_way(action):
    """A listener that acts once, when some points are done and some are not. `acted` tells whether it did."""

    def listener(progress):
        if progress.total and 0 < progress.done < progress.total and not listener.acted:
            listener.acted = True
            action()

    listener.acted = False
    return listener
