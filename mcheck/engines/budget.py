"""Limits on a search, and the regular pause in which they are checked and progress is told."""

from __future__ import annotations

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from numbers import Number
from typing import Literal, TypeAlias

from mcheck.amounts import COUNT, DURATION, SIZE, AmountKind
from mcheck.arguments import require, wrong_type
from mcheck.diagnostics import SpecError
from mcheck.engines import memory
from mcheck.engines.statistics import Statistics
from mcheck.engines.tuning import current_tuning
from mcheck.kernels.runtime import has_room

MAX_STATES = 4_200_000_000
"""State numbers are 32 bits wide, and a batch may overshoot a limit before it is noticed."""

Limit: TypeAlias = Literal["max-states", "max-memory", "timeout", "choices", "engine", "tick", "allowance"]
_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_BETWEEN_LOOKS_UNDER_A_LIMIT = 0.02
"""Python fills a few megabytes in this time, which is what a memory limit can be overrun by."""
_SECONDS_TO_GET_READY = 0.4
"""A command's time counts from so long after its start, so that a short limit is not spent on imports."""
_SMALL_ALLOCATION = 1 << 22
"""Less than this is not worth a look at the memory. Without a limit, nor is four times as much."""
_BYTES_WORTH_GIVING_BACK = 1 << 26


@dataclass(frozen=True, init=False)
class Limits:
    """Bounds on a search. Each is a number, a text as the command line takes it, or None for no limit.

    Args:
        max_states: The most states in one search, such as `"50M"`.
        max_memory: The most bytes in the process, such as `"2G"`.
        timeout: The most seconds in all, such as `"30s"` or `"10m"`.
        threads: The most threads.

    >>> mcheck.Limits(max_memory="2G", timeout="10m")
    Limits(max_states=None, max_memory=2147483648, timeout=600.0, threads=None)
    """

    max_states: int | None = None
    max_memory: int | None = None
    timeout: float | None = None
    threads: int | None = None
    _clock_start = math.inf
    """When the time starts to count, if several searches share it. `replace` forgets it."""

    def __init__(
        self,
        max_states: int | str | None = None,
        max_memory: int | str | None = None,
        timeout: float | str | None = None,
        threads: int | str | None = None,
    ) -> None:
        vars(self).update(
            max_states=_limit("max_states", max_states, COUNT),
            max_memory=_limit("max_memory", max_memory, SIZE),
            timeout=_limit("timeout", timeout, DURATION),
            threads=_limit("threads", threads, COUNT),
        )


def _limit(name: str, value: float | str | None, kind: AmountKind) -> float | None:
    what = f"the limit `{name}`"
    if isinstance(value, str):
        try:
            return kind.read(value)
        except ValueError as error:
            raise SpecError.at(None, f"{what} is wrong: {error}") from None
    require(what, value, Number | None, f"a number, or a text such as {kind.examples}")
    if value is not None and not value > 0:
        raise SpecError.at(None, f"{what} must be above 0, and is {value}")
    return value


def checked_limits(limits: Limits | None) -> Limits:
    require("`limits`", limits, Limits | None, 'a Limits, such as `Limits(timeout="30s")`')
    return limits or Limits()


def for_a_command(limits: Limits) -> Limits:
    """The same limits, with one time for the reading and all the searches that follow."""
    return _amended(limits, _clock_start=time.monotonic() + _SECONDS_TO_GET_READY)


def pause_for_writing(limits: Limits) -> Callable[[], None]:
    """What a command has found is worth saving, so it may take a second or a tenth beyond its time."""
    timeout = limits.timeout or math.inf
    end = max(limits._clock_start + timeout * 1.1, time.monotonic() + 1)

    def pause() -> None:
        if time.monotonic() > end:
            raise LimitReached("timeout", f"met the time limit of {timeout:g} s; raise --timeout")

    return pause


def with_max_states(limits: Limits, max_states: int) -> Limits:
    return _amended(limits, max_states=max_states)


def _amended(limits: Limits, **changes: float) -> Limits:
    amended = copy(limits)
    vars(amended).update(changes)
    return amended


@dataclass(frozen=True)
class Progress:
    """How far a phase has got. `done` and `total` count its steps, where their number is known."""

    phase: str
    states: int = 0
    depth: int = 0
    memory: int = 0
    done: int = 0
    total: int | None = None


class LimitReached(Exception):
    """A search stopped unfinished. The message says how far it got, and what to try."""

    def __init__(self, limit: Limit, message: str) -> None:
        super().__init__(limit, message)
        self.limit = limit

    def __str__(self) -> str:
        return str(self.args[1])


class Budget:
    """What is left of the limits in one run."""

    def __init__(
        self, limits: Limits | None = None, listener: Callable[[Progress], None] | None = None
    ) -> None:
        if listener and not callable(listener):
            raise wrong_type("`progress`", "a function", listener)
        self.limits = checked_limits(limits)
        self.max_states = min(self.limits.max_states or MAX_STATES, MAX_STATES)
        self.threads = self.limits.threads or _cores()
        self.tuning = current_tuning()
        self._listener = listener
        self._phase_began = time.monotonic()
        self._started = min(self._phase_began, self.limits._clock_start)
        # A small job ends before its first look, and so never imports psutil.
        self._next_look = self._phase_began + (0 if self.limits.max_memory else 3 * _SECONDS_BETWEEN_LOOKS)
        self._phase, self._states, self._depth = "starting", 0, 0
        self._steps = Progress("")
        self._seconds: dict[str, float] = {}
        self.engines: set[str] = set()
        """The engines whose answers were used since statistics were last taken."""
        self.visited = Counter[str]()
        self.strategies = Counter[str]()
        self.work = 0
        """What the engines have done, in nominal nanoseconds. It is counted, by the costs in the tuning."""
        self._most_work: int | None = None
        self._ceiling = math.inf
        self._has_given_back = False
        self._bytes_seen = self._bytes_kept = 0
        """The most memory that a look has seen since some was last given back, and what was left then."""

    @property
    def allowance(self) -> int | None:
        """While an engine is only being tried, the work that it may still do."""
        return None if self._most_work is None else max(0, self._most_work - self.work)

    def share(self, part: float) -> Budget:
        """A budget for the first stage of some work, with a part of the time that is left."""
        left = self.seconds_left
        return Budget(replace(self.limits, timeout=left and max(left * part, 1e-3)), self._listener)

    @contextmanager
    def allowing(self, work: int | None) -> Iterator[None]:
        """Within the block, searches stop with the limit "allowance" after so much work, if not sooner."""
        before = self._most_work
        if work is not None and (before is None or self.work + work < before):
            self._most_work = self.work + work
        try:
            yield
        finally:
            self._most_work = before

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        """No allowance holds within the block, and its work uses up none."""
        before, self._most_work = (self.work, self._most_work), None
        try:
            yield
        finally:
            self.work, self._most_work = before

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Within the block, kernels heed the memory limit too."""
        most = self.limits.max_memory
        token = has_room.set(lambda size: most is None or memory.in_use() + size <= most)
        try:
            yield
        finally:
            has_room.reset(token)

    def spend(self, work: int) -> None:
        self.work += work

    def pause_spending(self, work: int) -> Callable[[], None]:
        """A `pause` for a loop in which each round is so much work, and which no allowance interrupts."""

        def pause() -> None:
            self.work += work
            if self.work > self._ceiling:
                raise LimitReached("allowance", "is not worth more work")
            self.pause()

        return pause

    @contextmanager
    def abandoning_after(self, work: int) -> Iterator[None]:
        """While other engines wait, a `pause_spending` loop leaves the block after so much work."""
        self._ceiling = math.inf if self._most_work is None else self.work + work
        try:
            yield
        except LimitReached:
            if self.work <= self._ceiling:
                raise
        finally:
            self._ceiling = math.inf

    def require_allowance(self, work: int = 1) -> None:
        if self.allowance is not None and work > self.allowance:
            raise LimitReached("allowance", "needs more than its allowance of work")

    def spend_at_once(self, work: int) -> None:
        """Called before work that cannot be interrupted."""
        self.require_allowance(work)
        self.spend(work)

    def begin(self, phase: str) -> None:
        """Names what is being done, in words that follow "while"."""
        self._charge_phase()
        self._phase = phase
        self.pause()

    def take_statistics(self) -> Statistics:
        """What has been done since the last call."""
        self._charge_phase()
        taken = Statistics(
            tuple(sorted(self.engines)), dict(self.visited), dict(self.strategies), dict(self._seconds)
        )
        for tally in (self.engines, self.visited, self.strategies, self._seconds):
            tally.clear()
        return taken

    def begin_question(self) -> None:
        """Drops what the last question left behind. Raises LimitReached if there is no time left to start."""
        self._states = self._depth = 0
        self._has_given_back = False
        if self._bytes_seen - self._bytes_kept > _BYTES_WORTH_GIVING_BACK:
            memory.give_back()
            self._bytes_seen = self._bytes_kept = memory.in_use()
        if (left := self.seconds_left) is not None and left < 0:
            message = f"not started, as the time limit of {self.limits.timeout:g} s had been used up"
            raise LimitReached("timeout", f"{message}; raise --timeout, or verify it alone with --only")

    def _charge_phase(self) -> None:
        now = time.monotonic()
        self._seconds[self._phase] = self._seconds.get(self._phase, 0) + now - self._phase_began
        self._phase_began = now

    def count(self, states: int, depth: int) -> None:
        self._states, self._depth = states, depth

    def count_steps(self, done: int, total: int | None, phase: str = "sweeping") -> None:
        """While there is a total, progress tells these steps, and not the short searches within them."""
        self._steps = Progress(phase, done=done, total=total)

    @property
    def seconds_left(self) -> float | None:
        timeout = self.limits.timeout
        return None if timeout is None else self._started + timeout - time.monotonic()

    def pause(self) -> None:
        """Called between slices of any long work. It is cheap, and raises once a limit is met."""
        now = time.monotonic()
        if self.limits.timeout is not None and now - self._started > self.limits.timeout:
            raise self.reached("timeout")
        if now < self._next_look:
            return
        used = self._check_memory(0)
        interval = _SECONDS_BETWEEN_LOOKS_UNDER_A_LIMIT if self.limits.max_memory else _SECONDS_BETWEEN_LOOKS
        self._next_look = now + interval
        if self._listener:
            searching = Progress(self._phase, self._states, self._depth)
            self._listener(replace(self._steps if self._steps.total else searching, memory=used))

    def reserve(self, size: int) -> None:
        """Called before filling `size` more bytes at once."""
        if size > (_SMALL_ALLOCATION if self.limits.max_memory else 4 * _SMALL_ALLOCATION):
            self._check_memory(size)

    def _check_memory(self, wanted: int) -> int:
        used = memory.in_use()
        self._bytes_seen, self._bytes_kept = max(self._bytes_seen, used + wanted), self._bytes_kept or used
        allowed = self.limits.max_memory
        if (allowed is not None and used + wanted > allowed) or wanted > memory.spare():
            if self._has_given_back:
                raise self.reached("max-memory")
            # What earlier questions left behind must not count against this one.
            self._has_given_back = True
            memory.give_back()
            return self._check_memory(wanted)
        return used

    def stopped_by(self, error: LimitReached | MemoryError) -> LimitReached:
        """The limit, fit to be kept: it has no traceback, which would keep the search's arrays alive."""
        if isinstance(error, MemoryError):
            return self.reached("max-memory")
        return LimitReached(error.limit, str(error))

    def reached(self, limit: Limit, cause: str | None = None) -> LimitReached:
        causes = {
            "max-states": f"met the limit of {self.max_states:,} states",
            "max-memory": "met the memory limit" if self.limits.max_memory else "nearly ran out of memory",
            "timeout": f"met the time limit of {self.limits.timeout or 0:g} s",
        }
        is_set = vars(self.limits).get(limit.replace("-", "_"))
        advice = f"raise --{limit}, or " if is_set else ""
        extent = f", at {self._states:,} states and depth {self._depth:,}" if self._states > 1 else ""
        return LimitReached(
            limit,
            f"{cause or causes[limit]} while {self._phase}{extent}; "
            f"{advice}restrict the inputs with `drive`, or check a smaller model",
        )


@contextmanager
def budget_for(limits: Limits | None, listener: Callable[[Progress], None] | None) -> Iterator[Budget]:
    """A new budget for a block, in which running out of memory raises LimitReached too."""
    budget = Budget(limits, listener)
    try:
        with budget.in_force():
            yield budget
    except MemoryError:
        raise budget.reached("max-memory") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
