"""Turns formulas into conditions over what a survey has found possible."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from functools import reduce
from typing import Any, NamedTuple, assert_never

import numpy as np

from mcheck.engines.clocked.cells.behaviour import Behaviour
from mcheck.engines.clocked.cells.pattern import Move
from mcheck.engines.clocked.cells.survey import Survey
from mcheck.engines.clocked.effort import refusal
from mcheck.engines.clocked.formulas import conditions
from mcheck.engines.clocked.formulas.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    Happening,
    InCell,
    Inside,
    Point,
    Pulse,
    all_of,
    any_of,
)
from mcheck.engines.clocked.timing.ends import ONE, ZERO, Ends, Gauge
from mcheck.engines.clocked.timing.shapes import Shape
from mcheck.kernels import patterns
from mcheck.logic.formula import (
    AtRest,
    Connective,
    Constant,
    Count,
    Event,
    Formula,
    InState,
    Not,
    Operator,
    Quantified,
    Temporal,
    operands_of,
    subformulas,
)
from mcheck.model.circuit import Circuit


class Outlook(Enum):
    """What is made of the future beyond the horizon."""

    HOPEFUL = auto()
    """The condition holds wherever the formula does."""
    SURE = auto()
    """It holds only where the formula does, however the run goes on."""
    REPEATING = auto()
    """Nothing new happens there."""

    @property
    def opposite(self) -> Outlook:
        return {Outlook.HOPEFUL: Outlook.SURE, Outlook.SURE: Outlook.HOPEFUL}.get(self, self)


def is_endless(formula: Formula) -> bool:
    """Whether it has an unbounded future operator."""
    parts = (one for one in subformulas(formula) if isinstance(one, Temporal))
    return any(one.bound.high is None and not one.operator.is_past for one in parts)


def reach(formula: Formula, is_past: bool, horizon: int, gauge: Gauge) -> int:
    """The most ticks that it looks back, or ahead, if `horizon` stands for the rest of an endless bound."""
    own = 0
    if isinstance(formula, Temporal) and formula.operator.is_past == is_past:
        low, high = formula.bound
        own = max(gauge.exact(low)) + horizon if high is None else max(gauge.exact(high))
    return own + max((reach(one, is_past, horizon, gauge) for one in operands_of(formula)), default=0)


class _Movers(NamedTuple):
    """The leaves that can enter or leave a state, in order, and how many leaves before each start in it."""

    leaves: list[int]
    starting: Any


class Reader:
    def __init__(
        self,
        circuit: Circuit,
        survey: Survey,
        unreached: Collection[str] = (),
        given: Mapping[str, Condition] = {},
        sample: int | None = None,
    ) -> None:
        """No machine is ever in a state that is `unreached`. Events that are `given` stand for conditions.

        With the size of a `sample`, `any part is …` is about no more parts than that.
        """
        self._sample = sample
        self._circuit, self._survey, self._timetable = circuit, survey, survey.timetable
        self._unreached = unreached
        self._atoms = {Event(name): one for name, one in given.items()}
        self._states: dict[InState | AtRest, Condition] = {}
        self._movers: dict[str | None, _Movers] = {}
        # Keyed by identity, since a bound may be affine. Each entry keeps its formula alive.
        self._known: dict[tuple[int, Outlook | None, Ends], tuple[Formula, Condition]] = {}

    def read(self, formula: Formula, outlook: Outlook = Outlook.SURE, horizon: Ends = ZERO) -> Condition:
        """With a horizon of 0 the formula must not be endless."""
        key = id(formula), None if horizon == ZERO else outlook, horizon
        if key not in self._known:
            self._known[key] = formula, self._read(formula, outlook, horizon)
        return self._known[key][1]

    def count_movers(self, state: str) -> int:
        """How many leaves can enter or leave a state."""
        return len(self._movers_of(state).leaves)

    def _read(self, formula: Formula, outlook: Outlook, horizon: Ends) -> Condition:
        def holds(operand: Formula) -> Condition:
            return self.read(operand, outlook, horizon)

        def fails(operand: Formula) -> Condition:
            return self.read(operand, outlook.opposite, horizon).negation

        match formula:
            case Constant(value):
                return ALWAYS if value else NEVER
            case Event():
                return self._atoms.get(formula) or self._atoms.setdefault(formula, self._pulses(formula.name))
            case InState() | AtRest():
                return self._states.get(formula) or self._states.setdefault(formula, self._in_state(formula))
            case Not(operand):
                return fails(operand)
            case Connective("&" | "|" as symbol, operands):
                return (all_of if symbol == "&" else any_of)(map(holds, operands))
            case Connective("->", operands):
                return any_of([*map(fails, operands[:-1]), holds(operands[-1])])
            case Connective(_, operands):
                return reduce(_agreeing, [(holds(one), fails(one)) for one in operands])[0]
            case Temporal():
                return self._temporal(formula, outlook, horizon)
            case Count() | Quantified():
                raise refusal("takes no `count`")
        assert_never(formula)

    def _temporal(self, formula: Temporal, outlook: Outlook, horizon: Ends) -> Condition:
        exact, operator = self._timetable.gauge.exact, formula.operator
        low = exact(formula.bound.low)
        high = None if formula.bound.high is None else exact(formula.bound.high)
        first, last = (self.read(formula.operands[place], outlook, horizon) for place in (0, -1))
        holding = first if operator.is_binary else ALWAYS

        def until(holding: Condition, goal: Condition, outlook: Outlook) -> Condition:
            found = conditions.until(holding, goal, low, high or low.plus(horizon))
            if high or outlook is not Outlook.HOPEFUL:
                return found
            return any_of([found, conditions.until(ALWAYS, holding.negation, ZERO, horizon).negation])

        match operator:
            case Operator.NEXT | Operator.EVENTUALLY | Operator.UNTIL:
                return until(holding, last, outlook)
            case Operator.ALWAYS:
                return until(ALWAYS, last.negation, outlook.opposite).negation
            case Operator.RELEASE:
                return until(first.negation, last.negation, outlook.opposite).negation
            case Operator.WEAK_UNTIL:
                return until(last.negation, any_of([first, last]).negation, outlook.opposite).negation
            case Operator.PREVIOUSLY | Operator.ONCE | Operator.SINCE:
                return conditions.since(holding, last, low, high)
            case Operator.HISTORICALLY:
                return conditions.since(ALWAYS, last.negation, low, high).negation
        assert_never(operator)

    def _pulses(self, name: str) -> Condition:
        events = self._timetable.events_of_signals(self._circuit.signals(name))
        possible = (one for one in events if self._survey.presences[one] != patterns.NEVER)
        return any_of(Pulse(Point(Happening(one))) for one in possible)

    def _in_state(self, atom: InState | AtRest) -> Condition:
        name = atom.state if isinstance(atom, InState) else None
        leaves = self._circuit.leaves_in(atom.part)
        if name in self._unreached:
            return NEVER
        every, starting = self._movers_of(name)
        movers = every[bisect_left(every, leaves.start) : bisect_left(every, leaves.stop)]
        leaving = sum(starting[one + 1] - starting[one] for one in movers)
        staying = starting[leaves.stop] - starting[leaves.start] - leaving
        if isinstance(atom, InState):
            movers = movers if self._sample is None else self._varied(movers)[: self._sample]
            return ALWAYS if staying else any_of(self._inside(leaf, name) for leaf in movers)
        if staying + len(movers) < len(leaves):
            return NEVER
        return all_of(self._inside(leaf, name) for leaf in movers)

    def _varied(self, leaves: list[int]) -> list[int]:
        """The first of each kind of cell. A false suspicion of one is mostly false of all its kind."""
        kinds = self._survey.kinds_of(self._survey.wiring.leaf_cells[leaves])
        return [leaves[place] for place in np.sort(np.unique(kinds, return_index=True)[1])]

    def _movers_of(self, name: str | None) -> _Movers:
        """None stands for each machine's first state."""
        if name not in self._movers:
            wiring, found = self._survey.wiring, [np.zeros(0, np.int64)]
            for behaviour, cells in self._survey.cells_by_behaviour:
                machines = {move.machine for move in _moves(behaviour, name)}
                found += [wiring.members[wiring.first_member[cells] + one] for one in machines]
            wanted = np.array([_number(shape, name) for shape in wiring.shapes], np.int64)[wiring.leaf_shapes]
            starting = np.cumsum(np.concatenate([[0], wanted == np.asarray(wiring.leaves.starts)]))
            self._movers[name] = _Movers(np.sort(np.concatenate(found)).tolist(), starting.data)
        return self._movers[name]

    def _inside(self, leaf: int, name: str | None) -> Condition:
        survey, cell = self._survey, int(self._survey.wiring.leaf_cells[leaf])
        behaviour = survey.behaviour(cell)
        machine = survey.wiring.leaves_of(cell).index(leaf)
        state = _number(behaviour.pattern.roles[machine].shape, name)
        entries, exits = list[InCell](), list[InCell]()
        for move in _moves(behaviour, name):
            if move.machine == machine:
                occurrence = InCell(survey.event_at(cell, move.moment), cell, move)
                (entries if move.after == state else exits).append(occurrence)
        if state in behaviour.pattern.roles[machine].diverted:
            return any_of(Pulse(Point(entry, ONE)) for entry in entries)
        return Inside(cell, machine, state, entries, exits)


def _agreeing(
    one: tuple[Condition, Condition], other: tuple[Condition, Condition]
) -> tuple[Condition, Condition]:
    """`<->`, from where each side holds and where it fails. Gives both of those."""
    return (
        any_of([all_of([one[0], other[0]]), all_of([one[1], other[1]])]),
        any_of([all_of([one[0], other[1]]), all_of([one[1], other[0]])]),
    )


def _number(shape: Shape, name: str | None) -> int:
    return 0 if name is None else shape.state_index.get(name, -1)


def _moves(behaviour: Behaviour, name: str | None) -> Iterator[Move]:
    """Into a state, and out of it."""
    for move in behaviour.tokens:
        if isinstance(move, Move) and _number(behaviour.pattern.roles[move.machine].shape, name) in move[1:3]:
            yield move
