"""Boolean functions of named events, kept as truth tables so that equal functions compare equal.

The short form is the irredundant sum of products of Minato, "Fast generation of prime-irredundant covers
from binary decision diagrams" (1993), worked on truth tables.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import TypeAlias

Cube: TypeAlias = tuple[tuple[str, bool], ...]
"""A product: each variable in it, with the value that it must have."""


@dataclass(frozen=True, slots=True)
class BooleanFunction:
    """Bit k of `table` is the value where exactly the variables at the set bits of k are true.

    `variables` are sorted, and each of them matters.
    """

    variables: tuple[str, ...]
    table: int

    @staticmethod
    def constant(value: bool) -> BooleanFunction:
        return ALWAYS if value else NEVER

    @staticmethod
    def variable(name: str) -> BooleanFunction:
        return BooleanFunction((name,), 0b10)

    @staticmethod
    def from_table(variables: Sequence[str], table: int) -> BooleanFunction:
        """The function with this truth table, over distinct variables in any order. Not all need matter."""
        ordered = tuple(sorted(variables))
        if ordered != tuple(variables):
            rows = [0]
            for name in ordered:
                bit = 1 << variables.index(name)
                rows += [row | bit for row in rows]
            values = _digits(table, len(ordered))[::-1]
            table = int("".join([values[row] for row in reversed(rows)]), 2)
        return _on_its_support(ordered, table)

    @staticmethod
    def counting(names: Iterable[str], accepts: Callable[[int], bool]) -> BooleanFunction:
        """True where `accepts` takes the number of `names` that are true."""
        listed = list(names)
        variables = tuple(sorted(set(listed)))
        with_sum = {0: _everywhere(len(variables))}
        for place, name in enumerate(variables):
            column, weight = _column(place, len(variables)), listed.count(name)
            earlier, with_sum = with_sum, {total: rows & ~column for total, rows in with_sum.items()}
            for total, rows in earlier.items():
                with_sum[total + weight] = with_sum.get(total + weight, 0) | rows & column
        table = sum(rows for total, rows in with_sum.items() if accepts(total))
        return _on_its_support(variables, table)

    def holds(self, events: Container[str]) -> bool:
        row = sum(1 << place for place, name in enumerate(self.variables) if name in events)
        return bool(self.table >> row & 1)

    def can_hold_without(self, events: Container[str]) -> bool:
        absent = (~BooleanFunction.variable(name) for name in self.variables if name in events)
        return bool(reduce(BooleanFunction.__and__, absent, self).table)

    def __invert__(self) -> BooleanFunction:
        return BooleanFunction(self.variables, self.table ^ _everywhere(len(self.variables)))

    def __and__(self, other: BooleanFunction) -> BooleanFunction:
        return _conjunction(self, other)

    def __or__(self, other: BooleanFunction) -> BooleanFunction:
        return ~_conjunction(~self, ~other)

    def renamed(self, rename: Callable[[str], str]) -> BooleanFunction:
        return BooleanFunction.from_table([rename(name) for name in self.variables], self.table)

    def witness(self) -> tuple[str, ...] | None:
        """A smallest set of true variables for which the function holds, or None if it never does."""
        values = _digits(self.table, len(self.variables))[::-1]
        row = min((row for row, value in enumerate(values) if value == "1"), key=int.bit_count, default=None)
        if row is None:
            return None
        return tuple(name for place, name in enumerate(self.variables) if row >> place & 1)

    def cubes(self) -> tuple[Cube, ...]:
        """Products whose sum is the function. None of them, and no variable in one, can be left out."""
        cubes, _ = _cover(self.table, self.table, self.variables)
        return tuple(sorted(cubes, key=lambda cube: [(name, not value) for name, value in cube]))

    def __str__(self) -> str:
        products = (
            " & ".join(name if value else f"!{name}" for name, value in cube) or "true"
            for cube in self.cubes()
        )
        return " | ".join(products) or "false"


ALWAYS = BooleanFunction((), 1)
NEVER = BooleanFunction((), 0)


def _everywhere(width: int) -> int:
    return (1 << (1 << width)) - 1


def _digits(table: int, width: int) -> str:
    return format(table, f"0{1 << width}b")


@cache
def _column(place: int, width: int) -> int:
    """The table of one variable among `width`."""
    run = 1 << place
    return int(("1" * run + "0" * run) * (1 << (width - place - 1)), 2)


def _widened(function: BooleanFunction, variables: tuple[str, ...]) -> int:
    """The table over a sorted superset of the function's variables."""
    if function.variables == variables:
        return function.table
    digits = _digits(function.table, len(function.variables))
    for place, name in enumerate(variables):
        if name not in function.variables:
            run = 1 << place
            digits = "".join([digits[at : at + run] * 2 for at in range(0, len(digits), run)])
    return int(digits, 2)


def _on_its_support(variables: tuple[str, ...], table: int) -> BooleanFunction:
    for place in reversed(range(len(variables))):
        column, run = _column(place, len(variables)), 1 << place
        if (table & column) >> run == table & ~column:
            digits = _digits(table, len(variables))
            table = int("".join([digits[at : at + run] for at in range(0, len(digits), 2 * run)]), 2)
            variables = variables[:place] + variables[place + 1 :]
    return BooleanFunction(variables, table)


@lru_cache(maxsize=1024)
def _conjunction(left: BooleanFunction, right: BooleanFunction) -> BooleanFunction:
    variables = tuple(sorted({*left.variables, *right.variables}))
    return _on_its_support(variables, _widened(left, variables) & _widened(right, variables))


def _cover(lower: int, upper: int, variables: tuple[str, ...]) -> tuple[list[Cube], int]:
    """Cubes that cover all of `lower` and stay within `upper`, and the table of their sum."""
    if not lower:
        return [], 0
    if upper == _everywhere(len(variables)):
        return [()], upper
    rest, name = variables[:-1], variables[-1]
    half, mask = 1 << len(rest), _everywhere(len(rest))
    lower_off, lower_on, upper_off, upper_on = lower & mask, lower >> half, upper & mask, upper >> half
    off, covered_off = _cover(lower_off & ~upper_on, upper_off, rest)
    on, covered_on = _cover(lower_on & ~upper_off, upper_on, rest)
    either, covered = _cover(lower_off & ~covered_off | lower_on & ~covered_on, upper_off & upper_on, rest)
    cubes = [(*cube, (name, False)) for cube in off] + [(*cube, (name, True)) for cube in on] + either
    return cubes, covered_off | covered | (covered_on | covered) << half
