"""What a search for a design gives back, as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mcheck.check.results import Report, Status
from mcheck.check.windows import Window
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import ParamValue


class Achievement(NamedTuple):
    """How well a design does on one `maximise` or `minimise`."""

    text: str
    kind: Literal["window", "tolerance", "margin", "expression"]
    is_maximum: bool
    value: ParamValue | None
    """A window's number of values times their step, or None if it never closes. A margin is in steps."""
    window: Window | None = None
    is_proved: bool = True
    """False for a margin with too many designs in it, of which the engines have checked only the corners."""


class Rule(NamedTuple):
    """The sum of the `terms` is at least the `bound`, or at most, or equal to it."""

    text: str
    terms: Mapping[str, float]
    """For each name, what its value is multiplied by, as a number of its own unit."""
    relation: Literal[">=", "<=", "=="]
    bound: float
    unit: str | None
    """Of the sum, the bound and the slack."""
    slack: float
    """What the design has to spare. It is negative for a race that is lost."""
    part: str | None
    race: str


class ChannelChange(NamedTuple):
    """How much longer a channel of a drawing should be than it is `drawn`. The `change` may be negative."""

    name: str
    drawn: Quantity
    change: Quantity


class NearestMiss(NamedTuple):
    """A design that fails, and the rule that it breaks, if winning one race would mend it."""

    design: Mapping[str, ParamValue]
    rule: Rule | None


@dataclass(frozen=True)
class DesignReport(Report):
    """The ordinary report for the best design, or else for the nearest miss, with what the search found."""

    design: Mapping[str, ParamValue] | None = None
    objectives: tuple[Achievement, ...] = ()
    channels: tuple[ChannelChange, ...] = field(default=(), repr=False)
    optimal: bool = False
    """Whether it is proved that no design is better."""
    rules: tuple[Rule, ...] = field(default=(), repr=False)
    """The tightest first."""
    rules_are_sound: bool = False
    """Whether all values in the ranges that meet the rules work. Otherwise they describe the runs tried."""
    nearest_miss: NearestMiss | None = None
    is_impossible: bool = False
    """Whether it is proved that no design is good."""
    stopped: Literal["timeout", "max-memory", "interrupted"] | None = None
    file: str = field(default="", repr=False)

    @property
    def status(self) -> Status:
        """`pass` with a design, `fail` if there is proved to be none, and otherwise `unknown`."""
        return "pass" if self.design is not None else "fail" if self.is_impossible else "unknown"
