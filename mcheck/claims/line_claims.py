"""Puts claims about a range of a parameter's values to the engines in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Engine, LineEngine, LineSession, Outcome, ParameterLine, Unknown
from mcheck.engines.portfolio import Contest, Portfolio, worst_stop
from mcheck.engines.scale import TimeScale, line_scale
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance, Question

_Shared = TypeVar("_Shared")


class LineClaims:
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
                for stretch, outcome in self._session(engine).decide(claim_for, gap):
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

    def trial(self) -> LineSession | None:
        """A session of the engine that answered last, in which to test for vacuity."""
        return self._session(self.contest.winner).trial() if self.contest.winner else None

    def _session(self, engine: Engine) -> LineSession:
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


def united(stretches: Sequence[tuple[range, _Shared]]) -> list[tuple[range, _Shared]]:
    """In order, with neighbours that agree made one."""
    joined: list[tuple[range, _Shared]] = []
    for values, shared in sorted(stretches, key=lambda stretch: stretch[0].start):
        if joined and joined[-1][0].stop == values.start and joined[-1][1] == shared:
            values = range(joined.pop()[0].start, values.stop)
        joined.append((values, shared))
    return joined
