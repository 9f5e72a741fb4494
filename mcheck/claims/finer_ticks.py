"""Lets an answer pass only if it does not rest on the length of the tick.

Widening a time adds runs, so a run that is found may be no real one. Nor need a real run be among them: a
bound can tell 5.2 ms from both 5 ms and 6 ms, and events within one tick lose their order. So an answer that
would pass is sought again at a tenth of the tick, and at a tick that makes every time whole. Zones make that
about as cheap as the first search.

Where widened times are likely to matter, the answer is unknown unless the second search ends. Otherwise that
search is a precaution, with a small allowance, against several races within one tick. But that the
assumptions admit a real run is always proved.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

from mcheck import limits
from mcheck.claims.answers import Answer
from mcheck.claims.lines import Stretches, answers_along
from mcheck.claims.points import Inquiry
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import ParameterLine
from mcheck.engines.portfolio import Portfolio
from mcheck.engines.scale import has_exact_pulses, time_scale
from mcheck.logic.formula import FALSE, TRUE
from mcheck.model.drivers import At
from mcheck.model.quantities import Widening
from mcheck.model.scenario import Instance, Question
from mcheck.passes.finer_tick import bounded_operators, has_finer_ticks, refined

_TENTH = 10


class _Doubt(NamedTuple):
    """A reason to search again. If it is serious, the answer is unknown unless that search ends."""

    divisor: int | None
    """Into how many to cut the tick. A model that counts ticks has none."""
    is_serious: bool
    is_about_admission: bool = False
    """Whether it asks only if any run is admitted."""


def confirmed_answers(inquiry: Inquiry, question: Question, with_evidence: bool = False) -> list[Answer]:
    budget = inquiry.portfolio.budget
    before, answers = budget.work, inquiry.answers(question, with_evidence)
    if inquiry.instances[0].circuit.tick is None:
        return answers
    with_evidence = with_evidence and question.kind != "find"
    check = _Check(inquiry.portfolio, question, budget.work - before, with_evidence)
    lines = (ParameterLine(range(at, at + 1), inquiry.instances.__getitem__) for at in range(len(answers)))
    return [check.confirmed(line, answer)[0][1] for line, answer in zip(lines, answers, strict=True)]


def confirmed_along(portfolio: Portfolio, line: ParameterLine, question: Question) -> Stretches:
    before, found = portfolio.budget.work, answers_along(portfolio, line, question)
    check, stretches = _Check(portfolio, question, portfolio.budget.work - before, with_evidence=False), []
    for values, answer in found:
        try:
            stretches += check.confirmed(line._replace(values=values), answer)
        except (LimitReached, MemoryError) as error:
            stretches.append((values, Answer(stopped=portfolio.budget.stopped_by(error))))
    return stretches


class _Check:
    """The further searches for one question, in one batch or along one line."""

    def __init__(self, portfolio: Portfolio, question: Question, own_work: int, with_evidence: bool) -> None:
        """`own_work` is what the answers took at the declared tick."""
        self._reduce, self._budget, self._with_evidence = portfolio.reduce, portfolio.budget, with_evidence
        self._question = question
        self._needs_a_run = (question.kind == "cover") != question.expect_fail
        self._own_work, self._precaution_work = own_work, self._budget.tuning.precaution_work

    def confirmed(self, line: ParameterLine, answer: Answer) -> Stretches:
        """The stretches of a line, all of whose values have this answer at the declared tick."""
        stretches, values = [(line.values, answer)], line.values
        if self._question.kind == "measure" or not self._would_pass(answer):
            return stretches
        for doubt in self._doubts([line.instance(one) for one in dict.fromkeys([*values[:2], values[-1]])]):
            if doubt.divisor is None:
                return self._without_finer_ticks(line, answer)
            earlier, stretches = stretches, []
            for some, one in earlier:
                if one is answer:
                    stretches += self._at(doubt.divisor, line._replace(values=some), answer, doubt)
                else:
                    stretches.append((some, one))
        return stretches

    def _would_pass(self, answer: Answer) -> bool:
        if answer.stopped or (self._question.kind == "find" and not answer.has_run):
            return False
        return answer.is_decisive(self._question) == self._needs_a_run

    def _doubts(self, samples: Sequence[Instance]) -> list[_Doubt]:
        instance, tuning = samples[-1], self._budget.tuning
        if instance.circuit.tick is None:
            return []
        widening = Widening.of(one.widening for one in samples)
        if not widening.times and self._precaution_work < self._cost_of_parts(instance):
            return []
        own = instance.formulas[self._question.name]
        bounded = bounded_operators([*instance.assumptions, *own])
        if not has_finer_ticks(instance.circuit, [*instance.assumptions, *own]):
            # One bound against one widened time is safe, since the time is tried at both its ticks.
            in_units = [one for one in bounded if one.counted]
            is_assumed = any(one.counted for one in bounded_operators(instance.assumptions))
            is_open = in_units[1:] or is_assumed or (in_units and self._needs_a_run)
            return [_Doubt(None, True)] if widening.times and is_open else []
        scales = [time_scale(one, self._question, tuning) for one in samples]
        room = limits.TICKS // max(1, *(scale.longest_count for scale in scales))
        if room < _TENTH:
            return []
        if not widening.times:
            counts_ticks = any(one.counted is None or any(one.counted) for one in bounded)
            has_choices = any(one.has_jitter for one in scales) or not all(map(has_exact_pulses, samples))
            return [_Doubt(_TENTH, False)] if not counts_ticks and (bounded or has_choices) else []
        exact = math.lcm(widening.divisor, _TENTH)
        finest = exact if exact <= room else _TENTH ** int(math.log10(room))
        if bounded or self._needs_a_run or any(map(_may_merge_pulses, samples)):
            return [_Doubt(divisor, True) for divisor in dict.fromkeys([finest, _TENTH])]
        admission = [_Doubt(finest, True, is_about_admission=True)] if instance.assumptions else []
        return [_Doubt(_TENTH, False), *admission]

    def _at(self, divisor: int, line: ParameterLine, answer: Answer, doubt: _Doubt) -> Stretches:
        def finer(value: int) -> Instance:
            instance = line.instance(value)
            own = instance.formulas[self._question.name]
            if doubt.is_about_admission:
                own = (FALSE if self._question.kind == "cover" else TRUE,)
            return refined(instance._replace(formulas={self._question.name: own}), divisor)

        kind: Literal["assert", "cover"] = "cover" if self._question.kind == "cover" else "assert"
        stretches = []
        for values, found in self._search(line._replace(instance=finer), kind, doubt.is_serious):
            merged = self._merged(answer, found, partial(finer, values[0]), divisor, doubt.is_serious)
            stretches.append((values, merged))
        return stretches

    def _merged(
        self, answer: Answer, found: Answer, finer: Callable[[], Instance], divisor: int, is_serious: bool
    ) -> Answer:
        if found.stopped:
            if found.stopped.limit == "timeout":
                return found
            if not is_serious:
                return answer
            cause = "it may rest on times that were widened, and the search at a finer tick grew too large"
            return _unknown(cause, f"write `tick {finer().circuit.tick}`, and it takes one search")
        if self._would_pass(found) and (found.has_run or not answer.has_run):
            return answer
        if self._question.kind == "find":
            return answer._replace(must=False, vacuous=())
        if finer().widening.times:
            cause = f"the verdict differs at a tick of {finer().circuit.tick}, where times are still widened"
            return _unknown(cause, "write a finer `tick`")
        return found._replace(divisor=divisor)

    def _without_finer_ticks(self, line: ParameterLine, answer: Answer) -> Stretches:
        """Where a pass needs a run, it stands if every run would do, since some run is a real one."""
        cause = "it may rest on times that were widened, and a model that counts ticks has no finer tick"
        unknown = _unknown(cause, "make each time a whole number of ticks, or a range between two")
        if not self._needs_a_run:
            return [(line.values, unknown)]
        kind: Literal["assert", "cover"] = "assert" if self._question.kind == "cover" else "cover"
        opposite = self._question._replace(kind=kind)
        stretches = []
        for values, found in self._search(line, kind, is_serious=True):
            is_sure = found.has_run and not found.stopped and not found.is_decisive(opposite)
            stretches.append((values, answer if is_sure else unknown))
        return stretches

    def _search(self, line: ParameterLine, kind: Literal["assert", "cover"], is_serious: bool) -> Stretches:
        """Within an allowance. An engine that counts ticks is asked only for a serious doubt."""
        budget, tuning, before = self._budget, self._budget.tuning, self._budget.work
        work = tuning.finer_tick_work + 4 * self._own_work if is_serious else self._precaution_work
        if work <= 0:
            return [(line.values, Answer(stopped=LimitReached("allowance", "no work is left")))]
        # What is expected to fail is not searched for vacuous parts.
        question, engines = self._question._replace(kind=kind, expect_fail=True), set(budget.engines)
        instance = line.instance(line.values[0])
        portfolio = Portfolio("auto", budget, self._reduce, lambda one: is_serious or not one.counts_ticks)
        # A finer tick changes little for an engine that counts none, so one that has answered goes first.
        if winners := [one for one in portfolio.engines if {one.name} == engines and not one.counts_ticks]:
            portfolio = portfolio.favouring(winners[0].name)
        budget.strategies["finer tick"] += 1
        with budget.allowing(work):
            if line.values[1:]:
                stretches = answers_along(portfolio, line, question)
            else:
                (answer,) = Inquiry(portfolio, [instance], [question]).answers(question, self._with_evidence)
                stretches = [(line.values, answer)]
        budget.engines.intersection_update(engines)
        self._precaution_work -= budget.work - before + self._cost_of_parts(instance)
        return stretches

    def _cost_of_parts(self, instance: Instance) -> int:
        return len(instance.circuit.leaves) * self._budget.tuning.cost_of_a_process


def _may_merge_pulses(instance: Instance) -> bool:
    lists = (driver.windows for driver in instance.drivers.values() if isinstance(driver, At))
    return any(first <= last for windows in lists for (_, last), (first, _) in pairwise(windows))


def _unknown(cause: str, advice: str) -> Answer:
    return Answer(stopped=LimitReached("tick", f"{cause}; {advice}"))
