"""Machines as a process. It is a single machine, unless instant outputs tie several into one step.

A process sleeps between its items. That is exact if a tick with no pulse would leave it as it is, which an
arm that matches then does only by leading back to its own state. Such an arm holds its outputs high, and
starts its state's count afresh at every tick, so that count needs no timer until the arm stops matching.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, product
from typing import NamedTuple, TypeAlias

from mcheck.engines.timed.processes.behaviour import Behaviour
from mcheck.engines.timed.processes.items import (
    DEAF_UNTIL,
    FALL,
    NEXT_TICK,
    NOW,
    OPEN_TIMER,
    PULSE,
    RISE,
    TIMER,
    WAKE,
    Levels,
    Moment,
    Reaction,
    Slot,
    hear,
    held_pins,
    index_of,
    kind_of,
    owner_of,
    slot_of,
    timer_slot,
    timers_among,
)

_Output: TypeAlias = tuple[int, int]
"""A member's place in its process, and the place of one of its outputs."""


class Member(NamedTuple):
    """A leaf of the circuit, as part of a process."""

    leaf: int
    behaviour: Behaviour
    start: int
    signals: Sequence[int]
    """The signal of each output."""
    level_pins: int
    """A bit for each input that can be held high."""


class _PartsState(NamedTuple):
    states: tuple[int, ...]
    levels: Levels = ()
    restarting: tuple[int, ...] = ()
    """The members whose count an arm starts afresh at each tick of the sleep."""
    held: frozenset[_Output] = frozenset()
    """The outputs that arms are holding high."""


class PartsProcess:
    def __init__(
        self,
        number: int,
        members: Sequence[Member],
        readers: Mapping[int, Sequence[Slot]],
        instant_order: Sequence[_Output],
        deaf_states: int,
    ) -> None:
        """`instant_order` lists the outputs of arms that members read, each after those that cause it."""
        self._number, self._members, self._readers = number, members, readers
        self._instant_order = instant_order
        machines = [member.behaviour.machine for member in members]
        self._first_pins = list(accumulate((len(machine.inputs) for machine in machines), initial=0))
        # A level that changes while the part is deaf still counts afterwards, so it cannot be dropped.
        is_plain = len(members) == 1 and not instant_order and not members[0].level_pins
        self._deaf_states = deaf_states if is_plain else 0
        self._reactions: dict[tuple[_PartsState, tuple[Slot, ...]], list[Reaction]] = {}

    def start(self) -> Reaction:
        return self._start

    def react(self, state: _PartsState, due: Sequence[Slot]) -> list[Reaction]:
        if (found := self._reactions.get(key := (state, tuple(due)))) is None:
            found = self._reactions[key] = self._work_out_reactions(state, due)
        return found

    @cached_property
    def _start(self) -> Reaction:
        reaction = Reaction()
        states, entered = self._enter(
            reaction, [None] * len(self._members), [one.start for one in self._members]
        )
        return self._rest(reaction, _PartsState(states), entered)

    def _work_out_reactions(self, state: _PartsState, due: Sequence[Slot]) -> list[Reaction]:
        levels, pulses = hear(state.levels, due)
        targets, emitted = self._match(state.states, held_pins(levels) | pulses)
        timed_out = {timer % len(self._members) for timer in timers_among(due)}
        released = [place for place in state.restarting if targets[place] is None]
        reactions = []
        for leaves in product(*(self._may_leave_at_once(place, state.states[place]) for place in released)):
            reaction, following = Reaction(cancelled={slot_of(self._number, DEAF_UNTIL)}), list(targets)
            leaving = timed_out | {
                place for place, leaves_now in zip(released, leaves, strict=True) if leaves_now
            }
            for place, (member, current) in enumerate(zip(self._members, state.states, strict=True)):
                if targets[place] is not None:
                    reaction.cancelled.add(self._timer(place, current))
                elif place in leaving:
                    following[place] = self._time_out(reaction, member, current, NOW)
                elif place in released:
                    self._start_timer(reaction, place, current, NOW, fewest_ticks=2)
            self._send_arms(reaction, emitted - state.held, PULSE, NOW)
            self._send_arms(reaction, state.held - emitted, FALL, NOW)
            states, entered = self._enter(reaction, state.states, following)
            reactions.append(
                self._rest(reaction, _PartsState(states, levels, (), state.held & emitted), entered)
            )
        return reactions

    def lead_times(self, slot: Slot) -> dict[int, int]:
        kind, index, found = kind_of(slot), index_of(slot), {}
        for place, member in enumerate(self._members):
            foresight, pin = member.behaviour.foresight(member.level_pins), index - self._first_pins[place]
            if kind == WAKE:
                own = foresight.of_wake
            elif kind in (TIMER, OPEN_TIMER):
                state, timed_place = divmod(index, len(self._members))
                own = foresight.of_timer(state) if timed_place == place else {}
            else:
                own = foresight.of_pins[pin] if 0 <= pin < len(foresight.of_pins) else {}
            found.update({member.signals[output]: ticks for output, ticks in own.items()})
        return found

    def _match(self, states: Sequence[int], heard: int) -> tuple[list[int | None], frozenset[_Output]]:
        """For each member the target of its matching arms, if it has any, and all that the arms emit."""

        def match(place: int) -> tuple[int | None, frozenset[int]]:
            own = (heard & (1 << self._first_pins[place + 1]) - 1) >> self._first_pins[place]
            return self._members[place].behaviour.match(states[place], own)

        for place, output in self._instant_order:
            if output in match(place)[1]:
                for pin in self._pins(place, output):
                    if owner_of(pin) == self._number:
                        heard |= 1 << index_of(pin)
        matches = [match(place) for place in range(len(states))]
        emitted = frozenset(
            (place, output) for place, (_, outputs) in enumerate(matches) for output in outputs
        )
        return [target for target, _ in matches], emitted

    def _may_leave_at_once(self, place: int, state: int) -> Iterator[bool]:
        low, high = self._members[place].behaviour.durations[state]
        if low == 1:
            yield True
        if high != 1:
            yield False

    def _enter(
        self, reaction: Reaction, before: Sequence[int | None], targets: Sequence[int | None]
    ) -> tuple[tuple[int, ...], dict[int, Moment]]:
        """Every member's state after the step, and the first tick of each visit that the step begins."""
        states, entered = [], {}
        for place, (old, target) in enumerate(zip(before, targets, strict=True)):
            if target is not None:
                old, entered[place] = self._run_through(reaction, place, old, target)
            assert old is not None
            states.append(old)
        return tuple(states), entered

    def _run_through(self, reaction: Reaction, place: int, old: int | None, state: int) -> tuple[int, Moment]:
        """Enters a state, and goes on through those that nothing can disturb."""
        member, moment, passed = self._members[place], NEXT_TICK, list[int]()
        behaviour = member.behaviour
        while True:
            before = frozenset() if old is None else behaviour.emits[old] & behaviour.lasting
            for output in sorted(before ^ behaviour.emits[state]):
                kind = FALL if output in before else RISE if output in behaviour.lasting else PULSE
                reaction.send(self._pins(place, output), kind, moment)
            if not behaviour.is_passing(state) or state in passed or len(passed) == self._deaf_states:
                return state, moment
            passed.append(state)
            moment = reaction.later(moment, *behaviour.durations[state])
            old, state = state, self._time_out(reaction, member, state, moment.plus(-1))

    def _time_out(self, reaction: Reaction, member: Member, state: int, last_tick: Moment) -> int:
        if member.behaviour.has_jitter(state):
            reaction.choices.append((member.leaf, last_tick))
        then = member.behaviour.then[state]
        assert then is not None
        return then

    def _rest(self, reaction: Reaction, state: _PartsState, entered: Mapping[int, Moment]) -> Reaction:
        """Sets the timers, and falls asleep or else asks to be woken at the next tick."""
        moment, held = entered.get(0, NEXT_TICK), state.held
        if moment.instant:
            self._send_arms(reaction, held, FALL, NEXT_TICK)
            held = frozenset()
            if not self._members[0].behaviour.is_deaf(state.states[0]):
                reaction.post(slot_of(self._number, DEAF_UNTIL), moment)
        targets, emitted = self._match(state.states, held_pins(state.levels))
        counting = [
            one.behaviour.then[now] is not None for one, now in zip(self._members, state.states, strict=True)
        ]
        moving = [place for place, target in enumerate(targets) if target is not None]
        restarting: tuple[int, ...] = ()
        if all(targets[at] == state.states[at] and (at in entered or not counting[at]) for at in moving):
            restarting = tuple(place for place in moving if counting[place])
            self._send_arms(reaction, held - emitted, FALL, moment)
            self._send_arms(reaction, emitted - held, RISE, moment)
            held = emitted
        else:
            reaction.post(slot_of(self._number, WAKE), moment)
        for place, first_tick in entered.items():
            if counting[place] and place not in restarting:
                self._start_timer(reaction, place, state.states[place], first_tick)
        reaction.state = state._replace(restarting=restarting, held=held)
        return reaction

    def _start_timer(
        self, reaction: Reaction, place: int, state: int, first_tick: Moment, fewest_ticks: int = 1
    ) -> None:
        """A timer is due at the last tick of the visit."""
        low, high = self._members[place].behaviour.durations[state]
        reaction.post(
            self._timer(place, state), reaction.later(first_tick.plus(-1), max(low, fewest_ticks), high)
        )

    def _timer(self, place: int, state: int) -> Slot:
        high = self._members[place].behaviour.durations[state].high
        return timer_slot(self._number, state * len(self._members) + place, high)

    def _pins(self, place: int, output: int) -> Sequence[Slot]:
        return self._readers.get(self._members[place].signals[output], ())

    def _send_arms(self, reaction: Reaction, outputs: frozenset[_Output], kind: int, moment: Moment) -> None:
        """Fellow members have heard these within the step."""
        for place, output in sorted(outputs):
            reaction.send(
                (pin for pin in self._pins(place, output) if owner_of(pin) != self._number), kind, moment
            )
