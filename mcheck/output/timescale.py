"""How times are written. Every output takes its ticks through here, and the page's script through its twin,
`html/assets/timescale.js`."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.traces.trace import Trace
from mcheck.wording import count_of

_LEAST_GROUPED_TICK = 1_000_000


class Timescale(NamedTuple):
    name: str = "tick"
    """What heads an axis."""
    vcd_unit: str = "1 ns"
    """The time that stands for one tick in a waveform."""
    tick_length: str | None = None
    """For JSON: the seconds in a tick as an exact fraction, or None where a tick has no length."""

    def label(self, tick: int) -> str:
        """A tick on an axis."""
        return str(tick) if tick < _LEAST_GROUPED_TICK else f"{tick:,}"

    def moment(self, tick: int) -> str:
        """A tick in a sentence."""
        return f"tick {self.label(tick)}"

    def span(self, first: int, last: int) -> str:
        return f"ticks {self.label(first)}..{self.label(last)}"

    def duration(self, ticks: int) -> str:
        return count_of(ticks, "tick")


PLAIN_TICKS = Timescale()


def timescale_of(trace: Trace) -> Timescale:
    """Every model counts in plain ticks."""
    return PLAIN_TICKS
