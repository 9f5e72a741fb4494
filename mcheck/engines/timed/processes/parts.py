"""Machines as a process. It is a single machine, unless instant outputs tie several into one step.

A process sleeps between its items. That is exact if a tick with no pulse would leave it as it is, which an
arm that matches then does only by leading back to its own state. Such an arm holds its outputs high, and
starts its state's count afresh at every tick, so that count needs no timer until the arm stops matching.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress, product
from typing import NamedTuple, TypeAlias

from mcheck.engines.timed.processes.behaviour import Behaviour
from mcheck.engines.timed.processes.items import (
    FIRST_PIN,
    NEXT_TICK,
    NOW,
    START_NODE,
    WAKE_NODE,
    Levels,
    Moment,
    Outline,
    Reaction,
    Slot,
    hear,
    held_pins,
    index_of,
    kind_of,
    slot_of,
    timer_kind,
)
from mcheck.kernels.zones.tables import DEAF_UNTIL, FALL, PULSE, RISE, WAKE

Output: TypeAlias = tuple[int, int]
"""A member's place in its process, and the place of one of its outputs."""
_WAKE, _DEAF_UNTIL = slot_of(WAKE, WAKE_NODE), slot_of(DEAF_UNTIL, WAKE_NODE + 1)


class Member(NamedTuple):
    """A leaf of the circuit, as part of a process."""

    behaviour: Behaviour
    start: int
    level_pins: int
    """A bit for each input that can be held high."""


class _PartsState(NamedTuple):
    states: tuple[int, ...]
    levels: Levels = ()
    restarting: tuple[int, ...] = ()
    """The members whose count an arm starts afresh at each tick of the sleep."""
    held: frozenset[Output] = frozenset()
    """The outputs that arms are holding high."""


class PartsProcess:
    """Like parts share one. Its pins and its outputs are those of its members, one after another."""

    def __init__(
        self, members: Sequence[Member], wires: Sequence[tuple[Output, int]], deaf_states: int
    ) -> None:
        """`wires` lead to its own pins. Those from an arm's output come after those that cause it."""
        self._members, self._wires = members, wires
        behaviours = [member.behaviour for member in members]
        self._first_pins = list(accumulate((len(one.machine.inputs) for one in behaviours), initial=0))
        self._first_outputs = list(accumulate((one.output_count for one in behaviours), initial=0))
        timed = [
            (place, state)
            for place, one in enumerate(behaviours)
            for state, then in enumerate(one.then)
            if then is not None
        ]
        self._timers = {
            (place, state): slot_of(timer_kind(behaviours[place].durations[state].high), node)
            for node, (place, state) in enumerate(timed, FIRST_PIN + self._first_pins[-1])
        }
        # A level that changes while the part is deaf still counts afterwards, so it cannot be dropped.
        is_plain = len(members) == 1 and not wires and not members[0].level_pins
        self._deaf_states = deaf_states if is_plain else 0
        self._reactions: dict[tuple[_PartsState, tuple[Slot, ...]], list[Reaction]] = {}

    @cached_property
    def outline(self) -> Outline:
        foresights = [one.behaviour.foresight(one.level_pins) for one in self._members]
        nodes = [
            (index_of(slot), place, foresights[place].of_timer(state))
            for (place, state), slot in self._timers.items()
        ]
        for place, (member, foresight) in enumerate(zip(self._members, foresights, strict=True)):
            pins = enumerate(foresight.of_pins, FIRST_PIN + self._first_pins[place])
            nodes += [(node, place, own) for node, own in pins]
            nodes.append((WAKE_NODE, place, foresight.of_wake))
            if self.start.posts or self.start.sends:
                nodes.append((START_NODE, place, dict.fromkeys(range(member.behaviour.output_count), 1)))
        return Outline(
            [PULSE, WAKE, DEAF_UNTIL, *[PULSE] * self._first_pins[-1], *map(kind_of, self._timers.values())],
            [
                (node, self._first_outputs[place] + output, ticks)
                for node, place, own in nodes
                for output, ticks in own.items()
            ],
            any(foresight.of_wake for foresight in foresights),
            any(foresight.can_oscillate for foresight in foresights),
        )

    def react(self, state: _PartsState, due: Sequence[Slot]) -> list[Reaction]:
        if (found := self._reactions.get(key := (state, tuple(due)))) is None:
            found = self._reactions[key] = self._work_out_reactions(state, due)
        return found

    @cached_property
    def start(self) -> Reaction:
        reaction = Reaction()
        starts = [one.start for one in self._members]
        states, entered = self._enter(reaction, [None] * len(starts), starts)
        return self._rest(reaction, _PartsState(states), entered)

    def _work_out_reactions(self, state: _PartsState, due: Sequence[Slot]) -> list[Reaction]:
        levels, pulses = hear(state.levels, due)
        targets, emitted = self._match(state.states, held_pins(levels) | pulses)
        timed_out = {place for place, now in enumerate(state.states) if self._timers.get((place, now)) in due}
        released = [place for place in state.restarting if targets[place] is None]
        reactions = []
        for leaves in product(*(self._may_leave_at_once(place, state.states[place]) for place in released)):
            reaction, following = Reaction(cancelled={_DEAF_UNTIL}), list(targets)
            leaving = timed_out.union(compress(released, leaves))
            for place, current in enumerate(state.states):
                if targets[place] is not None:
                    reaction.cancelled.add(self._timers.get((place, current), _DEAF_UNTIL))
                elif place in leaving:
                    following[place] = self._time_out(reaction, place, current, NOW)
                elif place in released:
                    self._start_timer(reaction, place, current, NOW, fewest_ticks=2)
            self._send_arms(reaction, emitted - state.held, PULSE, NOW)
            self._send_arms(reaction, state.held - emitted, FALL, NOW)
            states, entered = self._enter(reaction, state.states, following)
            after = _PartsState(states, levels, (), state.held & emitted)
            reactions.append(self._rest(reaction, after, entered))
        return reactions

    def _match(self, states: Sequence[int], heard: int) -> tuple[list[int | None], frozenset[Output]]:
        """For each member the target of its matching arms, if it has any, and all that the arms emit."""

        def match(place: int) -> tuple[int | None, frozenset[int]]:
            own = (heard & (1 << self._first_pins[place + 1]) - 1) >> self._first_pins[place]
            return self._members[place].behaviour.match(states[place], own)

        for (place, output), pin in self._wires:
            heard |= (output in match(place)[1]) << pin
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
        behaviour, moment, passed = self._members[place].behaviour, NEXT_TICK, list[int]()
        while True:
            before = frozenset() if old is None else behaviour.emits[old] & behaviour.lasting
            for output in sorted(before ^ behaviour.emits[state]):
                kind = FALL if output in before else RISE if output in behaviour.lasting else PULSE
                reaction.send(self._first_outputs[place] + output, kind, moment)
                for pin in (pin for source, pin in self._wires if source == (place, output)):
                    reaction.post(slot_of(kind, FIRST_PIN + pin), moment)
            if not behaviour.is_passing(state) or state in passed or len(passed) == self._deaf_states:
                return state, moment
            passed.append(state)
            moment = reaction.later(moment, *behaviour.durations[state])
            old, state = state, self._time_out(reaction, place, state, moment.plus(-1))

    def _time_out(self, reaction: Reaction, place: int, state: int, last_tick: Moment) -> int:
        behaviour = self._members[place].behaviour
        if behaviour.has_jitter(state):
            reaction.choices.append((place, last_tick))
        then = behaviour.then[state]
        assert then is not None
        return then

    def _rest(self, reaction: Reaction, state: _PartsState, entered: Mapping[int, Moment]) -> Reaction:
        """Sets the timers, and falls asleep or else asks to be woken at the next tick."""
        moment, held = entered.get(0, NEXT_TICK), state.held
        if moment is not NEXT_TICK:
            self._send_arms(reaction, held, FALL, NEXT_TICK)
            held = frozenset()
            if not self._members[0].behaviour.is_deaf(state.states[0]):
                reaction.post(_DEAF_UNTIL, moment)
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
            reaction.post(_WAKE, moment)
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
        last_tick = reaction.later(first_tick.plus(-1), max(low, fewest_ticks), high)
        reaction.post(self._timers[place, state], last_tick)

    def _send_arms(self, reaction: Reaction, outputs: frozenset[Output], kind: int, moment: Moment) -> None:
        """Fellow members have heard these within the step."""
        for place, output in sorted(outputs):
            reaction.send(self._first_outputs[place] + output, kind, moment)
