"""What a cell does in one frame, as gates over its inputs, its races and what it did in the frame before.

A state is never spelt out in bits. A rule asks only whether the state is among those that make a difference
to it, and that question is a rule of the frame before. So a cell that forgets, as a clocked gate does, is
seen to depend on a bounded stretch of the past. Nor does a race appear in a rule whose outcome it cannot
change.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from mcheck.engines.clocked.cells.behaviour import Behaviour, Inputs
from mcheck.engines.clocked.cells.pattern import Pulse
from mcheck.engines.clocked.cells.steps import Fork, Order
from mcheck.engines.clocked.effort import Effort
from mcheck.engines.clocked.logic.gates import FALSE, TRUE, Gates


class EndsIn(NamedTuple):
    """That a frame is in a regime, and ends in one of some states."""

    regime: int
    states: frozenset[int]


Fact: TypeAlias = int | EndsIn
"""About one frame. A number is a mask, and says that the frame has one of those tokens."""
Operand: TypeAlias = Pulse | Order | EndsIn
"""The last is about the frame before."""


class Rule(NamedTuple):
    """Its literals count TRUE as 1, then the operands, and then the gates."""

    operands: list[Operand]
    gates: list[tuple[int, ...]]
    result: int

    def applied(self, gates: Gates, operands: list[int]) -> int:
        values = [FALSE, TRUE, *operands]
        for gate in self.gates:
            values.append(gates.all_of([values[one] if one > 0 else -values[-one] for one in gate]))
        return values[self.result] if self.result > 0 else -values[-self.result]


class Rules:
    def __init__(self, behaviour: Behaviour) -> None:
        self._regimes = behaviour.regimes
        self._steps = behaviour.frame.steps
        self._gates = Gates()
        self._variables: dict[tuple[type, Operand], int] = {}
        self._operands: dict[int, Operand] = {}
        self._among: dict[tuple[int, int, frozenset[int]], int] = {}
        self._cases: dict[Fact, list[tuple[int, Rule]]] = {}

    def cases(self, fact: Fact, effort: Effort) -> list[tuple[int, Rule]]:
        """Each regime in which a fact can hold, with its rule there."""
        if fact not in self._cases:
            if isinstance(fact, EndsIn):
                after_last = len(self._regimes[fact.regime].states) - 1
                results = {fact.regime: self._state_among(fact.regime, after_last, fact.states, effort)}
            else:
                results = {
                    place: self._gates.any_of(
                        self._in_step(place, step, fact, effort) for step in range(len(self._steps))
                    )
                    for place, regime in enumerate(self._regimes)
                    if regime.may & fact
                }
            self._cases[fact] = [
                (place, self._rule(result)) for place, result in results.items() if result != FALSE
            ]
        return self._cases[fact]

    def _rule(self, result: int) -> Rule:
        cone = self._gates.cone([result])
        variables = [node for node in cone if node in self._operands]
        gates = [node for node in cone if self._gates.operands[node]]
        places = {node: place for place, node in enumerate([TRUE, *variables, *gates], 1)}

        def renumbered(literals: Iterable[int]) -> tuple[int, ...]:
            return tuple([places[one] if one > 0 else -places[-one] for one in literals])

        operands = [self._operands[node] for node in variables]
        rows = [renumbered(self._gates.operands[node] or ()) for node in gates]
        return Rule(operands, rows, *renumbered([result]))

    def _variable(self, operand: Operand) -> int:
        if (key := (type(operand), operand)) not in self._variables:
            self._variables[key] = self._gates.variable()
            self._operands[self._variables[key]] = operand
        return self._variables[key]

    def _state_among(self, regime: int, step: int, states: frozenset[int], effort: Effort) -> int:
        """Before a step, in a frame of the regime."""
        possible = self._regimes[regime].states[step]
        states &= possible
        if not states or min(possible) in states:
            return -self._state_among(regime, step, frozenset(possible - states), effort) if states else FALSE
        if (key := (regime, step, states)) not in self._among:
            self._among[key] = (
                self._in_step(regime, step - 1, states, effort) if step else self._entered(regime, states)
            )
        return self._among[key]

    def _entered(self, regime: int, states: frozenset[int]) -> int:
        own = self._regimes[regime]
        is_one_frame = own.first is not None and own.stop == own.first + 1
        earlier = [regime - 1] if is_one_frame else [regime - 1, regime]
        facts = [EndsIn(one, states & self._regimes[one].states[-1]) for one in earlier]
        return self._gates.any_of(self._variable(fact) for fact in facts if fact.states)

    def _in_step(self, regime: int, step: int, wanted: int | frozenset[int], effort: Effort) -> int:
        """Whether a step has one of some tokens, or ends in one of some states."""
        known: dict[Fork, int] = {}

        def of_fork(fork: Fork) -> int:
            if not (fork.may & wanted if isinstance(wanted, int) else fork.ends & wanted):
                return FALSE
            if fork.must & wanted if isinstance(wanted, int) else fork.ends <= wanted:
                return TRUE
            if fork not in known:
                effort.spend(len(fork.options))
                tokens = wanted if isinstance(wanted, int) else 0
                results = [TRUE if one.tokens & tokens else of_fork(one.then) for one in fork.options]
                known[fork] = self._by_order(fork, results)
            return known[fork]

        def of_inputs(state: int, inputs: Inputs) -> int:
            if not inputs.optional:
                return of_fork(self._steps[step].fork(state, inputs.sure, effort))
            pulse, rest = inputs.optional[0], inputs.optional[1:]
            present = of_inputs(state, Inputs(inputs.sure | {pulse}, rest))
            absent = of_inputs(state, Inputs(inputs.sure, rest))
            return self._gates.choice(self._variable(pulse), present, absent)

        own, classes = self._regimes[regime], dict[int, set[int]]()
        for state in sorted(own.states[step]):
            classes.setdefault(of_inputs(state, own.inputs[step]), set()).add(state)
        effort.spend(len(own.states[step]))
        return self._gates.any_of(
            self._gates.all_of((result, self._state_among(regime, step, frozenset(states), effort)))
            for result, states in classes.items()
            if result != FALSE
        )

    def _by_order(self, fork: Fork, results: list[int]) -> int:
        """It names the fewer of the options, so that "before or with" is one race and not two."""
        if len(set(results)) == 1:
            return results[0]
        sign = -1 if results.count(TRUE) > results.count(FALSE) else 1
        return sign * self._gates.any_of(
            self._gates.all_of([sign * result, *map(self._variable, option.orders)])
            for option, result in zip(fork.options, results, strict=True)
        )


_rules = WeakKeyDictionary[Behaviour, Rules]()


def rules_of(behaviour: Behaviour) -> Rules:
    return _rules.get(behaviour) or _rules.setdefault(behaviour, Rules(behaviour))
