"""The whole search: rounds of scouting, a proof of what each finds, and then whatever could still be better.

A design that the engines refute gives a *lesson*, which the next scouts must heed. A design is called best
only once the engines have judged every other that might beat it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from random import Random
from typing import Literal

from mcheck.check.results import Report
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.design.crew import Crew
from mcheck.design.fitting import moved
from mcheck.design.goals import Problem
from mcheck.design.lessons import Lesson
from mcheck.design.nearest_miss import nearest_miss
from mcheck.design.optimiser import is_empty, requirements
from mcheck.design.proving import Prover, point_of
from mcheck.design.reports import bare_report, clipped_warnings, report_of
from mcheck.design.results import DesignReport, NearestMiss
from mcheck.design.rules import RuleFinder
from mcheck.design.scouting import Brief, Proposal
from mcheck.design.standings import Leader, Standings
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached
from mcheck.model.loading import Program
from mcheck.model.space.point_map import Point
from mcheck.wording import listing

# These are for an `effort` of 1.
_WORK_A_SCOUT = 600_000
"""About a second."""
_SCOUTS = 12
_SCOUTS_FOR_A_FIRST_DESIGN = 24
_COST_OF_PROVING_BEST = 3_000
_COST_OF_GUESSING = 500
_MOST_LESSONS = 24

_COST_OF_A_SCOUT = 100
_PROOFS_A_ROUND = 3
_STARTS = 3
_SHARE_OF_NEW_REGIONS = 0.4
_SHARE_OF_TIME_TO_SEARCH = 0.75


class Search:
    def __init__(
        self,
        program: Program,
        sweeper: Sweeper,
        seed: int,
        effort: int,
        on_design: Callable[[DesignReport], None] | None,
        may_narrow: bool = True,
    ) -> None:
        """If it `may_narrow`, a design is at first proved only at the parameter values that it needs."""
        self._program, self._seed, self._effort, self._on_design = program, seed, effort, on_design
        self._problem, self._whole_budget = Problem(program), sweeper.budget
        budget = sweeper.budget.share(_SHARE_OF_TIME_TO_SEARCH)
        self._prover = Prover(self._problem, sweeper, budget, may_narrow)
        self._crew = Crew(self._problem, self._prover)
        self._most_cost = _COST_OF_PROVING_BEST * effort
        self._standings = Standings(self._problem, self._prover, self._crew, self._tell, self._most_cost)
        self._lessons: dict[str, tuple[Lesson, ...]] = {}
        self._judged, self._regions, self._scout_numbers = set[Point](), set[int](), count()
        self._misses: dict[Point, float] = {}
        self._point: Point | None = None
        """That of the last proposal that took the lead."""
        self._refutations, self._is_settled = 0, False
        self._stopped: Literal["timeout", "max-memory", "interrupted"] | None = None

    def run(self) -> DesignReport:
        _refuse_contradictions(self._problem)
        with self._stoppable():
            for scenario in self._program.scenarios:
                self._prover.sweeper.require_within_limit(scenario, scenario.questions)
            if not self._scout() and not self._prove_best(self._most_cost):
                self._guess()
                self._standings.settle_margin(self._most_cost, self._point)
                self._prove_best(self._most_cost)
        if self._stopped and (workers := self._prover.sweeper.workers):
            workers.close()
            self._prover.sweeper.workers = None
        self._prover.budget = self._whole_budget
        return self._with_design() if self._standings.leader else self._without_design()

    @contextmanager
    def _stoppable(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self._stopped = "interrupted"
        except (LimitReached, MemoryError) as error:
            is_late = isinstance(error, LimitReached) and error.limit == "timeout"
            self._stopped = self._stopped or ("timeout" if is_late else "max-memory")

    def _scout(self) -> bool:
        """Tells whether it got so far that all the designs which are left could be tried."""
        standings, starts, size, spent = self._standings, self._try_first_guess(), 1, 0
        while size:
            if (spent or standings.leader) and self._prove_best(_COST_OF_A_SCOUT * (1 + spent)):
                return True
            before, lessons = standings.score, self._lesson_count
            proposals, is_stale = self._round(size, starts)
            self._put_to_the_proof(proposals)
            starts = ([one.point for one in proposals] or self._nearest)[:_STARTS]
            if standings.leader:
                starts.append(self._problem.narrowest(point_of(self._problem, standings.leader.proof)))
            if lessons < self._lesson_count <= _MOST_LESSONS * self._effort:
                spent, size = spent + (size > 1) * size, 1
                continue
            spent, has_risen = spent + size, standings.score != before
            left = self._effort * (_SCOUTS if standings.leader else _SCOUTS_FOR_A_FIRST_DESIGN) - spent
            if is_stale and not has_risen and (size > self._effort or not proposals):
                break
            # A design from the last round gets one more scout, to polish it.
            size = min(2 * size, left) if left > 0 else int(has_risen and left > -_STARTS)
        return False

    @property
    def _nearest(self) -> list[Point]:
        return sorted(self._misses, key=self._misses.__getitem__, reverse=True)

    @property
    def _lesson_count(self) -> int:
        return sum(map(len, self._lessons.values()))

    def _round(self, size: int, starts: Sequence[Point]) -> tuple[list[Proposal], bool]:
        """The proposals, best first, and whether the scouts found little that was new."""
        briefs = [
            Brief(
                f"{self._seed} {number}",
                _WORK_A_SCOUT,
                tuple(starts) if place == 0 else (),
                dict(self._lessons),
                frozenset(self._judged),
                self._standings.score,
                is_wary=self._refutations > _PROOFS_A_ROUND and number % 2 == 1,
                wants_first=not (self._standings.leader or self._refutations),
            )
            for place, number in zip(range(size), self._scout_numbers, strict=False)
        ]
        proposals, regions, is_exhausted = list[Proposal](), set[int](), False
        for findings in self._crew.scout(briefs):
            proposals += findings.proposals
            regions |= findings.regions
            self._misses |= {point: progress for progress, point in findings.misses}
            is_exhausted |= findings.is_exhaustive
        is_stale = is_exhausted or len(regions - self._regions) < _SHARE_OF_NEW_REGIONS * len(regions)
        self._regions |= regions
        return sorted(proposals, key=lambda one: one.score, reverse=True), is_stale

    def _try_first_guess(self) -> list[Point]:
        problem, design = self._problem, self._program.design
        if any(one.guess is None for one in problem.space.choices) or not problem.space.allows(design):
            return []
        proof = self._prover.prove(design)
        self._standings.enter(proof)
        return [problem.narrowest(point_of(problem, proof))]

    def _put_to_the_proof(self, proposals: Sequence[Proposal]) -> None:
        standings, proofs = self._standings, 0
        for proposal in proposals:
            design, before = proposal.point[: self._problem.choices], standings.score
            if design in self._judged or (before is not None and proposal.score <= before):
                continue
            if proofs == _PROOFS_A_ROUND:
                return
            proofs += 1
            if self._try(proposal.point, proposal.margin):
                if standings.score is not None and standings.score >= proposal.score:
                    return
                continue
            inner = proposal.origin
            if inner and not standings.leader and inner[: len(design)] not in self._judged:
                self._try(inner, 0)
            return

    def _try(self, point: Point, margin: int) -> bool:
        """Tells whether there is nothing new to learn from it."""
        design, before = point[: self._problem.choices], self._standings.score
        self._judged.add(design)
        proof = self._prover.prove(design, point)
        self._standings.enter(proof, margin, point)
        if self._standings.score != before:
            self._point = point
        lessons = list(self._prover.lessons(proof, point))
        self._refutations += bool(lessons) or proof.grade.status != "pass"
        fresh = [(name, one) for name, one in lessons if one not in self._lessons.get(name, ())]
        for name, lesson in fresh:
            self._lessons[name] = (*self._lessons.get(name, ()), lesson)
        return not fresh

    def _prove_best(self, cost: int) -> bool:
        """Tells whether the designs that might be better could all be tried at that cost."""
        standings = self._standings
        if (contenders := standings.contenders(2 * cost)) is None or not self._crew.affords(contenders, cost):
            return False
        standings.settle_margin(cost, self._point)
        if standings.leader and not standings.leader.is_margin_proved:
            return False
        if (contenders := standings.contenders(4 * cost)) is not None:
            self._is_settled = standings.challenge(contenders, "trying every design that may be better")
        return contenders is not None

    def _guess(self) -> None:
        """Where the simulator does not see all that matters, the engines try designs by themselves."""
        standings, space, random = self._standings, self._problem.space, Random(self._seed)
        cost = _COST_OF_GUESSING * self._effort
        is_doubted = self._refutations or not self._problem.is_complete
        guesses = [point[: self._problem.choices] for point in self._nearest[:_PROOFS_A_ROUND]]
        guesses += [tuple(map(random.choice, standings.ranges)) for _ in range(cost if is_doubted else 0)]
        most = self._crew.spent + cost
        for design in filter(space.allows, guesses):
            if standings.leader or self._crew.spent >= most:
                break
            standings.challenge([design], "trying designs")
        most, step = self._crew.spent + cost, max(map(len, standings.ranges)) // 4 or 1
        while is_doubted and standings.leader and not standings.optimiser.has_margin and step:
            design = standings.leader.proof.design
            near = (
                moved(design, place, at + sign * step) for place, at in enumerate(design) for sign in (-1, 1)
            )
            for other in filter(space.allows, near):
                if self._crew.spent >= most:
                    return
                standings.challenge([other], "trying designs nearby")
            step = step if standings.leader.proof.design != design else step // 2

    def _with_design(self) -> DesignReport:
        leader = self._standings.leader
        assert leader
        report = self._with_rules(report_of(self._problem, leader), leader, may_check=False)
        if self._stopped != "interrupted":
            with self._stoppable():
                whole = leader.proof if leader.proof.is_whole else self._prover.prove(leader.proof.design)
                if whole.grade.status == "fail":
                    return self._without_narrowing()
                # A wider search may meet a limit that the narrow one, which is a proof too, did not.
                if whole.grade.status == "pass":
                    leader, self._crew.grades[whole.design] = leader._replace(proof=whole), whole.grade
                report = replace(report_of(self._problem, leader), rules=report.rules)
                report = self._with_rules(report, leader, may_check=True)
        return replace(
            report,
            optimal=self._is_settled or not report.objectives,
            stopped=self._stopped,
            warnings=(*report.warnings, *clipped_warnings(self._problem, leader.proof.design)),
        )

    def _without_narrowing(self) -> DesignReport:
        """Starts afresh, since the leader makes the spec invalid at values that its proof left out."""
        sweeper = self._prover.sweeper
        return Search(self._program, sweeper, self._seed, self._effort, self._on_design, False).run()

    def _with_rules(self, report: DesignReport, leader: Leader, may_check: bool) -> DesignReport:
        with self._stoppable():
            finder = RuleFinder(self._problem, self._lessons, self._crew, self._whole_budget.pause)
            rules, are_sound = finder.rules(leader.proof, may_check)
            return replace(report, rules=rules, rules_are_sound=are_sound)
        return report

    def _without_design(self) -> DesignReport:
        report, miss = Report(()), None
        with self._stoppable():
            nearest = nearest_miss(self._problem, self._lessons, self._nearest, self._whole_budget.pause)
            for point, rule in nearest if self._stopped != "interrupted" else ():
                proof = self._prover.prove(design := point[: self._problem.choices], to_the_end=True)
                if proof.grade.status == "pass":
                    self._standings.enter(proof)
                    self._is_settled = False
                    return self._with_design()
                if proof.report.scenarios:
                    report, miss = proof.report, NearestMiss(self._problem.space.values(design), rule)
                    report = self._prover.with_runs(report, point)
                    break
        found = bare_report(self._problem, report)
        return replace(found, nearest_miss=miss, is_impossible=self._is_settled, stopped=self._stopped)

    def _tell(self, leader: Leader) -> None:
        if self._on_design:
            self._on_design(report_of(self._problem, leader))


def _refuse_contradictions(problem: Problem) -> None:
    space, ranges = problem.space, problem.choice_ranges
    rows = requirements(space, len(ranges))
    if not space.requirements or not is_empty(rows, ranges):
        return
    last = next(place for place in count() if is_empty(rows.only(range(place + 1)), ranges))
    others = list(range(last))
    for place in range(last):
        if is_empty(rows.only([*(fewer := [one for one in others if one != place]), last]), ranges):
            others = fewer
    span = space.requirements[last].span
    texts = dict.fromkeys(one.text for place in others if (one := space.requirements[place].span) != span)
    beside = f" together with {listing(texts)}" if texts else ""
    raise SpecError.at(
        span, f"no values in the ranges meet `{span.text}`{beside}", "loosen a limit, or widen a `choose`"
    )
