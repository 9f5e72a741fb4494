"""The labels of transitions, read and printed in the paper's notation, as in `(a+e)·¬c:d`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.logic.boolean import ALWAYS, NEVER, BooleanFunction, Cube

_TOKEN = re.compile(r'"[^"]+"|\w+\'*|\S')
_NAME = re.compile(r'"([^"]+)"|(\w+\'*)')
_CONSTANTS = {"1": ALWAYS, "true": ALWAYS, "0": NEVER, "false": NEVER}
_MOST_VARIABLES = 20
"""A truth table doubles with each."""


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Label:
    """A Boolean function of the inputs, and the outputs that occur. Equal functions make equal labels.

    `Label("a & !c : d, f")` and `Label("a·¬c:f,d")` are the same. An unusual name goes in double quotes.

    Args:
        text: The guard, and after a colon any outputs.
        outputs: More outputs.

    >>> mcheck.Label("a & !c : b").matches({"a"})
    True
    """

    guard: BooleanFunction
    outputs: frozenset[str]

    def __init__(self, text: str | BooleanFunction, outputs: Iterable[str] = ()) -> None:
        guard, listed = _LabelReader(text).label() if isinstance(text, str) else (text, [])
        object.__setattr__(self, "guard", guard)
        object.__setattr__(self, "outputs", frozenset([*listed, *outputs]))

    def matches(self, inputs: Collection[str]) -> bool:
        """Whether the transition is taken when exactly these inputs occur."""
        return self.guard.holds({inputs} if isinstance(inputs, str) else inputs)

    def __str__(self) -> str:
        guard, outputs = _short_form(self.guard), ",".join(sorted(self.outputs))
        if not outputs:
            return guard
        return outputs if self.guard == ALWAYS else f"{guard}:{outputs}"

    def __repr__(self) -> str:
        # Without the interface, only the colon tells a lone output from a lone input.
        colon = ":" if self.outputs and self.guard == ALWAYS else ""
        return f"Label({colon + str(self)!r})"


@lru_cache(maxsize=4096)
def _short_form(function: BooleanFunction) -> str:
    """A sum of products with its common factors taken out or, where that is shorter, a product of sums."""
    if not function.variables:
        return str(function.table)
    sums = [[_literal(name, not value) for name, value in cube] for cube in (~function).cubes()]
    product = "·".join(one[0] if len(one) == 1 else f"({'+'.join(one)})" for one in sums)
    return min(_factored(function.cubes()), product, key=len)


def _factored(cubes: Sequence[Cube]) -> str:
    common = [literal for literal in cubes[0] if all(literal in cube for cube in cubes)]
    rest = "+".join(_product(literal for literal in cube if literal not in common) for cube in cubes)
    return f"({rest})·{_product(common)}" if common and rest else rest or _product(common)


def _product(literals: Iterable[tuple[str, bool]]) -> str:
    return "·".join(_literal(name, value) for name, value in literals)


def _literal(name: str, value: bool) -> str:
    return name if value else f"¬{name}"


class _LabelReader:
    """Takes the paper's `·`, `+` and `¬`, which a spec's guards do not, as well as `&`, `|` and `!`."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = _TOKEN.findall(text)[::-1]
        self._variables: set[str] = set()

    def label(self) -> tuple[BooleanFunction, list[str]]:
        lacks_guard = self._tokens[-1:] == [":"] or self._tokens[-2:-1] == [","]
        guard, outputs = ALWAYS if lacks_guard else self._sum(0), []
        if self._takes(":") or lacks_guard:
            outputs.append(self._name())
            while self._takes(","):
                outputs.append(self._name())
        if self._tokens:
            self._expected("an operator or the end")
        return guard, outputs

    def _sum(self, depth: int) -> BooleanFunction:
        function = self._product(depth)
        while self._takes("+", "|"):
            function |= self._product(depth)
        return function

    def _product(self, depth: int) -> BooleanFunction:
        function = self._factor(depth)
        while self._takes("·", "&"):
            function &= self._factor(depth)
        return function

    def _factor(self, depth: int) -> BooleanFunction:
        if depth > limits.NESTING:
            self._refuse(f"it is nested more than {limits.NESTING} deep")
        if self._takes("¬", "!"):
            return ~self._factor(depth + 1)
        if self._takes("("):
            function = self._sum(depth + 1)
            return function if self._takes(")") else self._expected("`)`")
        if self._tokens and self._tokens[-1] in _CONSTANTS:
            return _CONSTANTS[self._tokens.pop()]
        self._variables.add(name := self._name())
        if len(self._variables) > _MOST_VARIABLES:
            self._refuse(f"it depends on more than {_MOST_VARIABLES} events")
        return BooleanFunction.variable(name)

    def _name(self) -> str:
        found = _NAME.fullmatch(self._tokens[-1]) if self._tokens else None
        if found is None:
            self._expected("an event")
        self._tokens.pop()
        return found[1] or found[2]

    def _takes(self, *symbols: str) -> bool:
        return bool(self._tokens and self._tokens[-1] in symbols and self._tokens.pop())

    def _expected(self, wanted: str) -> NoReturn:
        self._refuse(f"expected {wanted}, but found {f'`{self._tokens[-1]}`' if self._tokens else 'the end'}")

    def _refuse(self, reason: str) -> NoReturn:
        raise SpecError.at(
            None, f"cannot read the label `{self._text}`: {reason}", "write it like `a & !c : b`"
        )
