"""Chooses the table in which to judge some formulas, and has it searched only as far as they need."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from mcheck import limits
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.scale import largest_count
from mcheck.engines.splitting import split_by_region
from mcheck.engines.table.building.assumptions import keeping_to
from mcheck.engines.table.building.stages import StagedEnumeration
from mcheck.engines.table.building.wiring import admitted_assembly
from mcheck.engines.table.checking.observation import Observation
from mcheck.logic.formula import Atom, Formula, atoms_of
from mcheck.logic.look_ahead import looking_back, ticks_to_settle
from mcheck.model.scenario import Instance

_Search = TypeVar("_Search")
_MOST_REGIONS = 2 * limits.INPUTS
_BYTES_TO_INDEX = 12
"""For each state and edge of a table, to find its rows and its letters."""


class Demand(NamedTuple):
    """What a table must offer to settle some formulas."""

    atoms: tuple[Atom, ...]
    depth: int | None
    """The length of the runs that it must have, or None if it must be complete."""
    most_unminimised: float
    """A complete table with more states is to be minimised."""

    def is_met_by(self, observation: Observation) -> bool:
        horizon = observation.table.horizon
        return horizon is None or (self.depth is not None and horizon >= self.depth)


class Exploration:
    """Instances with one circuit, which are the *members*, searched together from a root for each.

    All questions share one table where that is small or reduction is off. Otherwise each gets a table that
    is reduced against its own atoms.
    """

    def __init__(
        self, instances: Sequence[Instance], asked: Iterable[Formula], reduce: bool, budget: Budget
    ) -> None:
        self.instances, self.reduce, self.budget = instances, reduce, budget
        self._atoms = atoms_of(*asked)
        self._shared: _TableSeries | None = None
        self._own: _TableSeries | None = None
        self._unfinished: tuple[Hashable, Any] | None = None
        self._looking_back = lru_cache(maxsize=64)(looking_back)

    @contextmanager
    def resuming(self, task: Hashable, begin: Callable[[], _Search]) -> Iterator[_Search]:
        """A new search, or the one for the same task that the last allowance did not suffice for."""
        search: _Search = self._unfinished[1] if self._unfinished and self._unfinished[0] == task else begin()
        self._unfinished = None
        try:
            yield search
        except LimitReached as reached:
            if reached.limit == "allowance":
                self._unfinished = task, search
            raise

    def assumptions(self, member: int) -> tuple[Formula, ...]:
        """The member's assumptions, in the form that is cheapest to follow."""
        return tuple(map(self.cheapest_form, self.instances[member].assumptions))

    def cheapest_form(self, formula: Formula) -> Formula:
        rewritten = self._looking_back(formula, self.budget.tuning.long_look_ahead)
        if rewritten is None:
            return formula
        self.budget.strategies["shifting into the past"] += 1
        return rewritten

    def alternatives(self, claim: Formula) -> list[Formula]:
        """A run satisfies the claim exactly if it satisfies one of these, whose tables may be far smaller."""
        circuit, drivers = self.instances[0].circuit, self.instances[0].drivers
        if not self.reduce or len(circuit.inputs) - len(drivers) <= self.budget.tuning.few_free_inputs:
            return [claim]
        regions = split_by_region(claim, circuit)
        if not 1 < len(regions) <= _MOST_REGIONS:
            return [claim]
        self.budget.strategies["region splitting"] += 1
        return regions

    def demand(self, formulas: Sequence[Formula], depth: int | None = None) -> Demand:
        # A long count may multiply the table many times over, which repays minimising that first.
        count, tuning = max(map(largest_count, formulas)), self.budget.tuning
        is_long = self.reduce and count >= tuning.long_count
        most = tuning.first_stage_states * tuning.long_count // count if is_long else math.inf
        return Demand(atoms_of(*formulas), depth, most)

    def demand_at_start(self, formula: Formula, member: int) -> Demand:
        """For a formula's truth at tick 0. With no assumption, every path begins an admitted run."""
        assumptions = self.instances[member].assumptions
        return self.demand([formula, *assumptions], None if assumptions else ticks_to_settle(formula))

    def observe(self, demand: Demand, after: Observation | None = None) -> Observation:
        """The largest table so far, or the next one if the caller has found nothing in that, `after`.

        Repeated calls end in a table that meets the demand, or raise LimitReached.
        """
        if self._own and self._own.serves(demand.atoms):
            return self._own.observe(demand, after)
        if set(demand.atoms) <= set(self._atoms) and (observation := self._observe_shared(demand, after)):
            return observation
        self._own = None  # This frees its table before the next is built.
        self._own = _TableSeries(self.instances, demand.atoms, self.reduce, self.budget)
        return self._own.observe(demand, None)

    def _observe_shared(self, demand: Demand, after: Observation | None) -> Observation | None:
        """None if a table for the demand's own atoms promises more.

        With fewer atoms, fewer inputs may matter and more may be reduced away.
        """
        self._shared = self._shared or _TableSeries(self.instances, self._atoms, self.reduce, self.budget)
        is_wider = len(demand.atoms) < len(self._atoms)
        try:
            observation = self._shared.observe(demand, after)
        except LimitReached as reached:
            is_size = reached.limit in ("max-states", "max-memory")
            if is_wider and (reached.limit == "choices" or (is_size and self.reduce)):
                return None
            raise
        is_worse = self.reduce and is_wider and observation.is_outgrown and not demand.is_met_by(observation)
        return None if is_worse else observation

    def sufficient(self, demand: Demand) -> Observation:
        """The first table that meets the demand."""
        observation = self.observe(demand)
        while not demand.is_met_by(observation):
            observation = self.observe(demand, observation)
        return observation

    def complete(self, formulas: Sequence[Formula]) -> Observation:
        return self.sufficient(self.demand(formulas))

    def at_hand(self, demand: Demand) -> Observation | None:
        """A table that meets the demand, if there is one without any more work."""
        tables = (one.at_hand(demand) for one in (self._own, self._shared) if one)
        return next(filter(None, tables), None)

    def complete_if_small(self, demand: Demand) -> Observation | None:
        """The complete table, if the first look at the model is enough to find it."""
        whole = demand._replace(depth=None)
        series = self._own if self._own and self._own.serves(demand.atoms) else self._shared
        with suppress(LimitReached), self.budget.allowing(self.budget.tuning.table_opening // 8):
            if series:
                series.observe(whole, None)
        return self.at_hand(whole)


class _TableSeries:
    """The ever larger tables of one search, which several questions can take up in turn."""

    def __init__(
        self, instances: Sequence[Instance], atoms: Sequence[Atom], reduce: bool, budget: Budget
    ) -> None:
        self._atoms, self._budget = {atom: place for place, atom in enumerate(atoms)}, budget
        circuit, drivers = instances[0].circuit, [one.drivers for one in instances]
        observed = {str(place): atom for atom, place in self._atoms.items()}
        assembly = admitted_assembly(circuit, drivers, observed, budget)
        # Instances mostly share the very same assumptions, which are slow to compare.
        first, *others = {id(one.assumptions): one.assumptions for one in instances}.values()
        shared = [one for one in first if all(one in own for own in others)]
        nets = {atom: assembly.outputs[name] for name, atom in observed.items()}
        assembly = keeping_to(shared, assembly, nets, budget)
        self._enumeration: StagedEnumeration | None = StagedEnumeration(assembly, reduce, budget)
        self._latest: Observation | None = None
        """The table at the end of the last stage."""
        self._shallow: Observation | None = None
        """A later one that was cut off at some depth. Only questions that it settles get to see it, so that
        the runs found for the others do not depend on the order of the questions."""
        self._stopped: LimitReached | None = None
        self._is_minimal = False

    def serves(self, atoms: Iterable[Atom]) -> bool:
        """Whether it observes just these atoms, or has a complete table that observes more."""
        is_complete = self._latest and self._latest.table.horizon is None
        return self._atoms.keys() >= set(atoms) if is_complete else self._atoms.keys() == set(atoms)

    def at_hand(self, demand: Demand) -> Observation | None:
        if not self._atoms.keys() >= set(demand.atoms):
            return None
        return next((one for one in (self._latest, self._shallow) if one and demand.is_met_by(one)), None)

    def observe(self, demand: Demand, after: Observation | None) -> Observation:
        observation = self.at_hand(demand) or self._latest
        if observation is None or observation is after:
            observation = self._advance(demand.depth)
        table, budget = observation.table, self._budget
        if table.horizon is not None:
            if demand.is_met_by(observation):
                budget.strategies["bounded search"] += 1
        elif not self._is_minimal and table.states > demand.most_unminimised:
            from mcheck.engines.table.building.minimisation import minimise

            budget.begin("reducing")
            observation = self._latest = observation._replace(table=minimise(table, budget))
            budget.strategies["table minimisation"] += 1
            self._is_minimal = True
        return observation

    def _advance(self, depth: int | None) -> Observation:
        budget = self._budget
        if self._enumeration:
            try:
                return self._next_stage(self._enumeration, depth)
            except (LimitReached, MemoryError) as error:
                self._stopped = budget.stopped_by(error)
            if self._stopped.limit != "allowance":
                self._enumeration = None
            if self._stopped.limit == "max-memory":
                self._latest = self._shallow = None
        assert self._stopped is not None
        raise budget.stopped_by(self._stopped)

    def _next_stage(self, enumeration: StagedEnumeration, depth: int | None) -> Observation:
        self._shallow = None
        table, choosers, is_outgrown = enumeration.advance(depth)
        self._budget.reserve(_BYTES_TO_INDEX * (table.states + table.edges))
        observation = Observation(table, choosers, self._atoms, is_outgrown)
        if table.horizon is None:
            self._enumeration = None  # The packed states are most of the memory, and are of no more use.
        if table.horizon is not None and depth is not None and table.horizon >= depth:
            self._shallow = observation
        else:
            self._latest = observation
        return observation
