"""The whole search: rounds of scouting, a proof of what each finds, and then whatever could still be better.

A design that the engines refute gives a *lesson*, which the next scouts must heed. A design is called best
only once the engines have judged every other that might beat it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count
from random import Random
from typing import Literal

from mcheck.check.results import Report
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.design.crew import Crew
from mcheck.design.fitting import moved
from mcheck.design.goals import Problem
from mcheck.design.lessons import Lesson
from mcheck.design.misses import nearest_miss
from mcheck.design.programs import is_empty, requirements
from mcheck.design.proving import ENDLESS, Prover, best_window, point_of
from mcheck.design.results import Achievement, ChannelChange, DesignReport, NearestMiss
from mcheck.design.rules import RuleFinder
from mcheck.design.scouting import Brief, Proposal
from mcheck.design.standings import Leader, Standings
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.engines.budget import LimitReached
from mcheck.model.design_space import Objective
from mcheck.model.loading import Program
from mcheck.model.network import Network
from mcheck.model.quantities import Quantity
from mcheck.model.space.point_map import Point
from mcheck.syntax.allowances import is_allowed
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
_SHARE_OF_TIME_TO_SEARCH = 0.75


class Search:
    def __init__(
        self,
        program: Program,
        sweeper: Sweeper,
        seed: int,
        effort: int,
        on_design: Callable[[DesignReport], None] | None,
    ) -> None:
        self._program, self._seed, self._effort, self._on_design = program, seed, effort, on_design
        self._problem, self._whole_budget = Problem(program), sweeper.budget
        self._prover = Prover(self._problem, sweeper, sweeper.budget.share(_SHARE_OF_TIME_TO_SEARCH))
        self._crew = Crew(self._problem, self._prover)
        self._standings = Standings(self._problem, self._prover, self._crew, self._tell)
        self._lessons: dict[str, tuple[Lesson, ...]] = {}
        self._judged: set[Point] = set()
        self._misses: list[tuple[float, Point]] = []
        self._point: Point | None = None
        """That of the last proposal that took the lead."""
        self._refutations, self._is_settled = 0, False
        self._stopped: Literal["timeout", "max-memory", "interrupted"] | None = None

    def run(self) -> DesignReport:
        _refuse_contradictions(self._problem)
        with self._stoppable():
            cost = _COST_OF_PROVING_BEST * self._effort
            if not self._scout() and not self._prove_best(cost):
                self._guess()
                self._standings.settle_margin(cost, self._point)
                self._prove_best(cost)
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
        standings, seeds = self._standings, (f"{self._seed} {number}" for number in count())
        starts, size, spent = self._try_first_guess(), 1, 0
        while spent < self._effort * (_SCOUTS if standings.leader else _SCOUTS_FOR_A_FIRST_DESIGN):
            if (spent or standings.leader) and self._prove_best(_COST_OF_A_SCOUT * (1 + spent)):
                return True
            before, lessons = standings.score, sum(map(len, self._lessons.values()))
            is_first = standings.leader is None
            briefs = [
                Brief(
                    next(seeds),
                    _WORK_A_SCOUT,
                    tuple(starts) if number == 0 else (),
                    dict(self._lessons),
                    frozenset(self._judged),
                    before,
                    self._refutations > 2 and (spent + number) % 2 == 1,
                    is_first and not self._refutations,
                )
                for number in range(size)
            ]
            proposals, is_exhausted = list[Proposal](), False
            for findings in self._crew.scout(briefs):
                proposals += findings.proposals
                self._misses += findings.misses
                is_exhausted |= findings.is_exhaustive
            proposals.sort(key=lambda one: one.score, reverse=True)
            self._misses.sort(key=lambda one: -one[0])
            self._put_to_the_proof(proposals)
            starts = [one.point for one in proposals[:4]] or [point for _, point in self._misses[:4]]
            if lessons < sum(map(len, self._lessons.values())) <= _MOST_LESSONS * self._effort:
                spent, size = spent + (size > 1) * size, 1
                continue
            spent += size
            is_stale = standings.score == before and not is_first and size >= 4 * self._effort
            if is_stale or (is_exhausted and standings.score == before):
                break
            size = min(2 * size, max(self._effort * _SCOUTS - spent, 4))
        return False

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
            if (
                proposal.centre
                and not standings.leader
                and proposal.centre[: len(design)] not in self._judged
            ):
                self._try(proposal.centre, 0)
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
        is_doubted, cost = (
            self._refutations or not self._problem.is_complete,
            _COST_OF_GUESSING * self._effort,
        )
        guesses = [point[: self._problem.choices] for _, point in self._misses[:_PROOFS_A_ROUND]]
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
        if not leader.proof.is_whole and self._stopped != "interrupted":
            with self._stoppable():
                # A wider search may meet a limit that the narrow one, which is a proof too, did not.
                if (whole := self._prover.prove(leader.proof.design)).grade.status == "pass":
                    leader, self._crew.grades[whole.design] = leader._replace(proof=whole), whole.grade
        report = self._report(leader)
        with self._stoppable():
            finder = RuleFinder(self._problem, self._lessons, self._crew, self._whole_budget.pause)
            rules, are_sound = finder.rules(leader.proof, self._stopped is None)
            report = replace(report, rules=rules, rules_are_sound=are_sound)
        warnings = (*report.warnings, *_clipped(self._problem, leader.proof.design))
        return replace(
            report,
            optimal=self._is_settled or not report.objectives,
            stopped=self._stopped,
            warnings=warnings,
        )

    def _without_design(self) -> DesignReport:
        report, miss = Report(()), None
        with self._stoppable():
            found = nearest_miss(
                self._problem, self._lessons, [point for _, point in self._misses], self._whole_budget.pause
            )
            for design, rule in found if self._stopped != "interrupted" else ():
                proof = self._prover.prove(design, to_the_end=True)
                if proof.grade.status == "pass":
                    self._standings.enter(proof)
                    self._is_settled = False
                    return self._with_design()
                if proof.report.scenarios:
                    report, miss = proof.report, NearestMiss(self._problem.space.values(design), rule)
                    break
        return DesignReport(
            report.scenarios,
            self._warnings(),
            nearest_miss=miss,
            is_impossible=self._is_settled,
            stopped=self._stopped,
            file=self._program.name,
        )

    def _tell(self, leader: Leader) -> None:
        if self._on_design:
            self._on_design(self._report(leader))

    def _report(self, leader: Leader) -> DesignReport:
        space, proof = self._problem.space, leader.proof
        achieved = tuple(_achievement(objective, leader) for objective in space.objectives)
        return DesignReport(
            proof.report.scenarios,
            self._warnings(),
            design=space.values(proof.design),
            objectives=achieved,
            channels=tuple(_redrawn(self._problem.program_at(proof.design))),
            file=self._program.name,
        )

    def _warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(one for one in self._program.warnings if one.name != "unchosen-value")


def _achievement(objective: Objective, leader: Leader) -> Achievement:
    found = Achievement(objective.text, objective.kind, objective.is_maximum, 0)
    if objective.form:
        return found._replace(value=objective.form.value(leader.proof.design))
    if objective.kind == "margin":
        return found._replace(value=leader.margin, is_proved=leader.is_margin_proved)
    window, size = best_window(objective, leader.proof.report)
    if window is None or size == ENDLESS:
        return found._replace(value=None if window else 0, window=window)
    result = next(
        one
        for one in leader.proof.report.results
        if (one.scenario, one.name) == (objective.scenario, objective.question)
    )
    width = result.axes[window.param].distance(size) if window.param in result.axes else size
    return found._replace(value=window.high if objective.kind == "tolerance" else width, window=window)


def _redrawn(program: Program) -> Iterator[ChannelChange]:
    """Each channel of a drawing whose model is longer or shorter than it is drawn."""
    found: dict[ChannelChange, None] = {}
    for scenario in program.scenarios:
        hierarchy = scenario.instance(scenario.first_point).circuit.hierarchy
        for path, model in [("", hierarchy.root), *hierarchy.parts()]:
            if isinstance(model, Network) and (layout := model.layout):
                for channel, excess in zip(layout.plan.channels, layout.excesses, strict=True):
                    lengths = (
                        Quantity.of(Fraction(f"{one:.5g}"), "mm") for one in (channel.line.length, excess)
                    )
                    found[ChannelChange(f"{path}.{channel.name}".lstrip("."), *lengths)] = None
    return (one for one in found if one.change.amount)


def _clipped(problem: Problem, design: Point) -> Iterator[Diagnostic]:
    """A value that is pressed against an end of its range, unless the spec allows none beyond."""
    pressed = []
    for place, (choice, at) in enumerate(zip(problem.space.choices, design, strict=True)):
        if (
            len(choice.values) > 1
            and at in (choice.values[0], choice.values[-1])
            and problem.space.objectives
        ):
            beyond = moved(design, place, at + (1 if at == choice.values[-1] else -1))
            with suppress(SpecError):
                for scenario in problem.program_at(beyond).scenarios:
                    scenario.instance(scenario.first_point)
                pressed.append((choice, f"{choice.name} = {choice.axis.value(at)}"))
    if pressed:
        message = f"the design lies on the edge of its ranges, at {listing(text for _, text in pressed)}"
        warning = Diagnostic(message, pressed[0][0].span, "a better one may lie beyond", "clipped-design")
        yield from [] if is_allowed(warning) else [warning]


def _refuse_contradictions(problem: Problem) -> None:
    space, ranges = problem.space, [choice.values for choice in problem.space.choices]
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
