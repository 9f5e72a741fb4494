"""One run of a shape, from event to event.

A part that is left alone follows a course whose times are known from its start, so only pulses cost steps. A
traced run keeps the comparisons that decided each node's next step, and no order between nodes. Any delays
that meet those rules give each node the same pulses in the same states, and so give the same run.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Any, NamedTuple, TypeAlias

from mcheck.design.runs.outline import NEVER, Feed, LineShape, wait_before
from mcheck.design.runs.plans import Course, Plan
from mcheck.design.runs.timing import Delays

FOREVER: Any = math.inf
_MOST_LAPS_UNROLLED = 200
_LOST_IN_A_WAKE = "a wave must be lost at `{}`, in another's wake"
_Entry: TypeAlias = tuple[int, int, int, int]
"""The time and the rank. Then a pin's bit and the change of its level, or else which alarm it is."""


class Loop(NamedTuple):
    """From `start` on, the run repeats with this period."""

    start: int
    period: int


@dataclass(slots=True, eq=False)
class Wave:
    entry: int
    exit: int
    gap_ends: int
    met_at: int | None = None
    """When the later of it and the wave that annihilates it came in."""
    recovered: int = 0
    has_shadowed: bool = False
    """Whether a pulse was lost behind it."""


class Simulation:
    def __init__(self, plan: Plan, delays: Delays) -> None:
        shape = plan.shape
        self.plan, self.delays, self.steps = plan, delays, 0
        self.is_exact = plan.is_modelled
        """False once something has happened in a line that its times do not settle."""
        self.is_crowded = False
        """Whether a wave came too soon into a line that does not just lose it."""
        self.loop: Loop | None = None
        self.last_input = -1
        self.pulses: list[list[int]] = [[] for _ in range(shape.signal_count)]
        self.levels = defaultdict[int, list[int]](list)
        """For a lasting output, the times at which it rises and falls."""
        self.courses: list[list[tuple[Course, list[int]]]] = [[] for _ in shape.parts]
        """For each part, each course that it began, with the times at which its states start."""
        self.waves: list[list[list[Wave]]] = [[[] for _ in line.lanes] for line in shape.lines]
        self._flying = [[deque[Wave]() for _ in line.lanes] for line in shape.lines]
        self._last_out: list[list[Wave | None]] = [[None, None] for _ in shape.lines]
        self._queue: list[_Entry] = []
        self._held = defaultdict[int, Counter[int]](Counter)
        self._last_heard: dict[int, tuple[int, int]] = {}
        self._anchor: int | None = None
        self._is_driven, self._unrolled = False, 0
        self._seen: dict[Hashable, int] = {}
        self._last_chosen = dict(sorted(delays.trial.shares))
        for node, part in enumerate(shape.parts):
            self._begin_course(node, part.start, 0)
        for place, feed in enumerate(shape.feeds):
            self._start_feed(place, feed)

    @property
    def now(self) -> int:
        """All is known of the ticks before this."""
        return self._unrolled or (self._queue[0][0] if self._queue else FOREVER)

    def advance(self, steps: int, until: int = FOREVER) -> None:
        """Stops early at that time, or as soon as it finds its loop."""
        queue, first_move, part_count = self._queue, self.plan.first_move, len(self.courses)
        if queue and not self._is_driven and not self.loop:
            self._anchor, self._seen = queue[0][1], {}
        anchor, held = None if self.loop else self._anchor, self._held
        for self.steps in range(self.steps + 1, self.steps + steps + 1):  # noqa: B020
            if not queue or queue[0][0] >= until or (queue[0][1] == anchor and self._has_recurred()):
                return
            now, rank, heard, change = entry = heappop(queue)
            if rank < 0:
                self._ring(now, ~rank, heard, change)
                continue
            arrivals = [entry]
            while queue and queue[0][1] == rank and queue[0][0] == now:
                arrivals.append(heappop(queue))
            if change or held or len(arrivals) > 1:
                heard = self._heard(rank, arrivals)
            if (node := rank - first_move) >= part_count:
                self._enter_line(node - part_count, arrivals)
            elif node >= 0:
                course, starts = self.courses[node][-1]
                place = bisect_right(starts, now) - 1
                reaction = course.reactions[place][heard]
                if self.delays.is_traced:
                    self._keep_move(node, place, arrivals, heard)
                if reaction:
                    self._begin_course(node, reaction.target, now + 1)
            else:
                self._pass_on(now, rank, heard)

    def unroll(self, until: int) -> bool:
        """Repeats the loop's pulses with no further steps, if the formulas watch nothing else."""
        assert self.loop
        start, period = self.loop
        if (signals := self.plan.watched_pulses) is None or until > _MOST_LAPS_UNROLLED * period:
            return False
        self.advance(self.steps, start + period + 1)
        for pulses in map(self.pulses.__getitem__, signals):
            first = bisect_right(pulses, start)
            del pulses[bisect_right(pulses, start + period) :]
            while first < len(pulses) and (later := pulses[first] + period) < until:
                pulses.append(later)
                first += 1
        self._unrolled = until
        return True

    def _heard(self, rank: int, arrivals: Sequence[_Entry]) -> int:
        heard = 0
        for _, _, bit, change in arrivals:
            if change:
                self._held[rank][bit] += change
            else:
                heard |= bit
        return heard | sum(bit for bit, count in self._held.get(rank, {}).items() if count)

    def _emit(self, signal: int, now: int, change: int = 0) -> None:
        (self.levels if change else self.pulses)[signal].append(now)
        for rank, bit in self.plan.readers[signal]:
            heappush(self._queue, (now, rank, bit, change))

    def _begin_course(self, node: int, state: int, now: int) -> None:
        course, starts, steady = self.plan.parts[node][state], [now], self.delays.steady
        for symbol in course.symbols:
            starts.append(now := now + (steady[symbol] or self.delays.take(symbol)))
        courses = self.courses[node]
        courses.append((course, starts))
        for place, signal in course.sure_pulses:
            self._emit(signal, starts[place])
        for place in course.alarms:
            heappush(self._queue, (starts[place], ~node, len(courses), place))

    def _ring(self, now: int, node: int, number: int, place: int) -> None:
        if node >= self.plan.node_count:
            self._beat(node - self.plan.node_count, now, number)
        elif node >= len(self.courses):
            self._leave_line(node - len(self.courses), place, number)
        elif number == len(self.courses[node]):
            course, _ = self.courses[node][-1]
            if course.is_circle and place == len(course.symbols):
                self._begin_course(node, course.states[place], now)
            else:
                self._start_state(node, course.states[place], now)

    def _start_state(self, node: int, state: int, now: int) -> None:
        plan = self.plan.parts[node]
        written, levels = plan.part.behaviour.states[state], plan.part.behaviour.levels
        for name, signal in plan.signals.items():
            if name not in levels:
                if name in written.emits:
                    self._emit(signal, now)
            elif change := (name in written.emits) - len(self.levels[signal]) % 2:
                self._emit(signal, now, change)
        for rank in plan.ranks if plan.is_watchful and written.arms else ():
            heappush(self._queue, (now, rank, 0, 0))

    def _pass_on(self, now: int, rank: int, heard: int) -> None:
        node, output = self.plan.shape.instant_order[rank]
        part, (course, starts) = self.plan.shape.parts[node], self.courses[node][-1]
        reaction = course.reactions[bisect_right(starts, now) - 1][heard]
        if reaction and part.behaviour.outputs[output] in reaction.outputs:
            self._emit(part.first_signal + output, now)

    def _keep_move(self, node: int, place: int, arrivals: Sequence[_Entry], heard: int) -> None:
        """A pulse that is ignored may come in any of the states around that would ignore it too."""
        plan, (course, starts), keep = self.plan.parts[node], self.courses[node][-1], self.delays.keep
        reactions, name, states = course.reactions, plan.part.name, plan.part.behaviour.states
        is_deaf, first, last = not reactions[place].arms, place, place

        def ignores(other: int) -> bool:
            return not reactions[other].arms or not (is_deaf or plan.is_watchful or reactions[other][heard])

        if is_deaf or not (plan.is_watchful or reactions[place][heard]):
            while first and ignores(first - 1):
                first -= 1
            while last + 1 < len(course.symbols) + (not course.is_circle) and ignores(last + 1):
                last += 1
        inputs = plan.part.behaviour.inputs
        pins = [inputs[bit.bit_length() - 1] if bit else "timeout" for _, _, bit, _ in arrivals]
        opening = "`{}` must come once the part is in `{}`"
        if not first:
            opening = "`{}` must come after the pulse that takes the part to `{}`"
        for (now, *_), pin in zip(arrivals, pins, strict=True):
            keep(now, starts[first], name, opening, pin, states[course.states[first]].name)
            if last < len(course.symbols):
                closing = "`{}` must come before the part leaves `{}`"
                keep(starts[last + 1] - 1, now, name, closing, pin, states[course.states[last]].name)
        if is_deaf:
            return
        times = [one[0] for one in arrivals]
        self.delays.keep_tied(times, name, "`{}` and `{}` must come together", pins[0], pins[-1])
        if before := self._last_heard.get(node):
            are_pulses = arrivals[-1][2] and before[1]
            wording = "`{}` must come after `{}`" if are_pulses else "its inputs must keep their order"
            keep(arrivals[0][0], before[0] + 1, name, wording, pins[-1], inputs[before[1].bit_length() - 1])
        self._last_heard[node] = arrivals[0][0], arrivals[-1][2]

    def _enter_line(self, index: int, arrivals: Sequence[_Entry]) -> None:
        line, before = self.plan.shape.lines[index], None
        for entry in arrivals:
            if before and before[2] == entry[2]:
                self.delays.keep_tied([before[0], entry[0]], line.name, "two waves must come in together")
            elif entry[3] >= 0:
                self._enter_lane(index, line, entry[2] >> 1, entry[0])
            before = entry

    def _enter_lane(self, index: int, line: LineShape, side: int, now: int) -> None:
        lane, waves, delays = line.lanes[side], self.waves[index][side], self.delays
        ahead, opposite = waves[-1] if waves else None, self._last_out[index][1 - side]
        name, pin = line.name, lane.pin
        if opposite and now < opposite.recovered:
            delays.keep(now, opposite.exit, name, "a wave must reach `{}` after one has left there", pin)
            delays.keep(opposite.recovered - 1, now, name, _LOST_IN_A_WAKE, pin)
            return
        if ahead and now < ahead.gap_ends:
            delays.keep(now, ahead.entry + 1, name, "two waves must reach `{}` in this order", pin)
            delays.keep(ahead.gap_ends - 1, now, name, _LOST_IN_A_WAKE, pin)
            ahead.has_shadowed = True
            self.is_exact &= ahead.met_at is None and line.is_deaf
            self.is_crowded |= not line.is_deaf
            return
        steady = delays.steady
        leaves = now + (steady[lane.crossing] or delays.take(lane.crossing))
        wave = Wave(now, leaves, now + (steady[lane.gap] or delays.take(lane.gap)))
        if delays.is_traced:
            for ready in (ahead.gap_ends if ahead else 0, opposite.recovered if opposite else 0):
                delays.keep(now, ready, name, "a wave must not reach `{}` before it has recovered", pin)
        if len(line.lanes) > 1 and (opposing := self._flying[index][1 - side]):
            self._meet(line, side, wave, opposing, waves)
            return
        waves.append(wave)
        self._flying[index][side].append(wave)
        heappush(self._queue, (leaves, ~(len(self.courses) + index), len(waves), side))

    def _meet(self, line: LineShape, side: int, wave: Wave, opposing: deque[Wave], waves: list[Wave]) -> None:
        other, delays = opposing[0], self.delays
        last_chance = other.exit - 1 - delays.take(line.lanes[1 - side].blind)
        if wave.entry > last_chance:
            self.is_exact = False
            return
        wording = "a wave must reach `{}` in time to meet the opposing one"
        delays.keep(last_chance, wave.entry, line.name, wording, line.lanes[side].pin)
        own_chance = wave.exit - 1 - delays.take(line.lanes[side].blind)
        delays.keep(own_chance, other.entry, line.name, wording, line.lanes[1 - side].pin)
        self.is_exact &= not other.has_shadowed
        wave.met_at = other.met_at = wave.entry
        waves.append(wave)
        opposing.popleft()

    def _leave_line(self, index: int, side: int, number: int) -> None:
        wave, lane = self.waves[index][side][number - 1], self.plan.shape.lines[index].lanes[side]
        if wave.met_at is None:
            self._flying[index][side].remove(wave)
            recovery = self.delays.steady[lane.recovery] or self.delays.take(lane.recovery)
            wave.recovered = wave.exit + recovery
            self._last_out[index][side] = wave
            self._emit(lane.signal, wave.exit)

    def _word(self, place: int) -> tuple[int, ...]:
        words = self.delays.trial.words
        return words[place] if words else (0,)

    def _wait(self, place: int, number: int) -> int:
        return self.delays.visit(wait_before(number, place, self.plan.shape), 0)

    def _start_feed(self, place: int, feed: Feed) -> None:
        word, take, rank = self._word(place), self.delays.take, ~(self.plan.node_count + place)
        if feed.kind == "at":
            times = [(take(symbol), word[number % len(word)]) for number, symbol in enumerate(feed.symbols)]
            self._pulse_at(feed, sorted(one for one in times if one[1] >= 0))
        elif word and feed.most_pulses != 0:
            first = take(feed.symbols[1]) if feed.kind == "every" else self._wait(place, 0)
            heappush(self._queue, (first, rank, 0, 0))
            if feed.kind == "every" and feed.most_pulses is None and not self._is_driven:
                self._anchor, self._is_driven = rank, True

    def _pulse_at(self, feed: Feed, pulses: Sequence[tuple[int, int]]) -> None:
        wording = "the pulses on `{}` must keep their order"
        for number, (now, choice) in enumerate(pulses):
            if number and (before := pulses[number - 1][0]) == now:
                self.delays.keep_tied([before, now], None, wording, feed.inputs[choice])
                continue
            if number:
                self.delays.keep(now, before + 1, None, wording, feed.inputs[choice])
            self._emit(feed.signals[choice], now)
            self.last_input = max(self.last_input, now)

    def _beat(self, place: int, now: int, number: int) -> None:
        feed, word = self.plan.shape.feeds[place], self._word(place)
        if (choice := word[number % len(word)]) >= 0:
            self._emit(feed.signals[choice], now)
            self.last_input = max(self.last_input, now)
        if number + 1 != feed.most_pulses and (feed.kind == "every" or number + 1 < len(word)):
            now += self.delays.take(feed.symbols[0])
            if feed.kind != "every":
                now += self._wait(place, number + 1)
            heappush(self._queue, (now, ~(self.plan.node_count + place), number + 1, 0))

    def _has_recurred(self) -> bool:
        """Whether all that is still to come looks as it did at an earlier step of the anchor."""
        now = self.now
        tick, state = int(now), list[Hashable]()
        for courses in self.courses:
            course, starts = courses[-1]
            if starts[-1] <= tick:
                state.append(course.states[-1])
            else:
                place = max(bisect_right(starts, tick) - 1, 0)
                state.append((course.states[place], *[max(int(one) - tick, 0) for one in starts[place:]]))
        for lanes, flying, last_out in zip(self.waves, self._flying, self._last_out, strict=True):
            for waves, inside, out in zip(lanes, flying, last_out, strict=False):
                ends = [waves[-1].gap_ends if waves else 0, out.recovered if out else 0]
                ends = [tick + NEVER if one >= NEVER else one for one in ends] + [one.exit for one in inside]
                state.append(tuple([max(int(one) - tick, 0) for one in ends]))
        pending = sorted([(int(one[0]) - tick, *rest) for one in self._queue if (rest := self._lasting(one))])
        choices = [min(self.delays.visits[symbol], last + 1) for symbol, last in self._last_chosen.items()]
        before = self._seen.setdefault((*state, *pending, *choices), now)
        if before != now:
            self.loop = Loop(before, now - before)
        return before != now

    def _lasting(self, entry: _Entry) -> tuple[int, ...]:
        """What the state of the nodes does not tell of an entry in the queue."""
        _, rank, number, change = entry
        if rank >= 0:
            return rank, number, change
        if (place := ~rank - self.plan.node_count) < 0:
            return ()
        feed = self.plan.shape.feeds[place]
        is_endless = feed.kind == "every" and feed.most_pulses is None
        return rank, number % len(self._word(place)) if is_endless else number
