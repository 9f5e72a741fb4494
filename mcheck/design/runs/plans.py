"""What a simulation can work out once for a shape: who hears each signal, and how each part goes on alone."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

from mcheck.design.runs.outline import Behaviour, PartShape, Shape
from mcheck.logic.formula import Event, InState


class Reaction(NamedTuple):
    target: int
    outputs: frozenset[str]


class Reactions(dict[int, Reaction | None]):
    """What a state's arms do with each bit mask of inputs, or None if none matches."""

    def __init__(self, behaviour: Behaviour, state: int) -> None:
        self._inputs, self.arms = behaviour.inputs, behaviour.states[state].arms

    def __missing__(self, heard: int) -> Reaction | None:
        events = {name for place, name in enumerate(self._inputs) if heard >> place & 1}
        arm = next((arm for arm in self.arms if arm.guard.holds(events)), None)
        reaction = self[heard] = Reaction(arm.target, arm.emits) if arm else None
        return reaction


@lru_cache(maxsize=1024)
def _reactions(behaviour: Behaviour) -> list[Reactions]:
    return [Reactions(behaviour, state) for state in range(len(behaviour.states))]


class Course(NamedTuple):
    """The states that a part goes through if nothing disturbs it, until it stays or has come full circle."""

    states: tuple[int, ...]
    reactions: tuple[Reactions, ...]
    symbols: tuple[int, ...]
    """The duration of each state but the last."""
    sure_pulses: tuple[tuple[int, int], ...]
    """The place of the state and the signal of each pulse that no arm can prevent."""
    alarms: tuple[int, ...]
    """The places of the states at whose start something else happens."""
    is_circle: bool


class PartPlan(dict[int, Course]):
    """The course from each state."""

    def __init__(self, part: PartShape, hears_levels: bool) -> None:
        self.part, self.reactions = part, _reactions(part.behaviour)
        self.signals = {name: part.first_signal + place for place, name in enumerate(part.behaviour.outputs)}
        self.is_watchful = hears_levels or any(state[0] for state in self.reactions)
        """Whether an arm may match with no new pulse, so that it must look at its inputs in each state."""
        self.ranks: list[int] = []
        """Those of its instant outputs and of its move."""

    def __missing__(self, first: int) -> Course:
        written, levels, states = self.part.behaviour.states, self.part.behaviour.levels, [first]
        while states[-1] not in states[:-1] and (then := written[states[-1]].then) is not None:
            states.append(then)
        is_circle, is_sure = states[-1] in states[:-1], not (levels or self.is_watchful)
        pulses, alarms = list[tuple[int, int]](), []
        for place, state in enumerate(states):
            emits, arms = written[state].emits, written[state].arms
            if is_circle and place == len(states) - 1:
                alarms.append(place)
            elif is_sure:
                pulses += ((place, self.signals[name]) for name in sorted(emits))
            elif emits or levels or (arms and self.is_watchful):
                alarms.append(place)
            is_sure &= not arms
        course = self[first] = Course(
            tuple(states),
            tuple(self.reactions[state] for state in states),
            tuple(self.part.first_symbol + state for state in states[:-1]),
            tuple(pulses),
            tuple(alarms),
            is_circle,
        )
        return course


class Plan:
    """Within a tick, things happen in the order of their *ranks*.

    First come the alarms of nodes and feeds, with negative ranks. Then come the instant outputs, each after
    those that it depends on, and last the moves of the nodes.
    """

    def __init__(self, shape: Shape) -> None:
        self.shape, self.first_move = shape, len(shape.instant_order)
        self.node_count = len(shape.parts) + len(shape.lines)
        levels = self._levels = {
            part.first_signal + part.behaviour.outputs.index(name)
            for part in shape.parts
            for name in part.behaviour.levels
        }
        self.parts = [PartPlan(part, any(map(levels.intersection, part.sources))) for part in shape.parts]
        self.readers: list[list[tuple[int, int]]] = [[] for _ in range(shape.signal_count)]
        """For each signal, the rank and the pin's bit of whatever hears it."""
        for rank, (node, output) in enumerate(shape.instant_order):
            behaviour = shape.parts[node].behaviour
            arms = [
                arm for one in behaviour.states for arm in one.arms if behaviour.outputs[output] in arm.emits
            ]
            self._listen(node, rank, {name for arm in arms for name in arm.guard.variables})
        for node, part in enumerate(shape.parts):
            self._listen(node, self.first_move + node, set(part.behaviour.inputs))
        for node, line in enumerate(shape.lines, len(shape.parts)):
            for place, lane in enumerate(line.lanes):
                for signal in lane.sources:
                    self.readers[signal].append((self.first_move + node, 1 << place))
        self.is_modelled = not any(
            levels.intersection(one.sources) for line in shape.lines for one in line.lanes
        )
        """A line takes a lasting input for a single pulse."""
        self.rests_still = all(
            one.part.behaviour.states[0].then is None and not one.reactions[0][0] for one in self.parts
        ) and not any(part.behaviour.states[0].emits for part in shape.parts)
        """Whether nothing happens by itself once all is at rest."""

    @cached_property
    def watched_pulses(self) -> set[int] | None:
        """The signals in the formulas, unless those also name a level or a state that a part can leave."""
        signals = set[int]()
        for atom, watched in self.shape.watched.items():
            if isinstance(atom, Event):
                signals.update(watched)
                continue
            if not isinstance(atom, InState):
                return None
            states = (one for node in watched for one in self.shape.parts[node].behaviour.states)
            if any(one.name == atom.state and one.successors for one in states):
                return None
        return None if signals & self._levels else signals

    def _listen(self, node: int, rank: int, names: set[str]) -> None:
        part = self.shape.parts[node]
        self.parts[node].ranks.append(rank)
        for place, (name, sources) in enumerate(zip(part.behaviour.inputs, part.sources, strict=True)):
            for signal in sources if name in names else ():
                self.readers[signal].append((rank, 1 << place))
