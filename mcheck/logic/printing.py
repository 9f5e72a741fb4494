"""Formulas as `.q` text, with no more parentheses than it takes to read the same formula back."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import assert_never

from mcheck.logic.formula import (
    AtRest,
    BooleanOperator,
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
)

_UNTIL, _PREFIX = 5, 6
_MEANINGFUL_WORDS = re.compile(
    "|".join(operator.value for operator in Operator)
    + "|[EA][XFG]?|not|and|or|implies|next|eventually|always|until|previously|once|historically"
    "|since|true|false|inf|at_rest|self|is|in|after|expect"
)
_PLAIN_NAME = re.compile(r"[^\W\d]\w*'*")
_INDICES = re.compile(r"(?<=.)\[-?[0-9]+(?:, -?[0-9]+)*\]$")


def format_formula(formula: Formula, time: Callable[[int], str] = str) -> str:
    """`time` writes the ticks of a bound."""
    return _format(formula, 0, time)


def format_any_part(parts: Sequence[str], state: str) -> str:
    """The whole model is the empty name."""
    phrases = [
        f"any part {f'of {format_name(part)} ' if part else ''}is {_segment(state, False)}" for part in parts
    ]
    return f"({' | '.join(phrases)})" if phrases[1:] else phrases[0]


def _format(formula: Formula, least_strength: int, time: Callable[[int], str]) -> str:
    strength = _PREFIX
    match formula:
        case Constant(value):
            text = "true" if value else "false"
        case Event(name):
            text = format_name(name)
        case InState(part, state, is_any=True):
            text = format_any_part([part], state)
        case InState(part, state):
            text = f"{format_name(part) if part else 'self'} is {_segment(state, first=False)}"
        case AtRest(part):
            text = f"at_rest({format_name(part)})" if part else "at_rest"
        case Count(counted, reset, modulus, relation, value):
            after = "" if reset is None else f" after {_format(reset, 0, time)}"
            remainder = "" if modulus is None else f" % {modulus}"
            text = f"count({_format(counted, 0, time)}{after}){remainder} {relation} {value}"
        case Not(operand):
            inner = _format(operand, _PREFIX, time)
            # `!count(p) > 1` would read back the same, but a person might take it for `(!count(p)) > 1`.
            is_phrase = isinstance(operand, Count | InState) or getattr(operand, "shorthand", None)
            text = f"!({inner})" if is_phrase else f"!{inner}"
        case Connective(shorthand=str(shorthand)):
            text = shorthand
        case Connective(operator, operands):
            strength = _strength(operator)
            text = f" {operator} ".join([_format(operand, strength + 1, time) for operand in operands])
        case Temporal(operands=(operand,)):
            text = f"{_operator(formula, time)} {_format(operand, _PREFIX, time)}"
        case Temporal(operands=operands):
            strength = _UNTIL
            left, right = _format(operands[0], _PREFIX, time), _format(operands[1], _UNTIL, time)
            text = f"{left} {_operator(formula, time)} {right}"
        case Quantified(quantifier, path) if path.operator.is_binary:
            left, right = (_format(operand, _PREFIX, time) for operand in path.operands)
            text = f"{quantifier}({left} {_operator(path, time)} {right})"
        case Quantified(quantifier, path):
            text = quantifier + _format(path, 0, time)
        case _:
            assert_never(formula)
    return text if strength >= least_strength else f"({text})"


def _strength(connective: BooleanOperator) -> int:
    match connective:
        case "<->":
            return 1
        case "->":
            return 2
        case "|":
            return 3
        case "&":
            return 4
    assert_never(connective)


def _operator(formula: Temporal, time: Callable[[int], str]) -> str:
    letter, (low, high) = formula.operator.value, formula.bound
    if formula.bound == formula.operator.default_bound:
        return letter
    if low == high:
        return f"{letter}[{time(low)}]"
    return f"{letter}[{time(low)}..{'inf' if high is None else time(high)}]"


def format_name(name: str) -> str:
    """A dotted name as a spec writes it."""
    return ".".join(_segment(segment, first=place == 0) for place, segment in enumerate(name.split(".")))


def _segment(segment: str, first: bool) -> str:
    indices = _INDICES.search(segment)
    name = segment[: indices.start()] if indices else segment
    if _PLAIN_NAME.fullmatch(name) and not (first and _MEANINGFUL_WORDS.fullmatch(name)):
        return segment
    return f'"{name}"{segment[len(name) :]}'
