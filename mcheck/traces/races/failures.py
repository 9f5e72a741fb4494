"""What lies behind one failing run: the race that it loses, the pulse that dies and the wave that is left.

With jitter, the run is then stretched into one that loses the same race by as much as can be.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

from mcheck.logic.formula import AtRest, Event, InState, atoms_of
from mcheck.traces.causes.history import NO_LEAF, History, Occurrence
from mcheck.traces.causes.paths import Stop, common_cause, cycle_before, is_echo, path_between, step_of
from mcheck.traces.races.contests import Contest, contests_in_part, contests_in_parts, contests_in_property
from mcheck.traces.races.edges import views_of
from mcheck.traces.races.replays import Replay
from mcheck.traces.reasons import Remnant

_MOST_TRIALS = 12
_MOST_ENDS_OF_CYCLES = 16


def broken_check(replay: Replay) -> Contest | None:
    """The greatest miss among the pulses that take a part for good to a state which the property names."""
    history, stage = replay.history, replay.history.stage
    atoms = [atom for atom in atoms_of(replay.formula) if isinstance(atom, InState)]
    named = {(leaf, atom.state) for atom in atoms for leaf in stage.circuit.leaves_tested(atom)}
    lost = (
        one
        for leaf, (*_, visit) in history.visits.items()
        if visit.before and visit.tick <= replay.horizon
        if (leaf, stage.event(visit)) in named and _is_final(history, visit)
        for one in contests_ending_at(history, leaf, visit.tick - 1)
        if one.slack < 0 and one.lead == (not one.first.is_timer)
        if one.first.is_timer or one.first.time == one.second.time
    )
    return min(lost, key=lambda one: (one.slack, one.tick), default=None)


def contests_ending_at(history: History, leaf: int, tick: int) -> Iterator[Contest]:
    """Those whose last pulse arrives then."""
    for contest in contests_in_part(history, leaf):
        if (arrival := contest.last_arrival) and arrival.pulse.tick == tick:
            yield contest


def _is_final(history: History, visit: Occurrence) -> bool:
    return not history.stage.state(visit).successors - {visit.index}


def lost_race(replay: Replay, moments: Sequence[int], only_losses: bool) -> Contest | None:
    """The confirmed race that is nearest to being won, among those of lost pulses if any of them is.

    The property's own races count if they involve one of the `moments` at which it breaks.
    """
    history, formula, lost = replay.history, replay.formula, {stop.arrival for stop in replay.stops}

    def is_telling(contest: Contest) -> bool:
        if contest.leaf == NO_LEAF:
            return any(one.occurrence.tick in moments or one.atom is None for one in contest.runners)
        return any(one.arrival in lost for one in contest.runners)

    telling, others = list[Contest](), list[Contest]()
    for one in chain(contests_in_parts(history, history.arrivals), contests_in_property(history, formula)):
        if one.slack >= 0 or one.tick >= replay.horizon:
            continue
        is_first_choice = is_telling(one)
        is_wanted = is_first_choice or not (only_losses or one.leaf == NO_LEAF)
        if is_wanted and not (one.last_arrival and is_echo(one.last_arrival)):
            (telling if is_first_choice else others).append(one)
    for group in (telling, others):
        for contest in sorted(group, key=lambda one: (-one.slack, one.tick))[:_MOST_TRIALS]:
            if replay.effort.left > 0 and replay.is_decided_by(contest):
                return contest
    return None


def telling_stop(
    history: History, stops: Sequence[Stop], trigger: int | None, survivor: Occurrence | None
) -> Stop | None:
    """Where the input pulse at the `trigger` ends, or else the latest one but the survivor's source."""
    found = [(history.sources[stop.arrival.pulse], stop) for stop in stops]
    found = [(source, stop) for source, stop in found if source.kind == "input" and source is not survivor]
    if any(one.kind == "input" and one.tick == trigger for one in history.occurrences):
        found = [(source, stop) for source, stop in found if source.tick == trigger]
    return max(found, key=lambda pair: (pair[0].tick, pair[1].arrival.pulse.tick))[1] if found else None


def remnant_of(replay: Replay) -> tuple[Remnant, Occurrence] | None:
    """A cycle of causes that bears on the property, or a part that keeps it from rest, and its source."""
    history, stage = replay.history, replay.history.stage
    if (loop := history.loop) is None:
        return None
    circuit, atoms = stage.circuit, atoms_of(replay.formula)
    signals = {signal for atom in atoms if isinstance(atom, Event) for signal in circuit.signals(atom.name)}
    resting = {leaf for atom in atoms if isinstance(atom, AtRest) for leaf in circuit.leaves_tested(atom)}
    lap = [one for one in reversed(history.occurrences) if one.tick >= loop and one.kind == "output"]
    lap = [one for one in lap if history.sources[one].tick < min(loop, replay.horizon)]
    lap.sort(key=lambda one: (one.index not in signals, one.leaf not in resting))
    for end in lap[:_MOST_ENDS_OF_CYCLES]:
        if cycle := cycle_before(history, end):
            return Remnant(step_of(stage, history.sources[end]), cycle), history.sources[end]
    last = (history.visits[leaf][-1] for leaf in sorted(resting))
    if stuck := next((one for one in last if one.index and one.tick < loop), None):
        source = history.sources[stuck]
        return Remnant(step_of(stage, source), (step_of(stage, stuck),)), source
    return None


def at_its_worst(replay: Replay, contest: Contest, is_tidy: bool = False) -> tuple[Replay, Contest]:
    """The first of the `stretched` runs that still loses the same race, or else the run itself."""
    for worse in stretched(replay, contest, is_tidy):
        same = views_of(replay, worse)[0].counterpart(contest)
        if same and same.slack < contest.slack + is_tidy:
            return worse, same
    return replay, contest


def stretched(replay: Replay, contest: Contest, is_tidy: bool) -> Iterator[Replay]:
    """Runs that still fail with the first path as slow as it may be, and the second as fast.

    If it `is_tidy`, the first ones have each other wait at an end of its range too, which makes them short to
    write down.
    """
    if replay.has_costly_loop:
        return
    cause = common_cause(contest.first.occurrence, contest.second.occurrence)
    on_paths = {
        one: is_slow
        for runner, is_slow in ((contest.first, True), (contest.second, False))
        for one in path_between(cause, runner.occurrence)
    }
    timers = [one.timer for one in replay.history.occurrences if is_tidy and one.timer and not one.is_cut]
    slow = {one.leaf for one, is_slow in on_paths.items() if is_slow and one.low != one.high}
    tidy = [{one: one.leaf in slow for one in timers}, dict.fromkeys(timers, False)] if timers else []
    for others in (*tidy, {}):
        ends = {one: is_slow for one, is_slow in (others | on_paths).items() if _can_move(one, is_slow)}
        if not ends:
            return
        if (worse := replay.followed(replay.instance, replay.formula, ends=ends)).verdict is False:
            yield worse


def _can_move(occurrence: Occurrence, is_slow: bool) -> bool:
    end = occurrence.high if is_slow else occurrence.low
    return bool(occurrence.cause and end is not None and occurrence.tick != occurrence.cause.tick + end)
