"""The monitors and the tableau of `logic`, with timers in the place of their counters.

Every bound comes down to two things. A window that opens at once needs one timer, since only its oldest or
its newest copy matters. A window that opens later is such a window behind a delay line, which needs a timer
for each change of its input, however long the input stays as it is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mcheck.logic.affine import Memo
from mcheck.logic.formula import (
    TRUE,
    Connective,
    Count,
    Formula,
    Interval,
    Not,
    Operator,
    Temporal,
    previously,
)
from mcheck.logic.monitors import FOR_EVER, Monitors, MonitorStep
from mcheck.logic.tableau import FALSE_TERM, TRUE_TERM, Obligation, Option, Tableau

_CONTINUED, _OPENED, _DELAYED = -1, 0, 1
"""A timed obligation is a pair of operands, one of these phases, and a timer's number, which is never 0.

Its window was opened at an earlier tick, is opened at this one, or has yet to come out of a delay line.
"""


@dataclass
class Timers:
    """The timers of one property, and what becomes of them in the tick that is being worked out."""

    durations: dict[int, int] = field(default_factory=dict)
    """A timer that is started at tick t expires at t plus its duration."""
    queued: set[int] = field(default_factory=set)
    """The timers of delay lines, of which several copies can run at once."""
    expired: Sequence[int] = ()
    started: set[int] = field(default_factory=set)
    stopped: set[int] = field(default_factory=set)

    def add(self, duration: int, is_queued: bool = False) -> int:
        timer = len(self.durations) + 1
        self.durations[timer] = duration
        if is_queued:
            self.queued.add(timer)
        return timer

    def begin_tick(self, expired: Sequence[int]) -> None:
        self.expired, self.started, self.stopped = expired, set(), set()


class DelayLine(NamedTuple):
    last_input: bool = False
    last_output: bool = False
    changes_under_way: int = 0

    def output(self, timer: int, timers: Timers) -> bool:
        if timers.durations[timer] == 1:
            return self.last_input
        return self.last_output != (timer in timers.expired)

    def fed(self, value: bool, timer: int, timers: Timers) -> DelayLine:
        if timers.durations[timer] == 1:
            return DelayLine(value)
        if changes := value != self.last_input:
            timers.started.add(timer)
        under_way = self.changes_under_way + changes - (timer in timers.expired)
        return DelayLine(value, self.output(timer, timers), under_way)


_EMPTY_LINE = DelayLine()


class TimedMonitors(Monitors):
    def __init__(self, timers: Timers) -> None:
        super().__init__()
        self._timers = timers

    def follow(self, formula: Formula) -> int:
        return super().follow(_in_basic_terms(formula))

    def _monitor(self, formula: Formula) -> tuple[MonitorStep, Any]:
        match formula:
            case Temporal(Operator.PREVIOUSLY, (operand,), (ticks, _)):
                place = self.follow(operand)
                return self._delayed(place, self._timers.add(ticks, is_queued=True)), _EMPTY_LINE
            case Temporal(Operator.SINCE, (kept, trigger), (_, high)) if high is not None:
                return self._since(self.follow(kept), self.follow(trigger), self._timers.add(high)), False
        return super()._monitor(formula)

    def _delayed(self, operand: int, timer: int) -> MonitorStep:
        def step(values: int, line: DelayLine) -> tuple[int, DelayLine]:
            value = bool(values >> operand & 1)
            return line.output(timer, self._timers), line.fed(value, timer, self._timers)

        return step

    def _since(self, kept: int, trigger: int, timer: int) -> MonitorStep:
        def step(values: int, is_open: bool) -> tuple[int, bool]:
            if values >> trigger & 1:
                self._timers.started.add(timer)
                return True, True
            if is_open and not values >> kept & 1:
                self._timers.stopped.add(timer)
                return False, False
            return is_open, is_open and timer not in self._timers.expired

        return step


def _in_basic_terms(formula: Formula) -> Formula:
    """Rewrites the outermost operator, to leave no look back but `Y[n]` and `S[0..n]`, and no tick count."""
    match formula:
        case Temporal(Operator.ONCE, (operand,), bound):
            return _in_basic_terms(Temporal(Operator.SINCE, (TRUE, operand), bound))
        case Temporal(Operator.PREVIOUSLY | Operator.SINCE, operands, (0, 0)):
            return _in_basic_terms(operands[-1])
        case Temporal(Operator.SINCE, (kept, trigger), (low, high)) if low > 0:
            width = None if high is None else high - low
            window = Temporal(Operator.SINCE, (kept, trigger), Interval(0, width))
            throughout = Temporal(Operator.HISTORICALLY, (kept,), Interval(0, low - 1))
            meanwhile = [] if kept == TRUE else [throughout]
            return Connective("&", (previously(window, low), TRUE, *meanwhile))
        case Count(counted, None, None, relation, value) if counted == TRUE:
            reached, passed = (previously(TRUE, max(count - 1, 0)) for count in (value, value + 1))
            equal = Connective("&", (reached, Not(passed)))
            meanings: dict[str, Formula] = {
                ">=": reached,
                ">": passed,
                "==": equal,
                "<": Not(reached),
                "<=": Not(passed),
                "!=": Not(equal),
            }
            return _in_basic_terms(meanings[relation])
    return formula


class Debts(NamedTuple):
    """What a formula still asks of a run."""

    running: tuple[Obligation, ...]
    lines: tuple[tuple[Obligation, DelayLine], ...] = ()
    marks: int = 0
    """The eventualities that the last tick put off."""


class TimedTableau(Tableau):
    def __init__(
        self, formula: Formula, monitors: Monitors, timers: Timers, pause: Callable[[], None]
    ) -> None:
        self._timers = timers
        self._timer_of = Memo[tuple[int, Interval], int]()
        self._delays: dict[int, tuple[int, int]] = {}
        """For each term of the form `X[n] p`, its n and its p."""
        super().__init__(formula, monitors, 0, pause)

    def settle(self, debts: Debts, values: int) -> Iterator[tuple[Debts, frozenset[int], frozenset[int]]]:
        """Each way through a tick: what is then left to ask, and the timers that it starts and stops."""
        timers, lines = self._timers, dict(debts.lines)
        due = [(pair, 0, 0) for (pair, _, timer), line in debts.lines if line.output(timer, timers)]
        due += [(one[0], 0, 0) if one[2] in timers.expired else one for one in debts.running]
        options = self._all_of(self._unfold(obligation, values) for obligation in due)
        for asked, marks in sorted(options, key=lambda option: (len(option[0]), sorted(option[0]))):
            timers.started = set()
            delayed = sorted({*lines, *(one for one in asked if one[1] == _DELAYED)})
            fed = [(one, lines.get(one, _EMPTY_LINE).fed(one in asked, one[2], timers)) for one in delayed]
            running = {self._continued(one, asked) for one in asked if one[1] != _DELAYED}
            stopped = frozenset(
                one[2] for one in debts.running if one[1] == _CONTINUED and one not in running
            )
            kept_lines = tuple(entry for entry in fed if entry[1] != _EMPTY_LINE)
            yield Debts(tuple(sorted(running)), kept_lines, marks), frozenset(timers.started), stopped

    def _continued(self, obligation: Obligation, asked: frozenset[Obligation]) -> Obligation:
        """Of two copies of a window, an until has the older one's deadline and a release the newer one's."""
        pair, phase, timer = obligation
        if timer == FOR_EVER:
            return obligation
        older = (pair, _CONTINUED, timer)
        if phase == _OPENED and not (self._pairs[pair].is_until and older in asked):
            self._timers.started.add(timer)
        return older

    def _timed(self, is_until: bool, left: int, right: int, bound: Interval) -> int:
        low, high = bound
        neutral, hopeless = (TRUE_TERM, FALSE_TERM) if is_until else (FALSE_TERM, TRUE_TERM)
        if right == hopeless or high == 0:
            return right
        if low == 0:
            if left == neutral and right in self._delays:
                # `F X p` is `X F p`, which guesses once and not at every tick. Likewise for `G`.
                ticks, operand = self._delays[right]
                return self._delayed(ticks, self._timed(is_until, left, operand, bound))
            if high is None or right == neutral:
                return super()._timed(is_until, left, right, Interval(0, high))
            return self._with_timer(self._pair(is_until, left, right), _OPENED, bound)
        window = self._timed(is_until, left, right, Interval(0, None if high is None else high - low))
        meanwhile = self._timed(not is_until, hopeless, left, Interval(0, low - 1))
        return self._junction(is_until, [meanwhile, self._delayed(low, window)])

    def _junction(self, is_and: bool, operands: Iterable[int]) -> int:
        """Alternatives that are all put off share the shortest delay, so the choice is put off too."""
        operands = sorted(set(operands))
        delays = [self._delays[one] for one in operands if one in self._delays]
        if not is_and and delays[1:]:
            least = min(ticks for ticks, _ in delays)
            later = self._junction(False, [self._delayed(ticks - least, one) for ticks, one in delays])
            operands = [self._delayed(least, later), *(one for one in operands if one not in self._delays)]
        return super()._junction(is_and, operands)

    def _delayed(self, ticks: int, operand: int) -> int:
        if ticks == 0 or operand in (TRUE_TERM, FALSE_TERM):
            return operand
        more, operand = self._delays.get(operand, (0, operand))
        ticks += more
        term = self._with_timer(self._pair(True, TRUE_TERM, operand), _DELAYED, Interval(ticks, ticks))
        self._delays[term] = ticks, operand
        return term

    def _with_timer(self, pair: int, phase: int, bound: Interval) -> int:
        if (pair, bound) not in self._timer_of:
            self._timer_of[pair, bound] = self._timers.add(bound.high or 0, is_queued=phase == _DELAYED)
        return self._term("timed", pair, phase, self._timer_of[pair, bound])

    def _unfold(self, obligation: Obligation, values: int) -> list[Option]:
        pair, phase, timer = obligation
        if timer in (0, FOR_EVER):
            return super()._unfold(obligation, values)
        later: list[Option] = [(frozenset([obligation]), 0)]
        if phase == _DELAYED:
            return later
        is_until, left_term, right_term = self._pairs[pair]
        left, right = self._options(left_term, values), self._options(right_term, values)
        if is_until:
            return self._best(right + self._all_of((left, later)))
        return self._all_of((right, self._best(left + later)))
