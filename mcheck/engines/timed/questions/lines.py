"""A question's answers along a line of parameter values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Generic, TypeVar

from mcheck.engines.budget import Budget
from mcheck.engines.contract import ParameterLine
from mcheck.engines.timed.questions.claims import Effort
from mcheck.engines.timed.questions.windows import WindowSearch
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance

Conclusion = TypeVar("Conclusion")


class _OpenClaimError(Exception):
    def __init__(self, claim: Formula) -> None:
        self.claim = claim


class Reasoning(Generic[Conclusion]):
    """Reasoning about one instance, which asks in turn whether claims have a run, done for many at once.

    Within a uniform stretch, the same answers so far lead to the same next claim. So the stretch is cut by
    the first claim, each piece by its own second claim, and so on.
    """

    def __init__(
        self,
        line: ParameterLine,
        reason: Callable[[Instance, Callable[[Formula], bool]], Conclusion],
        budget: Budget,
        effort: Effort,
    ) -> None:
        self._line, self._reason, self._budget, self._effort = line, reason, budget, effort

    def conclusions(self, values: range, known: Sequence[bool] = ()) -> Iterator[tuple[range, Conclusion]]:
        """Ranges that tile a uniform stretch. Each comes once it is settled, so that no limit loses it."""
        if concluded := self._concluded(values, known):
            yield concluded
            return
        search = WindowSearch(self._line, partial(self._next_claim, known), self._budget, self._effort)
        still_open = []
        for stretch, has_run in search.stretches(values):
            if concluded := self._concluded(stretch, (*known, has_run)):
                yield concluded
            else:
                still_open.append((stretch, has_run))
        for stretch, has_run in united(still_open):
            yield from self.conclusions(stretch, (*known, has_run))

    def _concluded(self, values: range, known: Sequence[bool]) -> tuple[range, Conclusion] | None:
        try:
            return values, self._replay(known, self._line.instance(values[0]))
        except _OpenClaimError:
            return None

    def _next_claim(self, known: Sequence[bool], instance: Instance) -> Formula:
        try:
            self._replay(known, instance)
        except _OpenClaimError as needed:
            return needed.claim
        raise AssertionError("the reasoning differs within a uniform stretch")

    def _replay(self, known: Sequence[bool], instance: Instance) -> Conclusion:
        answers = iter(known)

        def has_run(claim: Formula) -> bool:
            if (answer := next(answers, None)) is None:
                raise _OpenClaimError(claim)
            return answer

        return self._reason(instance, has_run)


def united(stretches: Sequence[tuple[range, Conclusion]]) -> list[tuple[range, Conclusion]]:
    """In order, with neighbours that agree made one."""
    joined: list[tuple[range, Conclusion]] = []
    for values, conclusion in sorted(stretches, key=lambda stretch: stretch[0].start):
        if joined and joined[-1][0].stop == values.start and joined[-1][1] == conclusion:
            values = range(joined.pop()[0].start, values.stop)
        joined.append((values, conclusion))
    return joined
