"""Spells out `any part is …` and `sum(…)` as plain formulas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import groupby
from typing import TypeVar

from mcheck.logic.formula import FALSE, Connective, Formula, InState
from mcheck.logic.printing import format_any_part
from mcheck.model.builders.models.paths import find_part, paths_of
from mcheck.model.builders.values.evaluation import Scope, name_of
from mcheck.model.circuit import Circuit
from mcheck.syntax import tree

_Term = TypeVar("_Term")


def any_part(test: tree.AnyPart, circuit: Circuit, scope: Scope) -> Formula:
    problems, state = scope.module.problems, name_of(test.state, scope)
    written = paths_of(test.within, scope) if test.within else [()]
    # A quotation may hold a whole path.
    paths = [[one._replace(text=text) for one in path for text in one.text.split(".")] for path in written]
    parts = [find_part(circuit.model, path, problems)[0] for path in paths]
    atoms = []
    for part in parts:
        anywhere = InState(part, state, is_any=True)
        if leaves := circuit.leaves_tested(anywhere):
            atoms.append(anywhere if len(leaves) > 1 else InState(circuit.leaves.names[leaves[0]], state))
    if atoms:
        return Connective("|", tuple(atoms), True, format_any_part(parts, state)) if atoms[1:] else atoms[0]
    machines = dict.fromkeys(
        circuit.leaves.machine_of(one) for part in parts for one in circuit.leaves_in(part)
    )
    known = {one.name: None for machine in machines for one in machine.declared or machine.states}
    if state in known:
        return FALSE  # It was dropped as unreachable.
    whole = test.within.span.text if test.within else circuit.name
    raise problems.unknown(test.state.span, state, f"no part of `{whole}` has a state `{state}`", known)


def sum_test(
    terms: Sequence[_Term],
    negations: Sequence[_Term],
    accepts: Callable[[int], bool],
    connect: Callable[[str, list[_Term]], _Term],
) -> _Term:
    """That the number of true terms is an accepted one. `connect` makes a chain of `&` or of `|`."""
    count, alternatives = len(terms), []
    for is_accepted, run in groupby(range(count + 1), accepts):
        if is_accepted:
            totals = list(run)
            needed = ((terms, totals[0]), (negations, count - totals[-1]))
            alternatives.append(connect("&", [_at_least(*one, connect) for one in needed if one[1]]))
    return connect("|", alternatives)


def _at_least(terms: Sequence[_Term], least: int, connect: Callable[[str, list[_Term]], _Term]) -> _Term:
    """By halves, which keeps `sum(x[1..n]) >= 2` near n log n terms, where listing the pairs takes n²."""

    @cache
    def among(start: int, stop: int, needed: int) -> _Term:
        if needed in (1, stop - start):
            return connect("|" if needed == 1 else "&", list(terms[start:stop]))
        middle = (start + stop) // 2
        ways = []
        for first in range(max(0, needed - (stop - middle)), min(needed, middle - start) + 1):
            halves = ((start, middle, first), (middle, stop, needed - first))
            ways.append(connect("&", [among(*half) for half in halves if half[2]]))
        return connect("|", ways)

    return among(0, len(terms), least)
