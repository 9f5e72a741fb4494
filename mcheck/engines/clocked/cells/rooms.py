"""Cells that also report the room in their timing checks, as `docs/timing.md` defines it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mcheck.engines.clocked.cells.pattern import Heard, Pattern, Pulse, Role, Status, mask_of

FORGETS = "forgets"
"""The subject of a token for a check that ended too long ago to be followed further."""


class Room(NamedTuple):
    """The ticks from one moment to another `beats` later, plus `extra`. Its token has the first's beat."""

    machine: int
    earlier: int
    later: int
    beats: int
    extra: int


class _Ended(NamedTuple):
    """A visit to a state with an arm to `violated` has run out, and none of its arms has matched since."""

    machine: int
    state: int
    moment: int


class _Last(NamedTuple):
    """The last pulses that a machine heard, where others with them would have been a violation."""

    machine: int
    state: int
    pins: int
    moment: int


class WatchedPattern(Pattern):
    def __init__(self, signature: Sequence[int], roles: Sequence[Role], frames: int) -> None:
        super().__init__(signature, roles)
        self._frames = frames

    def next_frame(self, status: Status) -> tuple[Status, int]:
        kept = frozenset(
            (note, beat - 1)
            for note, beat in status.notes
            if isinstance(note, _Ended | _Last) and beat + self._shifts[note.moment] >= -self._frames
        )
        visits = super().next_frame(status)[0].visits
        return Status(visits, kept), self.bit(FORGETS, 0) if len(kept) < len(status.notes) else 0

    def _observed(
        self, before: Status, after: Status, now: Sequence[int], heard: Heard, tokens: int
    ) -> tuple[Status, int]:
        notes: set[tuple[Hashable, int]] = set()
        for machine, role in enumerate(self.roles):
            if role.shape.violated in (None, before.visits[machine].state):
                continue
            own = [
                (note, beat) for note, beat in before.notes if isinstance(note, tuple) and note[0] == machine
            ]
            rooms = list(self._rooms(machine, before, own, now, heard.get(machine, {})))
            if after.visits[machine].state == role.shape.violated:
                rooms.append((now[0], now[0], -1))
            else:
                notes.update(self._notes(machine, before, own, now, mask_of(heard.get(machine, ()))))
            for earlier, later, extra in rooms:
                first, beat = self.moment_at(earlier)
                second, later_beat = self.moment_at(later)
                tokens |= self.bit(Room(machine, first, second, later_beat - beat, extra), beat)
        return Status(after.visits, frozenset(notes)), tokens

    def _breaks(self, machine: int, state: int, pins: int) -> bool:
        shape = self.roles[machine].shape
        return (reaction := shape.reaction(state, pins)) is not None and reaction.target == shape.violated

    def _rooms(
        self,
        machine: int,
        status: Status,
        notes: Sequence[tuple[Hashable, int]],
        now: Sequence[int],
        heard: Mapping[int, Pulse],
    ) -> Iterator[tuple[int, int, int]]:
        """Each as two positions and the ticks to add."""
        shape = self.roles[machine].shape
        state, end = status.visits[machine]
        pins = mask_of(heard)
        for note, beat in notes if heard else ():
            if isinstance(note, _Ended) and self._breaks(machine, note.state, pins):
                yield self.position_of(note.moment, beat), now[0], -1
            elif (
                isinstance(note, _Last)
                and self._breaks(machine, note.state, note.pins | pins)
                and not self._breaks(machine, note.state, pins)
            ):
                yield self.position_of(note.moment, beat), now[0], 0
        if not self._breaks(machine, state, pins):
            if end and shape.states[state].then == shape.violated and shape.reaction(state, pins):
                yield now[0], self.position(end), 0
            return
        if end:
            yield self.position(end), now[0], -1
        for pin in heard:
            alone = shape.reaction(state, 1 << pin)
            if alone and alone.timer and self._breaks(machine, alone.target, pins & ~(1 << pin)):
                yield self.position(self._caused(heard[pin], machine, alone.timer[0])), now[0], -1

    def _notes(
        self,
        machine: int,
        status: Status,
        notes: Sequence[tuple[Hashable, int]],
        now: Sequence[int],
        pins: int,
    ) -> Iterator[tuple[Hashable, int]]:
        shape, (state, end) = self.roles[machine].shape, status.visits[machine]
        guards = [arm.guard for arm in shape.states[state].arms if arm.target == shape.violated]
        has_ended = bool(guards and end and self.position(end) in now and not shape.reaction(state, pins))
        for note, beat in notes:
            if isinstance(note, _Ended):
                if not (shape.reaction(note.state, pins) or (has_ended and note.state == state)):
                    yield note, beat
            elif not pins:
                yield note, beat
        moment, beat = self.moment_at(now[0])
        if has_ended:
            yield _Ended(machine, state, moment), beat
        if pins and guards:
            yield _Last(machine, state, pins, moment), beat
