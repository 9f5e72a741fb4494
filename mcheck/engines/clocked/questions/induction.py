"""Whether a condition can ever hold.

Each point at which it may begin to hold is a *suspect*. A query asks for one of some suspects at the
reference beat, with the logic followed back ever further. If no loop of state bears on them, the stubs run
out and one query settles every beat at once. Otherwise it is k-induction (Sheeran, Singh and Stålmarck,
2000): there is a first beat at which a suspect holds, so the query may assume that none held in the beats
before.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple, TypeAlias

from mcheck.engines.clocked.effort import in_fair_shares
from mcheck.engines.clocked.formulas.conditions import BEGUN, Condition, Point, Pulse, all_of
from mcheck.engines.clocked.formulas.evaluation import Evaluation
from mcheck.engines.clocked.logic.gates import TRUE
from mcheck.engines.clocked.logic.solutions import Solution, solve
from mcheck.engines.clocked.questions.lemmas import Lemmas
from mcheck.engines.clocked.timing.timetable import Time

_LARGEST_BATCH = 256
_STEPS_A_SUSPECT = 50
"""A guess at what a suspect's first query takes."""
_STEPS_OF_HYPOTHESES = 300
"""For each beat of the depth."""


class Verdict(Enum):
    NO_RUN = auto()
    OPEN = auto()


class Reached(NamedTuple):
    solution: Solution
    time: Time
    point: Point


Search: TypeAlias = Generator[None, None, Reached | Verdict]


class _Suspect(NamedTuple):
    condition: Condition
    point: Point


def suspects_in(condition: Condition) -> list[_Suspect]:
    """If the condition ever holds, it does at one of these."""
    wholes = (one if isinstance(one, Pulse) else all_of([BEGUN, one]) for one in condition.alternatives)
    return [_Suspect(whole, point) for whole in wholes for point in whole.changes.rises]


class Induction:
    def __init__(
        self, evaluation: Evaluation, goal: Condition, bans: Sequence[Condition], with_run: bool
    ) -> None:
        """Only runs on which no ban ever holds need count."""
        self._evaluation, self._unrolling, self._with_run = evaluation, evaluation.unrolling, with_run
        self._suspects = suspects_in(goal)
        self._bans = [one for ban in bans for one in suspects_in(ban)]
        self._lemmas = Lemmas(self._unrolling)

    def search(self, most_beats: int) -> Search:
        batches = []
        size = self._unrolling.effort.tuning.first_suspects
        left = iter(self._suspects)
        while batch := list(islice(left, size)):
            batches.append((_STEPS_A_SUSPECT * len(batch), self._search_among(batch, most_beats)))
            size = min(4 * size, _LARGEST_BATCH)
        verdict = Verdict.NO_RUN
        for found in in_fair_shares(batches, self._unrolling.effort):
            if isinstance(found, Reached):
                return found
            verdict = found if found is Verdict.OPEN else verdict
            yield
        return verdict

    def _search_among(self, batch: list[_Suspect], most_beats: int) -> Search:
        unrolling, depth, has_loop = self._unrolling, 1, False
        unrolling.earliest = -depth
        placed = {literal: (time, one.point) for one in batch for literal, time in [self._at(one, 0)]}
        times = {literal: time for literal, (time, _) in placed.items()}
        goal = unrolling.solver.any_of(times)
        followed = {goal}
        while depth <= 2 * most_beats:
            unrolling.follow_back(-depth, followed)
            while has_loop and (solution := solve(unrolling, [goal])) and self._lemmas.rule_out(solution):
                yield
            assumed = [goal, self._kept_bans(depth), self._hypotheses(batch, depth) if has_loop else TRUE]
            if (solution := solve(unrolling, assumed, None, times, self._with_run)) is None:
                return Verdict.NO_RUN
            if solution.stubs:
                # The time of a race can depend on pulses that the goal itself does not.
                followed.update(stub.variable for stub in solution.stubs)
                has_loop = has_loop or any(stub.is_recurring for stub in solution.stubs)
                solution = self._from_start(assumed, times, depth)
            if solution:
                solution = self._earliest(solution, assumed, times) if self._with_run else solution
                return Reached(solution, *placed[next(filter(solution.assignment.holds, times))])
            depth *= 2
            yield
        return Verdict.OPEN

    def _at(self, suspect: _Suspect, beat: int) -> tuple[int, Time]:
        """A point far from its event is taken in the beat in which it lies."""
        timetable, (condition, point) = self._unrolling.timetable, suspect
        beat -= point.offset.first // timetable.period.first if timetable.is_periodic else 0
        time = self._evaluation.time_of(point, beat)
        literal = point.occurrence.literal(self._unrolling, beat)
        if not isinstance(condition, Pulse):
            literal = self._unrolling.solver.all_of((literal, self._evaluation.holds(condition, time)))
        return literal, time

    def _none_of(self, suspects: Sequence[_Suspect], beats: Sequence[int], depth: int) -> int:
        """As many as a limited number of steps allows. Leaving one out only weakens a query."""
        effort, literals = self._unrolling.effort, []
        most = effort.steps + depth * (_STEPS_OF_HYPOTHESES + _STEPS_A_SUSPECT * len(suspects))
        for suspect, beat in ((suspect, beat) for beat in beats for suspect in suspects):
            literals.append(-self._at(suspect, beat)[0])
            effort.spend(1)
            if effort.steps > most:
                break
        self._unrolling.follow_back(-depth, literals)
        return self._unrolling.solver.all_of(literals)

    def _kept_bans(self, depth: int) -> int:
        beats = sorted(range(-depth, depth + 1), key=abs) if self._unrolling.timetable.is_periodic else [0]
        return self._none_of(self._bans, beats, depth) if self._bans else TRUE

    def _hypotheses(self, batch: list[_Suspect], depth: int) -> int:
        self._unrolling.effort.budget.strategies["induction"] += 1
        suspects = self._suspects if len(self._suspects) <= depth * len(batch) else batch
        return self._none_of(suspects, range(-1, -depth - 1, -1), depth)

    def _from_start(self, assumed: list[int], times: dict[int, Time], beat: int) -> Solution | None:
        """A real run in which the reference is no later than a beat."""
        assumed = [*assumed, -self._unrolling.reference.at_least(beat + 1)]
        solution = solve(self._unrolling, assumed, None, times, self._with_run)
        return None if solution is None or solution.stubs else solution

    def _earliest(self, solution: Solution, assumed: list[int], times: dict[int, Time]) -> Solution:
        too_early = -1
        while solution.reference > too_early + 1:
            middle = (too_early + solution.reference) // 2
            if sooner := self._from_start(assumed, times, middle):
                solution = sooner
            else:
                too_early = middle
        return solution
