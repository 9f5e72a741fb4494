"""Answers a question for all the values of one parameter, in stretches that share an answer."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cache, partial

from mcheck import limits
from mcheck.claims.answers import Answer, answer_of
from mcheck.claims.points import Inquiry
from mcheck.claims.reasoning import (
    HasRun,
    all_claims,
    conclusions,
    holds_on_every_run,
    seeks_vacuity,
    truths,
    vacuous_names,
)
from mcheck.claims.turns import LineTurns, gaps_in, may_have_lumps, united
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Engine, LineEngine, ParameterLine, PeriodEngine, Unknown
from mcheck.engines.portfolio import Contest, Portfolio, worst_stop
from mcheck.engines.scale import line_scale, time_scale
from mcheck.engines.stretches import affine_instance, uniform_stretches
from mcheck.logic.formula import Formula
from mcheck.logic.linear_forms import is_linear_throughout
from mcheck.logic.stack import room_for_formulas
from mcheck.logic.vacuity import VacuityCandidate, vacuity_candidates
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.points import Repeat, finite_ranges
from mcheck.passes.chains.rests import timed_rests

Stretches = list[tuple[range, Answer]]
_BATCH_POINTS = 256


def line_parameter(portfolio: Portfolio, scenario: Scenario, questions: Sequence[Question]) -> str | None:
    """Where whole lines promise more than batches of points, the parameter to go along."""
    ranges, tuning = finite_ranges(scenario.params), portfolio.budget.tuning
    if not any(isinstance(engine, LineEngine) and not engine.counts_ticks for engine in portfolio.engines):
        return None
    if any(question.computes for question in questions):
        return None
    corners = [scenario.instance(tuple(values[end] for values in ranges)) for end in (0, -1)]
    values = max(map(len, ranges), default=1)

    def may_outgrow_a_table(question: Question) -> bool:
        if question.measure == "rate" or not is_linear_throughout(corners[0].formulas[question.name][0]):
            return False
        scale = line_scale(corners, values, question, tuning)
        return scale.is_fine or (scale.has_endless_choices and values >= tuning.values_for_a_line)

    is_promising = not portfolio.engines[1:] or any(map(may_outgrow_a_table, questions))
    return longest_line(scenario) if is_promising else None


def longest_line(scenario: Scenario) -> str | None:
    """Of the parameters that change only numbers of ticks, the one with the most values."""
    ranges = finite_ranges(scenario.params)
    lengths, first = {}, [values[0] for values in ranges]
    for axis, (name, values) in enumerate(zip(scenario.params, ranges, strict=True)):
        line = ParameterLine(values, partial(_instance_along, scenario, first, axis))
        if any(affine_instance(line, values[len(values) // share], values) for share in (2, 3)):
            lengths[name] = len(values)
    return max(lengths, key=lengths.__getitem__, default=None)


def _instance_along(scenario: Scenario, point: Sequence[int], axis: int, value: int) -> Instance:
    return scenario.instance((*point[:axis], value, *point[axis + 1 :]))


@room_for_formulas()
def answers_along(portfolio: Portfolio, line: ParameterLine, question: Question) -> Stretches:
    """The line's values, cut in order into stretches that share an answer. There is no evidence."""
    budget, asked = portfolio.budget, _LineQuestion(portfolio, line, question)
    found: Stretches = []
    try:
        budget.begin_question()
        for stretch in asked.stretches():
            found.append(stretch)
    except (LimitReached, MemoryError) as error:
        stopped = Answer(stopped=budget.stopped_by(error))
        found += [(values, stopped) for values in gaps_in(line.values, found)]
    return united(asked.with_vacuity(found))


@room_for_formulas()
def proved_repeat(portfolio: Portfolio, scenario: Scenario, question: Question) -> Repeat:
    """From which value of the endless parameter on, and how often, the answers recur. Raises LimitReached."""
    budget, repeats = portfolio.budget, []

    def attempt(engine: Engine) -> None:
        if not isinstance(engine, PeriodEngine):
            raise LimitReached("engine", f"the {engine.name} engine takes no parameter that runs to `inf`")
        repeats.append(engine.repeat(scenario, partial(all_claims, question)))

    budget.begin_question()
    scale = partial(time_scale, scenario.instance(scenario.first_point), question, budget.tuning)
    if stop := Contest(portfolio, scale, {}).run(attempt, lambda engine: isinstance(engine, PeriodEngine)):
        raise stop
    return repeats[0]


class _LineQuestion:
    def __init__(self, portfolio: Portfolio, line: ParameterLine, question: Question) -> None:
        self._portfolio, self._line, self._question, self.instance = portfolio, line, question, line.instance
        self._whole = LineTurns(portfolio, line, question)
        self._lumped: list[tuple[range, LineTurns]] = []
        """The values at which chains are lumped."""

    def stretches(self) -> Iterator[tuple[range, Answer]]:
        """In no order. Each comes once it is settled, so that no limit loses it."""
        question = self._question
        if question.kind == "measure":
            yield from self._point_by_point(self._line.values)
            return
        for values in uniform_stretches(self._line):
            if not is_linear_throughout(self._formula(self.instance(values[0]))):
                yield from self._point_by_point(values)
                continue
            stops = []
            for some, turns in self._reduced(values):
                for part, answer in truths(question, turns, some, turns.contest, self._portfolio.budget):
                    if isinstance(answer, Unknown) and answer.stopped.limit != "engine":
                        stops.append(answer.stopped)
                    else:
                        yield part, answer_of(answer)
            # The later stretches would mostly meet the same limit, and there may be no end of them.
            if stop := worst_stop(stops):
                raise stop

    def _reduced(self, values: range) -> Iterator[tuple[range, LineTurns]]:
        """The values, each part with its turns. Lumped chains come first, as they are the quicker."""
        portfolio, question, lumped = self._portfolio, self._question, []
        if not may_have_lumps(portfolio, self._line.instance(values[0]).circuit):
            yield values, self._whole
            return
        from mcheck.claims.lumping import lumped_lines

        for line in lumped_lines(portfolio, self._line._replace(values=values), question):
            lumped.append((line.values, turns := LineTurns(portfolio, line, question)))
            self._lumped.append(lumped[-1])
            yield from ((some, turns) for some in uniform_stretches(line))
        yield from ((gap, self._whole) for gap in gaps_in(values, lumped))

    def with_vacuity(self, found: Stretches) -> Stretches:
        """Names what is vacuous at every value where the property holds."""
        question = self._question
        holding = [values for values, answer in found if answer.holds(question)]
        if not (holding and seeks_vacuity(question, (answer for _, answer in found))):
            return found
        trial_of = cache(_LineTrial)

        def trial(values: range) -> _LineTrial:
            return trial_of(next((one for some, one in self._lumped if values[0] in some), self._whole))

        def holds(name: str, instance: Instance, has_run: HasRun) -> bool:
            formula = self._formula(instance)
            candidates = vacuity_candidates(formula, question.kind != "cover")
            claims = [one.claim(formula) for one in candidates if one.name == name]
            if self._lumped and not timed_rests(*claims) <= timed_rests(formula):
                return False
            return any(is_linear_throughout(claim) and holds_on_every_run(claim, has_run) for claim in claims)

        def is_proved(candidate: VacuityCandidate) -> bool:
            # One value is tried first, as it is likely to refute the candidate.
            parts = (holding[0][:1], *holding)
            reason = partial(holds, candidate.name)
            return all(one is True for part in parts for _, one in conclusions(reason, trial(part), part))

        with self._portfolio.budget.uncounted(), self._portfolio.budget.in_force():
            vacuous = vacuous_names(question, self._formula(self.instance(holding[0][0])), is_proved)
        if not vacuous:
            return found
        return [
            (values, one._replace(vacuous=vacuous) if one.holds(question) else one) for values, one in found
        ]

    def _point_by_point(self, values: range) -> Iterator[tuple[range, Answer]]:
        if len(values) > limits.SWEEP_POINTS:
            too_many = f"this is answered a value at a time, and for at most {limits.SWEEP_POINTS:,}"
            raise LimitReached("engine", f"{too_many}; narrow the parameter's range")
        while values:
            instances = map(self.instance, values[: max(_BATCH_POINTS, len(values) // 16)])
            batch = list(next(itertools.groupby(instances, lambda instance: instance.circuit))[1])
            for answer in Inquiry(self._portfolio, batch, [self._question]).answers(self._question):
                if answer.stopped and answer.stopped.limit == "timeout":
                    raise answer.stopped
                yield values[:1], answer
                values = values[1:]

    def _formula(self, instance: Instance) -> Formula:
        return instance.formulas[self._question.name][0]


class _LineTrial:
    """A line whose claims go to one engine's session for vacuity, and take no turns."""

    def __init__(self, turns: LineTurns) -> None:
        if (winner := turns.contest.winner) is None:
            raise LimitReached("engine", "no engine has answered for a whole range")
        self.instance, self.decide = turns.instance, turns.session(winner).trial().decide
