"""Further searches, which tell whether a result that passed says what it seems to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from mcheck.check.answer_map import AnswerMap
from mcheck.check.judging import as_unknown
from mcheck.check.results import Result
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached
from mcheck.logic.formula import (
    Connective,
    Event,
    Formula,
    Not,
    Operator,
    Quantified,
    Temporal,
    atoms_of,
    eventually,
    is_branching,
    joined,
    looks_ahead,
    operands_of,
    with_operands,
)
from mcheck.model.circuit import Circuit
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.points import Point
from mcheck.syntax.allowances import is_allowed, slip
from mcheck.traces.timelines.spans import intersection

Search = Callable[[Scenario, Question], AnswerMap]


def followed_up(result: Result, scenario: Scenario, question: Question, search: Search) -> Result:
    """Raises SpecError for a slip. The result is unknown if a limit leaves that open."""
    try:
        if result.passed and question.kind == "cover" and not question.expect_fail:
            _refuse_absent_trigger(scenario, question, search)
        if result.extremes and question.measure == "delay":
            _refuse_same_tick(result, scenario, question, search)
    except LimitReached as stopped:
        return as_unknown(result, stopped)
    return result


def _refuse_absent_trigger(scenario: Scenario, question: Question, search: Search) -> None:
    message = f"`{question.name}` is met only by runs in which the trigger of its `->` never holds"
    error = slip("cover-implication", question.span, message, "write `F (trigger & …)`, or use `assert`")
    formula = scenario.instance(scenario.first_point).formulas[question.name][0]

    def claim(instance: Instance) -> Formula:
        return _triggered(instance.formulas[question.name][0])

    has_trigger = _triggered(formula) != formula
    if has_trigger and not is_allowed(error) and not _has_run(claim, scenario, question, search):
        raise SpecError([error])


def _triggered(formula: Formula) -> Formula:
    """The formula, but asking too that the trigger of each `->` in it holds at some time."""
    match formula:
        case Connective("->", (*premises, conclusion)) if atoms_of(*premises):
            return joined("&", [*premises, _triggered(conclusion)])
        case Temporal(Operator.ALWAYS, (body,), bound) if (once := _triggered(body)) != body:
            return joined("&", [formula, Temporal(Operator.EVENTUALLY, (once,), bound)])
        case Quantified("E", Temporal(Operator.ALWAYS, (body,), bound)) if not looks_ahead(body):
            return _triggered(formula.path) if _triggered(body) != body else formula
        case Connective("&" | "|") | Temporal(Operator.EVENTUALLY | Operator.NEXT) if not is_branching(
            formula
        ):
            return with_operands(formula, tuple(map(_triggered, operands_of(formula))))
    return formula


def _refuse_same_tick(result: Result, scenario: Scenario, question: Question, search: Search) -> None:
    """A delay runs to the next end after its start, so it passes over an end that answers at once."""
    instance = scenario.instance(scenario.first_point)
    start, end = instance.formulas[question.name]
    starts, ends = ([one for one in atoms_of(side) if isinstance(one, Event)] for side in (start, end))
    ends = [one for one in ends if one not in starts]
    name, hint = question.name, "for a delay of 0, write `assert NAME: G (start -> end)`"
    message = f"the end of `{name}` can answer its start within the tick, and a `delay` counts to the next"
    error = slip("same-tick-delay", question.span, message, hint)
    if not (starts and ends) or is_allowed(error):
        return

    def answered(instance: Instance) -> Formula:
        return joined("&", [*instance.formulas[question.name], joined("|", ends)])

    def ever_answered(instance: Instance) -> Formula:
        return eventually(answered(instance))

    def ever_unanswered(instance: Instance) -> Formula:
        return eventually(joined("&", [instance.formulas[question.name][0], Not(answered(instance))]))

    if _is_instant_cause(instance.circuit, starts, ends):
        is_slip = _has_run(ever_answered, scenario, question, search)
    else:
        # Two events with a common cause may always come together.
        coincide = _come_together(result, starts, ends)
        is_slip = coincide and not _has_run(ever_unanswered, scenario, question, search)
    if is_slip:
        raise SpecError([error])


def _is_instant_cause(circuit: Circuit, starts: list[Event], ends: list[Event]) -> bool:
    caused = {signal for event in starts for signal in circuit.signals(event.name)}
    for index, output in circuit.instant_order:
        _, machine, _, sources, first_signal = circuit.leaves[index]
        pins = {name for name, own in zip(machine.inputs, sources, strict=True) if not caused.isdisjoint(own)}
        if not pins.isdisjoint(machine.instant_causes(machine.outputs[output])):
            caused.add(first_signal + output)
    return any(not caused.isdisjoint(circuit.signals(event.name)) for event in ends)


def _come_together(result: Result, starts: list[Event], ends: list[Event]) -> bool:
    """Whether they do so in the run that has the least delay."""
    trace = result.extremes.min_trace if result.extremes else None
    return trace is not None and any(
        intersection(trace.run.bounds(start), trace.run.bounds(end)) for start in starts for end in ends
    )


def _has_run(
    claim: Callable[[Instance], Formula], scenario: Scenario, question: Question, search: Search
) -> bool:
    def build(point: Point) -> Instance:
        instance = scenario.instance(point)
        return instance._replace(formulas={question.name: (claim(instance),)})

    cover = Question(question.name, "cover", question.span, question.text)
    answers = search(replace(scenario, build=build, questions=(cover,)), cover)
    if answers.anywhere(lambda answer: answer.is_decisive(cover)):
        return True
    if stopped := answers.by_point.mapped(lambda answer: answer.stopped):
        raise next(iter(stopped.values()))
    return False
