"""Gives failing runs, and the two runs at an edge, the reasons why they go as they do."""

from __future__ import annotations

from dataclasses import replace

from mcheck.engines.budget import Budget
from mcheck.logic.formula import Formula, Not, Quantified, atoms_of, is_branching
from mcheck.logic.linear_forms import linear_claim
from mcheck.logic.stack import room_for_formulas
from mcheck.model.scenario import Instance
from mcheck.passes.cone import cone_of
from mcheck.traces.causes.choices import Recorded
from mcheck.traces.causes.paths import stops_in
from mcheck.traces.causes.tracer import history_of
from mcheck.traces.certifying.evidence import certified_trace
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.races.contests import Contest, contests_in_part
from mcheck.traces.races.edges import at_its_worst, deciding_contests, views_of
from mcheck.traces.races.failures import broken_check, lost_race, remnant_of, telling_stop
from mcheck.traces.races.trials import Effort, Replay
from mcheck.traces.replay.stepper import Portion
from mcheck.traces.trace import Trace, with_run

_EFFORT = 60_000
"""The occurrences that may be replayed for a failure, which take about half a second."""
_EFFORT_TO_EXPLAIN = 1_000_000
_REPLAYS_TO_WORSEN = 3


def on_one_run(formula: Formula) -> Formula | None:
    """What the property asks of a single run, if it speaks of single runs."""
    if not is_branching(formula):
        return formula
    if isinstance(formula, Quantified) and (claim := linear_claim(formula)):
        return claim.operand if formula.quantifier == "A" and isinstance(claim, Not) else claim
    return None


def replay_of(trace: Trace, instance: Instance, budget: Budget, is_thorough: bool) -> Replay | None:
    budget.begin("finding the race")
    formula = trace.formula and on_one_run(trace.formula)
    effort = Effort(_EFFORT_TO_EXPLAIN if is_thorough else _EFFORT, budget.pause)
    return Replay.of(trace, instance, formula, effort) if formula else None


@room_for_formulas()
def diagnosed(trace: Trace, instance: Instance, budget: Budget, is_thorough: bool) -> Trace:
    """A counterexample with its reasons. It may be another run, which loses the same race by more."""
    if (formula := trace.formula and on_one_run(trace.formula)) and _leaves_out_causes(trace, formula):
        return _within_its_parts(trace, instance, formula, budget, is_thorough)
    replay = replay_of(trace, instance, budget, is_thorough)
    if replay is None or replay.verdict is not False:
        return trace
    contest = broken_check(replay)
    if contest is None:
        trace = _with_story(trace, replay)
        told = explain(trace)
        moments = [tick for tick in (told.tick, told.trigger) if tick is not None] if told else []
        contest = lost_race(replay, stops_in(replay.history), moments, bool(trace.loss and trace.remnant))
        if contest is None:
            return trace
    worse, same = at_its_worst(replay, contest, is_tidy=True)
    is_check = contest.breaks_a_check(replay.history.stage) or contest == broken_check(replay)
    if worse is not replay and (is_check or worse.is_decided_by(same)):
        replay, contest, trace = worse, same, _trace_of(worse, trace)
    return _with_race(
        _with_story(trace, replay, contest), replay, contest, not is_check or replay.is_decided_by(contest)
    )


def _leaves_out_causes(trace: Trace, formula: Formula) -> bool:
    portion = Portion.without(trace.circuit, trace.left_out)
    return bool(portion and set(cone_of(trace.circuit, atoms_of(formula)).leaves).difference(portion.leaves))


def _within_its_parts(
    trace: Trace, instance: Instance, formula: Formula, budget: Budget, is_thorough: bool
) -> Trace:
    """With the race of its broken check. No replay can confirm it, as other parts might break theirs."""
    budget.begin("finding the race")
    if (history := history_of(trace, trace.length, instance.drivers, budget.pause)) is None:
        return trace
    effort = Effort(_EFFORT_TO_EXPLAIN if is_thorough else _EFFORT, budget.pause)
    choices = Recorded(history.stage, trace, instance.drivers)
    replay = Replay(instance, formula, choices, history, trace.length, effort)
    if (contest := broken_check(replay)) is None:
        return trace
    if len(history.occurrences) * _REPLAYS_TO_WORSEN < effort.left:
        worse, same = at_its_worst(replay, contest, is_tidy=True)
        if worse is not replay:
            replay, contest, trace = worse, same, _trace_of(worse, trace, culprit=same.leaf)
    return _with_race(trace, replay, contest, None)


def with_tightest_race(trace: Trace, instance: Instance, budget: Budget) -> Trace:
    """The run of a slack, with the two paths to the check that has it."""
    budget.begin("finding the race")
    room = least_room(trace.run, budget.pause)
    history = history_of(trace, trace.length, instance.drivers, budget.pause)
    if room is None or history is None:
        return trace
    for contest in contests_in_part(history, room.leaf):
        arrival = contest.last_arrival
        if contest.slack == room.ticks and arrival and arrival.pulse.tick == room.tick:
            return with_run(replace(trace, race=contest.as_race(history.stage, None)), trace.run)
    return trace


@room_for_formulas()
def paired(
    trace: Trace, own: Instance, other: Instance, asked: Formula, holds: bool, budget: Budget
) -> tuple[Trace, Trace] | None:
    """The runs inside and outside an edge, with the race that decides between them if one is confirmed.

    `trace` is the run of `own`, on which the property `holds` or not. The engines have proved that `asked`,
    which is the property of the `other` instance, has the other verdict on all its runs.
    """
    model, formula = replay_of(trace, own, budget, is_thorough=True), on_one_run(asked)
    if model is None or formula is None or model.verdict is not holds:
        return None
    if not holds and (check := broken_check(model)):
        worse, _ = at_its_worst(model, check, is_tidy=True)
        model, trace = worse, trace if worse is model else _trace_of(worse, trace)
    if (found := _pair(model, other, formula)) is None:
        return None
    if not holds and (lost := found[1][1]) and (worse := at_its_worst(model, lost)[0]) is not model:
        again = _pair(worse, other, formula)
        if again and any(again[1]):
            model, trace, found = worse, _trace_of(worse, trace), again
    follower, (won, lost) = found
    runs = [(trace, model), (_trace_of(follower, replace(trace, formula=asked, subformula=None)), follower)]
    (inside, within), (outside, beyond) = runs if holds else runs[::-1]
    return _with_race(inside, within, won, True), _with_race(
        _with_story(outside, beyond, lost), beyond, lost, True
    )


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


def _trace_of(replay: Replay, like: Trace, culprit: int | None = None) -> Trace:
    """Replayed and checked as an engine's run is. A failure ends where it is settled."""
    truth, history = replay.truth, replay.history
    assert truth is not None
    length = None if truth.run.loop is not None else min(truth.run.length, 2 * replay.horizon)
    if truth.verdict is False:
        told = explain(with_run(replace(like, formula=replay.formula, subformula=None), truth.run))
        end = history.length if told is None or told.tick is None else told.tick + 1
        if end <= truth.run.length and Truth(history.run(end), replay.formula).verdict is False:
            length = end
    verdict = truth.verdict if length is None else Truth(history.run(length), replay.formula).verdict
    claim = None if verdict is None else replay.formula if verdict else Not(replay.formula)
    subformula = like.formula if like.formula and is_branching(like.formula) else None
    return certified_trace(
        replay.instance,
        history.schedule(length)._replace(culprit=culprit),
        claim,
        formula=like.formula,
        subformula=subformula,
        pause=replay.effort.pause,
    )


def _with_race(trace: Trace, replay: Replay, contest: Contest | None, confirmed: bool | None) -> Trace:
    race = contest and contest.as_race(replay.history.stage, confirmed)
    return with_run(replace(trace, race=race), trace.run)


def _with_story(trace: Trace, replay: Replay, contest: Contest | None = None) -> Trace:
    """With the wave that is left and the pulse that died, if the run fails for want of something.

    Once its race is known, only a pulse that dies in that race is worth telling.
    """
    told = explain(trace)
    if told is None or not told.is_waiting:
        return trace
    remnant, survivor = remnant_of(replay) or (None, None)
    stops = [stop for stop in stops_in(replay.history) if stop.arrival.pulse.tick < replay.horizon]
    if contest:
        stop = next(
            (one for one in stops if one.arrival in (contest.first.arrival, contest.second.arrival)), None
        )
    else:
        stop = telling_stop(replay.history, stops, told.trigger, survivor)
    loss = stop and stop.as_loss(replay.history)
    return with_run(replace(trace, loss=loss, remnant=remnant), trace.run)
