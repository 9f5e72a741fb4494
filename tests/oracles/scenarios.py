"""Scenarios as descriptions, and as systems that offer a set of ticks in each configuration."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from tests.oracles.drivers import FREE
from tests.oracles.networks import Flat, Machine, Network, call_text, definitions_text, reachable
from tests.oracles.values import fixed

flatten = lru_cache(maxsize=16)(Flat)

AS_MEANT = (
    "# allow: first-tick-only, narrow-always, cover-implication, no-run, unreachable-state, idle-input, "
    "same-tick-delay"
)
"""A random spec means just what it says."""


@dataclass(frozen=True)
class Scenario:
    """`drivers` pairs inputs with drivers, and `params` has a name, a low and a high for each."""

    model: Machine | Network
    drivers: tuple = ()
    assumptions: tuple = ()
    params: tuple = ()

    def text(self, questions=()):
        """A whole spec, whose scenario is called `s`."""
        lines = [f"param {name} in {low}..{high}" for name, low, high in self.params]
        lines += [f"drive {name} {driver}" for name, driver in self.drivers]
        lines += [f"assume {assumption}" for assumption in self.assumptions]
        # A parameter that nothing uses is an error, and this use has no effect.
        lines += [
            f"assume G {name} == {name}" for name, _, _ in self.params if not self._uses(name, questions)
        ]
        body = "".join(f"  {line}  {AS_MEANT}\n" for line in [*lines, *questions])
        return f"{definitions_text(self.model)}scenario s: {call_text(self.model)} {{\n{body}}}\n"

    def _uses(self, name, questions):
        is_asked = any(re.search(rf"\b{name}\b", question) for question in questions)
        return is_asked or f"'{name}'" in repr((self.model, self.drivers, self.assumptions))

    def points(self):
        """Each setting of the parameters, as a dict."""
        names = [name for name, _, _ in self.params]
        ranges = [range(low, high + 1) for _, low, high in self.params]
        return [dict(zip(names, values, strict=True)) for values in product(*ranges)]

    def at(self, point):
        return Scenario(*fixed((self.model, self.drivers, self.assumptions), point))


class Tick(NamedTuple):
    inputs: frozenset
    leaving: frozenset
    atoms: frozenset
    after: object


class Driven:
    """A model and its drivers."""

    def __init__(self, scenario):
        self.flat = flatten(scenario.model)
        self.drivers = {name: dict(scenario.drivers).get(name, FREE) for name in scenario.model.inputs}
        self.initial = self.flat.initial, tuple(driver.start() for driver in self.drivers.values())

    def ticks(self, configuration):
        places, kept = configuration
        moves = [driver.moves(own).items() for driver, own in zip(self.drivers.values(), kept, strict=True)]
        for choice in product(*moves):
            inputs = frozenset(name for name, (fires, _) in zip(self.drivers, choice, strict=True) if fires)
            atoms, nexts = self.flat.step(places, inputs)
            for leaving, after in nexts.items():
                yield Tick(inputs, leaving, atoms, (after, tuple(rest for _, rest in choice)))

    def configurations(self, limit=None):
        return reachable(self.initial, lambda now: [tick.after for tick in self.ticks(now)], limit)


class Following:
    """The runs of a system that begin with a trace's ticks, and then take its loop if it has one."""

    def __init__(self, system, trace):
        self.system = system
        self.trace = trace
        self.initial = 0, system.initial

    def ticks(self, configuration):
        index, inner = configuration
        if index == len(self.trace.ticks):
            return [tick._replace(after=(index, tick.after)) for tick in self.system.ticks(inner)]
        wanted = self.trace.ticks[index]
        closes = index + 1 == len(self.trace.ticks) and self.trace.loop is not None
        allowed = [
            tick
            for tick in self.system.ticks(inner)
            if tick.inputs == set(wanted.inputs) and tick.leaving <= set(wanted.choices)
        ]
        # A part's choice to leave comes to nothing if one of its arms matches, so it is not in `leaving`.
        taken = sorted(allowed, key=lambda tick: len(tick.leaving))[-1:]
        return [tick._replace(after=(self.trace.loop if closes else index + 1, tick.after)) for tick in taken]
