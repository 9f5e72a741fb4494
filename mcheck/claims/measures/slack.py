"""The slack from linear claims alone, for an engine that has no search of its own for it.

Each way in which a machine can put a timing check to the test becomes a past formula, which holds at a tick
that leaves at most so much room. `docs/timing.md` defines the room.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

from mcheck.engines.budget import LimitReached
from mcheck.logic.boolean import BooleanFunction
from mcheck.logic.formula import (
    FALSE,
    TRUE,
    Event,
    Formula,
    InState,
    Interval,
    Not,
    Operator,
    Temporal,
    eventually,
    joined,
    previously,
)
from mcheck.model.circuit import Circuit, Leaf
from mcheck.model.machine import VIOLATED, State

_MOST_PINS = 8


class _Check(NamedTuple):
    least: int
    most: int | None
    """The room that it can have."""
    within: Callable[[int | None], Formula]
    """Holds where it has at most this much. None is any."""

    def claim(self, room: int | None) -> Formula:
        return eventually(self.within(room))


def least_slack(circuit: Circuit, has_run: Callable[[Formula], bool]) -> tuple[int | float, Formula | None]:
    """The slack, and a claim whose runs all have it. Only a check that beats all before it is bisected."""
    leaves = circuit.leaves
    checked = leaves.where(lambda machine: VIOLATED in machine.state_index)
    checks = [check for leaf in checked for check in _Watch(circuit, leaves[leaf]).checks()]
    slack: int | None = None
    claim = None
    for check in sorted(checks, key=lambda check: check.least):
        if slack is not None and slack <= check.least:
            break
        better = None if slack is None else slack - 1
        most = min((end for end in (check.most, better) if end is not None), default=None)
        if has_run(check.claim(most)):
            slack = _least_room(check, most, has_run)
            claim = check.claim(slack)
    return math.inf if slack is None else slack, claim


def _least_room(check: _Check, most: int | None, has_run: Callable[[Formula], bool]) -> int:
    least = check.least
    if most is None:
        most = least
        while not has_run(check.claim(most)):
            least, most = most + 1, 2 * most + 1
    return least + bisect_left(range(least, most), True, key=lambda room: has_run(check.claim(room)))


class _Watch:
    """Formulas about one machine."""

    def __init__(self, circuit: Circuit, leaf: Leaf) -> None:
        self._name, self._states, self._pins = leaf.name, leaf.machine.states, leaf.machine.inputs
        self._violated = leaf.machine.state_index[VIOLATED]
        self._is_broken_from_the_start = leaf.start == self._violated
        self._pulses = {
            pin: _any_of([_event(circuit, signal) for signal in signals])
            for pin, signals in zip(self._pins, leaf.sources, strict=True)
        }
        wired = [pin for pin in self._pins if self._pulses[pin] != FALSE]
        if len(wired) > _MOST_PINS:
            reason = f"the slack of `{leaf.machine}`, with over {_MOST_PINS} inputs, needs the clocked engine"
            raise LimitReached("engine", reason)
        self._cases = [frozenset(one) for size in range(len(wired) + 1) for one in combinations(wired, size)]
        """Each set of pulses that it may hear at once."""

    def checks(self) -> Iterator[_Check]:
        if self._is_broken_from_the_start:
            return
        yield _Check(-1, -1, lambda _: self._is_in(self._states[self._violated]))
        for state in self._states:
            if state.name != VIOLATED:
                yield from self._waits(state)
                yield from self._ties(state)
                yield from self._deadlines(state)

    def _waits(self, state: State) -> Iterator[_Check]:
        """Pulses that come after a wait, during it, or with the pulse that begins it."""
        breaking = self._heard(lambda pulses: self._breaks(state, pulses))
        if breaking == FALSE:
            return
        longest, inside = state.duration.high, self._is_in(state)
        if state.then is not None:
            was_quiet = previously(Not(self._heard(lambda pulses: self._target(state, pulses) is not None)))
            ended = joined("&", [previously(inside), was_quiet, Not(inside)])
            yield _Check(0, None, lambda room: self._now(breaking, _since(was_quiet, ended, room)))
        if state.then is not None and longest is not None:
            began = partial(self._began, state, longest)
            yield _Check(-longest, -1, lambda room: joined("&", [inside, breaking, began(room)]))
        for wait in self._states:
            if wait.then is not None and wait.duration.high is not None:
                at_once = self._heard(partial(self._begins_and_breaks, state, wait))
                if at_once != FALSE:
                    yield _fixed(-wait.duration.high - 1, joined("&", [inside, at_once]))

    def _ties(self, state: State) -> Iterator[_Check]:
        """Pulses that would have been a violation if they had come with the ones before."""

        def clashes(last: frozenset[str], pulses: frozenset[str]) -> bool:
            return bool(pulses) and self._breaks(state, last | pulses) and not self._breaks(state, pulses)

        def within(lasts: list[frozenset[str]], clashing: Formula, room: int | None) -> Formula:
            then = joined("&", [self._is_in(state), self._heard(lasts.__contains__)])
            return self._now(clashing, previously(_since(Not(self._heard(bool)), then, room and room - 1)))

        rivals: dict[Formula, list[frozenset[str]]] = {}
        for last in filter(None, self._cases):
            rivals.setdefault(self._heard(partial(clashes, last)), []).append(last)
        rivals.pop(FALSE, None)
        return (_Check(1, None, partial(within, lasts, clashing)) for clashing, lasts in rivals.items())

    def _deadlines(self, state: State) -> Iterator[_Check]:
        """Pulses that end a state whose time would end in a violation."""
        saving = self._heard(lambda pulses: self._target(state, pulses) not in (None, self._violated))
        shortest = state.duration.low

        def within(room: int | None) -> Formula:
            is_late = TRUE if room is None else Not(self._began(state, shortest - 2, -room))
            return joined("&", [self._is_in(state), saving, is_late])

        if state.then == self._violated and saving != FALSE:
            yield _Check(0, shortest - 1, within)

    def _began(self, state: State, ticks: int, more: int | None) -> Formula:
        """That the first tick of a visit was at most so many ago."""
        if (ticks := ticks + (more or 0)) < 0:
            return FALSE
        inside = self._is_in(state)
        renewed = self._heard(lambda pulses: self._target(state, pulses) == self._states.index(state))
        begins = joined("&", [inside, Not(previously(joined("&", [inside, Not(renewed)])))])
        return Temporal(Operator.ONCE, (begins,), Interval(0, ticks))

    def _begins_and_breaks(self, state: State, wait: State, pulses: frozenset[str]) -> bool:
        return self._breaks(state, pulses) and any(
            self._target(state, frozenset([one])) == self._states.index(wait)
            and self._breaks(wait, pulses - {one})
            for one in pulses
        )

    def _target(self, state: State, pulses: frozenset[str]) -> int | None:
        return next((arm.target for arm in state.arms if arm.guard.holds(pulses)), None)

    def _breaks(self, state: State, pulses: frozenset[str]) -> bool:
        return self._target(state, pulses) == self._violated

    def _is_in(self, state: State) -> Formula:
        return InState(self._name, state.name)

    def _now(self, heard: Formula, before: Formula) -> Formula:
        return joined("&", [heard, Not(self._is_in(self._states[self._violated])), before])

    def _heard(self, accepts: Callable[[frozenset[str]], bool]) -> Formula:
        """That it hears one of some sets of pulses."""
        wired = sorted(self._cases[-1])
        rows = (sum(1 << wired.index(pin) for pin in case) for case in self._cases if accepts(case))
        function = BooleanFunction.from_table(wired, sum(1 << row for row in rows))
        products = (
            [self._pulses[pin] if is_true else Not(self._pulses[pin]) for pin, is_true in cube]
            for cube in function.cubes()
        )
        return _any_of([joined("&", product or [TRUE]) for product in products])


def _fixed(room: int, condition: Formula) -> _Check:
    return _Check(room, room, lambda _: condition)


def _event(circuit: Circuit, signal: int) -> Event:
    if signal < len(circuit.inputs):
        return Event(circuit.inputs[signal])
    leaf = circuit.leaves[circuit.leaves.owners[signal]]
    return Event(f"{leaf.name}.{leaf.machine.outputs[signal - leaf.first_signal]}".removeprefix("."))


def _any_of(formulas: list[Formula]) -> Formula:
    return joined("|", formulas or [FALSE])


def _since(holding: Formula, origin: Formula, most: int | None) -> Formula:
    return Temporal(Operator.SINCE, (holding, origin), Interval(0, most))
