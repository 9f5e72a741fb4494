"""What an engine gives as evidence: every choice that a run makes, and nothing that follows from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Schedule(NamedTuple):
    """The choices of the ticks below `length`. With a `loop`, those from that tick on repeat for ever.

    An engine may have left out parts that cannot affect its question. So whoever replays a lasso goes round
    it until the model's own state recurs.
    """

    pulses: Mapping[str, Sequence[int]]
    """For each input, the ticks at which it fires, in order. It also fires wherever its driver insists."""
    departures: Mapping[int, Sequence[int]]
    """For a leaf with jitter, the last tick of each visit that it chooses to end, in order.

    A tick at which the leaf has no choice is passed over. A leaf that is listed otherwise stays as long as it
    may, and one that is not listed leaves each state as early as it may.
    """
    length: int
    loop: int | None = None
    culprit: int | None = None
    """The leaf whose state or timing check the run is about, if any. Replay may keep to its causes."""


class Cue(NamedTuple):
    """What a `simulate` statement asks of an input, or of a machine's jitter as its `departures`."""

    name: str
    is_part: bool
    once: tuple[int, ...]
    again: tuple[int, ...] = ()
    """These recur after each `period`."""
    period: int = 0
