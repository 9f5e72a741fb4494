"""Gives failing runs, and the two runs at an edge, the reasons why they go as they do."""

from __future__ import annotations

from dataclasses import replace

from mcheck.claims.points import Inquiry
from mcheck.engines.budget import Budget
from mcheck.engines.portfolio import Portfolio
from mcheck.logic.formula import AtRest, Formula, InState, Not, Quantified, atoms_of, is_branching
from mcheck.logic.linear_forms import linear_claim
from mcheck.logic.stack import room_for_formulas
from mcheck.model.machine import VIOLATED
from mcheck.model.scenario import Instance, Question
from mcheck.traces.certifying.evidence import certified_trace
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.races.contests import Contest
from mcheck.traces.races.edges import deciding_contests, views_of
from mcheck.traces.races.failures import (
    at_its_worst,
    broken_check,
    contests_ending_at,
    lost_race,
    remnant_of,
    stretched,
    telling_stop,
)
from mcheck.traces.races.replays import Effort, Replay
from mcheck.traces.trace import Trace, annotated, with_run

_EFFORT = 60_000
"""The occurrences that may be replayed for a failure, which take about half a second."""
_EFFORT_TO_EXPLAIN = 1_000_000
_WORK_FOR_A_SLACK = 300_000_000
"""In nominal nanoseconds. Unlike a counterexample, the least slack takes a search of every run."""
_WORK_TO_EXPLAIN = 5_000_000_000
_ANY_VIOLATION = InState("", VIOLATED, is_any=True)


def on_one_run(formula: Formula) -> Formula | None:
    """What the property asks of a single run, if it speaks of single runs."""
    if not is_branching(formula):
        return formula
    if isinstance(formula, Quantified) and (claim := linear_claim(formula)):
        return claim.operand if formula.quantifier == "A" and isinstance(claim, Not) else claim
    return None


def _replay_of(trace: Trace, instance: Instance, budget: Budget, is_thorough: bool) -> Replay | None:
    budget.begin("finding the race")
    formula = trace.formula and on_one_run(trace.formula)
    effort = Effort(_EFFORT_TO_EXPLAIN if is_thorough else _EFFORT, budget.pause)
    return Replay.of(trace, instance, formula, effort) if formula else None


@room_for_formulas()
def diagnosed(trace: Trace, instance: Instance, budget: Budget, is_thorough: bool) -> Trace:
    """A counterexample with its reasons. It may be another run, which loses its race by more."""
    replay = _replay_of(trace, instance, budget, is_thorough)
    if replay is None or replay.verdict is not False:
        return trace
    if check := broken_check(replay):
        worse, same = at_its_worst(replay, check, is_tidy=True)
        trace = trace if worse is replay else _trace_of(worse, trace, same)
        return _with_race(_with_story(trace, worse, same), worse, same, worse.is_decided_by(same))
    if replay.is_partial:
        return trace
    trace = _with_story(trace, replay)
    if (contest := _cause_of(trace, replay)) is None:
        return trace
    worse, same = at_its_worst(replay, contest, is_tidy=True)
    if worse is not replay and worse.is_decided_by(same):
        replay, contest, trace = worse, same, _trace_of(worse, trace)
    elif other := next(stretched(replay, contest, is_tidy=True), None):
        # A pulse that is later still may be lost before it gets to the same part.
        its_trace = _with_story(_trace_of(other, trace), other)
        if (its_cause := _cause_of(its_trace, other)) and its_cause.slack < contest.slack:
            replay, contest, trace = other, its_cause, its_trace
    return _with_race(_with_story(trace, replay, contest), replay, contest, True)


@room_for_formulas()
def with_greatest_miss(
    trace: Trace, instance: Instance, asked: Question, portfolio: Portfolio, is_thorough: bool
) -> Trace:
    """The counterexample itself, unless the engines soon find a run that fails too and has less slack."""
    formula, budget = trace.formula, portfolio.budget
    if not formula or trace.subformula or _ANY_VIOLATION not in atoms_of(formula) or not trace.violations:
        return trace
    question = Question(asked.name, "measure", asked.span, "slack", measure="slack")
    measuring = instance._replace(formulas={question.name: (_ANY_VIOLATION,)})
    with budget.allowing(_WORK_TO_EXPLAIN if is_thorough else _WORK_FOR_A_SLACK):
        (answer,) = Inquiry(portfolio, [measuring], [question]).answers(question, with_evidence=True)
    evidence, room = answer.least_evidence, least_room(trace.run, budget.pause)
    if not (evidence and evidence.measured and room and evidence.measured.amount < room.ticks):
        return trace
    worst = certified_trace(instance, evidence.schedule, None, measured=evidence.measured, pause=budget.pause)
    # That run ends at its miss, so it is continued until it has broken the formula.
    worst = annotated(worst, formula=formula, measured=None)
    replay = _replay_of(worst, instance, budget, is_thorough=True)
    check = broken_check(replay) if replay and replay.verdict is False else None
    return _trace_of(replay, worst, check) if replay and check else trace


def _cause_of(trace: Trace, replay: Replay) -> Contest | None:
    told = explain(trace)
    moments = [tick for tick in (told.tick, told.trigger) if tick is not None] if told else []
    return lost_race(replay, moments, bool(trace.loss and trace.remnant))


def with_tightest_race(trace: Trace, instance: Instance, budget: Budget, is_thorough: bool) -> Trace:
    """The run of a measure of the slack, with the two paths that leave so little room."""
    room = least_room(trace.run, budget.pause)
    assert room is not None
    part = InState(trace.circuit.leaves.names[room.leaf], VIOLATED)
    if (replay := _replay_of(annotated(trace, formula=part), instance, budget, is_thorough)) is None:
        return trace
    # A wait is to end first, and the pulse is to come first where there is a deadline.
    is_wait, is_deadline = room.kind == "wait", room.kind == "deadline"
    contests = (
        one
        for one in contests_ending_at(replay.history, room.leaf, room.tick)
        if (one.slack, one.first.is_timer, one.second.is_timer) == (room.ticks, is_wait, is_deadline)
    )
    return _with_race(trace, replay, next(contests, None), False)


@room_for_formulas()
def paired(
    trace: Trace, own: Instance, other: Instance, asked: Formula, holds: bool, budget: Budget
) -> tuple[Trace, Trace] | None:
    """The runs inside and outside an edge, with the race that decides between them if one is confirmed.

    `trace` is the run of `own`, on which the property `holds` or not. The engines have proved that `asked`,
    which is the property of the `other` instance, has the other verdict on all its runs.
    """
    model, formula = _replay_of(trace, own, budget, is_thorough=True), on_one_run(asked)
    if model is None or formula is None or model.verdict is not holds or model.is_partial:
        return None
    if not holds and (check := broken_check(model)):
        worse, same = at_its_worst(model, check, is_tidy=True)
        model, trace = worse, trace if worse is model else _trace_of(worse, trace, same)
    if (found := _pair(model, other, formula)) is None:
        return None
    if not holds and (lost := found[1][1]) and (worse := at_its_worst(model, lost)[0]) is not model:
        again = _pair(worse, other, formula)
        if again and any(again[1]):
            model, trace, found = worse, _trace_of(worse, trace), again
    follower, (won, lost) = found
    runs = [(trace, model), (_trace_of(follower, replace(trace, formula=asked, subformula=None)), follower)]
    (inside, within), (outside, beyond) = runs if holds else runs[::-1]
    is_confirmed = bool(won or lost)
    lost = lost if is_confirmed else broken_check(beyond)
    outside = _with_story(outside, beyond, lost)
    return _with_race(inside, within, won, True), _with_race(outside, beyond, lost, is_confirmed)


def _pair(
    model: Replay, instance: Instance, formula: Formula
) -> tuple[Replay, tuple[Contest | None, Contest | None]] | None:
    """The run with the same choices, and the race inside and outside. None if that run is not admitted."""
    for is_hasty in (False, True):
        follower = model.followed(instance, formula, is_hasty=is_hasty)
        follower.expected = not model.verdict
        if follower.verdict is follower.expected:
            views = views_of(model, follower)
            return follower, deciding_contests(*views[:: 1 if model.verdict else -1]) or (None, None)
    return None


def _trace_of(replay: Replay, like: Trace, contest: Contest | None = None) -> Trace:
    """Replayed and checked as an engine's run is. A failure ends once it is settled and the race is run."""
    truth, history = replay.truth, replay.history
    assert truth is not None
    length = None if truth.run.loop is not None else min(truth.run.length, 2 * replay.horizon)
    if truth.verdict is False:
        told = explain(with_run(replace(like, formula=replay.formula, subformula=None), truth.run))
        end = history.length if told is None or told.tick is None else told.tick + 1
        if contest and (arrival := contest.last_arrival) and contest.breaks_a_check(history.stage):
            end = max(end, arrival.pulse.tick + 2)
        if end <= truth.run.length and Truth(history.run(end), replay.formula).verdict is False:
            length = end
    verdict = truth.verdict if length is None else Truth(history.run(length), replay.formula).verdict
    claim = None if verdict is None else replay.formula if verdict else Not(replay.formula)
    subformula = like.formula if like.formula and is_branching(like.formula) else None
    return certified_trace(
        replay.instance,
        history.schedule(length)._replace(culprit=contest.leaf if contest and replay.is_partial else None),
        claim,
        formula=like.formula,
        subformula=subformula,
        pause=replay.effort.pause,
    )


def _with_race(trace: Trace, replay: Replay, contest: Contest | None, confirmed: bool) -> Trace:
    return annotated(trace, race=contest and contest.as_race(replay.history.stage, confirmed))


def _with_story(trace: Trace, replay: Replay, contest: Contest | None = None) -> Trace:
    """With the wave that is left and the pulse that died, if the run fails for want of something.

    Once its race is known, only a pulse that dies in that race is worth telling.
    """
    told = explain(trace)
    if told is None or not told.is_waiting or replay.is_partial:
        return trace
    remnant, survivor = remnant_of(replay) or (None, None)
    stops = [stop for stop in replay.stops if stop.arrival.pulse.tick < replay.horizon]
    if contest:
        arrivals = [runner.arrival for runner in contest.runners]
        stop = next((one for one in stops if one.arrival in arrivals), None)
    elif remnant or not all(isinstance(atom, AtRest) for atom in atoms_of(replay.formula)):
        stop = telling_stop(replay.history, stops, told.trigger, survivor)
    else:
        # What keeps the model from rest is pulses that come, and not one that is lost.
        stop = None
    return annotated(trace, loss=stop and stop.as_loss(replay.history), remnant=remnant)
