"""Tells from its behaviour whether a machine is a *cell*: one that passes a wave on, and then recovers.

A cell rests until a pulse comes on one of its one or two live inputs. It then goes through a fixed course of
states, in which it gives one pulse on one output, and back to rest. A single-use cell stops short of rest.
A cell with two ways takes no notice of pulses on that course, except that an opposing one may kill the wave.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mcheck.logic.formula import ONE_TICK, Interval
from mcheck.model.machine import Arm, Machine


@dataclass(frozen=True, eq=False)
class Way:
    """How a wave crosses a cell in one direction. The pin and the output go by their places."""

    pin: int
    output: int
    before: tuple[Interval, ...]
    """The durations of the states before the one that gives the pulse."""
    after: tuple[Interval, ...] | None
    """Those of the states after it, or None in a single-use cell."""
    blind: int
    """An opposing pulse that does not kill the wave comes at most so many ticks before the wave leaves."""

    @cached_property
    def crossing(self) -> Interval:
        """From the pulse in to the pulse out."""
        return total([ONE_TICK, *self.before])

    @cached_property
    def recovery(self) -> Interval | None:
        """From the pulse out to the first tick at rest."""
        return None if self.after is None else total([ONE_TICK, *self.after])


@dataclass(frozen=True, eq=False)
class Cell:
    machine: Machine
    ways: tuple[Way, ...]
    busy: int | None
    """The most ticks from a pulse until it is at rest again, even if the wave dies. None if never."""
    is_deaf: bool
    """Whether a wave that comes too soon behind another is just lost."""
    states: frozenset[int]
    """All that it can be in, as long as no wave comes too soon."""
    outputs: frozenset[str]
    """All that it can emit then."""

    @cached_property
    def has_jitter(self) -> bool:
        states = (self.machine.states[state] for state in self.states)
        return any(state.then is not None and state.duration.low != state.duration.high for state in states)


def total(durations: Iterable[Interval]) -> Interval:
    """The sum of durations that all have an end."""
    lows, highs = zip((0, 0), *durations, strict=True)
    return Interval(sum(lows), sum(highs))


def longest(duration: Interval) -> int:
    assert duration.high is not None
    return duration.high


def cell_of(machine: Machine, pins: Sequence[int], used_outputs: Iterable[int]) -> Cell | None:
    """The machine as a cell, where only these inputs ever fire and only these outputs are heard."""
    try:
        return _Probe(machine, pins, used_outputs).cell()
    except _NoCellError:
        return None


class _NoCellError(Exception):
    pass


def _require(condition: object) -> None:
    if not condition:
        raise _NoCellError


class _Course(NamedTuple):
    """The states that a machine goes through undisturbed, up to rest or to a state that it never leaves."""

    states: list[int]
    durations: list[Interval]
    is_final: bool


class _Probe:
    def __init__(self, machine: Machine, pins: Sequence[int], used_outputs: Iterable[int]) -> None:
        self._machine, self._pins = machine, pins
        self._used = {machine.outputs[output] for output in used_outputs}
        self._courses: list[_Course] = []
        self._busy_times: list[int] = []
        self._by_arms: set[str] = set()

    def cell(self) -> Cell:
        rest, pins = self._machine.states[0], self._pins
        _require(len(pins) in (1, 2) and rest.then is None)
        _require(not rest.emits & self._used and not self._arm(0, []))
        ways = tuple(map(self._way, pins))
        if pins[1:]:
            _require(ways[0].output != ways[1].output)
            collision = self._arm(0, pins)
            self._die_out(collision.target if collision else 0, ticks_before=0)
        _require(len({course.is_final for course in self._courses}) == 1)
        states = frozenset([0]).union(*(course.states for course in self._courses))
        busy = None if self._courses[0].is_final else max(self._busy_times)
        is_deaf = bool(pins[1:]) or all(map(self._is_deaf, states - {0}))
        _require(is_deaf or busy is not None)
        outputs = frozenset(self._by_arms).union(*(self._machine.states[state].emits for state in states))
        return Cell(self._machine, ways, busy, is_deaf, states, outputs)

    def _way(self, pin: int) -> Way:
        trigger = self._arm(0, [pin])
        states, durations, is_final = self._course(trigger.target if trigger else 0, ticks_before=0)
        pulses = [(at, name) for at, state in enumerate(states) for name in self._emitted(state)]
        _require(len(pulses) == 1)
        ((at, name),) = pulses
        _require(at < len(durations) and durations[at] == ONE_TICK)
        blind = 0
        if self._pins[1:]:
            _require(all(map(self._is_deaf, states[at:])))
            blind = self._oppose(pin, states[:at], durations[:at])
        after = None if is_final else tuple(durations[at + 1 :])
        return Way(pin, self._machine.output_index[name], tuple(durations[:at]), after, blind)

    def _oppose(self, pin: int, states: list[int], durations: list[Interval]) -> int:
        """Follows each way in which the wave can be killed, and gives its blind time."""
        opposing, blind = [one for one in self._pins if one != pin], 0
        for at in reversed(range(len(states))):
            kill, both = self._arm(states[at], opposing), self._arm(states[at], self._pins)
            _require(not self._arm(states[at], [pin]) and (kill and kill.target) == (both and both.target))
            if kill:
                self._die_out(kill.target, ticks_before=longest(total(durations[: at + 1])))
            else:
                blind = longest(total(durations[at:]))
        return blind

    def _die_out(self, first: int, ticks_before: int) -> None:
        states = self._course(first, ticks_before).states
        _require(all(self._is_deaf(state) and not self._emitted(state) for state in states))

    def _course(self, state: int, ticks_before: int) -> _Course:
        visited: dict[int, None] = {}
        durations, is_final = [], False
        while state:
            _require(state not in visited and not self._arm(state, []))
            visited[state], own = None, self._machine.states[state]
            if is_final := own.then is None:
                _require(self._is_deaf(state))
                break
            _require(own.duration.high is not None)
            durations.append(own.duration)
            state = own.then or 0
        self._courses.append(course := _Course(list(visited), durations, is_final))
        self._busy_times.append(ticks_before + longest(total(durations)) + 1)
        return course

    def _arm(self, state: int, pins: Sequence[int]) -> Arm | None:
        names = {self._machine.inputs[pin] for pin in pins}
        arm = next((arm for arm in self._machine.states[state].arms if arm.guard.holds(names)), None)
        if arm:
            _require(not arm.emits & self._used)
            self._by_arms |= arm.emits
        return arm

    def _is_deaf(self, state: int) -> bool:
        return not any(self._arm(state, pins) for pins in (self._pins, *([pin] for pin in self._pins)))

    def _emitted(self, state: int) -> frozenset[str]:
        return self._machine.states[state].emits & self._used
