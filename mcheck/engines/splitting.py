"""Splits a claim into alternatives, each of which can be searched for alone.

`all(i in 1..64: G (y[i] -> Y x[i]))` over 64 channels fails if it fails in one of them. A search for each
channel is small, while one for all has the product of their states, or every order of their events.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from mcheck.logic.affine import Memo
from mcheck.logic.formula import (
    UNBOUNDED,
    AtRest,
    Connective,
    Constant,
    Event,
    Formula,
    InState,
    Interval,
    Not,
    Operator,
    Temporal,
    as_disjunction,
    atoms_of,
    joined,
)
from mcheck.model.circuit import Circuit

_Frame: TypeAlias = tuple[tuple[Operator, Interval], ...]
"""The operators above an alternative, outermost first."""

_EVENTUALLY: _Frame = ((Operator.EVENTUALLY, UNBOUNDED),)


def split_claim(claim: Formula, circuit: Circuit) -> list[Formula]:
    """A run satisfies the claim exactly if it satisfies one of these.

    Bare atoms of one region stay together. The first of them settles the matter, so they need no order.
    """
    alternatives: list[Formula] = []
    bare = Memo[_Frame, list[Formula]]()
    for frame, body in _alternatives(claim, True, circuit):
        if isinstance(body, Event | InState):
            bare.setdefault(frame, []).append(body)
        else:
            alternatives.append(_framed(frame, body))
    for frame, atoms in bare.items():
        alternatives += [_framed(frame, joined("|", region)) for region in _by_region(atoms, circuit)]
    return alternatives


def split_by_region(claim: Formula, circuit: Circuit) -> list[Formula]:
    """Likewise, with one for each unconnected region of the circuit."""
    ways = [_framed(frame, body) for frame, body in _alternatives(claim, True, circuit)]
    regions = _by_region(ways, circuit) if ways[1:] else []
    return [joined("|", region) for region in regions] if regions[1:] else [claim]


def _alternatives(formula: Formula, holds: bool, circuit: Circuit) -> Iterator[tuple[_Frame, Formula]]:
    """Those of the formula or, unless `holds`, of its negation. Both `F` and `G F` distribute over them."""
    some, every = (Operator.EVENTUALLY, Operator.ALWAYS) if holds else (Operator.ALWAYS, Operator.EVENTUALLY)
    match formula:
        case Not(operand):
            yield from _alternatives(operand, not holds, circuit)
        case Connective("->") if holds:
            yield from _alternatives(as_disjunction(formula), holds, circuit)
        case Connective(symbol, operands) if symbol == ("|" if holds else "&"):
            for operand in operands:
                yield from _alternatives(operand, holds, circuit)
        case Temporal(operator, (operand,), bound) if operator is some:
            for frame, body in _alternatives(operand, holds, circuit):
                yield ((Operator.EVENTUALLY, bound), *frame), body
        case Temporal(outer, (Temporal(inner, (operand,), (0, None)),), (0, None)) if (outer, inner) == (
            every,
            some,
        ):
            for frame, body in _alternatives(operand, holds, circuit):
                yield ((Operator.ALWAYS, UNBOUNDED), *_EVENTUALLY, *frame), body
        case Temporal(Operator.UNTIL, (Constant(True), goal), bound) if holds:
            yield from _alternatives(Temporal(Operator.EVENTUALLY, (goal,), bound), holds, circuit)
        case InState(_, state, is_any=True) if holds:
            for leaf in circuit.leaves_tested(formula):
                yield (), InState(circuit.leaves.names[leaf], state)
        case AtRest("") if not holds and (parts := _unconnected_parts(circuit)):
            yield from (((), Not(part)) for part in parts)
        case _:
            yield (), formula if holds else Not(formula)


def _unconnected_parts(circuit: Circuit) -> list[Formula]:
    """That each of the model's own parts is at rest, if no wire runs between any two of them."""
    parts: list[Formula] = [AtRest(name) for name in circuit.hierarchy.outermost_parts()]
    return parts if len(_by_region(parts, circuit)) == len(parts) else []


def _framed(frame: _Frame, body: Formula) -> Formula:
    for operator, bound in reversed(frame):
        body = Temporal(operator, (body,), bound)
    return body


def _by_region(formulas: Sequence[Formula], circuit: Circuit) -> list[list[Formula]]:
    """Formulas are in one region if some machine can influence both."""
    leaders = list(range(len(formulas)))

    def leader(place: int) -> int:
        while leaders[place] != place:
            leaders[place] = leaders[leaders[place]]
            place = leaders[place]
        return place

    claimed: dict[int, int] = {}
    for place, formula in enumerate(formulas):
        pending = list(_leaves_named(formula, circuit))
        while pending:
            leaf = pending.pop()
            if leaf in claimed:
                leaders[leader(claimed[leaf])] = leader(place)
                continue
            claimed[leaf] = place
            pending += _emitters(circuit.leaves.heard_by(leaf), circuit)
    regions: dict[int, list[Formula]] = {}
    for place, formula in enumerate(formulas):
        regions.setdefault(leader(place), []).append(formula)
    return list(regions.values())


def _leaves_named(formula: Formula, circuit: Circuit) -> Iterator[int]:
    for atom in atoms_of(formula):
        if isinstance(atom, Event):
            yield from _emitters(circuit.signals(atom.name), circuit)
        else:
            yield from circuit.leaves_tested(atom)


def _emitters(signals: Sequence[int], circuit: Circuit) -> list[int]:
    return [circuit.leaves.owners[signal] for signal in signals if signal >= len(circuit.inputs)]
