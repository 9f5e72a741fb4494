"""Holds a translation to the rules on formulas that can be told without a model.

Another tool may allow what mcheck does not, and a hint must not lead to a second error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mcheck.syntax import tree
from mcheck.syntax.expressions import RELATIONS
from mcheck.syntax.foreign.translation import NoTranslationError

IsNumber = Callable[[str], bool]


class _Reach(NamedTuple):
    linear: bool = False
    branching: bool = False
    unquantified: bool = False
    """Whether it speaks of a run outside any quantifier."""


def check_fit(formula: tree.Expression, keyword: str, is_number: IsNumber) -> None:
    """Raises NoTranslationError if the formula would be refused after this keyword."""
    reach = _reach(formula, is_number)
    if reach.branching and reach.linear:
        raise NoTranslationError("linear and branching operators do not mix in one property")
    if reach.branching and keyword == "assume":
        raise NoTranslationError("an assumption must be linear")
    if reach.branching and reach.unquantified and keyword != "let":
        raise NoTranslationError("all of a branching property must stand under a quantifier, such as `AG`")
    operators = (node for node in tree.nodes_in(formula) if isinstance(node, tree.OperatorToken))
    if keyword == "cover" and any(operator.symbol == "->" for operator in operators):
        raise NoTranslationError("an implication is met where its trigger is absent, so cover both with `&`")


def speaks_of_first_tick(formula: tree.Expression, is_number: IsNumber) -> bool:
    """Whether the formula, or the trigger of an outermost `->`, looks at tick 0 and no further."""
    return any(_reach(one, is_number) == _Reach(unquantified=True) for one in (formula, *_triggers(formula)))


def _triggers(formula: tree.Expression) -> Iterator[tree.Expression]:
    match tree.unwrapped(formula):
        case tree.Chain(symbol="->", operands=(*triggers, last)):
            yield from (*triggers, *_triggers(last))
        case tree.Chain(symbol="&", operands=operands):
            yield from (trigger for operand in operands for trigger in _triggers(operand))


def _reach(formula: tree.Expression, is_number: IsNumber) -> _Reach:
    def joined(operands: Iterable[tree.Expression]) -> _Reach:
        return _Reach(*map(any, zip(*[_reach(one, is_number) for one in operands], strict=True)))

    match formula:
        case tree.Parenthesised(inner=inner) | tree.Over(body=inner):
            return _reach(inner, is_number)
        case tree.Path():
            return _Reach(unquantified=formula.bare_name not in ("true", "false"))
        case tree.Is() | tree.AnyPart() | tree.Call(function="at_rest"):
            return _Reach(unquantified=True)
        case tree.Call(function="E" | "A", arguments=(path,)):
            match tree.unwrapped(path):
                case tree.Chain(operators=(operator,), operands=operands) if operator.symbol == "U":
                    return _under(operator._replace(symbol="EU"), joined(operands))
                case tree.Prefixed(operator=operator, operand=inner) if operator.symbol in ("X", "F", "G"):
                    return _under(operator._replace(symbol=f"E{operator.symbol}"), joined([inner]))
            raise NoTranslationError("a quantifier takes one `X`, `F`, `G` or `U`")
        case tree.Prefixed(operator=operator, operand=inner) if operator.symbol != "-":
            return _under(operator, joined([inner]))
        case tree.Chain(symbol=symbol) if symbol in RELATIONS:
            return _Reach(unquantified=_counts(formula, is_number))
        case tree.Chain(operators=(operator, *_)) if operator.symbol in ("&", "|", "->", "<->", *"URWS"):
            return _under(operator, joined(formula.operands))
    raise NoTranslationError("a number is not a formula")


def _under(operator: tree.OperatorToken, operands: _Reach) -> _Reach:
    letter, bound = operator.symbol[-1], operator.bound
    is_range = isinstance(bound, tree.Chain) and bound.symbol == ".."
    if (letter == "W" and bound) or (letter in "XY" and is_range):
        raise NoTranslationError(f"`{letter}` takes {'no bound' if letter == 'W' else 'one number'}")
    if not letter.isalpha():
        return operands
    if letter in "YOHS":
        if operands.linear or operands.branching:
            raise NoTranslationError("an operator about the past cannot take one that looks ahead")
        return _Reach(unquantified=True)
    if operator.symbol[1:]:
        return _Reach(operands.linear, branching=True)
    return _Reach(True, operands.branching, unquantified=True)


def _counts(side: tree.Expression, is_number: IsNumber) -> bool:
    """Whether a comparison, or a side of it, has a `count` or a `sum`. All else in it must be a number."""
    match side:
        case tree.Call(function="count" | "sum"):
            return True
        case tree.Parenthesised(inner=inner):
            return _counts(inner, is_number)
        case tree.Chain(operands=operands) | tree.Call(arguments=operands):
            return sum(_counts(one, is_number) for one in operands) > 0
        case tree.Number() | tree.Amount():
            return False
        case tree.Path(bare_name=str(name)) if is_number(name):
            return False
    raise NoTranslationError("an event is not a number, so compare events with `<->` or `sum(…)`")
