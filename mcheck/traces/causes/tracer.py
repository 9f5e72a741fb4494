"""Steps a circuit from one occurrence to the next, and notes the cause of each.

The ordinary replay takes its choices tick by tick. Here a visit's length is chosen as it begins, so the same
choices can be made again when times have moved, and one pulse or wait can be held back to see what follows.
No verdict rests on this: a run that is shown goes through the ordinary replay afterwards.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

from mcheck.traces.causes.choices import Choices, Recorded
from mcheck.traces.causes.history import NO_LEAF, Arrival, History, Kind, Occurrence, Stage
from mcheck.traces.replay.stepper import WORK_BETWEEN_PAUSES
from mcheck.traces.timelines.spans import size_of
from mcheck.traces.trace import Trace

MOST_OCCURRENCES = 2_000_000
_FEW_TIMERS = 100


def size_of_history(trace: Trace) -> int:
    """About how many occurrences it has."""
    run = trace.run
    pulses = sum(size_of(run.signal_bounds.get(one, ())) for one in range(len(trace.circuit.inputs)))
    return pulses + sum(map(len, (*run.moves.values(), *run.signal_bounds.values()))) // 2


def history_of(trace: Trace, length: int) -> History | None:
    """Of the whole circuit, for the ticks below `length`. None if it would be too large."""
    circuit = trace.circuit
    if size_of_history(trace) > MOST_OCCURRENCES:
        return None
    stage = Stage(circuit, range(len(circuit.leaves)), circuit.inputs).without(trace.left_out)
    history = Tracer(Recorded(stage, trace, {})).trace(MOST_OCCURRENCES, lambda: None, length)
    return history if history.length >= length else None


class Hold(NamedTuple):
    """One leaf gets an occurrence of the model run later by some ticks: a pulse, a fall or a timer's end.

    Only a timer can be earlier.
    """

    leaf: int
    occurrence: Occurrence
    ticks: int
    is_lasting: bool = False
    """Whether all like occurrences that come later are held too."""

    def applies(self, own: Occurrence) -> bool:
        if not self.is_lasting:
            return own.twin is self.occurrence
        held = self.occurrence
        if own.tick - own.drift < held.tick and own.twin is not held:
            return False
        if held.cause and own.cause and held.kind == own.kind == "state":
            return own.cause.key == held.cause.key
        return own.key == held.key


_Delivery: TypeAlias = tuple[int, Occurrence, int, Occurrence | None]
"""A leaf, a pulse and its pins. If the pulse is ending, also its fall, or itself if it lasted one tick."""


class _Agenda(NamedTuple):
    """What is due at one tick. A visit that is no longer its leaf's next one is passed over."""

    visits: list[Occurrence]
    inputs: list[str]
    endings: list[Occurrence]
    deliveries: list[_Delivery]


class Tracer:
    def __init__(self, choices: Choices, holds: Sequence[Hold] = ()) -> None:
        self._stage, self._choices = choices.stage, choices
        self._circuit = circuit = choices.stage.circuit
        self._match, self._first_signals = choices.match, circuit.leaves.first_signals
        self.history = History(choices.stage)
        self._last_hold = max((hold.occurrence.tick + abs(hold.ticks) for hold in holds), default=0)
        self._holds: dict[int, list[Hold]] = {}
        for hold in holds:
            self._holds.setdefault(hold.leaf, []).append(hold)
        self._now = 0
        self._agendas: dict[int, _Agenda] = {}
        self._ticks: list[int] = []
        self._visits: dict[int, Occurrence] = {}
        self._coming: dict[int, Occurrence] = {}
        self._pinned: set[int] = set()
        """The leaves whose visit an arm begins afresh at each tick, for as long as their inputs stay."""
        self._firing: dict[int, Occurrence] = {}
        self._heard: dict[int, dict[Occurrence, int]] = {leaf: {} for leaf in self._stage.leaves}
        self._news: dict[int, list[_Delivery]] = {}
        """The leaves that may move at this tick, with what they have newly heard."""
        self._beats: dict[str, tuple[int, Occurrence]] = {}
        self._fingerprint = 0
        self._seen: dict[int, dict[Hashable, int]] = {}
        self._delayed: set[tuple[int, _Delivery]] = set()
        start = self.history.start
        for leaf in self._stage.leaves:
            visit = Occurrence("state", leaf, circuit.leaves.starts[leaf], 0, start)
            choices.match(visit, 0)
            self._expect(visit)
        for name, train in choices.trains.items():
            if train.beats:
                self._expect_beat(name, 0, start)

    def trace(self, most: int, pause: Callable[[], None], until: int | None = None) -> History:
        """Goes on until the run repeats, has `most` occurrences, or has all its ticks below `until`."""
        history, next_pause = self.history, 0
        while history.loop is None and len(history.occurrences) < most:
            if until is not None and (not self._ticks or self._ticks[0] >= until):
                history.length = until
                break
            if not self._ticks:
                history.loop, history.length = self._now + 1, self._now + 2
            else:
                self._step()
                history.length = self._now + 1
                if until is None:
                    self._look_for_loop()
            if len(history.occurrences) >= next_pause:
                next_pause += WORK_BETWEEN_PAUSES
                pause()
        return history

    def _agenda(self, tick: int) -> _Agenda:
        if tick not in self._agendas:
            self._agendas[tick] = _Agenda([], [], [], [])
            heappush(self._ticks, tick)
        return self._agendas[tick]

    def _expect(self, visit: Occurrence) -> None:
        self._coming[visit.leaf] = visit
        self._agenda(visit.tick).visits.append(visit)

    def _expect_beat(self, name: str, place: int, last: Occurrence) -> None:
        gap, (low, high), is_chained = self._choices.trains[name].beats[place]
        cause, signal = last if is_chained else self.history.start, self._circuit.input_index[name]
        pulse = Occurrence("input", NO_LEAF, signal, last.tick + gap, cause, low, high)
        self._choices.match(pulse, last.drift)
        self._beats[name] = place, pulse
        self._agenda(pulse.tick).inputs.append(name)

    def _step(self) -> None:
        self._now = now = heappop(self._ticks)
        agenda, self._news = self._agendas.pop(now), {}
        for pulse in agenda.endings:
            self._end(pulse.index, pulse)
        for visit in agenda.visits:
            if self._coming.get(visit.leaf) is visit:
                self._enter(visit)
        for name in agenda.inputs:
            place, pulse = self._beats.pop(name)
            self._fire(pulse)
            self._agenda(now + 1).endings.append(pulse)
            if (following := self._choices.trains[name].after(place)) is not None:
                self._expect_beat(name, following, pulse)
        for delivery in agenda.deliveries:
            self._delayed.discard((now, delivery))
            self._deliver(delivery)
        if self._stage.ranks:
            self._pass_on_instantly()
        for leaf, news in self._news.items():
            self._move(leaf, news)

    def _enter(self, visit: Occurrence) -> None:
        leaf = visit.leaf
        conducts, before = self._stage.reactions[leaf].conducts, self._visits.get(leaf)
        outputs, _, _, is_restless = conducts[visit.index]
        self._begin(visit)
        self._fingerprint ^= hash((leaf, visit.index))
        if before:
            self._fingerprint ^= hash((leaf, before.index))
            for output in conducts[before.index].outputs:
                if output not in outputs:
                    self._end(self._first_signals[leaf] + output, visit)
        if (is_restless or self._heard[leaf]) and leaf not in self._news:
            self._news[leaf] = []
        for output in outputs:
            self._fire(self._effect("output", leaf, self._first_signals[leaf] + output, self._now, visit))

    def _begin(self, visit: Occurrence) -> None:
        leaf = visit.leaf
        _, then, allowed, _ = self._stage.reactions[leaf].conducts[visit.index]
        self._visits[leaf] = visit
        self._coming.pop(leaf, None)
        self.history.occurrences.append(visit)
        if then is None:
            return
        low, high = allowed
        duration = low if low == high else self._choices.duration(visit, allowed)
        if duration is not None:
            visit.timer = timer = Occurrence("state", leaf, then, visit.tick + duration, visit, low, high)
            self._match(timer, visit.drift)
            if leaf in self._holds:
                held = max(self._held(leaf, timer), 1 - duration)
                timer.tick, timer.drift = timer.tick + held, timer.drift + held
            self._expect(timer)

    def _effect(self, kind: Kind, leaf: int, index: int, tick: int, cause: Occurrence) -> Occurrence:
        delay = tick - cause.tick
        effect = Occurrence(kind, leaf, index, tick, cause, delay, delay)
        held = self._held(leaf, cause) if leaf in self._holds and cause.kind != "state" else 0
        self._match(effect, cause.drift + held)
        return effect

    def _held(self, leaf: int, occurrence: Occurrence) -> int:
        return next((hold.ticks for hold in self._holds[leaf] if hold.applies(occurrence)), 0)

    def _fire(self, pulse: Occurrence) -> None:
        if pulse.index in self._firing:
            self._end(pulse.index, None)
        self._firing[pulse.index] = pulse
        self.history.occurrences.append(pulse)
        if (bounds := self.history.signal_bounds[pulse.index]) and bounds[-1] == self._now:
            bounds.pop()
        else:
            bounds.append(self._now)
        self._send(pulse, None)

    def _end(self, signal: int, cause: Occurrence | None) -> None:
        """With no cause, another pulse takes the place of the one that ends."""
        if (pulse := self._firing.pop(signal, None)) is None:
            return
        self.history.signal_bounds[signal].append(self._now)
        end = pulse
        if cause and self._now > pulse.tick + 1:
            end = self._effect("fall", pulse.leaf, signal, self._now, cause)
            self.history.occurrences.append(end)
        self._send(pulse, end)

    def _send(self, pulse: Occurrence, end: Occurrence | None) -> None:
        for leaf, pins in self._stage.readers.get(pulse.index, {}).items():
            delivery = leaf, pulse, pins, end
            if leaf in self._holds and (held := max(self._held(leaf, pulse), self._held(leaf, end or pulse))):
                self._agenda(self._now + held).deliveries.append(delivery)
                self._delayed.add((self._now + held, delivery))
            else:
                self._deliver(delivery)

    def _deliver(self, delivery: _Delivery) -> None:
        leaf, pulse, pins, end = delivery
        heard = self._heard[leaf]
        if not end:
            heard[pulse] = pins
        else:
            del heard[pulse]
            # The end of a short pulse is mostly of no interest.
            is_restless = self._stage.reactions[leaf].conducts[self._visits[leaf].index].is_restless
            if end is pulse and not (heard or is_restless or leaf in self._pinned):
                return
        self._news.setdefault(leaf, []).append(delivery)

    def _pins(self, leaf: int) -> int:
        heard = 0
        for pins in self._heard[leaf].values():
            heard |= pins
        return heard

    def _pass_on_instantly(self) -> None:
        """Decides the outputs of arms in dependency order, so that each sees all the inputs of its guards."""
        stage = self._stage
        pending = [rank for leaf in self._news for rank in stage.ranks.get(leaf, ())]
        heapify(pending)
        last = -1
        while pending:
            if (rank := heappop(pending)) <= last:
                continue
            last, (leaf, output) = rank, self._circuit.instant_order[rank]
            visit, signal = self._visits[leaf], self._first_signals[leaf] + output
            if stage.machine(leaf).outputs[output] in stage.state(visit).emits:
                continue
            heard = self._pins(leaf)
            trigger = self._trigger(visit, heard)
            if output not in stage.reactions[leaf][visit.index, heard].outputs:
                if signal not in self._firing:
                    continue
                self._end(signal, trigger or visit)
            elif signal not in self._firing or (trigger and trigger.kind != "state"):
                pulse = self._effect("output", leaf, signal, self._now, trigger or visit)
                pulse.before = visit
                self._fire(pulse)
            for reader in stage.readers.get(signal, ()):
                if reader in self._news:
                    for later in stage.ranks.get(reader, ()):
                        heappush(pending, later)

    def _trigger(self, visit: Occurrence, heard: int) -> Occurrence | None:
        """What has just made the arms do as they do: a pulse, the start of the visit, or a pulse's end."""
        reactions, news = self._stage.reactions[visit.leaf], self._news[visit.leaf]
        reaction, risen, fallen = reactions[visit.index, heard], 0, 0
        for _, pulse, pins, end in news:
            if end:
                fallen |= pins
            elif reactions[visit.index, heard & ~pins] != reaction:
                return pulse
            else:
                risen |= pins
        if risen and reactions[visit.index, heard & ~risen] != reaction:
            return next(pulse for _, pulse, _, end in news if not end)
        if visit.tick == self._now:
            return visit
        if reactions[visit.index, heard | fallen] != reaction:
            return next(end for *_, end in news if end)
        return None

    def _move(self, leaf: int, news: list[_Delivery]) -> None:
        visit, heard, now = self._visits[leaf], self._pins(leaf), self._now
        target = self._stage.reactions[leaf][visit.index, heard].target
        if leaf in self._pinned:
            self._pinned.remove(leaf)
            cause = self._trigger(visit, heard) or news[0][3] or news[0][1]
            self._begin(visit := self._effect("state", leaf, visit.index, now, cause))
        for _, pulse, pins, end in news:
            if end is not pulse:
                self.history.arrivals[leaf].append(Arrival(end or pulse, visit, pins, heard))
        if target is None or (target == visit.index and self._stage.state(visit).then is None):
            return
        trigger = self._trigger(visit, heard) or visit
        visit.is_cut = True
        self._choices.cut(visit)
        if target == visit.index and trigger is visit:
            self._pinned.add(leaf)
            self._coming.pop(leaf, None)
            return
        following = self._effect("state", leaf, target, now + 1, trigger)
        following.before = visit
        self._expect(following)

    def _look_for_loop(self) -> None:
        """In a large circuit, the full state is taken only where the leaves' states have been seen before."""
        now, has_jitter = self._now, self._stage.has_jitter
        is_new = self._fingerprint not in self._seen
        alike = self._seen.setdefault(self._fingerprint, {})
        if now < self._last_hold or (is_new and len(self._coming) > _FEW_TIMERS):
            return
        # Twins decide the coming choices, if there are any.
        timers = [
            (one.leaf, one.index, one.tick - now, has_jitter and one.twin) for one in self._coming.values()
        ]
        beats = [(name, place, one.tick - now) for name, (place, one) in self._beats.items()]
        delayed = [(tick - now, leaf, pulse.index, not end) for tick, (leaf, pulse, _, end) in self._delayed]
        pending = timers, beats, delayed, self._firing, self._pinned
        state = self._choices.phase(now), *[frozenset(one) for one in pending]
        if (earlier := alike.setdefault(state, now)) < now:
            self.history.loop = earlier + 1
