"""Machines and networks as plain descriptions: their text, and what they do in one tick."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from tests.oracles.formulas import Formula, matches
from tests.oracles.values import Param, range_text


@dataclass(frozen=True)
class Arm:
    guard: Formula
    target: int
    emits: tuple = ()


@dataclass(frozen=True)
class State:
    emits: tuple = ()
    arms: tuple = ()
    then: int | None = None
    low: int | Param = 1
    high: int | Param | None = 1


@dataclass(frozen=True)
class Machine:
    """Its states are called s0, s1, and so on."""

    name: str
    inputs: tuple
    outputs: tuple
    states: tuple

    def arm(self, place, events):
        return next((arm for arm in self.states[place[0]].arms if matches(arm.guard, events)), None)

    def emitted(self, place, events):
        arm = self.arm(place, events)
        return {*self.states[place[0]].emits, *(arm.emits if arm else ())}

    def moves(self, place, events):
        """The next places, each a state and the ticks spent in it, by whether jitter chose to leave."""
        index, spent = place
        state = self.states[index]
        if arm := self.arm(place, events):
            return {False: (arm.target, 0)}
        if state.then is None:
            return {False: place}
        if spent + 1 < state.low:
            return {False: (index, spent + 1)}
        if spent + 1 == state.high:
            return {False: (state.then, 0)}
        return {True: (state.then, 0), False: place if state.high is None else (index, spent + 1)}


@dataclass(frozen=True)
class Network:
    """`parts` pairs names with models, `wires` sources with targets, and `starts` parts with states."""

    name: str
    inputs: tuple
    outputs: tuple
    parts: tuple
    wires: tuple
    starts: tuple = ()


def subsets(items):
    items = list(items)
    return [
        frozenset(item for item, taken in zip(items, choice, strict=True) if taken)
        for choice in product((False, True), repeat=len(items))
    ]


def reachable(start, successors, limit=None):
    """All that can be reached from `start`, or None if that is more than `limit`."""
    seen, stack = {start}, [start]
    while stack:
        new = set(successors(stack.pop())) - seen
        seen |= new
        stack += new
        if limit is not None and len(seen) > limit:
            return None
    return seen


def _models_in(model):
    for _, part in getattr(model, "parts", ()):
        yield from _models_in(part)
    yield model


def parameters_of(model):
    machines = [inner for inner in _models_in(model) if isinstance(inner, Machine)]
    return sorted({s.low.name for machine in machines for s in machine.states if isinstance(s.low, Param)})


def call_text(model):
    """The model, with the parameters that it takes."""
    return f"{model.name}({', '.join(parameters_of(model))})" if parameters_of(model) else model.name


def definitions_text(model):
    """The text that defines a model and all that it uses."""
    lines = []
    for inner in dict.fromkeys(_models_in(model)):
        lines.append(f"{'machine' if isinstance(inner, Machine) else 'network'} {call_text(inner)} {{")
        lines += [f"  input {', '.join(inner.inputs)}", f"  output {', '.join(inner.outputs)}"]
        if isinstance(inner, Machine):
            lines += [line for index, state in enumerate(inner.states) for line in _state_lines(index, state)]
        else:
            lines += [f"  {name} = {call_text(part)}" for name, part in inner.parts]
            lines += [f"  {source} -> {target}" for source, target in inner.wires]
            lines += [f"  start {part} in s{state}" for part, state in inner.starts]
        lines.append("}")
    return "\n".join(lines) + "\n"


def _state_lines(index, state):
    def emit(events):
        return f" emit {', '.join(events)}" if events else ""

    duration = (
        ""
        if state.then is None or state.low == state.high == 1
        else f" for {range_text(state.low, state.high)}"
    )
    then = "" if state.then is None else f" -> s{state.then}"
    yield f"  state s{index}{duration}{emit(state.emits)}{then}"
    for arm in state.arms:
        yield f"    on {arm.guard} -> s{arm.target}{emit(arm.emits)}"


class Flat:
    """A model with its nesting taken away. A configuration has a place for each machine."""

    def __init__(self, model):
        self.model = model
        self.machines = {}
        self.groups = []
        self.wires = []
        self._starts = {}
        self._add(model, "")
        self.initial = tuple((self._starts.get(prefix, 0), 0) for prefix in self.machines)
        self._steps = {}

    def _add(self, model, prefix):
        self.groups.append(prefix)
        if isinstance(model, Machine):
            self.machines[prefix] = model
            return
        self.wires += [(prefix + source, prefix + target) for source, target in model.wires]
        self._starts |= {f"{prefix}{part}.": state for part, state in model.starts}
        for name, part in model.parts:
            self._add(part, f"{prefix}{name}.")

    @cached_property
    def has_instant_loop(self):
        links = self.wires + [
            (prefix + read, prefix + emitted)
            for prefix, machine in self.machines.items()
            for state in machine.states
            for arm in state.arms
            for read, emitted in product(arm.guard.atoms, arm.emits)
        ]
        while len(rest := [link for link in links if any(link[1] == other[0] for other in links)]) < len(
            links
        ):
            links = rest
        return bool(links)

    def step(self, places, inputs):
        """The atoms that are true at a tick, and the next configuration for each choice of the jitter."""
        if (places, inputs) not in self._steps:
            events = self._events(places, inputs)
            options = [
                machine.moves(place, self._read(prefix, events)).items()
                for (prefix, machine), place in zip(self.machines.items(), places, strict=True)
            ]
            nexts = {}
            for choice in product(*options):
                leaving = [
                    p[:-1] or "self" for p, (leaves, _) in zip(self.machines, choice, strict=True) if leaves
                ]
                nexts[frozenset(leaving)] = tuple(place for _, place in choice)
            self._steps[places, inputs] = events | self._state_atoms(places), nexts
        return self._steps[places, inputs]

    def _read(self, prefix, events):
        return {name for name in self.machines[prefix].inputs if prefix + name in events}

    def _events(self, places, inputs):
        # Without an instant loop, working every event out afresh from the last guess must settle.
        events = None
        guess = inputs
        while guess != events:
            events = guess
            guess = inputs.union(
                (target for source, target in self.wires if source in events),
                (
                    prefix + name
                    for (prefix, machine), place in zip(self.machines.items(), places, strict=True)
                    for name in machine.emitted(place, self._read(prefix, events))
                ),
            )
        return events

    def _state_atoms(self, places):
        states = {prefix: place[0] for prefix, place in zip(self.machines, places, strict=True)}
        return {f"{prefix[:-1] or 'self'} is s{state}" for prefix, state in states.items()} | {
            f"at_rest({group[:-1]})" if group else "at_rest"
            for group in self.groups
            if not any(state for prefix, state in states.items() if prefix.startswith(group))
        }

    def configurations(self, limit=None):
        """Those that are reachable with every input free, or None if there are more than `limit`."""
        choices = subsets(self.model.inputs)
        return reachable(
            self.initial,
            lambda places: [after for inputs in choices for after in self.step(places, inputs)[1].values()],
            limit,
        )
