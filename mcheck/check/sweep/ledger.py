"""Gathers one question's answers as its batches come in, in any order."""

from __future__ import annotations

from collections.abc import Iterator

from mcheck.check.answer_map import AnswerMap
from mcheck.check.sweep.batches import BatchAnswers, ParameterGrid
from mcheck.claims.answers import Answer
from mcheck.engines.budget import LimitReached
from mcheck.engines.statistics import Statistics


class AnswerLedger:
    def __init__(self, grid: ParameterGrid) -> None:
        self._grid = grid
        self._stretches: dict[int, list[tuple[Answer, int]]] = {}
        self._alike: dict[object, Answer] = {}
        self.statistics = Statistics()

    def enter(self, number: int, batch: BatchAnswers) -> None:
        self._stretches[number] = [(self._shared(answer), count) for answer, count in batch.stretches]
        self.statistics += batch.statistics

    def answers(self, timeout: LimitReached | None = None) -> AnswerMap:
        """With a `timeout`, that is the one reason for all the points that the time did not reach."""
        stretches = self._in_order()
        if timeout is None:
            return AnswerMap(self._grid.map_of(stretches))
        late = Answer(stopped=timeout)
        filled = ((late if one is None or is_timed_out(one) else one, count) for one, count in stretches)
        return AnswerMap(self._grid.map_of(filled))

    def _in_order(self) -> Iterator[tuple[Answer | None, int]]:
        reached = 0
        for number in sorted(self._stretches):
            places = self._grid.places(number)
            yield None, places.start - reached
            yield from self._stretches[number]
            reached = places.stop
        yield None, self._grid.size - reached

    def _shared(self, answer: Answer) -> Answer:
        """One object for all equal answers. Limits are exceptions, which are equal only to themselves."""
        key = (answer._replace(stopped=None), answer.stopped.args) if answer.stopped else answer
        return self._alike.setdefault(key, answer)


def is_timed_out(answer: Answer) -> bool:
    return answer.stopped is not None and answer.stopped.limit == "timeout"
