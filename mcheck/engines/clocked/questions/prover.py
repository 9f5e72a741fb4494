"""Gives a run that satisfies a claim, or proves that there is none.

A goal is sought by induction, which settles safety and bounded response. Whatever else a claim asks is judged
at tick 0 of the first beats. That proves that there is no run if even a hopeful view of the later beats
fails, and gives one if a finite run or a lasso will do. Nothing else is ever taken for a proof.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from mcheck.engines.clocked.cells.catalogue import Variant
from mcheck.engines.clocked.cells.survey import Survey
from mcheck.engines.clocked.effort import Effort, TooWideError, in_fair_shares, refusal
from mcheck.engines.clocked.formulas.conditions import NEVER, Condition, InCell
from mcheck.engines.clocked.formulas.evaluation import START, Evaluation
from mcheck.engines.clocked.formulas.reading import Outlook, Reader, is_endless, reach
from mcheck.engines.clocked.logic.gates import TRUE
from mcheck.engines.clocked.logic.solutions import Loop, Solution, loop_is_closed, solve
from mcheck.engines.clocked.logic.unrolling import Unrolling
from mcheck.engines.clocked.questions.alternatives import Alternative, alternatives_of
from mcheck.engines.clocked.questions.induction import Induction, Reached, Verdict
from mcheck.engines.clocked.questions.runs import Choices
from mcheck.engines.clocked.timing.ends import ZERO, Ends, Gauge
from mcheck.engines.clocked.timing.stimulus import stimulus_of
from mcheck.engines.clocked.timing.timetable import Timetable
from mcheck.engines.clocked.timing.wiring import wiring_of
from mcheck.logic.formula import Formula, InState, Not, eventually
from mcheck.model.machine import VIOLATED
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule

_IS_VIOLATED = InState("", VIOLATED, is_any=True)
_ASIDES_A_TURN = 4
_SAMPLES_WORTH_ONE = 4
"""Fewer suspects than so many samples are all taken at once."""
_LASSO_HANDICAP = 100
"""Short proofs and finite runs go first."""


class NotPlainError(Exception):
    """A claim needs more than the plain run."""


class Found(NamedTuple):
    values: range
    """The values of the parameter at which there is such a run."""
    schedule: Schedule | None


_Search: TypeAlias = Generator[None, None, Found | Verdict]


class Subject:
    """An instance, with what is known of it whatever the claim."""

    def __init__(self, instance: Instance, gauge: Gauge, is_plain: bool = False) -> None:
        """If it `is_plain`, it has one run, with no optional pulse and everything as early as may be."""
        self.instance, self.gauge, self.is_plain = instance, gauge, is_plain
        self.is_never_violated: bool | None = None
        """False also where that could not be proved. None before it has been tried."""
        self._timetable: Timetable | None = None
        self._surveys: dict[Variant, Survey] = {}

    @cached_property
    def plain(self) -> Subject:
        return Subject(self.instance._replace(assumptions=()), self.gauge, is_plain=True)

    def timetable(self, effort: Effort) -> Timetable:
        if self._timetable is None:
            stimulus = stimulus_of(self.instance, self.gauge, self.is_plain)
            wiring = wiring_of(self.instance.circuit.leaves, effort)
            effort.budget.begin("listing the events of a beat")
            self._timetable = Timetable(wiring, stimulus, self.gauge, self.is_plain, effort)
        return self._timetable

    def survey(self, variant: Variant, effort: Effort) -> Survey:
        if variant not in self._surveys:
            timetable = self.timetable(effort)
            effort.budget.begin("solving the cells")
            self._surveys[variant] = Survey(timetable, variant, effort)
        return self._surveys[variant]


class Prover:
    """Its claims share their logic."""

    def __init__(self, subject: Subject, effort: Effort) -> None:
        self.subject, self.effort, self._circuit = subject, effort, subject.instance.circuit
        self._evaluations: dict[tuple[Survey, bool], Evaluation] = {}
        self._aside_steps = effort.tuning.clocked_turn(len(self._circuit.leaves)) // _ASIDES_A_TURN

    def find(self, claim: Formula, with_run: bool = False, is_hasty: bool = False) -> Found | None:
        """None is a proof. Raises LimitReached if neither is found.

        If it `is_hasty`, it raises NotPlainError rather than seek an endless run that is not the plain one.
        """
        attempts = []
        for alternative in alternatives_of(claim, self.subject.instance.assumptions):
            if not alternative.goals and is_endless(alternative.formula):
                if found := self._plain(alternative, with_run):
                    return found
                if is_hasty:
                    raise NotPlainError
            if found := self._among_a_sample(alternative, with_run):
                return found
            attempts.append(self._attempt(alternative, with_run))
        return self._settled(attempts)

    def find_given(
        self, claim: Formula, survey: Survey, given: Mapping[str, Condition], with_run: bool
    ) -> Found | None:
        """For a claim in which some events stand for conditions over a survey."""
        reader = Reader(self._circuit, survey, (), given)
        ways = alternatives_of(claim, self.subject.instance.assumptions)
        return self._settled([_Attempt(self, survey, reader, one, with_run) for one in ways])

    def evaluation(self, survey: Survey, is_anchored: bool) -> Evaluation:
        key = survey, is_anchored or not survey.timetable.is_periodic
        if key not in self._evaluations:
            self._evaluations[key] = Evaluation(Unrolling(survey, self.effort, 0 if key[1] else None))
        return self._evaluations[key]

    def _settled(self, attempts: Sequence[_Attempt]) -> Found | None:
        searches = [(0, attempt.search()) for attempt in attempts if not attempt.is_hopeless]
        self.effort.budget.begin("searching the data")
        is_open = False
        for result in in_fair_shares(searches, self.effort):
            if isinstance(result, Found):
                return result
            is_open = is_open or result is Verdict.OPEN
        if is_open:
            raise refusal("found no run, and no proof by induction that there is none")
        return None

    def _attempt(self, alternative: Alternative, with_run: bool) -> _Attempt:
        variant = alternative.variant(self._circuit)
        survey = self.subject.survey(variant, self.effort)
        attempt = _Attempt(self, survey, Reader(self._circuit, survey), alternative, with_run)
        everywhere = (self._circuit.leaves_in(_IS_VIOLATED.part),)
        if attempt.is_hopeless or (VIOLATED, everywhere) in variant.diverted:
            return attempt
        if not (attempt.reader.count_movers(VIOLATED) and self._is_never_violated()):
            return attempt
        # A part that is suspected of getting stuck would make all after it depend on the whole past.
        diverted = dict(variant.diverted) | {VIOLATED: everywhere}
        survey = self.subject.survey(Variant(tuple(diverted.items())), self.effort)
        return _Attempt(self, survey, Reader(self._circuit, survey, [VIOLATED]), alternative, with_run)

    def _among_a_sample(self, alternative: Alternative, with_run: bool) -> Found | None:
        """Where thousands of parts may enter a state, listing them costs more than a run for one does."""
        state, size = alternative.sought_state, self.effort.tuning.sampled_leaves
        if state is None or len(self._circuit.leaves) < _SAMPLES_WORTH_ONE * size:
            return None
        survey = self.subject.survey(alternative.variant(self._circuit), self.effort)
        reader = Reader(self._circuit, survey, sample=size)
        if reader.count_movers(state) >= _SAMPLES_WORTH_ONE * size:
            with self.effort.aside(self._aside_steps):
                self.effort.budget.strategies["sample of suspects"] += 1
                prover = Prover(self.subject, self.effort)
                return prover._settled([_Attempt(prover, survey, reader, alternative, with_run)])
        return None

    def _is_never_violated(self) -> bool:
        if self.subject.is_never_violated is None:
            is_proved = False
            with self.effort.aside(self._aside_steps):
                prover = Prover(self.subject, self.effort)
                (alone,) = alternatives_of(eventually(_IS_VIOLATED), ())
                is_proved = prover._settled([prover._attempt(alone, with_run=False)]) is None
            self.subject.is_never_violated = is_proved
        return self.subject.is_never_violated

    def _plain(self, alternative: Alternative, with_run: bool) -> Found | None:
        """The plain run, if it can be proved to do. That takes no search where nothing in it is suspect."""
        if self.subject.is_plain:
            return None
        plain, values = self.subject.plain, self.subject.gauge.values
        with self.effort.aside(self._aside_steps):
            if failing := Prover(plain, self.effort).find(Not(alternative.formula)):
                if failing.values != values:
                    raise TooWideError(failing.values)
                return None
            self.effort.budget.strategies["plain run"] += 1
            timetable = plain.timetable(self.effort)
            loop = Loop(timetable.stimulus.last_single_beat + 1, timetable.stimulus.cycle, TRUE)
            return Found(values, Choices(timetable).lasso(loop) if with_run else None)
        return None


class _Attempt:
    """The searches for one alternative."""

    def __init__(
        self, prover: Prover, survey: Survey, reader: Reader, alternative: Alternative, with_run: bool
    ) -> None:
        self._prover, self._survey, self.reader, self._alternative = prover, survey, reader, alternative
        self._timetable, self._with_run, self._formula = survey.timetable, with_run, alternative.formula
        self._gauge, self._period = self._timetable.gauge, self._timetable.period

    @cached_property
    def is_hopeless(self) -> bool:
        """Whether the survey alone rules out a goal."""
        return any(self._read(goal, Outlook.HOPEFUL, 1) is NEVER for goal in self._alternative.goals)

    def search(self) -> _Search:
        searches = [(0, self._by_induction(goal)) for goal in self._alternative.goals]
        if not self._alternative.is_single_goal or is_endless(self._alternative.goals[0]):
            searches.append((1, self._from_start()))
            searches += [(_LASSO_HANDICAP, self._by_lasso())] if is_endless(self._formula) else []
        for result in in_fair_shares(searches, self._prover.effort):
            if result is not None and result is not Verdict.OPEN:
                return result
            yield
        return Verdict.OPEN

    @cached_property
    def _most_beats(self) -> int:
        """A pulse can wait a beat in each cell, and the formula and the drivers can look further yet."""
        stimulus, spare = self._timetable.stimulus, self._prover.effort.tuning.spare_beats
        ticks = sum(reach(self._formula, is_past, 0, self._gauge) for is_past in (False, True))
        ticks += self._timetable.latest
        cells = self._survey.wiring.cell_count * stimulus.cycle
        return spare + cells + stimulus.last_single_beat + ticks // min(self._period)

    def _sizes(self) -> Iterator[int]:
        return (1 << power for power in range(self._most_beats.bit_length() + 1))

    def _read(self, formula: Formula, outlook: Outlook, beats: int) -> Condition:
        horizon = ZERO.plus(self._period, beats) if is_endless(formula) else ZERO
        return self.reader.read(formula, outlook, horizon)

    def _by_induction(self, goal: Formula) -> _Search:
        """A goal that looks ahead without a bound is weakened to ever longer bounds."""
        evaluation = self._prover.evaluation(self._survey, is_anchored=False)
        bans = [self.reader.read(one) for one in self._alternative.bans if not is_endless(one)]
        is_exact = not is_endless(goal)
        is_whole = is_exact and self._alternative.is_single_goal
        for beats in (1,) if is_exact else self._sizes():
            hopeful = self._read(goal, Outlook.HOPEFUL, beats)
            induction = Induction(evaluation, hopeful, bans, self._with_run and is_whole)
            result = yield from induction.search(self._most_beats)
            if not isinstance(result, Reached):
                return result
            if is_whole:
                return self._finite(result.solution, goal, 0, result)
        return Verdict.OPEN

    def _from_start(self) -> _Search:
        evaluation = self._prover.evaluation(self._survey, is_anchored=True)
        for beats in self._sizes():
            hopeful = evaluation.holds(self._read(self._formula, Outlook.HOPEFUL, beats), START)
            if solve(evaluation.unrolling, [hopeful]) is None:
                return Verdict.NO_RUN
            sure = evaluation.holds(self._read(self._formula, Outlook.SURE, beats), START)
            if solution := solve(evaluation.unrolling, [sure], with_run=self._with_run):
                return self._finite(solution, self._formula, beats)
            yield
        return Verdict.OPEN

    def _by_lasso(self) -> _Search:
        """Any number of beats in a loop divides one that is tried."""
        evaluation = self._prover.evaluation(self._survey, is_anchored=True)
        stimulus = self._timetable.stimulus
        unrolling, longest = evaluation.unrolling, max(self._period)
        for size in self._sizes():
            start = size + stimulus.last_single_beat + 1
            for beats in range((size // 2 + 1) * stimulus.cycle, size * stimulus.cycle + 1, stimulus.cycle):
                looking_back = reach(self._formula, True, (beats + 1) * longest, self._gauge)
                settling = self._timetable.latest + looking_back
                horizon = Ends(settling, settling).plus(self._period, start + beats + 2)
                holds = evaluation.holds(self.reader.read(self._formula, Outlook.REPEATING, horizon), START)
                loop = Loop(start, beats, unrolling.solver.variable())
                assumed = [loop.selector, holds, loop_is_closed(unrolling, loop)]
                if solution := solve(unrolling, assumed, loop, with_run=self._with_run):
                    self._prover.effort.budget.strategies["lasso"] += 1
                    schedule = Choices.of(self._timetable, solution).lasso(loop) if self._with_run else None
                    return Found(solution.timing.values, schedule)
                if not self._timetable.is_periodic:
                    return Verdict.NO_RUN  # Every run has come to rest by then.
                yield
        return Verdict.OPEN

    def _finite(
        self, solution: Solution, formula: Formula, beats: int, reached: Reached | None = None
    ) -> Found:
        """The run lasts for as long as the formula looks ahead."""
        if not self._with_run:
            return Found(solution.timing.values, None)
        choices = Choices.of(self._timetable, solution)
        tick = choices.tick(reached.time) if reached else 0
        length = tick + reach(formula, False, beats * self._period.first, self._gauge) + 1
        culprit = None
        if reached and isinstance(occurrence := reached.point.occurrence, InCell):
            culprit = self._survey.wiring.leaves_of(occurrence.cell)[occurrence.subject.machine]
        return Found(solution.timing.values, choices.finite(length)._replace(culprit=culprit))
