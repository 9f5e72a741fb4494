"""The successors of a symbolic state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import (
    DEAF_UNTIL,
    FALL,
    OPEN_TIMER,
    OWNER_SHIFT,
    RISE,
    Reaction,
    Slot,
    hear,
    kind_of,
    owner_of,
)
from mcheck.engines.timed.processes.observer import ObserverState
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.search.moves import LOST, Decision, React, Reorder
from mcheck.engines.timed.search.ordering import Ordering, lateness
from mcheck.engines.timed.search.pruning import absorb_edges, join_spans, prune_deafness
from mcheck.engines.timed.search.races import Echo, Loss, Race, Split, Twins, pieces
from mcheck.engines.timed.search.states import Stride, SymbolicState
from mcheck.engines.timed.search.zones import Pace, Placement, ZoneAlgebra, selected

_STEPS_BETWEEN_PRUNINGS = 8


class NumberedReaction:
    def __init__(
        self, reaction: Reaction, state: int, decision: Decision, observer: int, algebra: ZoneAlgebra
    ) -> None:
        self.reaction, self.state, self.decision, self._algebra = reaction, state, decision, algebra
        self.slots = tuple(slot for slot, _ in reaction.posts)
        edges = (slot for slot in self.slots if kind_of(slot) in (RISE, FALL) and owner_of(slot) == observer)
        self.observed_pins = sorted({slot - kind_of(slot) for slot in edges})
        """Those of the observer that it sends a rise or a fall."""
        self._placements: dict[Pace, Placement] = {}

    def placement(self, pace: Pace) -> Placement:
        if (placement := self._placements.get(pace)) is None:
            placement = self._placements[pace] = self._algebra.placement(self.reaction, pace)
        return placement


class ZoneStepper:
    def __init__(self, system: ProcessSystem, budget: Budget, is_symbolic: bool = False) -> None:
        """With `is_symbolic`, the system's numbers of ticks may be affine forms."""
        self.system, self._budget = system, budget
        self.algebra = ZoneAlgebra(system.total_ticks, is_symbolic, partial(_make_room, budget))
        self.lookahead = system.circuitry.lookahead
        self._part_count = len(system.circuitry.parts)
        self._states: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._reactions: dict[tuple[int, ...], list[NumberedReaction]] = {}
        self._absorptions: dict[tuple[int, Slot], int] = {}
        self.starts = [self._numbered(process.start(), ()) for process in system.processes]

    @cached_property
    def ordering(self) -> Ordering:
        drift = self._budget.tuning.drift or 2 * self.system.longest_duration
        return Ordering(self.system, drift, self._budget.pause)

    def first_stride(self, pace: Pace = Pace.ANY) -> Stride:
        zone, slots = self.algebra.single_item(), list[Slot]()
        for owner, start in enumerate(self.starts):
            if start.slots:
                placement = self._placement(start, owner, pace)
                zone = self.algebra.advanced(zone, list(range(len(zone))), 0, placement)
                slots += start.slots
        state = SymbolicState(tuple(start.state for start in self.starts), tuple(slots), zone[1:, 1:].copy())
        return self.finished(Stride(state, pace), is_alone=True)

    def branches(self, state: SymbolicState, pace: Pace = Pace.ANY) -> Iterator[Stride]:
        """First steps that together lead on from every point of the zone. Each has yet to be `finished`."""
        zones = [state.zone]
        while zones:
            self._budget.pause()
            part = SymbolicState(state.states, state.slots, zones.pop())
            choice = self.ordering.choose(part)
            if isinstance(choice, Echo):
                if self._reactions_to(part, [choice.pulse]):
                    zones += pieces(part.zone, choice.split, self.algebra)
                else:
                    self._budget.strategies["dead end for any tie"] += 1
            elif isinstance(choice, Split | Race | Twins):
                if not isinstance(choice, Split):
                    self._budget.strategies["race of many" if isinstance(choice, Race) else "twin items"] += 1
                zones += pieces(part.zone, choice, self.algebra)
            elif isinstance(choice, Loss):
                yield Stride(part, pace, (LOST, state.slots[choice.pulse]))
            elif choice:
                is_pacing = any(self.ordering.is_pacing(state.slots[item]) for item in choice)
                for reaction in self._reactions_to(part, choice):
                    stride = Stride(part, pace, reaction.decision, is_pacing)
                    self._react(stride, choice, reaction)
                    yield stride

    def finished(self, stride: Stride, is_alone: bool) -> Stride:
        """Takes the steps that leave no choice, and sorts the items so that the target can be compared.

        Among finite processes it goes on only if it `is_alone`. Other paths would else run past each other
        without their zones being united.
        """
        most_steps = self._budget.tuning.unstored_steps
        while True:
            observer = self.observer_state(stride.target)
            stride.marks &= observer.debts.marks
            stride.steps += 1
            if observer.is_finished:
                stride.is_accepted = True
                return stride
            if not stride.steps % _STEPS_BETWEEN_PRUNINGS:
                prune_deafness(stride, self.lookahead)
            if stride.steps >= most_steps or not self._step_freely(stride, is_alone):
                has_lost = prune_deafness(stride, self.lookahead)
                if stride.steps >= most_steps or not (has_lost and self._step_freely(stride, is_alone)):
                    break
        is_idle = all(kind_of(slot) in (OPEN_TIMER, DEAF_UNTIL) for slot in stride.target.slots)
        stride.is_accepted = is_idle and not observer.debts.marks
        self._sort(stride)
        return stride

    def reactions(self, state: int, due: Sequence[Slot]) -> list[NumberedReaction]:
        if (key := (state, *due)) not in self._reactions:
            found = self.system.processes[owner_of(due[0])].react(self._states[state], due)
            self._reactions[key] = [self._numbered(one, (index, *due)) for index, one in enumerate(found)]
        return self._reactions[key]

    def observer_state(self, state: SymbolicState) -> ObserverState:
        observer: ObserverState = self._states[state.states[-1]]
        return observer

    def absorbed(self, observer: int, edge: Slot) -> int:
        """The observer's state once it has counted a rise or a fall."""
        if (observer, edge) not in self._absorptions:
            state = self._states[observer]
            self._absorptions[observer, edge] = self._number(
                state._replace(levels=hear(state.levels, [edge])[0])
            )
        return self._absorptions[observer, edge]

    def _number(self, state: Any) -> int:
        number = self._numbers.setdefault((type(state), state), len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return number

    def _numbered(self, reaction: Reaction, decision: Decision) -> NumberedReaction:
        observer = len(self.system.processes) - 1
        return NumberedReaction(reaction, self._number(reaction.state), decision, observer, self.algebra)

    def _placement(self, numbered: NumberedReaction, owner: int, pace: Pace) -> Placement:
        """The pace binds only the parts, since a run mostly needs particular times of the inputs."""
        return numbered.placement(pace if owner < self._part_count else Pace.ANY)

    def _reactions_to(self, state: SymbolicState, due: list[int]) -> list[NumberedReaction]:
        slots = [state.slots[place] for place in due]
        return self.reactions(state.states[slots[0] >> OWNER_SHIFT], slots)

    def _step_freely(self, stride: Stride, is_alone: bool) -> bool:
        for due in self.ordering.free_items(stride.target, is_alone):
            if len(reactions := self._reactions_to(stride.target, due)) == 1:
                self._react(stride, due, reactions[0])
                return True
        return False

    def _react(self, stride: Stride, due: list[int], numbered: NumberedReaction) -> None:
        states, slots, zone = stride.target
        owner, cancelled = slots[due[0]] >> OWNER_SHIFT, numbered.reaction.cancelled
        kept = [place for place, slot in enumerate(slots) if slot not in cancelled and place not in due]
        stride.target = SymbolicState(
            (*states[:owner], numbered.state, *states[owner + 1 :]),
            (*[slots[place] for place in kept], *numbered.slots),
            self.algebra.advanced(zone, kept, due[0], self._placement(numbered, owner, stride.pace)),
        )
        stride.moves.append(React(tuple(due), numbered.decision))
        stride.ended.update(cancelled.intersection(slots), [slots[place] for place in due])
        for pin in numbered.observed_pins:
            self._thin_out(stride, pin, pin | FALL in numbered.slots)

    def _thin_out(self, stride: Stride, pin: Slot, has_new_fall: bool) -> None:
        has_several = has_new_fall and stride.target.slots.count(pin | FALL) > 1
        if has_several and (count := absorb_edges(stride, pin | FALL, self.absorbed)):
            self._budget.strategies["absorbed edge"] += count
        while pin | RISE in stride.target.slots and join_spans(stride, pin):
            self._budget.strategies["joined spans"] += 1

    def _sort(self, stride: Stride) -> None:
        states, slots, zone = stride.target
        keys = slots if len(set(slots)) == len(slots) else list(zip(slots, lateness(zone), strict=True))
        order = sorted(range(len(slots)), key=keys.__getitem__)
        stride.target = SymbolicState(states, tuple(sorted(slots)), selected(zone, order))
        stride.moves.append(Reorder(tuple(order)))


def _make_room(budget: Budget, size: int) -> None:
    budget.pause()
    budget.reserve(size)
