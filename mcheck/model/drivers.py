"""Drivers: each stands for a set of pulse sequences on one input.

`At`, `Every` and `Limited` say what a spec wrote. `timed` turns any of them into a `DriverState`, which is
what everything that steps a driver works with. A step or a long wait costs the same however many pulses are
still to come.
"""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeAlias, assert_never
from weakref import WeakValueDictionary

from mcheck.logic.formula import Interval
from mcheck.model.quantities import ExactTime, Widening

NO_END = 1 << 62
"""The last tick of a window that never closes. That its pulse comes at all has to be assumed."""

FORBIDDEN = -1
"""Stands in a `DriverGraph` for a move that the driver does not allow."""

_UNSEEN = -1
_BYTES_PER_STATE = 100
_STATES_BETWEEN_PAUSES = 1024


@dataclass(frozen=True, slots=True)
class At:
    """One pulse in each window. Windows may share a pulse, but each pulse needs a window of its own."""

    windows: tuple[tuple[int, int], ...] = ()
    """The first and last tick of each window, sorted. No windows at all is `never`."""
    is_optional: bool = False
    """Whether each pulse may come or not."""


@dataclass(frozen=True, slots=True)
class Every:
    """A pulse within `first`, and then each next one within `period` of the last."""

    period: Interval
    first: Interval
    is_optional: bool = False
    """Whether each pulse may come or not. The next one counts from when this one might have come."""


@dataclass(frozen=True, slots=True)
class Limited:
    """Free, within a number of pulses (None for any) and a least distance between them."""

    times: int | None = None
    spacing: int = 1


Driver: TypeAlias = At | Every | Limited


class WrittenDriver(NamedTuple):
    """A driver with its times as they are written, which need not be whole ticks."""

    kind: Literal["at", "every", "spaced"]
    times: tuple[ExactTime | Interval, ...]
    """Each pulse; or the period and the first pulse; or the spacing."""
    is_optional: bool = False
    most_pulses: int | None = None
    """With `every`, it is the length of a burst, which only a shared driver has."""

    @property
    def is_exact(self) -> bool:
        """Whether each time is one whole tick."""
        ranges = (time.in_ticks() if isinstance(time, ExactTime) else time for time in self.times)
        return all(low == high for low, high in ranges)

    @property
    def widening(self) -> Widening:
        return Widening.of(time.widening for time in self.times if isinstance(time, ExactTime))

    def refined(self, divisor: int) -> WrittenDriver:
        """With each tick cut into so many."""
        times = (time if isinstance(time, ExactTime) else ExactTime(*time) for time in self.times)
        return self._replace(times=tuple(time.refined(divisor) for time in times))

    def in_ticks(self) -> Driver:
        """Each time becomes the least range of whole ticks that holds it."""
        times = [time.in_ticks() if isinstance(time, ExactTime) else time for time in self.times]
        if self.kind == "every":
            return Every(times[0], times[1], self.is_optional)
        if self.kind == "spaced":
            return Limited(self.most_pulses, times[0].low if times else 1)
        windows = sorted((low, NO_END if high is None else high) for low, high in times)
        # A tick that is named twice is one pulse, but a range that is named twice may be two.
        pairs = zip(windows, [None, *windows], strict=False)
        return At(tuple(one for one, before in pairs if one != before or one[0] != one[1]), self.is_optional)


@dataclass(frozen=True, slots=True, eq=False, weakref_slot=True)
class _WindowChain:
    """A window that has yet to open, and those after it. Equal chains are always the same object."""

    slack: int
    """The ticks from the window's first to its last, or NO_END."""
    gap: int
    """The ticks from its opening to that of the next."""
    rest: _WindowChain | None


_chains: WeakValueDictionary[tuple[int, int, _WindowChain | None], _WindowChain] = WeakValueDictionary()


def _chain(first: int, last: int | None, gap: int = 0, rest: _WindowChain | None = None) -> _WindowChain:
    key = NO_END if last is None or last == NO_END else last - first, gap, rest
    return _chains.setdefault(key, _WindowChain(*key))


class DriverState(NamedTuple):
    """What a driver may still do, with all times counted from now.

    The pulses so far fix the state, so it commits to nothing that has not happened yet. States with the same
    future are mostly equal, which lets the points of a sweep share them.
    """

    required: tuple[int, ...] = ()
    """The last tick of each open window that still asks for a pulse, sorted."""
    spare: tuple[int, ...] = ()
    """The same for the open windows that allow a pulse, but are optional or have shared one."""
    delay: int = 0
    """The ticks until `upcoming` opens."""
    upcoming: _WindowChain | None = None
    renewal: tuple[int, _WindowChain] | None = None
    """For `every` and `spaced`, the delay and the window that each pulse sets up."""
    pulses_left: int | None = None
    is_optional: bool = False
    """Whether the windows open as spare ones."""

    @property
    def may_fire(self) -> bool:
        return bool(self.required or self.spare)

    @property
    def may_wait(self) -> bool:
        return not self.required or self.required[0] > 0

    @property
    def longest_wait(self) -> int | None:
        """The ticks until a pulse is due or a window opens or closes. None if waiting changes nothing."""
        waits = [self.delay] if self.upcoming else []
        if self.required and self.required[0] != NO_END:
            waits.append(self.required[0])
        if self.spare and self.spare[0] != NO_END:
            waits.append(self.spare[0] + 1)
        return min(waits, default=None)

    def after(self, fired: bool) -> DriverState:
        """The state a tick later. A pulse uses up the open window that closes first."""
        if not fired:
            return self.waited(1)
        if self.renewal is None:
            spare = tuple(sorted(self.spare + self.required)[1:])
            return DriverState((), spare, self.delay, self.upcoming, None, None, self.is_optional).waited(1)
        if self.pulses_left == 1:
            return SILENT
        left = None if self.pulses_left is None else self.pulses_left - 1
        return DriverState((), (), *self.renewal, self.renewal, left, self.is_optional).waited(1)

    def waited(self, ticks: int) -> DriverState:
        """The state after some ticks without a pulse, which must be no more than `longest_wait`."""
        required, spare, delay, upcoming, renewal, pulses_left, is_optional = self
        if required:
            required = tuple([last if last == NO_END else last - ticks for last in required])
        if spare:
            spare = tuple([last if last == NO_END else last - ticks for last in spare if last >= ticks])
        if upcoming and not (delay := delay - ticks):
            if is_optional and renewal:
                return _after_optional_beat(upcoming.slack, renewal)
            opened = list(spare if is_optional else required)
            while upcoming and not delay:
                opened.append(upcoming.slack)
                delay, upcoming = upcoming.gap, upcoming.rest
            required, spare = ((), tuple(sorted(opened))) if is_optional else (tuple(sorted(opened)), spare)
        return DriverState(
            required, spare, delay, upcoming, renewal, pulses_left, is_optional and bool(upcoming or renewal)
        )


def _after_optional_beat(slack: int, renewal: tuple[int, _WindowChain]) -> DriverState:
    """As a window of `maybe every` opens. A beat that is left out is not seen, so the next window is wider.

    Once one window reaches the next, all the later ones do.
    """
    period, beat = renewal
    if slack >= period - 1:
        return DriverState((), (NO_END,), 0, None, renewal, None, True)
    following = _chain(0, None if beat.slack == NO_END else slack + beat.slack)
    return DriverState((), (slack,), period, following, renewal, None, True)


SILENT = DriverState()
"""The state of a driver that never fires again."""


def timed(driver: Driver) -> DriverState:
    """The driver's state at tick 0."""
    match driver:
        case At(windows, is_optional):
            upcoming, opening = None, 0
            for first, last in reversed(windows):
                upcoming, opening = _chain(first, last, opening - first if upcoming else 0, upcoming), first
            state = DriverState(delay=opening, upcoming=upcoming, is_optional=is_optional)
        case Every(period, start, is_optional):
            renewal = (period.low, _chain(*period))
            state = DriverState((), (), start.low, _chain(*start), renewal, None, is_optional)
        case Limited(times, spacing):
            endless = _chain(0, None)
            state = SILENT if times == 0 else DriverState((), (), 0, endless, (spacing, endless), times)
        case _:
            assert_never(driver)
    return state.waited(0)


def fewest_states(driver: Driver) -> int:
    """A lower bound on the number of states that the driver can reach, found without visiting them."""
    match driver:
        case At(windows):
            return 1 + max((first if last == NO_END else last for first, last in windows), default=0)
        case Every(period, start, is_optional=True):
            return max(period.low, 1 + start.low)
        case Every(period, start):
            return max(period.high or period.low, 1 + (start.high or start.low))
        case Limited(times, spacing):
            return spacing if times is None else max(1, (times - 1) * spacing + 2) if times else 1
        case _:
            assert_never(driver)


class Allowance(Protocol):
    """The part of a search's budget that unfolding a driver needs. Either method raises at a limit."""

    def pause(self) -> None: ...

    def reserve(self, size: int) -> None: ...


class DriverGraph(NamedTuple):
    """The states of some drivers, numbered breadth first, with each one's successors."""

    roots: tuple[int, ...]
    after_waiting: Sequence[int]
    after_firing: Sequence[int]


def unfolded(
    drivers: Sequence[Driver], budget: Allowance | None = None, most: int | None = None
) -> DriverGraph:
    """A state for each tick of each wait. The drivers share the states that they have in common.

    Raises OverflowError if there are more than `most`.
    """
    fewest = max(map(fewest_states, drivers), default=0)
    if most is not None and fewest > most:
        raise OverflowError
    if budget:
        budget.reserve(_BYTES_PER_STATE * fewest)
    # Most states only count down to a window. Those that differ in nothing else share an array of numbers.
    countdowns: dict[DriverState, array[int]] = {}
    queue = deque[tuple[DriverState, "array[int]", int]]()
    after_waiting, after_firing = array("q"), array("q")

    def numbered(last: DriverState, numbers: array[int], ticks_before: int) -> int:
        if numbers[ticks_before] == _UNSEEN:
            numbers[ticks_before] = len(after_firing) + len(queue)
            queue.append((last, numbers, ticks_before))
        return numbers[ticks_before]

    def number(state: DriverState) -> int:
        ticks = state.delay - 1 if state.upcoming and not state.may_fire else 0
        last = state.waited(ticks) if ticks else state
        numbers = countdowns.setdefault(last, array("q"))
        numbers.extend([_UNSEEN] * (ticks + 1 - len(numbers)))
        return numbered(last, numbers, ticks)

    roots = tuple([number(timed(driver)) for driver in drivers])
    while queue:
        if most is not None and len(after_firing) + len(queue) > most:
            raise OverflowError
        state, numbers, ticks = queue[0]
        if ticks:
            waiting, firing = numbered(state, numbers, ticks - 1), FORBIDDEN
        else:
            waiting = number(state.waited(1)) if state.may_wait else FORBIDDEN
            firing = number(state.after(True)) if state.may_fire else FORBIDDEN
        queue.popleft()
        after_waiting.append(waiting)
        after_firing.append(firing)
        if budget and len(after_firing) % _STATES_BETWEEN_PAUSES == 1:
            budget.pause()
    return DriverGraph(roots, after_waiting, after_firing)
