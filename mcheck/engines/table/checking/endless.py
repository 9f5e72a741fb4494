"""Proves that verdicts repeat as the last pulse comes later and later, so that finitely many settle them all.

The waiting model is the scenario without the moving pulse. After that driver's other pulses it is finite,
and its steps do not depend on the time.

For a linear formula, a node is a state of the waiting model with a state of the formula's automaton. The
automaton holds all that the formula needs of the past, so the verdict for a pulse at tick T is a function of
the set of nodes reached in exactly T ticks. Each set follows from the one before, and there are finitely
many. Once a set recurs, so do the verdicts.

A branching formula also looks ahead to the pulse. Layer k records which quantified subformulas hold on each
waiting edge with k ticks to go. It is the same function of the r layers before it for every k, where r is
one more than the largest finite bound. So once r layers in a row recur, all later ones do.

Each claim and each setting of the other parameters has its own start and period. The latest start and the
least common multiple of the periods serve for all.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.table.building.assembly import Component
from mcheck.engines.table.building.enumeration import Enumeration
from mcheck.engines.table.building.machines import launcher_table
from mcheck.engines.table.building.wiring import admitted_assembly, driver_component
from mcheck.engines.table.checking.ctl import Existential, Fairness, Labelling
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Observation
from mcheck.engines.table.checking.runs import ProductStages
from mcheck.engines.table.graphs.arrays import Array, to_mask
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.reach import formula_refusal, instance_refusal, refuse
from mcheck.logic.automata import RunAutomaton
from mcheck.logic.formula import UNBOUNDED, Formula, Quantified, atoms_of, is_branching, subformulas
from mcheck.model.drivers import At
from mcheck.model.scenario import Instance, Scenario
from mcheck.model.space.points import Repeat, finite_ranges

MAX_VALUES = 500_000
"""The most values of an endless parameter that are tried."""


def proved_repeat(
    scenario: Scenario, formulas_for: Callable[[Instance], Sequence[Formula]], budget: Budget
) -> Repeat:
    """A start and a period that serve for every setting of the other parameters."""
    assert scenario.endless is not None
    name, driven = scenario.endless
    lowest, axis = scenario.params[name].low, list(scenario.params).index(name)
    start, every = lowest, 1
    for point in itertools.product(*finite_ranges(scenario.params)):
        points = ((*point[:axis], value, *point[axis + 1 :]) for value in itertools.count(lowest))
        waiting = _Waiting(map(scenario.instance, points), driven, formulas_for, budget)
        for tick, period in waiting.repeats():
            start, every = max(start, lowest + tick - waiting.first_opening), math.lcm(every, period)
            if start + every - lowest > MAX_VALUES:
                raise _no_period(budget)
    return Repeat(start, every)


class _Waiting:
    """An instance whose last pulse never comes.

    Its repeats are not in values of the parameter, but in the first tick of that pulse's window.
    """

    def __init__(
        self,
        instances: Iterator[Instance],
        driven: str,
        formulas_for: Callable[[Instance], Sequence[Formula]],
        budget: Budget,
    ) -> None:
        """`instances` are those for the endless parameter's values in turn."""
        first, second = next(instances), next(instances)
        self._formulas = formulas_for(first)
        refuse(instance_refusal(first) or formula_refusal(self._formulas))
        fixed = _windows(first, driven) & _windows(second, driven)
        # At some values the moving pulse falls on a fixed one, and cannot be seen.
        surplus = (_windows(one, driven) - fixed for one in itertools.chain([first, second], instances))
        passed, (moving,) = next((passed, windows) for passed, windows in enumerate(surplus) if windows)
        self.first_opening, self._slack = moving[0] - passed, moving[1] - moving[0]
        self._fixed = At(tuple(sorted(fixed.elements())))
        self._quiet_from = max((last + 1 for _, last in self._fixed.windows), default=0)
        self._instance = first._replace(drivers={**first.drivers, driven: self._fixed})
        self._driven, self._budget = driven, budget
        asked = [*first.assumptions, *self._formulas]
        # Reduction would drop what only the missing pulse can bring out.
        self._exploration = Exploration([self._instance], asked, False, budget)

    def repeats(self) -> list[Repeat]:
        return [self._branching(one) if is_branching(one) else self._linear(one) for one in self._formulas]

    def _linear(self, claim: Formula) -> Repeat:
        assumptions, budget = self._instance.assumptions, self._budget
        observation = self._exploration.complete([claim, *assumptions])
        automaton = RunAutomaton(claim, assumptions, budget.pause)
        table, letters = observation.table, observation.letters(automaton.monitors.propositions)
        stages = ProductStages(table.graph, table.roots, letters, automaton, budget)
        runs = next(stage for stage in stages if stage.is_complete)
        # A finished node has no edges, so it leaves the sets. From its depth on, the verdict is the same.
        repeat, _ = self._recurring_sets(runs.graph, runs.roots[0], 1)
        return Repeat(max(repeat.start, runs.product.search.depth), repeat.every)

    def _recurring_sets(self, graph: Graph, root: int, shares: int) -> tuple[Repeat, Array]:
        """When the set of nodes at a tick recurs, by Brent's (1980) method.

        It follows only the first of the `shares` of each row. It also gives the nodes that it met after the
        last of the fixed pulses.
        """
        self._budget.begin("looking for a period")
        nodes = anchor = np.array([root])
        met, anchored_at, stride = np.zeros(graph.states, np.bool_), self._quiet_from, 1
        for tick in itertools.count():
            if tick > anchored_at and np.array_equal(nodes, anchor):
                break
            if tick >= self._quiet_from:
                met[nodes] = True
                if tick in (self._quiet_from, anchored_at + stride):
                    anchor, anchored_at, stride = nodes, tick, 2 * stride
            nodes = np.unique(graph.successors[graph.edges_from(nodes, shares)[0]])
            self._budget.pause()
            if tick > self._quiet_from + 4 * MAX_VALUES:
                raise _no_period(self._budget)
        return Repeat(anchored_at, tick - anchored_at), np.flatnonzero(met)

    def _branching(self, formula: Formula) -> Repeat:
        claims = [Existential.of(part) for part in subformulas(formula) if isinstance(part, Quantified)]
        reach = 1 + max(claim.bound.high or claim.bound.low for claim in claims)
        claims += [claim._replace(bound=UNBOUNDED) for claim in claims if claim.bound.high is None]
        count = max(self._budget.tuning.first_countdown_layers, 2 << reach.bit_length())
        while count <= MAX_VALUES:
            layers = self._layers(formula, claims, count)
            for period in range(1, len(layers) - reach + 1):
                if layers[-period - 1] == layers[-1] and layers[-reach - period : -period] == layers[-reach:]:
                    return Repeat(self._quiet_from + count - period + 1, period)
            count *= 2
        raise _no_period(self._budget)

    def _layers(self, formula: Formula, claims: list[Existential], count: int) -> list[bytes]:
        """For 1 up to `count` ticks to go, where each claim holds among the waiting configurations."""
        budget, fairness = self._budget, Fairness.of(self._instance.assumptions)
        labelling = Labelling(self._with_countdowns(formula, count), [0], formula, fairness, budget)
        graph = labelling.graph
        sets = [to_mask(edges) for edges in (labelling.fair, *map(labelling.witnessed, claims))]
        _, waiting = self._recurring_sets(graph, labelling.roots[0], count)
        edges, sizes = graph.edges_from(waiting, count)
        share_sizes = np.repeat(sizes, sizes)
        layers = []
        for to_go in range(1, count):
            counting, _ = graph.edges_from(graph.successors[edges + to_go * share_sizes], 1)
            layers.append(b"".join(np.packbits(one[counting]).tobytes() for one in sets))
            budget.pause()
        return layers

    def _with_countdowns(self, formula: Formula, count: int) -> Observation:
        """The waiting model, in which share k of each row starts a countdown of k ticks to the last pulse."""
        instance, budget = self._instance, self._budget
        atoms = {atom: place for place, atom in enumerate(atoms_of(formula, *instance.assumptions))}
        others = {name: driver for name, driver in instance.drivers.items() if name != self._driven}
        observed = {str(place): atom for atom, place in atoms.items()}
        assembly = admitted_assembly(instance.circuit, [others], observed, budget)
        inputs = dict(assembly.inputs)
        nets = inputs.pop(self._driven)
        fixed = driver_component(self._driven, (self._fixed,), nets, budget)
        table = launcher_table([At(((to_go, to_go + self._slack),)) for to_go in range(1, count)], budget)
        # As the last component, it has the highest bits of an edge's place in its row.
        launcher = Component(table, table.roots, (), (nets,), instant=((0, ()),), choosers=(self._driven,))
        assembly = replace(assembly, components=(fixed, *assembly.components, launcher), inputs=inputs)
        budget.begin("enumerating")
        enumeration = Enumeration(assembly, budget)
        with enumeration.search.counted_as("states"):
            if not enumeration.search.run(budget.max_states):
                raise budget.reached("max-states")
        return Observation(enumeration.table(), assembly.choosers, atoms)


def _windows(instance: Instance, driven: str) -> Counter[tuple[int, int]]:
    driver = instance.drivers[driven]
    assert isinstance(driver, At)
    return Counter(driver.windows)


def _no_period(budget: Budget) -> LimitReached:
    return budget.reached("max-states", f"found no period within {MAX_VALUES:,} values")
