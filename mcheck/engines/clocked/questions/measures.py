"""Delays and the slack, each as the bound at which a claim starts to have a run."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from mcheck.engines.clocked.cells.catalogue import Variant
from mcheck.engines.clocked.cells.rooms import FORGETS, Room
from mcheck.engines.clocked.cells.survey import Survey
from mcheck.engines.clocked.effort import refusal
from mcheck.engines.clocked.formulas.conditions import InCell, Point, Pulse, any_of
from mcheck.engines.clocked.questions.prover import Found, Prover
from mcheck.engines.clocked.timing.wiring import Array
from mcheck.engines.contract import Amount, Extent
from mcheck.engines.waits import Waits
from mcheck.kernels.timetable import measure_distances
from mcheck.logic.formula import ONE_TICK, TRUE, Event, Operator, Temporal, eventually, joined
from mcheck.model.schedule import Schedule

_TIGHT = "a check is tight"
_A_CHECK_IS_TIGHT = eventually(joined("&", [Event(_TIGHT), Temporal(Operator.NEXT, (TRUE,), ONE_TICK)]))
"""Its run goes on for a tick, in which a broken check shows as a state."""
_WATCHED_FRAMES = (1, 4, 16, 64)


def delay(prover: Prover, waits: Waits, with_runs: bool) -> Extent:
    def run_lasting(ticks: Amount) -> Schedule | None:
        found = prover.find(waits.lasts(ticks), with_run=True)
        return found and found.schedule

    if not prover.find(waits.begins()):
        return Extent(None, None)
    period = prover.subject.timetable(prover.effort).period.first
    least = greatest = math.inf
    always_ends = not prover.find(waits.outlasts(None))
    # The last of these claims is the costly one, since it is sought beat by beat from the start.
    sometimes = waits.ends_within(period), joined("&", [eventually(waits.end), waits.ends_within(None)])
    if always_ends or any(map(prover.find, sometimes)):
        least = _first(lambda ticks: bool(prover.find(waits.ends_within(ticks))), 0, period)
    if always_ends:
        greatest = _first(lambda ticks: not prover.find(waits.outlasts(ticks)), int(least) - 1, period)
    if not with_runs:
        return Extent(least, greatest)
    longest = run_lasting(greatest)
    return Extent(least, greatest, longest if least == greatest else run_lasting(least), longest)


def _first(holds: Callable[[int], bool], failing: int, stride: int) -> int:
    """The least number at which something holds that then goes on holding."""
    if holds(failing + 1):
        return failing + 1
    while not holds(failing + stride):
        failing, stride = failing + stride, 2 * stride
    return bisect_left(range(failing + stride), True, lo=failing + 1, key=holds)


class _Checks(NamedTuple):
    """One check of the cells that behave alike, with the least room that the timetable leaves each."""

    room: Room
    cells: Array
    bounds: Array


def slack(prover: Prover, with_run: bool) -> Extent:
    """The timetable bounds the room in each check. The answer is the least that some data attains."""
    for frames in _WATCHED_FRAMES:
        survey = prover.subject.survey(Variant(watched_frames=frames), prover.effort)
        timetable, checks = survey.timetable, list(_checks(survey, prover))
        # A check that has been forgotten has at least this much room.
        horizon = frames * timetable.period.first - timetable.widest - 1
        forgets = timetable.is_periodic and any(FORGETS in one.tokens for one, _ in survey.cells_by_behaviour)
        most = horizon if forgets else (frames + 4) * timetable.period.first + timetable.widest
        if (found := _least_room(prover, survey, checks, most, with_run)) or not forgets:
            least, run = found or (math.inf, None)
            return Extent(least, least, run, run)
    raise refusal(f"finds no timing check whose pulses come within {frames} periods of each other")


def _checks(survey: Survey, prover: Prover) -> Iterator[_Checks]:
    timetable = survey.timetable
    first, moments = map(np.asarray, survey.moments)
    for behaviour, cells in survey.cells_by_behaviour:
        for room in (one for one in behaviour.tokens if isinstance(one, Room)):
            events = [moments[first[cells] + moment] for moment in (room.earlier, room.later)]
            pairs = np.column_stack([*events, np.full(len(cells), not room.beats)]).ravel()
            bounds, tally = np.zeros(len(cells), np.int64), np.zeros(1, np.int64)
            arrays = timetable.event_arrays, timetable.tree_arrays, pairs, bounds, tally
            prover.effort.run(measure_distances, *arrays, len(cells))
            yield _Checks(room, cells, bounds + room.beats * timetable.period.first + room.extra)


def _least_room(
    prover: Prover, survey: Survey, checks: Sequence[_Checks], most: int, with_run: bool
) -> tuple[int, Schedule | None] | None:
    @cache
    def run_within(ticks: int) -> Found | None:
        tight = any_of(
            Pulse(Point(InCell(survey.event_at(cell, room.later), cell, room, ticks)))
            for room, cells, bounds in checks
            for cell in cells[bounds <= ticks].tolist()
        )
        return prover.find_given(_A_CHECK_IS_TIGHT, survey, {_TIGHT: tight}, with_run)

    bounds = np.unique(np.concatenate([[most], *(one.bounds for one in checks)]))
    guesses: list[int] = bounds[bounds <= most].tolist()
    place = _first(lambda place: place >= len(guesses) or bool(run_within(guesses[place])), -1, 2)
    if place == len(guesses):
        return None
    least = guesses[place]
    if place and run_within(least - 1):
        between = range(guesses[place - 1], least)
        least = between.start + bisect_left(between, True, key=lambda ticks: bool(run_within(ticks)))
    found = run_within(least)
    return least, found and found.schedule
