"""Why a run goes as it does, as plain data: races, lost pulses and cycles. All times are in ticks."""

from __future__ import annotations

from typing import Literal, NamedTuple

from mcheck.logic.formula import Interval


class PathStep(NamedTuple):
    """One delay on a path of causes, and what happens at its end.

    | `kind` | `part` | `name` |
    |---|---|---|
    | `start` | | |
    | `input` | | An input of the model, which fires |
    | `output`, `fall` | A machine | Its output, which begins or ends |
    | `state` | A machine | The state that it enters |
    | `arrival` | The machine where a race ends | The input by which the pulse comes in. It takes no time. |
    | `atom` | | The atom of the property that changes. It takes no time. |
    | `bound` | | The delay is a time bound of the property. |
    """

    kind: Literal["start", "input", "output", "fall", "state", "arrival", "atom", "bound"]
    part: str
    name: str
    tick: int
    delay: int = 0
    range: Interval = Interval(0, 0)
    """What the delay may be."""


class Race(NamedTuple):
    """Two paths from a common `cause`. The `first` has to end at least `lead` ticks before the `second`."""

    part: str | None
    """The machine where they meet, or None if they meet in the property."""
    cause: PathStep
    first: tuple[PathStep, ...]
    second: tuple[PathStep, ...]
    lead: int
    """0 if a tie will do, and otherwise 1."""
    confirmed: bool
    """Whether a replay with just this race the other way round has the other verdict."""
    state: str | None = None
    """The state in which the part is when the last of the two pulses comes, or the only one."""
    target: str | None = None
    """Where that pulse takes it, or None if the pulse is ignored."""
    wait: str | None = None
    """If one path ends as a state's time is up, that state."""

    @property
    def slack(self) -> int:
        """The ticks to spare. It is negative if the race is lost."""
        return self.second[-1].tick - self.first[-1].tick - self.lead

    @property
    def tick(self) -> int:
        """When it is decided: at the arrival of the last pulse, or else at the end of the earlier path."""
        ends = self.first[-1], self.second[-1]
        arrivals = [end.tick for end in ends if end.kind == "arrival"]
        return max(arrivals) if arrivals else min(end.tick for end in ends)


class Loss(NamedTuple):
    """A pulse that a part would have taken up at another time, and did not."""

    source: PathStep
    """The input pulse that it stems from, or the start of the run."""
    part: str
    input: str
    tick: int
    state: str
    """The state in which it was stopped."""
    rival: PathStep
    """The pulse that stopped it: one that met it, or that left the part in that state."""
    rival_source: PathStep


class Remnant(NamedTuple):
    """What is left for ever in an endless run."""

    source: PathStep
    """The input pulse that began it, or the start of the run."""
    cycle: tuple[PathStep, ...]
    """Each step causes the next, and the last one the first. A part that is stuck is one `state` step."""
