"""Formulas with their measurements, which are held against the limits as operators are put on top."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mcheck import limits
from mcheck.diagnostics import Span
from mcheck.logic import formula as logic
from mcheck.logic.formula import Formula
from mcheck.model.builders.problems import Problems

CONNECTIVES: tuple[Literal["&", "|", "->", "<->"], ...] = ("&", "|", "->", "<->")


class Resolved(NamedTuple):
    """A formula, with its measurements and the places that the rules on formulas point at."""

    formula: Formula
    size: int = 1
    height: int = 1
    future: Span | None = None
    """The first linear future operator."""
    branching: Span | None = None
    """The first path quantifier."""
    unquantified: Span | None = None
    """The first operand of the outermost Boolean operators that stands under no quantifier."""


class Joiner:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems

    def _connected(
        self, symbol: str, operands: list[Resolved], span: Span, is_over: bool = False
    ) -> Resolved:
        if len(operands) < 2:
            return operands[0] if operands else Resolved(logic.Constant(symbol == "&"))
        connective = next(known for known in CONNECTIVES if known == symbol)
        return self._joined(
            logic.Connective(connective, tuple([one.formula for one in operands]), is_over), operands, span
        )

    def _joined(self, formula: Formula, operands: Sequence[Resolved], span: Span) -> Resolved:
        size, height, future, branching, unquantified = 1, 0, None, None, None
        for operand in operands:
            size, height = size + operand.size, max(height, operand.height)
            future, branching = future or operand.future, branching or operand.branching
            unquantified = unquantified or operand.unquantified
        self._check_limits(size, height, span)
        return Resolved(formula, size, height + 1, future, branching, unquantified)

    def _check_limits(self, size: int, depth: int, span: Span) -> None:
        if depth > limits.FORMULA_DEPTH:
            self.problems.abort(span, f"operators are nested deeper than the limit of {limits.FORMULA_DEPTH}")
        if size > limits.FORMULA_SIZE:
            message = f"written out, this formula is larger than the limit of {limits.FORMULA_SIZE:,} terms"
            self.problems.abort(span, message)
