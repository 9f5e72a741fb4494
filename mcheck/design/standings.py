"""The best design that is proved so far, and which others could still beat it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from mcheck.check.tolerating import box_around
from mcheck.design.crew import Crew
from mcheck.design.goals import Problem
from mcheck.design.optimiser import Optimiser, Score, corners, gains, requirements
from mcheck.design.polyhedra import Polyhedron
from mcheck.design.proving import ENDLESS, Proof, Prover
from mcheck.design.runs.timing import Race
from mcheck.model.design_space import Objective
from mcheck.model.space.point_map import Point
from mcheck.model.space.points import window_axis


class Leader(NamedTuple):
    proof: Proof
    margin: int = 0
    is_margin_proved: bool = True


class Standings:
    def __init__(
        self,
        problem: Problem,
        prover: Prover,
        crew: Crew,
        on_better: Callable[[Leader], None],
        most_cost: int,
    ) -> None:
        self._problem, self._prover, self._crew, self._on_better = problem, prover, crew, on_better
        self._objectives, self.optimiser = problem.space.objectives, Optimiser(problem)
        self.ranges = problem.choice_ranges
        self._open = [place for place, values in enumerate(self.ranges) if len(values) > 1]
        self._good, self._most_cost = set[Point](), most_cost
        self.leader: Leader | None = None

    @property
    def score(self) -> Score | None:
        return self.leader and self._with_margin(self.leader.proof.grade.scores, self.leader.margin)

    def enter(self, proof: Proof, margin: int = 0, point: Point | None = None) -> None:
        """The corners of the margin are checked, at first only with the parameters of `point`."""
        if proof.is_whole:
            self._crew.grades[proof.design] = proof.grade
        if proof.grade.status != "pass":
            return
        self._good.add(proof.design)
        while self._beats(self._with_margin(proof.grade.scores, margin)):
            if all(self._is_good(corner, point) for corner in corners(proof.design, margin, self._open)):
                is_proved = all(one in self._good for one in self._box(proof.design, margin))
                self.leader = Leader(proof, margin, is_proved)
                self._on_better(self.leader)
                return
            margin -= 1

    def settle_margin(self, cost: int, point: Point | None) -> None:
        """Checks every design within the leader's margin, if they are few enough."""
        while (leader := self.leader) and not leader.is_margin_proved:
            if (2 * leader.margin + 1) ** len(self._open) > 2 * cost:
                return
            box = list(self._box(leader.proof.design, leader.margin))
            unproved = [one for one in box if one not in self._good]
            if not self._crew.affords(unproved, cost, may_fail=False):
                return
            if self._crew.batch_size > 1:
                self._crew.grade(unproved)
            if all(self._is_good(one, point) for one in self._counted(box, "checking the margin")):
                self.leader = leader._replace(is_margin_proved=True)
            else:
                self.leader = leader._replace(margin=leader.margin - 1)

    def contenders(self, most: int) -> list[Point] | None:
        """The designs that may be better than the leader, the most promising first. None if they are many."""
        bounds, ranges, score = [requirements(self._problem.space, len(self.ranges))], self.ranges, self.score
        for place, (objective, reached) in enumerate(zip(self._objectives, score or (), strict=False)):
            wanted = reached + (place == len(self._objectives) - 1)
            if objective.kind == "expression":
                bounds.append(Polyhedron(np.array([[*gains(objective), -wanted]], float), [Race(None, "")]))
                break
            if objective.kind == "margin":
                ranges = [
                    values[wanted : len(values) - wanted] if len(values) > 1 else values for values in ranges
                ]
            if reached < self._ceiling(objective):
                break
        else:
            if score is not None:
                return []
        found = Polyhedron.of(bounds, len(ranges)).points(ranges, most) if all(ranges) else []
        return found and sorted(filter(self.may_lead, found), key=self._hope, reverse=True)

    def may_lead(self, design: Point) -> bool:
        grade = self._crew.grades.get(design)
        return not (grade and grade.status == "fail") and self._beats(self._hope(design))

    def challenge(self, designs: Sequence[Point], phase: str) -> bool:
        """Grades each that may be better than the leader, and tells whether the engines settled them all."""
        is_settled, size = True, self._crew.batch_size
        for number, design in enumerate(self._counted(designs, phase)):
            if size > 1 and number % size == 0:
                self._crew.grade(list(filter(self.may_lead, designs[number : number + size])))
            if not self.may_lead(design):
                continue
            self._crew.grade([design])
            grade, margin = self._crew.grades[design], 0
            is_settled &= grade.status != "unknown"
            if grade.status != "pass" or not self.may_lead(design):
                continue
            if self.optimiser.has_margin:
                margin, is_exact = self._margin_of(design)
                is_settled &= is_exact
            if self._beats(self._with_margin(grade.scores, margin)):
                if (proof := self._prover.prove(design)).grade.status == "pass":
                    self.leader = Leader(proof, margin)
                    self._on_better(self.leader)
                is_settled &= proof.grade.status == "pass"
        return is_settled

    def _margin_of(self, design: Point) -> tuple[int, bool]:
        """As much as the engines prove, and whether they prove that there is no more."""
        grades, room = self._crew.grades, self.optimiser.room(design)
        for margin in range(1, room + 1):
            is_affordable = (2 * margin + 1) ** len(self._open) <= 2 * self._most_cost
            box = list(self._box(design, margin)) if is_affordable else []
            known = (one for one in box if one in grades)
            for other in chain(known, corners(design, margin, self._open), box):
                if not self._is_good(other, None):
                    return margin - 1, grades[other].status == "fail"
            if not is_affordable:
                return margin - 1, False
        return room, True

    def _counted(self, designs: Sequence[Point], phase: str) -> Iterator[Point]:
        try:
            for number, design in enumerate(designs):
                self._prover.budget.count_steps(number, len(designs), phase)
                self._prover.budget.pause()
                yield design
        finally:
            self._prover.budget.count_steps(0, None)

    def _is_good(self, design: Point, point: Point | None) -> bool:
        if design not in self._good and design not in self._crew.grades and point and point[len(design) :]:
            narrow = self._problem.narrowest(point)
            if self._prover.prove(design, narrow).grade.status == "pass":
                self._good.add(design)
        if design not in self._good:
            self._crew.grade([design])
            if self._crew.grades[design].status == "pass":
                self._good.add(design)
        return design in self._good

    def _box(self, design: Point, margin: int) -> Iterator[Point]:
        return product(*box_around(design, [margin * (place in self._open) for place in range(len(design))]))

    def _beats(self, score: Score) -> bool:
        return (best := self.score) is None or score > best

    def _with_margin(self, scores: Score, margin: int) -> Score:
        return tuple(
            margin if one.kind == "margin" else score
            for one, score in zip(self._objectives, scores, strict=True)
        )

    def _hope(self, design: Point) -> Score:
        """The most that it can score, from what is known of it."""
        if (grade := self._crew.grades.get(design)) and grade.status == "pass":
            scores = grade.scores
        else:
            scores = tuple(
                int(np.dot(gains(one), design)) if one.kind == "expression" else self._ceiling(one)
                for one in self._objectives
            )
        return self._with_margin(scores, self.optimiser.room(design))

    def _ceiling(self, objective: Objective) -> int:
        if objective.kind == "margin":
            return self.optimiser.widest_margin
        scenario = next(one for one in self._problem.program.scenarios if one.name == objective.scenario)
        own = scenario.with_given(scenario.first_point[: len(scenario.given)])
        if not own.params:
            return 0
        low, high = list(own.params.values())[window_axis(own.params)]
        return ENDLESS if high is None else high - low + 1
