"""Puts one request to the engines in turn: for some instances, or for a range of a parameter's values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import (
    Engine,
    LineEngine,
    LineSession,
    Outcome,
    ParameterLine,
    Session,
    Unknown,
    Witnessed,
)
from mcheck.engines.portfolio import Contest, Portfolio, worst_stop
from mcheck.engines.scale import TimeScale, batch_scale, line_scale
from mcheck.logic.formula import Formula
from mcheck.model.circuit import Circuit
from mcheck.model.scenario import Instance, Question
from mcheck.model.schedule import Schedule
from mcheck.passes.reduction import Reduction

_Found = TypeVar("_Found")


def may_have_lumps(portfolio: Portfolio, circuit: Circuit) -> bool:
    return portfolio.reduce and len(circuit.leaves) >= portfolio.budget.tuning.fewest_parts_saved


def formulas_of(instance: Instance, questions: Sequence[Question]) -> list[Formula]:
    return [*instance.assumptions, *(formula for one in questions for formula in instance.formulas[one.name])]


class View:
    """The instances as the engines see them."""

    def __init__(self, reductions: list[Reduction], asked: Sequence[Formula]) -> None:
        self.reductions, self.asked = reductions, asked
        self.instances = [one.instance for one in reductions]
        self.sessions: dict[Engine, Session] = {}

    def session(self, engine: Engine) -> Session:
        if engine not in self.sessions:
            self.sessions[engine] = engine.open(self.instances, self.asked)
        return self.sessions[engine]

    def keeps(self, variant: Formula) -> bool:
        """Whether a formula over the atoms that were asked means the same here."""
        return True

    def lifted(self, schedule: Schedule) -> Schedule:
        """A run of the only instance, in the circuit as it was written."""
        return self.reductions[0].lift(schedule)


class Turns:
    """For one question, in one view."""

    def __init__(self, portfolio: Portfolio, view: View, question: Question) -> None:
        self.view, self.question, self._budget = view, question, portfolio.budget
        self.contest = Contest(portfolio, self._scale, view.sessions)

    def settle(
        self, members: Sequence[int], ask: Callable[[Engine], Iterable[_Found | Unknown]]
    ) -> list[_Found | Unknown]:
        """For each member, what some engine found. Engines that both find something must agree."""
        settled: dict[int, tuple[_Found, Engine]] = {}

        def attempt(engine: Engine) -> LimitReached | None:
            stops = []
            for member, found in _paired(members, ask(engine)):
                if isinstance(found, Unknown):
                    stops += [found.stopped] * (member not in settled)
                elif (first := settled.setdefault(member, (found, engine)))[0] != found:
                    raise InternalError(
                        f"the {first[1].name} engine and the {engine.name} engine contradict each other "
                        f"on `{self.question.name}`: {first[0]} and {found}"
                    )
                else:
                    self._budget.engines.add(first[1].name)
            return worst_stop(stops)

        stop = self.contest.run(attempt)
        unknown = Unknown(stop or LimitReached("engine", "no engine has answered"))
        return [settled[member][0] if member in settled else unknown for member in members]

    def _scale(self) -> TimeScale:
        return batch_scale(self.view.instances, self.question, self._budget.tuning)


def _paired(members: Sequence[int], results: Iterable[_Found]) -> Iterator[tuple[int, _Found]]:
    left = iter(members)
    yield from ((member, found) for found, member in zip(results, left, strict=False))
    if next(left, None) is not None:
        raise InternalError("an engine has left out an instance")


def schedule_of(outcome: Outcome) -> Schedule:
    if not isinstance(outcome, Witnessed) or outcome.schedule is None:
        raise InternalError("an engine says that there is a run, and does not give it")
    return outcome.schedule


class LineTurns:
    """For one question, along one line."""

    def __init__(self, portfolio: Portfolio, line: ParameterLine, question: Question) -> None:
        self._portfolio, self._line, self._question, self.instance = portfolio, line, question, line.instance
        self._sessions: dict[Engine, LineSession] = {}
        self.contest = Contest(portfolio, self._scale, self._sessions)

    def decide(self, claim_for: Callable[[Instance], Formula], values: range) -> list[tuple[range, Outcome]]:
        settled: list[tuple[range, Outcome]] = []

        def attempt(engine: Engine) -> LimitReached | None:
            stops = []
            for gap in gaps_in(values, settled):
                found = []
                for stretch, outcome in self.session(engine).decide(claim_for, gap):
                    found.append((stretch, outcome))
                    if isinstance(outcome, Unknown):
                        stops.append(outcome.stopped)
                    else:
                        settled.append((stretch, outcome))
                        self._portfolio.budget.engines.add(engine.name)
                if gaps_in(gap, found):
                    raise InternalError(f"the outcomes for `{self._question.name}` do not cover their line")
            return worst_stop(stops)

        stop = self.contest.run(attempt, lambda engine: isinstance(engine, LineEngine))
        gaps = gaps_in(values, settled)
        return united([*settled, *((gap, Unknown(stop)) for gap in gaps if stop)])

    def session(self, engine: Engine) -> LineSession:
        if not isinstance(engine, LineEngine):
            raise LimitReached("engine", f"the {engine.name} engine takes no range of values")
        if engine not in self._sessions:
            self._sessions[engine] = engine.open_line(self._line)
        return self._sessions[engine]

    def _scale(self) -> TimeScale:
        values = self._line.values
        ends = [self.instance(values[0]), self.instance(values[-1])]
        return line_scale(ends, len(values), self._question, self._portfolio.budget.tuning)


def gaps_in(values: range, stretches: Iterable[tuple[range, object]]) -> list[range]:
    """What the stretches leave of the values. They must lie within those, and not overlap."""
    gaps, start = [], values.start
    for stretch in [*sorted((one for one, _ in stretches), key=lambda one: one.start), values[len(values) :]]:
        if stretch.start < start:
            raise InternalError("an engine's outcomes do not cover their line once")
        gaps.append(range(start, stretch.start))
        start = stretch.stop
    return list(filter(None, gaps))


def united(stretches: Sequence[tuple[range, _Found]]) -> list[tuple[range, _Found]]:
    """In order, with neighbours that agree made one."""
    joined: list[tuple[range, _Found]] = []
    for values, shared in sorted(stretches, key=lambda stretch: stretch[0].start):
        if joined and joined[-1][0].stop == values.start and joined[-1][1] == shared:
            values = range(joined.pop()[0].start, values.stop)
        joined.append((values, shared))
    return joined
