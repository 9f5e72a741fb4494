"""Puts one request to the engines in turn, for instances as the passes have left them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Engine, Outcome, Session, Unknown, Witnessed
from mcheck.engines.portfolio import Contest, Portfolio, worst_stop
from mcheck.engines.scale import TimeScale, batch_scale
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
    """Those of one question in one view."""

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
