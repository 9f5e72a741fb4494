"""What cells with one signature have in common: machines, events, and what is sure about their order.

A cell's moments recur in every beat. Laid out in the order of their earliest times, they have *positions*:
position p is moment `p % n` in *frame* `p // n`. A moment that lies s periods after the cell's first is that
of beat `frame - s`. All positions and beats here count from the frame at hand.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from mcheck.engines.clocked.timing.shapes import Reaction, Shape
from mcheck.kernels.timetable import OUTLET, OUTPUT, PIN


class Role(NamedTuple):
    shape: Shape
    start: int
    diverted: frozenset[int]
    """States that the machine only reports that it would enter. It goes on as if nothing had happened."""


class Pulse(NamedTuple):
    """An event of some beat. `~k` is the cell's input k."""

    event: int
    beat: int


class Visit(NamedTuple):
    state: int
    end: Pulse | None = None


class Move(NamedTuple):
    machine: int
    before: int
    after: int
    moment: int


class Token(NamedTuple):
    """Something that happens in a cell: one of its events, a move, or whatever a subclass reports."""

    subject: Hashable
    beat: int


class Status(NamedTuple):
    visits: tuple[Visit, ...]
    notes: frozenset[tuple[Hashable, int]] = frozenset()
    """What a subclass remembers, each with its beat."""


Heard: TypeAlias = Mapping[int, Mapping[int, Pulse]]
"""For each machine that hears something in a tick, a pulse on each of its pins that does."""


def mask_of(pins: Collection[int]) -> int:
    return sum(1 << pin for pin in pins)


class Pattern:
    def __init__(self, signature: Sequence[int], roles: Sequence[Role]) -> None:
        words = iter(signature)
        self.roles = [roles[role] for role in islice(words, next(words))]
        self.places: list[tuple[int, int]] = []
        """The machine and the channel of each event."""
        self.moments: list[int] = []
        self._effects: dict[int, list[int]] = {}
        for machine, role in enumerate(self.roles):
            for channel in range(len(role.shape.kinds)):
                events, links = next(words), next(words)
                self.places += [(machine, channel)] * events
                self.moments += islice(words, events)
                for _ in range(links):
                    self._effects.setdefault(next(words), []).append(next(words))
        self.input_count, self.size = next(words), next(words)
        self._shifts = list(islice(words, self.size))
        self._precedences = [list(islice(words, self.size)) for _ in range(self.size)]
        self._kinds = [self.roles[machine].shape.kinds[channel] for machine, channel in self.places]
        self._following = {kind: defaultdict[int, list[int]](list) for kind in (PIN, OUTPUT, OUTLET)}
        """By their kind, the effects of each event."""
        for cause, effects in self._effects.items():
            for event in effects:
                if self._kinds[event] in self._following:
                    self._following[self._kinds[event]][cause].append(event)
        self.outlets = [event for event, kind in enumerate(self._kinds) if kind == OUTLET]
        self.tokens: dict[Token, int] = {}
        """Each that has been met, with its bit in a mask."""
        self.start = Status(tuple(Visit(role.start) for role in self.roles))

    def position(self, pulse: Pulse) -> int:
        moment = self.moments[pulse.event if pulse.event >= 0 else self._effects[pulse.event][0]]
        return self.position_of(moment, pulse.beat)

    def position_of(self, moment: int, beat: int) -> int:
        return (beat + self._shifts[moment]) * self.size + moment

    def moment_at(self, position: int) -> tuple[int, int]:
        """The moment of a position, and its beat."""
        frame, moment = divmod(position, self.size)
        return moment, frame - self._shifts[moment]

    def lead(self, position: int, other: int) -> int:
        """Above 0 if the other is surely later, 0 if it is surely not earlier, and below 0 otherwise."""
        moment, beat = self.moment_at(position)
        other_moment, other_beat = self.moment_at(other)
        return 2 * (other_beat - beat) - self._precedences[moment][other_moment]

    def last_rival(self, position: int) -> int:
        """The last position that is not surely after this one."""
        moment, beat = self.moment_at(position)
        rivals = (
            self.position_of(other, beat + precedence // 2)
            for other, precedence in enumerate(self._precedences[moment])
        )
        return max(position, *rivals)

    def inputs_between(self, start: int, stop: int) -> Iterator[Pulse]:
        for event in range(-1, ~self.input_count, -1):
            first = self.position(Pulse(event, 0))
            for beat in range(-((first - start) // self.size), -((first - stop) // self.size)):
                yield Pulse(event, beat)

    def bit(self, subject: Hashable, beat: int) -> int:
        return self.tokens.setdefault(Token(subject, beat), 1 << len(self.tokens))

    def next_frame(self, status: Status) -> tuple[Status, int]:
        """The status as the next frame counts its beats, and any tokens."""
        visits = (Visit(state, end and Pulse(end.event, end.beat - 1)) for state, end in status.visits)
        return Status(tuple(visits)), 0

    def tick(self, status: Status, now: Sequence[int], arriving: Sequence[Pulse]) -> tuple[Status, int]:
        """A tick at which these positions come together. Gives the next status, and a mask of tokens."""
        ending = {
            machine: end
            for machine, (_, end) in enumerate(status.visits)
            if end and self.position(end) in now
        }
        fired = [
            Pulse(event, end.beat) for end in ending.values() for event in self._following[OUTPUT][end.event]
        ]
        heard, reactions, fired = self._settle(status.visits, arriving, fired)
        sent = [Pulse(event, one.beat) for one in fired for event in self._following[OUTLET][one.event]]
        tokens = sum({self.bit(*pulse) for pulse in (*ending.values(), *fired, *sent)})
        visits, (moment, beat) = list(status.visits), self.moment_at(now[0])
        for machine in reactions.keys() | ending.keys():
            role, state = self.roles[machine], visits[machine].state
            choices = []
            if machine in reactions:
                choices.append(self._by_arm(machine, reactions[machine], heard[machine]))
            if machine in ending:
                choices.append(self._by_time(machine, state, ending[machine]))
            if choices[0].state != state:
                tokens |= self.bit(Move(machine, state, choices[0].state, moment), beat)
            staying = Visit(state) if machine in ending else visits[machine]
            visits[machine] = next((one for one in choices if one.state not in role.diverted), staying)
        return self._observed(status, Status(tuple(visits)), now, heard, tokens)

    def _observed(
        self, before: Status, after: Status, now: Sequence[int], heard: Heard, tokens: int
    ) -> tuple[Status, int]:
        return after, tokens

    def _settle(
        self, visits: Sequence[Visit], arriving: Sequence[Pulse], fired: list[Pulse]
    ) -> tuple[Heard, dict[int, Reaction], list[Pulse]]:
        """Follows the instant outputs, which form no loop, until they stay the same."""
        instant: list[Pulse] = []
        while True:
            heard: dict[int, dict[int, Pulse]] = {}
            for pulse in (*arriving, *fired, *instant):
                for event in self._following[PIN][pulse.event]:
                    machine, pin = self.places[event]
                    heard.setdefault(machine, {}).setdefault(pin, Pulse(event, pulse.beat))
            reactions = {
                machine: reaction
                for machine, pins in heard.items()
                if (reaction := self.roles[machine].shape.reaction(visits[machine].state, mask_of(pins)))
            }
            found = [
                self._caused(heard[machine][pin], machine, channel)
                for machine in sorted(reactions)
                for channel, pin in reactions[machine].outputs
            ]
            if found == instant:
                return heard, reactions, fired + instant
            instant = found

    def _caused(self, cause: Pulse, machine: int, channel: int) -> Pulse:
        effects = self._effects[cause.event]
        return Pulse(next(one for one in effects if self.places[one] == (machine, channel)), cause.beat)

    def _by_arm(self, machine: int, reaction: Reaction, heard: Mapping[int, Pulse]) -> Visit:
        if reaction.timer is None:
            return Visit(reaction.target)
        channel, pin = reaction.timer
        return Visit(reaction.target, self._caused(heard[pin], machine, channel))

    def _by_time(self, machine: int, state: int, end: Pulse) -> Visit:
        shape = self.roles[machine].shape
        then = shape.states[state].then
        assert then is not None
        return Visit(then, self._caused(end, machine, shape.timers[then]) if then in shape.timers else None)
