"""Applies the chain pass, wherever the engines can prove that no run crowds a lump.

Each lump starts with one slot. A run that crowds one earns it more room, until no run does, or until it would
save too little and its chain stays as it is. Only assumptions about inputs may help that proof. Any other
could rule out a run for what a lump does after it is crowded, which the chain need not do.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from mcheck import limits
from mcheck.claims.turns import LineTurns, View, formulas_of, united
from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import Engine, ParameterLine, Proved, Session, Unknown, Witnessed
from mcheck.engines.portfolio import Contest, Portfolio
from mcheck.engines.scale import batch_scale
from mcheck.engines.stretches import uniform_stretches
from mcheck.engines.tuning import Tuning
from mcheck.logic.formula import FALSE, Event, Formula, InState, atoms_of, eventually, is_branching
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import At
from mcheck.model.scenario import Instance, Question
from mcheck.model.schedule import Schedule
from mcheck.passes.chains.cells import longest
from mcheck.passes.chains.finding import Chain, chains_of
from mcheck.passes.chains.lifting import lifted, reach
from mcheck.passes.chains.lumps import Lumping, Plan, Room, lumped
from mcheck.passes.chains.machines import CROWDED
from mcheck.passes.chains.rests import timed_rests
from mcheck.passes.cone import cones_of
from mcheck.passes.reduction import Reduction
from mcheck.traces.building.from_schedule import trace_of

_Key = TypeVar("_Key")
_IS_CROWDED = InState("", CROWDED, is_any=True)
_GETS_CROWDED = eventually(_IS_CROWDED)
_MOST_KEPT = 8
"""Engines keep their work by the circuit, so a sweep must meet the same lumped one at each point."""


class _Chains:
    """The chains of a circuit that are worth lumping, for some formulas and drivers."""

    def __init__(self, chains: list[Chain]) -> None:
        self.by_first_leaf = {chain.leaves[0]: chain for chain in chains}
        self._lumpings: dict[Hashable, Lumping] = {}

    def lumping(self, circuit: Circuit, plan: Plan) -> Lumping:
        if (key := tuple(plan.items())) not in self._lumpings:
            self._lumpings[key] = lumped(circuit, list(self.by_first_leaf.values()), plan)
        return self._lumpings[key]

    def worthwhile(self, plan: Plan, tuning: Tuning) -> Plan:
        saved = {first: _parts_saved(self.by_first_leaf[first], room, tuning) for first, room in plan.items()}
        kept = {
            first: room
            for first, room in plan.items()
            if saved[first] >= 0 and room.slots <= tuning.most_slots
        }
        return kept if sum(map(saved.__getitem__, kept)) >= tuning.fewest_parts_saved else {}


_found = WeakKeyDictionary[Circuit, dict[Hashable, _Chains]]()


class _Fit(NamedTuple):
    plan: Plan
    is_proved: bool
    """Whether no run crowds a lump under the plan."""


class _LumpedView(View):
    def keeps(self, variant: Formula) -> bool:
        return timed_rests(variant) <= timed_rests(*self.asked)


class Lumper:
    """For the questions about one list of instances, which mostly need the same proof."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._fits: dict[Hashable, _Fit] = {}

    def view(self, instances: Sequence[Instance], question: Question, asked: list[Formula]) -> View | None:
        """None if no chain can be lumped."""
        budget, cones = self._portfolio.budget, cones_of(instances, asked)
        smaller = [one.instance for one in cones]
        if _stays_whole(self._portfolio, smaller[0], question):
            return None
        chains, circuit = _chains(smaller, asked, budget), smaller[0].circuit
        if (key := (circuit, *(one.leaves for one in chains.by_first_leaf.values()))) not in self._fits:
            self._fits[key] = _fitted(self._portfolio, smaller, question, chains, {})
        plan, is_proved = self._fits[key]
        if not is_proved:
            return None
        budget.strategies["lumped chains"] += 1
        lumping = chains.lumping(circuit, plan)

        def reduction(cone: Reduction) -> Reduction:
            instance = cone.instance._replace(circuit=lumping.circuit)
            return Reduction(instance, lambda run: cone.lift(_lifted(lumping, instance, asked, run, budget)))

        return _LumpedView(list(map(reduction, cones)), asked)


def lumped_lines(portfolio: Portfolio, line: ParameterLine, question: Question) -> Iterator[ParameterLine]:
    """The stretches of a line at which chains can be lumped, each with its smaller instances."""
    budget, pending = portfolio.budget, list[tuple[range, Plan]]([(line.values, {})])

    def cone_and_chains(value: int) -> tuple[Instance, _Chains]:
        asked = formulas_of(instance := line.instance(value), [question])
        (cone,) = cones_of([instance], asked)
        return cone.instance, _chains([cone.instance], asked, budget)

    first = line.instance(line.values[0])
    if _stays_whole(portfolio, cones_of([first], formulas_of(first, [question]))[0].instance, question):
        return

    def smaller(plan: Plan, value: int) -> Instance:
        instance, chains = cone_and_chains(value)
        return instance._replace(circuit=chains.lumping(instance.circuit, plan).circuit)

    def guard(plan: Plan, value: int) -> Instance:
        return _guards([smaller(plan, value)], question)[0]

    while pending:
        values, plan = pending.pop()
        instance, chains = cone_and_chains(sample := values[len(values) // 2])
        plan, is_proved = _fitted(portfolio, [instance], question, chains, plan)
        if not plan or not (is_proved or values[1:]):
            continue
        guards = ParameterLine(values, partial(guard, plan))
        turns = LineTurns(portfolio, guards, question)
        with budget.allowing(_work_for_a_proof(instance.circuit, budget.tuning)):
            outcomes = [
                found
                for some in (uniform_stretches(guards) if values[1:] else ())
                for found in turns.decide(lambda one: one.formulas[question.name][0], some)
            ]
        for some, outcome in united(outcomes) or [(values, Proved())]:
            if isinstance(outcome, Proved):
                budget.strategies["lumped chains"] += 1
                yield ParameterLine(some, partial(smaller, plan))
            elif isinstance(outcome, Witnessed) and sample not in some:
                pending.append((some, plan))


def _stays_whole(portfolio: Portfolio, instance: Instance, question: Question) -> bool:
    """A lump has none of its parts' timing checks, so the slack would differ."""
    return (
        question.measure == "slack"
        or question.computes
        or any(one.needs_no_lumps(instance, question) for one in portfolio.engines)
    )


def _chains(instances: Sequence[Instance], asked: Sequence[Formula], budget: Budget) -> _Chains:
    circuit, tuning = instances[0].circuit, budget.tuning
    silent = frozenset(
        name for name in circuit.inputs if all(one.drivers.get(name) == At() for one in instances)
    )
    # A slot makes its choice at the end of the way, and cells make theirs as they go. A branching formula
    # can tell. So can an assumption about what comes out, which a lifted prefix might be unable to meet.
    assumptions = {id(one): one for instance in instances for one in instance.assumptions}.values()
    allows_jitter = not any(map(is_branching, asked)) and all(
        _is_about_inputs(one, circuit) for one in assumptions
    )
    key = frozenset(atoms_of(*asked)), frozenset(timed_rests(*asked)), silent, allows_jitter, tuning
    known = _found.setdefault(circuit, {})
    if key not in known:
        budget.begin("finding chains")
        found = chains_of(circuit, asked, silent, budget.pause) if _has_rows(circuit, silent, tuning) else []
        chains = [
            chain
            for chain in found
            if _parts_saved(chain, Room(), tuning) >= 0
            and (allows_jitter or not chain.has_jitter)
            and all(longest(lane.summary.crossing) <= limits.TICKS // 2 for lane in chain.lanes)
        ]
        if len(known) == _MOST_KEPT:
            del known[next(iter(known))]
        known[key] = _Chains(chains)
    return known[key]


def _has_rows(circuit: Circuit, silent_inputs: frozenset[str], tuning: Tuning) -> bool:
    from mcheck.passes.chains.rows import parts_deep_in_rows

    depth = (tuning.parts_of_a_lump + tuning.parts_of_a_slot - 1) // 2
    return parts_deep_in_rows(circuit, silent_inputs, depth) >= tuning.fewest_parts_saved


def _parts_saved(chain: Chain, room: Room, tuning: Tuning) -> int:
    return len(chain.leaves) - tuning.parts_of_a_lump - tuning.parts_of_a_slot * room.slots


def _work_for_a_proof(whole: Circuit, tuning: Tuning) -> int:
    return tuning.crowding_work + len(whole.leaves) * tuning.cost_of_a_process


def _fitted(
    portfolio: Portfolio, instances: Sequence[Instance], question: Question, chains: _Chains, first: Plan
) -> _Fit:
    """The first plan under which no run crowds a lump, or else the last that was worth trying."""
    budget, circuit = portfolio.budget, instances[0].circuit
    plan: Plan = {one: room for one, room in first.items() if one in chains.by_first_leaf}
    roomier = chains.worthwhile(plan or dict.fromkeys(chains.by_first_leaf, Room()), budget.tuning)
    plan = {}
    while roomier:
        lumping = chains.lumping(circuit, plan := roomier)
        guards = _guards([one._replace(circuit=lumping.circuit) for one in instances], question)
        try:
            with budget.allowing(_work_for_a_proof(circuit, budget.tuning)):
                crowded = _crowded_leaves(portfolio, guards, question)
        except LimitReached as stopped:
            if stopped.limit == "timeout":
                raise
            return _Fit({}, False)
        if not crowded:
            return _Fit(plan, True)
        budget.strategies["crowded lump"] += 1
        roomier = chains.worthwhile(_with_more_room(lumping, crowded), budget.tuning)
    return _Fit(plan, False)


def _with_more_room(lumping: Lumping, crowded: set[int]) -> Plan:
    plan = {}
    for chain, room, _, leaves, checks in lumping.lumps:
        if not crowded.isdisjoint(leaves[:checks]):
            if room.takes_pairs or not (chain.is_uniform and chain.has_jitter):
                continue
            room = Room(max(room.slots, 2), takes_pairs=True)
        elif not crowded.isdisjoint(leaves):
            room = room._replace(slots=2 * room.slots)
        plan[chain.leaves[0]] = room
    return plan


def _guards(instances: Sequence[Instance], question: Question) -> list[Instance]:
    """The lumped instances, in which the question's formula is the claim that a lump gets crowded."""
    circuit, assumptions = instances[0].circuit, instances[0].assumptions
    claim = _GETS_CROWDED if any(CROWDED in machine.state_index for machine in circuit.machines) else FALSE
    shared = (one for one in assumptions if all(one in other.assumptions for other in instances[1:]))
    kept = tuple(one for one in shared if _is_about_inputs(one, circuit))
    return [one._replace(assumptions=kept, formulas={question.name: (claim,)}) for one in instances]


def _is_about_inputs(formula: Formula, circuit: Circuit) -> bool:
    return all(isinstance(atom, Event) and atom.name in circuit.input_index for atom in atoms_of(formula))


def _crowded_leaves(portfolio: Portfolio, guards: Sequence[Instance], question: Question) -> set[int]:
    """The leaves that one run crowds. There are none only if that is proved. Raises LimitReached."""
    budget, (claim,) = portfolio.budget, guards[0].formulas[question.name]
    if claim == FALSE:
        return set()
    sessions: dict[Engine, Session] = {}
    undecided, crowded = list(range(len(guards))), set[int]()

    def attempt(engine: Engine) -> LimitReached | None:
        if engine not in sessions:
            sessions[engine] = engine.open(guards, [*guards[0].assumptions, claim])
        while undecided:
            members = tuple(undecided)
            outcomes = sessions[engine].decide(claim, members, with_run=not members[1:])
            for member, outcome in zip(members, outcomes, strict=True):
                match outcome:
                    case Proved():
                        undecided.remove(member)
                    case Witnessed(None) if members[1:]:
                        undecided[:] = [member]
                        break
                    case Witnessed(Schedule() as schedule):
                        crowded.update(_crowded_in(guards[member], schedule, budget))
                        return None
                    case Unknown(stopped):
                        return stopped
                    case _:
                        raise InternalError(f"an engine gave {outcome!r} for a lump")
        return None

    scale = partial(batch_scale, guards, question, budget.tuning)
    if stop := Contest(portfolio, scale, sessions).run(attempt):
        raise stop
    return crowded


def _crowded_in(instance: Instance, schedule: Schedule, budget: Budget) -> list[int]:
    observed = [_IS_CROWDED, *instance.assumptions]
    run = trace_of(instance, schedule, observed=observed, pause=budget.pause).run
    names = [atom.part for atom in run.spelt_out(_IS_CROWDED) if isinstance(atom, InState)]
    if not names:
        raise InternalError("the replay of a run does not crowd the lump that it was found for")
    return [instance.circuit.leaves_in(name)[0] for name in names]


def _lifted(
    lumping: Lumping, instance: Instance, asked: Sequence[Formula], schedule: Schedule, budget: Budget
) -> Schedule:
    if not any(lump.chain.has_jitter for lump in lumping.lumps):
        return lifted(lumping, schedule, None)
    simulated = partial(trace_of, instance, observed=asked, pause=budget.pause)
    trace = simulated(schedule)
    if schedule.loop is None or trace.loop is None:
        return lifted(lumping, schedule, trace.run)
    # The cells' choices recur only once all that they depend on lies in the loop.
    loop = max(schedule.loop, trace.loop) + reach(lumping)
    length = loop + math.lcm(schedule.length - schedule.loop, trace.length - trace.loop)
    run = simulated(_unrolled(schedule, schedule.loop, length + reach(lumping))).run
    return lifted(lumping, _unrolled(schedule, schedule.loop, length)._replace(loop=loop), run)


def _unrolled(lasso: Schedule, loop: int, length: int) -> Schedule:
    """Its first `length` ticks."""

    def unrolled(choices: Mapping[_Key, Sequence[int]]) -> dict[_Key, list[int]]:
        def occurrences(tick: int) -> Sequence[int]:
            return [tick] if tick < loop else range(tick, length, lasso.length - loop)

        return {
            key: sorted(one for tick in ticks if tick < lasso.length for one in occurrences(tick))
            for key, ticks in choices.items()
        }

    return Schedule(unrolled(lasso.pulses), unrolled(lasso.departures), length)
