"""Reads paths, lost pulses and cycles off a history."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from mcheck.logic.formula import ONE_TICK, Interval
from mcheck.traces.causes.history import NO_LEAF, Arrival, History, Occurrence, Reactions, Stage
from mcheck.traces.reasons import Loss, PathStep

_MOST_VISITS_IN_A_PART = 16
"""How far back a pulse is followed within one part."""


def step_of(stage: Stage, occurrence: Occurrence) -> PathStep:
    """With no delay."""
    part = "" if occurrence.leaf == NO_LEAF else stage.part(occurrence.leaf)
    return PathStep(occurrence.kind, part, stage.event(occurrence), occurrence.tick)


def common_cause(one: Occurrence, other: Occurrence) -> Occurrence:
    return next(filter(set(one.lineage()).__contains__, other.lineage()))


def path_between(cause: Occurrence | None, effect: Occurrence) -> list[Occurrence]:
    """It ends with the effect, and leaves out the cause."""
    return list(takewhile(lambda one: one is not cause, effect.lineage()))[::-1]


def steps_of(stage: Stage, path: Sequence[Occurrence]) -> list[PathStep]:
    """The states of a part on its way to an output are one step, and so are the beats of a clock."""
    steps, delay, allowed = [], 0, Interval(0, 0)
    for one, following in zip(path, [*path[1:], None], strict=False):
        delay += one.tick - (one.cause.tick if one.cause else 0)
        allowed = added(allowed, Interval(one.low, one.high))
        if not following or following.leaf != one.leaf or one.kind not in ("state", "input"):
            steps.append(step_of(stage, one)._replace(delay=delay, range=allowed))
            delay, allowed = 0, Interval(0, 0)
    return steps


def added(one: Interval, other: Interval) -> Interval:
    high = None if one.high is None or other.high is None else one.high + other.high
    return Interval(one.low + other.low, high)


class Stop(NamedTuple):
    """A lost pulse, the visit in which it ends, and what stopped it."""

    arrival: Arrival
    visit: Occurrence
    rival: Occurrence

    def as_loss(self, history: History) -> Loss:
        stage, pulse = history.stage, self.arrival.pulse
        return Loss(
            step_of(stage, history.sources[pulse]),
            stage.part(self.visit.leaf),
            stage.pin(self.arrival),
            pulse.tick,
            stage.state(self.visit).name,
            step_of(stage, self.rival),
            step_of(stage, history.sources[self.rival]),
        )


def stops_in(history: History) -> list[Stop]:
    """In the order of time. A wave's own echo, which dies in the part that it has just left, is not lost."""
    effects = {
        (one.leaf, one.cause): one for one in history.occurrences if one.kind == "state" and one.before
    }
    cutters = {one.before: one.cause for one in effects.values()}
    found = []
    for leaf, arrivals in history.arrivals.items():
        for place, arrival in enumerate(arrivals):
            if arrival.pulse.kind == "fall" or _is_level(history.stage, arrival.pulse):
                continue
            beside = arrivals[max(place - 3, 0) : place + 4]
            stop = _stop(history.stage, arrival, beside, effects.get((leaf, arrival.pulse)), cutters)
            if stop and not is_echo(arrival):
                found.append(stop)
    return sorted(found, key=lambda stop: stop.arrival.pulse.tick)


def _stop(
    stage: Stage,
    arrival: Arrival,
    beside: Iterable[Arrival],
    effect: Occurrence | None,
    cutters: dict[Occurrence | None, Occurrence | None],
) -> Stop | None:
    pulse, visit, pins, heard = arrival
    reactions = stage.reactions[visit.leaf]
    if _passes(reactions, visit.index, pins) and not _passes(reactions, visit.index, heard):
        rivals = (one.pulse for one in beside if one.pulse.tick == pulse.tick and one.pins != pins)
        return Stop(arrival, visit, next(rivals, pulse))
    if reactions[visit.index, heard].target is None:
        later = [0, *_timed_chain(reactions, visit.index)]
        if any(reactions[state, pins].target not in (None, state) for state in later):
            return Stop(arrival, visit, _opening(visit))
    elif not _passes(reactions, visit.index, heard):
        if visit.index and _passes(reactions, 0, pins):
            return Stop(arrival, visit, _opening(visit))
    elif not reactions[visit.index, heard].outputs:
        while effect and not stage.state(effect).emits:
            if effect.is_cut:
                return Stop(arrival, effect, cutters.get(effect) or effect)
            effect = effect.timer
    return None


def _opening(visit: Occurrence) -> Occurrence:
    """The pulse that set the part going, or the visit itself if the part has long run by its own timers."""
    return next((one for one in _nearest_causes(visit) if one.kind != "state"), visit)


def _nearest_causes(occurrence: Occurrence) -> Iterator[Occurrence]:
    return islice(occurrence.lineage(), _MOST_VISITS_IN_A_PART)


def _timed_chain(reactions: Reactions, state: int | None) -> Iterator[int]:
    """The state, and those to which it goes if it is left alone."""
    seen = set()
    while state is not None and state not in seen:
        seen.add(state)
        yield state
        state = reactions.machine.states[state].then


def _passes(reactions: Reactions, state: int, pins: int) -> bool:
    """Whether these inputs lead to an output, if no others follow."""
    target, outputs = reactions[state, pins]
    return bool(outputs) or any(reactions.conducts[one].outputs for one in _timed_chain(reactions, target))


def _is_level(stage: Stage, pulse: Occurrence) -> bool:
    """Whether it stands for a condition that lasts, rather than for an instant."""
    if pulse.kind != "output" or pulse.before or pulse.cause is None:
        return False
    state = stage.state(pulse.cause)
    return state.then is None or state.duration != ONE_TICK


def is_echo(arrival: Arrival) -> bool:
    """Whether the pulse comes straight back from a neighbour, to a part that is still busy sending it."""
    pulse, visit = arrival.pulse, arrival.visit
    sent = next((one for one in _nearest_causes(pulse) if one.leaf != pulse.leaf), None)
    if sent is None or sent.leaf != visit.leaf or not visit.index:
        return False
    return any(one is sent.cause for one in _nearest_causes(visit))


def cycle_before(history: History, end: Occurrence) -> tuple[PathStep, ...]:
    """The cycle of causes from which an occurrence of the loop stems, if there is one.

    It is told from the part by which the wave first came in. A pulse that only had to wait for a level to
    rise goes back to whatever set it waiting.
    """
    assert history.loop is not None
    stage, loop, period = history.stage, history.loop, history.length - history.loop
    places: dict[Occurrence, int] = {}
    one = end
    while one not in places:
        places[one] = len(places)
        has_waited = one.cause and one.before and one.before.index and _is_level(stage, one.cause)
        if (cause := one.before if has_waited else one.cause) is None or cause.leaf == NO_LEAF:
            return ()
        # A cause from before the loop stands for its like in the last lap.
        one = history.by_moment.get((*cause.key, loop + (cause.tick - loop) % period), cause)
    cycle = list(places)[places[one] :][::-1]
    exits = [place for place, own in enumerate(cycle) if own.leaf != cycle[(place + 1) % len(cycle)].leaf]
    if not exits:
        return ()
    first = min(range(len(exits)), key=lambda number: history.by_key[cycle[exits[number]].key][0].tick)
    start = exits[first - 1] + 1
    return _with_waits(steps_of(stage, cycle[start:] + cycle[:start]), period)


def _with_waits(steps: Sequence[PathStep], period: int) -> tuple[PathStep, ...]:
    """Ticks run on into later laps. A delay takes in any wait for a level, which has no bound of its own."""
    found, tick = [], steps[-1].tick
    for step in steps:
        wait = (step.tick - step.delay - tick) % period
        tick += step.delay + wait
        allowed = Interval(step.range.low, None) if wait else step.range
        found.append(step._replace(tick=tick, delay=step.delay + wait, range=allowed))
    return tuple(found)
