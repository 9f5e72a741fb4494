"""Both engines as one, which picks between them by itself.

A model that cuts time coarsely and has no jitter goes to the table alone. For any other it cannot be told
beforehand which engine will finish, so they take turns with growing allowances until one does. Allowances
count states and steps, never seconds, so the same question always gets the same answer from the same engine.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar

from mcheck import limits
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import Answer, Engine, Evidence, ParameterLine, Session
from mcheck.engines.scale import TimeScale, time_scale
from mcheck.engines.table.engine import TableEngine
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.points import Repeat, finite_ranges

_Contender: TypeAlias = Literal["table", "timed"]
_Found = TypeVar("_Found")

_LINE_BATCH = 256
_STATES_A_POINT = 100
"""What setting up one point costs, in states of a table."""


class AutomaticEngine:
    def __init__(self, budget: Budget, reduce: bool) -> None:
        self.budget, self.table = budget, TableEngine(budget, reduce)

    @cached_property
    def timed(self) -> Engine:
        from mcheck.engines.timed.engine import TimedEngine

        return TimedEngine(self.budget)

    def refusal(self, instance: Instance, question: Question) -> str | None:
        first = self.table.refusal(instance, question)
        second = first and self.timed.refusal(instance, question)
        return second and f"{first}, and {second}"

    def open(self, instances: Sequence[Instance], questions: Sequence[Question]) -> AutomaticSession:
        return AutomaticSession(self, instances, questions)

    def line_parameter(self, scenario: Scenario, questions: Sequence[Question]) -> str | None:
        ranges = finite_ranges(scenario.params)
        corners = (scenario.instance(tuple(values[end] for values in ranges)) for end in (0, -1))
        for instance, question in itertools.product(corners, questions):
            if time_scale(instance, question, self.budget.tuning).is_fine and not self.timed.refusal(
                instance, question
            ):
                return self.timed.line_parameter(scenario, questions)
        return None

    def answers_along(self, line: ParameterLine, question: Question) -> list[tuple[range, Answer]]:
        ends = [line.instance(value) for value in (line.values[0], line.values[-1])]
        by_table = _LineByTable(self, line, question)

        def attempt(contender: _Contender) -> list[tuple[range, Answer]]:
            return self.timed.answers_along(line, question) if contender == "timed" else by_table.stretches()

        def stop_of(stretches: list[tuple[range, Answer]]) -> LimitReached | None:
            return _worst_stop([answer for _, answer in stretches])

        scale = max(time_scale(instance, question, self.budget.tuning) for instance in ends)
        scale = scale._replace(table_states=scale.table_states * len(line.values))
        fits_table = len(line.values) <= limits.SWEEP_POINTS and not any(
            self.table.refusal(one, question) for one in ends
        )
        return self.race(scale, attempt, stop_of, fits_table)[0]

    def repeat(self, scenario: Scenario, question: Question) -> Repeat:
        try:
            return self.table.repeat(scenario, question)
        except LimitReached as stopped:
            raise _with_remark(stopped, "it takes no parameter that runs to `inf`") from None

    def race(
        self,
        scale: TimeScale,
        attempt: Callable[[_Contender], _Found],
        stop_of: Callable[[_Found], LimitReached | None],
        fits_table: bool = True,
    ) -> tuple[_Found, LimitReached | None]:
        """The first attempt that nothing stops, or else the one whose stop says the most.

        If that is the table's, it comes with what stopped the timed engine.
        """
        given_up: dict[_Contender, _Found] = {}
        for contender, allowance in self._turns(scale):
            rival: _Contender = "timed" if contender == "table" else "table"
            if contender in given_up or (contender == "table" and not fits_table):
                continue
            # Where zones are only a long shot, they do not get all the time in the world.
            is_alone = (rival in given_up or not fits_table) and (scale.is_fine or contender == "table")
            with self.budget.allowing(None if is_alone else allowance):
                found = attempt(contender)
            stop = stop_of(found)
            if stop is None or stop.limit == "timeout":
                return found, None
            if stop.limit != "allowance" or (
                rival in given_up and allowance >= self.budget.tuning.long_shot_steps
            ):
                given_up[contender] = found
            if len(given_up) == 1 + fits_table:
                break
        timed_stop, table_stop = stop_of(given_up["timed"]), fits_table and stop_of(given_up["table"])
        if not table_stop or table_stop.limit == "engine":
            return given_up["timed"], None
        return given_up["table"], timed_stop

    def _turns(self, scale: TimeScale) -> Iterator[tuple[_Contender, int]]:
        """The table goes first where it may well be small, since its runs are the shortest."""
        tuning = self.budget.tuning
        if scale.table_states <= tuning.first_table_turn:
            yield "table", tuning.first_table_turn
        # Long durations make the table less likely to win, and so do windows beyond the two in its guess.
        handicap = (1 + scale.longest_duration // tuning.fair_duration) * 2 ** max(0, scale.wide_windows - 2)
        handicap *= 1 + scale.parts // tuning.fair_parts  # Many parts make each of its states dearer.
        states_a_step = max(1, tuning.states_a_zone_step // handicap)
        steps = max(tuning.first_zone_steps * tuning.states_a_zone_step, scale.table_states) // states_a_step
        while True:
            yield "timed", steps
            yield "table", steps * states_a_step
            steps *= 4


class AutomaticSession:
    def __init__(
        self, engine: AutomaticEngine, instances: Sequence[Instance], questions: Sequence[Question]
    ) -> None:
        self._engine, self._instances, self._questions = engine, instances, questions
        self._table = engine.table.open(instances, questions)

    @cached_property
    def _timed(self) -> Session:
        return self._engine.timed.open(self._instances, self._questions)

    def answers(self, question: Question, with_evidence: bool) -> list[Answer]:
        scale = self._scale(question)
        if not scale.suits_zones:
            answers = self._table.answers(question, with_evidence)
            if not any(one.stopped and one.stopped.limit == "engine" for one in answers):
                return _remarked(answers, "the model has no long delay and no jitter for it to save on")
        settled: dict[int, Answer] = {}

        def attempt(contender: _Contender) -> list[Answer]:
            answers = self._session(contender).answers(question, with_evidence)
            for place, answer in enumerate(answers):
                if not answer.stopped:
                    settled.setdefault(place, answer)
            return [settled.get(place, answer) for place, answer in enumerate(answers)]

        answers, timed_stop = self._engine.race(scale, attempt, _worst_stop)
        answers = [settled.get(place, answer) for place, answer in enumerate(answers)]
        return _remarked(answers, _why_not(timed_stop)) if timed_stop else answers

    def example(self, formula: Formula) -> Evidence | None:
        scale = max(map(self._scale, self._questions))
        if not scale.suits_zones:
            return self._table.example(formula)

        def attempt(contender: _Contender) -> list[Answer]:
            try:
                return [Answer(evidence=self._session(contender).example(formula))]
            except LimitReached as stopped:
                return [Answer(stopped=stopped)]

        (answer,), _ = self._engine.race(scale, attempt, _worst_stop)
        if answer.stopped:
            raise answer.stopped
        return answer.evidence

    def _session(self, contender: _Contender) -> Session:
        return self._table if contender == "table" else self._timed

    def _scale(self, question: Question) -> TimeScale:
        ends = [self._instances[0], *self._instances[1:][-1:]]
        return max(time_scale(instance, question, self._engine.budget.tuning) for instance in ends)


class _LineByTable:
    """Goes along a line in batches of points that share a circuit, as far as each allowance reaches."""

    def __init__(self, engine: AutomaticEngine, line: ParameterLine, question: Question) -> None:
        self._engine, self._line, self._question = engine, line, question
        self._answers: list[Answer] = []

    def stretches(self) -> list[tuple[range, Answer]]:
        budget, values = self._engine.budget, self._line.values
        most = None if budget.allowance is None else budget.visited["states"] + budget.allowance
        while rest := values[len(self._answers) :]:
            instances = map(self._line.instance, rest[: max(_LINE_BATCH, len(values) // 16)])
            batch = list(next(itertools.groupby(instances, lambda instance: instance.circuit))[1])
            answers = self._engine.table.open(batch, [self._question]).answers(self._question)
            stop = _worst_stop(answers)
            if not stop or stop.limit not in ("allowance", "timeout"):
                self._answers += answers
                most = most and most - _STATES_A_POINT * len(batch)
                stop = (
                    budget.allowance_spent() if most is not None and budget.visited["states"] > most else None
                )
            if stop and (rest := values[len(self._answers) :]):
                return [*self._so_far(), (rest, Answer(stopped=stop))]
        return self._so_far()

    def _so_far(self) -> list[tuple[range, Answer]]:
        stretches, start = [], self._line.values.start
        for answer, alike in itertools.groupby(self._answers):
            stretches.append((range(start, start + len(list(alike))), answer))
            start = stretches[-1][0].stop
        return stretches


def _worst_stop(answers: Sequence[Answer]) -> LimitReached | None:
    """A time-out ends all tries, and a spent allowance asks for another."""
    stops = (answer.stopped for answer in answers if answer.stopped)
    return max(stops, key=lambda stop: (stop.limit == "timeout", stop.limit == "allowance"), default=None)


def _why_not(timed_stop: LimitReached) -> str:
    if timed_stop.limit == "engine":
        return str(timed_stop).replace("the timed engine", "it", 1)
    return "its search grew too large as well"


def _remarked(answers: list[Answer], reason: str) -> list[Answer]:
    return [
        one._replace(stopped=_with_remark(one.stopped, reason)) if one.stopped else one for one in answers
    ]


def _with_remark(stopped: LimitReached, reason: str) -> LimitReached:
    if stopped.limit == "timeout":
        return stopped
    return LimitReached(stopped.limit, f"{stopped}; the timed engine cannot help, as {reason}")
