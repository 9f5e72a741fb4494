"""A model, how it is driven, and what is asked of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from mcheck.diagnostics import Diagnostic, Span
from mcheck.logic.formula import UNBOUNDED, Formula, InState, Interval, Not, Operator, Temporal, joined
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver, WrittenDriver
from mcheck.model.quantities import Quantity, Unit, Widening
from mcheck.model.schedule import Cue
from mcheck.model.shared_drivers import SharedDriver
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.points import Point, PointSet, finite_ranges, size_of

if TYPE_CHECKING:
    from mcheck.netlists.functions import Function

Measure: TypeAlias = Literal["delay", "rate", "slack"]
_MOST_POINTS_EXAMINED = 8


class Question(NamedTuple):
    name: str
    kind: Literal["assert", "cover", "find", "measure"]
    span: Span
    text: str
    """The property as it is written."""
    expected: str | None = None
    """What follows `expect`."""
    expect_fail: bool = False
    expected_points: PointSet | None = None
    expects_at_least: bool = False
    """Whether *must* may have more than the `expected_points`."""
    expected_extremes: tuple[int | Fraction | float, int | Fraction | float] | None = None
    measure: Measure | None = None
    expected_unit: Unit | None = None
    """The unit of a measure's `expect`. The `expected_extremes` are in ticks, or per tick, all the same."""
    computes: bool = False


class Reference(NamedTuple):
    """The function of a `computes`, with the events that stand for its inputs and its outputs."""

    function: Function
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


class Mismatch(NamedTuple):
    """Where a run is said to differ from a reference."""

    reference: Reference
    latency: int
    arrivals: tuple[int, ...]
    """For each input, the tick at which it has its bit of the word."""
    output: int
    low: int
    high: int
    """The ticks between which that output has its bit of the answer."""


class Instance(NamedTuple):
    """A scenario at one setting of its parameters."""

    circuit: Circuit
    drivers: Mapping[str, Driver]
    """Free inputs are absent."""
    assumptions: tuple[Formula, ...]
    formulas: Mapping[str, tuple[Formula, ...]]
    """For each question its formula, the two of a `delay`, or for `slack` that any part is violated."""
    params: Mapping[str, int]
    """The point. `axes` tells what its integers stand for."""
    axes: Mapping[str, Axis] = {}
    driver_times: Mapping[str, WrittenDriver] = {}
    """The drivers before their times became whole ticks."""
    cues: tuple[Cue, ...] = ()
    """They pick the run that a simulation shows. No question heeds them."""
    references: Mapping[str, Reference] = {}
    """For each `computes`. Its first formula says that no check is broken, and the others name its events."""
    shared_drivers: tuple[SharedDriver, ...] = ()
    """The last of the `assumptions` are theirs, in order."""

    @property
    def widening(self) -> Widening:
        """A `drive` counts once, however many inputs it names."""
        drives = {id(one): one for one in self.driver_times.values()}.values()
        shared = [one.written for one in self.shared_drivers if one.written.kind == "every"]
        return Widening.of([self.circuit.widening, *(one.widening for one in (*drives, *shared))])


def exclusions(circuit: Circuit) -> list[Formula]:
    """The assumption that no machine is ever in a state that it excludes, if any has such a state."""
    states = [state for machine in circuit.machines for state in machine.states]
    atoms = []
    for name in dict.fromkeys(state.name for state in states if state.is_excluded):
        anywhere, leaves = InState("", name, is_any=True), circuit.leaves
        if all(state.is_excluded for state in states if state.name == name):
            atoms.append(anywhere)
            continue
        for leaf in circuit.leaves_tested(anywhere):
            machine = leaves.machine_of(leaf)
            if machine.states[machine.state_index[name]].is_excluded:
                atoms.append(InState(leaves.names[leaf], name))
    return [Temporal(Operator.ALWAYS, (Not(joined("|", atoms)),), UNBOUNDED)] if atoms else []


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    span: Span = field(repr=False)
    name_span: Span = field(repr=False)
    params: Mapping[str, Interval]
    """In the order of a point: the `given` ones first, and otherwise as they are declared."""
    questions: tuple[Question, ...] = field(repr=False)
    endless: tuple[str, str] | None
    """The parameter that runs to `inf`, and the input that has a pulse at that time plus a constant."""
    model_params: tuple[str, ...]
    """The parameters that the circuit depends on."""
    build: Callable[[Point], Instance] = field(repr=False)
    locate: Callable[[Point, str, Sequence[int]], Span | None] = field(repr=False)
    """Where a subformula is written, given a point, a question's name and the places of the operands."""
    axes: Mapping[str, Axis] = field(default_factory=dict, repr=False)
    """For each parameter, what the integers of `params` stand for."""
    tick: Quantity | None = None
    may_widen: bool = field(default=False, repr=False)
    """False if the program is in whole numbers throughout."""
    assumption_spans: tuple[Span, ...] = field(default=(), repr=False)
    unstepped: Scenario | None = field(default=None, repr=False)
    """Where a tolerance reaches over values between two steps, the scenario that has those values too."""
    errors: tuple[Diagnostic, ...] = field(default=(), repr=False)
    """Where an override has made the tick too coarse for it. It then has no instance."""
    given: tuple[str, ...] = ()
    """The parameters that are fixed but unknown."""

    @property
    def first_point(self) -> Point:
        return tuple(low for low, _ in self.params.values())

    def instance(self, point: Point = ()) -> Instance:
        """Raises SpecError, naming the point, if the scenario is invalid there.

        A circuit or a formula that does not differ from the previous point's is the very same object.
        """
        return self.build(point)

    def with_given(self, values: Point) -> Scenario:
        """The scenario of the other parameters, where the given ones have these values."""
        params = {name: one for name, one in self.params.items() if name not in self.given}
        return replace(
            self,
            params=params,
            axes={name: axis for name, axis in self.axes.items() if name in params},
            model_params=tuple(name for name in self.model_params if name in params),
            build=lambda point: self.build((*values, *point)),
            locate=lambda point, *rest: self.locate((*values, *point), *rest),
            unstepped=self.unstepped and self.unstepped.with_given(values),
            given=(),
        )

    def widening(self) -> tuple[Widening, bool]:
        """The most at any point, and whether every point was examined. Of many points only a few are."""
        if not self.may_widen:
            return Widening(), True
        values = finite_ranges(self.params)
        is_complete = size_of(values) <= _MOST_POINTS_EXAMINED
        # The ends of a range are often round numbers that need no widening, so their neighbours count too.
        few = [tuple(one[place % len(one)] for one in values) for place in (0, 1, -2, -1)]
        found = [self.instance(point).widening for point in (product(*values) if is_complete else few)]
        return Widening.of(found)._replace(times=max(one.times for one in found)), is_complete


def axes_of(scenario: Scenario) -> list[Axis]:
    """In the order of a point."""
    return [scenario.axes.get(name, INTEGERS) for name in scenario.params]
