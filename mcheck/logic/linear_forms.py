"""The branching formulas that speak of single runs, such as `AG (p -> AF q)`, as linear ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Literal

from mcheck.logic.formula import (
    Connective,
    Formula,
    Not,
    Operator,
    Quantified,
    is_branching,
    operands_of,
    with_operands,
)


def linear_claim(formula: Quantified) -> Formula | None:
    """A linear formula that some run satisfies exactly if the `E` formula holds, or the `A` formula fails.

    It is None if no such formula is known.
    """
    path = _without_quantifiers(formula, formula.quantifier)
    return path if path is None or formula.quantifier == "E" else Not(path)


def _without_quantifiers(formula: Formula, quantifier: Literal["E", "A"]) -> Formula | None:
    """An inner quantifier can go where it is like the outer one, and no run is asked for two things.

    So `A` passes through `&` and `G`, and `E` through `|` and `F`. Each passes through the other connective
    too, if the other operands are settled by the ticks so far.
    """
    if not is_branching(formula):
        return formula
    operands, is_all = operands_of(formula), quantifier == "A"
    is_alone = sum(map(is_branching, operands)) == 1
    flipped = [False] * len(operands)
    match formula:
        case Not():
            flipped, passes = [True], True
        case Connective("->"):
            flipped, passes = [*(True for _ in operands[1:]), False], is_alone or not is_all
        case Connective(symbol):
            passes = symbol != "<->" and (is_alone or (symbol == "&") == is_all)
        case Quantified(own, path) if own == quantifier:
            is_like = path.operator.is_step or (path.operator is Operator.ALWAYS) == is_all
            passes = not any(map(is_branching, operands[:-1] if is_like else operands))
            formula = path
        case _:
            passes = False
    other: Literal["E", "A"] = "E" if is_all else "A"
    plain = [
        _without_quantifiers(one, other if flip else quantifier)
        for one, flip in zip(operands, flipped, strict=True)
    ]
    return with_operands(formula, tuple(filter(None, plain))) if passes and all(plain) else None


def outermost_quantifiers(formula: Formula) -> Iterator[Quantified]:
    if isinstance(formula, Quantified):
        yield formula
    else:
        for operand in operands_of(formula):
            yield from outermost_quantifiers(operand)


def deciding_quantifiers(formula: Formula, holds: Callable[[Formula], bool]) -> Iterator[Quantified]:
    """The quantified formulas, just below the Boolean operators, that give a formula its truth."""
    if isinstance(formula, Quantified):
        yield formula
    elif isinstance(formula, Not | Connective):
        operands = operands_of(formula)
        for index, operand in enumerate(operands):
            symbol = formula.operator if isinstance(formula, Connective) else "!"
            is_premise = symbol == "->" and index < len(operands) - 1
            if symbol in ("!", "<->") or (holds(operand) != is_premise) == holds(formula):
                yield from deciding_quantifiers(operand, holds)


def is_linear_throughout(formula: Formula) -> bool:
    """Whether it is linear, or each of its outermost quantifiers has a linear claim."""
    return all(linear_claim(part) is not None for part in outermost_quantifiers(formula))
