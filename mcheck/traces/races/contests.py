"""The places in a run where the order of two occurrences may matter: in a part, or in the property."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from mcheck.logic.formula import Atom, Event, Formula, Interval, Temporal, atoms_of, operands_of
from mcheck.logic.printing import format_formula
from mcheck.model.machine import VIOLATED
from mcheck.traces.causes.history import NO_LEAF, Arrival, History, Occurrence, Stage, tick_of
from mcheck.traces.causes.paths import common_cause, path_between, step_of, steps_of
from mcheck.traces.reasons import PathStep, Race

_NEIGHBOURS = 3
"""Each pulse is held against so many that follow it."""
_VISITS_AROUND = 8
_WAITS_AROUND = 2
_MOST_OFFSETS = 8
_MOST_CHANGES_OF_AN_ATOM = 2_000


class Runner(NamedTuple):
    """A pulse that arrives at a part, the end of one of its waits, or a change of an atom."""

    occurrence: Occurrence
    arrival: Arrival | None = None
    atom: Atom | None = None
    offset: int = 0
    """How long after a tick the property looks at the atom."""
    use: int = 0
    """The number of that offset, which is the same whatever the parameters are."""

    @property
    def time(self) -> int:
        return self.occurrence.tick - self.offset

    @property
    def pins(self) -> int:
        return self.arrival.pins if self.arrival else 0

    @property
    def is_timer(self) -> bool:
        return self.occurrence.kind == "state" and self.atom is None


class Contest(NamedTuple):
    """The `first` is to come at least `lead` ticks before the `second`. In the property it has no leaf."""

    leaf: int
    first: Runner
    second: Runner
    lead: int

    @property
    def runners(self) -> tuple[Runner, Runner]:
        return self.first, self.second

    @property
    def slack(self) -> int:
        return self.second.time - self.first.time - self.lead

    @property
    def tick(self) -> int:
        return min(self.first.occurrence.tick, self.second.occurrence.tick)

    @property
    def last_arrival(self) -> Arrival | None:
        arrivals = filter(None, (self.first.arrival, self.second.arrival))
        return max(arrivals, key=lambda one: one.pulse.tick, default=None)

    def breaks_a_check(self, stage: Stage) -> bool:
        if not (arrival := self.last_arrival) or (target := stage.reaction(arrival).target) is None:
            return False
        return stage.machine(self.leaf).states[target].name == VIOLATED

    def as_race(self, stage: Stage, confirmed: bool) -> Race:
        cause = common_cause(self.first.occurrence, self.second.occurrence)
        latest = max(self.first.offset, self.second.offset)
        first, second = (_path(stage, cause, one, latest - one.offset) for one in self.runners)
        race = Race(None, step_of(stage, cause), first, second, self.lead, confirmed)
        if (arrival := self.last_arrival) is None:
            return race
        states, target = stage.machine(self.leaf).states, stage.reaction(arrival).target
        waits = (one.occurrence.cause for one in self.runners if one.is_timer)
        return race._replace(
            part=stage.part(self.leaf),
            state=states[arrival.visit.index].name,
            target=None if target is None else states[target].name,
            wait=next((states[visit.index].name for visit in waits if visit), None),
        )


def _path(stage: Stage, cause: Occurrence, runner: Runner, bound: int) -> tuple[PathStep, ...]:
    steps, tick = steps_of(stage, path_between(cause, runner.occurrence)), runner.occurrence.tick
    if arrival := runner.arrival:
        steps.append(PathStep("arrival", stage.part(arrival.visit.leaf), stage.pin(arrival), tick))
    elif runner.atom:
        steps.append(PathStep("atom", "", format_formula(runner.atom), tick))
    if bound:
        steps.append(PathStep("bound", "", "", tick + bound, bound, Interval(bound, bound)))
    return tuple(steps or [step_of(stage, cause)])


def contests_in_parts(history: History, leaves: Iterable[int]) -> Iterator[Contest]:
    return chain.from_iterable(contests_in_part(history, leaf) for leaf in leaves)


def contests_in_part(history: History, leaf: int) -> Iterator[Contest]:
    """Each pair of runners comes in every order, and with every lead, that can make a difference."""
    arrivals = history.arrivals.get(leaf, ())
    for place, arrival in enumerate(arrivals):
        runner = Runner(arrival.pulse, arrival)
        for timer in _timers_around(history, arrival):
            yield Contest(leaf, Runner(timer), runner, 0)
            yield Contest(leaf, runner, Runner(timer), 1)
        for other in arrivals[place + 1 : place + 1 + _NEIGHBOURS]:
            if other.pulse.index != arrival.pulse.index:
                yield from _either_way(leaf, runner, Runner(other.pulse, other))
                for one, early in ((arrival, other), (other, arrival)):
                    if end := _wait_of_a_tie(history.stage, one, early):
                        yield Contest(leaf, Runner(end), Runner(early.pulse, early), 0)


def _either_way(leaf: int, one: Runner, other: Runner) -> list[Contest]:
    return [Contest(leaf, *pair, lead) for pair in ((one, other), (other, one)) for lead in (0, 1)]


def _timers_around(history: History, arrival: Arrival) -> list[Occurrence]:
    """The ends of the nearest waits across which the part answers this pulse differently."""
    stage, leaf = history.stage, arrival.visit.leaf
    reactions, visits = stage.reactions[leaf], history.visits[leaf]

    def matters(visit: Occurrence, timer: Occurrence) -> bool:
        before, after = reactions[visit.index, arrival.heard], reactions[timer.index, arrival.heard]
        return before != after or (before.target is not None and bool(stage.state(timer).emits))

    place = bisect_right(visits, arrival.visit.tick, key=tick_of) - 1
    earlier = [one for one in visits[max(place - _VISITS_AROUND, 0) : place] if not one.is_cut]
    later = [arrival.visit]
    while later[-1].timer and len(later) < _VISITS_AROUND:
        later.append(later[-1].timer)
    past, coming = (
        [one.timer for one in own if one.timer and matters(one, one.timer)] for own in (earlier, later)
    )
    return past[-_WAITS_AROUND:] + coming[:_WAITS_AROUND]


def _wait_of_a_tie(stage: Stage, one: Arrival, early: Arrival) -> Occurrence | None:
    """Where two pulses at one tick break a check, the end of the wait that `one` alone would have begun."""
    leaf, pulse = one.visit.leaf, one.pulse
    reactions, states = stage.reactions[leaf], stage.machine(leaf).states
    broken, target = stage.reaction(one).target, reactions[one.visit.index, one.pins].target
    if pulse.tick != early.pulse.tick or broken is None or target is None or states[broken].name != VIOLATED:
        return None
    (low, high), then = states[target].duration, states[target].then
    if then is None or high is None or reactions[target, early.pins].target != broken:
        return None
    visit = Occurrence("state", leaf, target, pulse.tick + 1, pulse, 1, 1, drift=pulse.drift, is_cut=True)
    visit.timer = Occurrence("state", leaf, then, visit.tick + high, visit, low, high, drift=pulse.drift)
    return visit.timer


class Use(NamedTuple):
    """The formula looks at the atom so many ticks later than some tick, where one of its bounds ends."""

    atom: Atom
    offset: int
    is_anchored: bool
    """Whether that is always tick 0."""


def uses_in(formula: Formula) -> list[Use]:
    if isinstance(formula, Atom):
        return [Use(formula, 0, True)]
    ends, is_bounded = [0], True
    if isinstance(formula, Temporal):
        (low, high), sign = formula.bound, -1 if formula.operator.is_past else 1
        ends = [sign * low] if high is None or formula.operator.is_step else [sign * low, sign * high]
        ends, is_bounded = ends + [0] * formula.operator.is_binary, high is not None
    found = []
    for uses in map(uses_in, operands_of(formula)):
        for end in ends[:1] if uses[_MOST_OFFSETS:] else ends:
            found += [
                Use(atom, offset + end, is_anchored and (is_bounded or not offset))
                for atom, offset, is_anchored in uses
            ]
    return found


def contests_in_property(history: History, formula: Formula) -> Iterator[Contest]:
    """Between the changes of its atoms, and with the start of the run, as its bounds bring them together."""
    uses, run = uses_in(formula), history.run()
    changes = {
        atom: _changes(history, atom, run.bounds(atom)[:_MOST_CHANGES_OF_AN_ATOM])
        for atom in atoms_of(formula)
    }
    runners = [
        Runner(one, None, atom, offset, number)
        for number, (atom, offset, _) in enumerate(uses)
        for one in changes[atom]
    ]
    runners.sort(key=lambda one: (one.time, one.use))
    start, reach = Runner(history.start, use=-1), _NEIGHBOURS + min(len(uses), _MOST_OFFSETS)
    for place, runner in enumerate(runners):
        if uses[runner.use].is_anchored and runner.offset > 0:
            yield from _either_way(NO_LEAF, runner, start)
        for other in runners[place + 1 : place + 1 + reach]:
            if other.occurrence is not runner.occurrence:
                yield from _either_way(NO_LEAF, runner, other)


def _changes(history: History, atom: Atom, bounds: Sequence[int]) -> list[Occurrence]:
    """What makes the atom true, and what makes it false after more than a tick."""
    circuit, occurrences = history.stage.circuit, history.occurrences
    signals = set(circuit.signals(atom.name) if isinstance(atom, Event) else ())
    leaves = set(() if isinstance(atom, Event) else circuit.leaves_tested(atom))

    def is_change(one: Occurrence) -> bool:
        return one.leaf in leaves if one.kind == "state" else one.index in signals

    found: list[Occurrence] = []
    for place, tick in enumerate(bounds):
        if place % 2 == 0 or tick > bounds[place - 1] + 1:
            first, end = (bisect_left(occurrences, at, key=tick_of) for at in (tick, tick + 1))
            found += islice(filter(is_change, occurrences[first:end]), 1)
    return found
