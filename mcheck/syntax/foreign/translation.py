"""Tokens to an mcheck formula, under one tool's way of grouping them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from mcheck.syntax.foreign.notations import Grouping
from mcheck.syntax.foreign.scanning import Token

_AND, _OR, _IMPLIES = "{p} & {q}", "{p} | {q}", "{p} -> {q}"
_LOOKS_AHEAD = re.compile("[XFGURW]")
_ALWAYS = re.compile(r"\bA?G[ \[]")
_SIGN_AFTER_FIRST = re.compile(r"\{p\} (->|<->|&|\|)")
_TIGHTEST = 100
_LONGEST_TEXT = 2000
"""Some templates repeat an operand, so nesting them doubles the text at each level."""


class NoTranslationError(Exception):
    """No formula is sure to mean the same. The message is advice."""


class Translation(NamedTuple):
    text: str
    operator: str = ""
    """The template of its outermost infix operator. Empty if it needs no brackets anywhere."""
    is_instant: bool = True
    """Whether it looks at no later tick."""
    steps: tuple[tuple[str, Translation], ...] = ()
    """In a SystemVerilog sequence, each condition, after the delay since the one before."""


_TRUE = Translation("true")


def translate(tokens: Sequence[Token], grouping: Grouping) -> Translation:
    return _Translator(tokens, grouping).whole()


def applied(template: str, first: Translation, second: Translation = _TRUE, bound: str = "") -> Translation:
    """Brackets are left out only where no tool would need them."""
    operator = template if template.startswith(("{p} ", "{q} ")) else ""

    def operand(term: Translation, name: str) -> str:
        if (
            name == "{p}"
            and (sign := _SIGN_AFTER_FIRST.search(template))
            and _seems_wider(first, sign[1], second)
        ):
            return f"({term.text})"
        has_always = _ALWAYS.search(f"{first.text} {second.text}")
        is_chain = term.operator == template and template in (_AND, _OR) and not has_always
        is_side = term.operator in (_AND, _OR) and re.search(rf"{name} ->| -> {name}", template)
        return f"({term.text})" if term.operator and not is_chain and not is_side else term.text

    if template == "{p}":
        return first
    text = template.format(p=operand(first, "{p}"), q=operand(second, "{q}"), b=bound)
    if len(text) > _LONGEST_TEXT:
        raise NoTranslationError
    return Translation(
        text, operator, first.is_instant and second.is_instant and not _LOOKS_AHEAD.search(template)
    )


def _seems_wider(left: Translation, sign: str, right: Translation) -> bool:
    """Whether mcheck would take a leading `G` for one that was meant to cover both sides."""
    if not _ALWAYS.match(left.text):
        return False
    if sign != "->":
        return right.is_instant
    is_fairness = left.text.startswith("G F ") and re.match(r"[FG][ \[]", right.text)
    return bool(left.operator or right.operator) or not is_fairness


class _Translator:
    def __init__(self, tokens: Sequence[Token], grouping: Grouping) -> None:
        self.pending = list(reversed(tokens))
        self.levels = {role: level for level, roles in enumerate(grouping) for role in roles.split()}
        self.in_path = False

    def whole(self) -> Translation:
        if self.pending[-1].position == "head":
            return applied(self.pending.pop().template, self._climb(0))
        return self._climb(0)

    def _level(self, token: Token) -> int:
        if token.role == "until" and self.in_path:
            return 0
        if token.position == "prefix":
            return self.levels.get(token.role, _TIGHTEST)
        return self.levels[token.role] + 1

    def _climb(self, least: int) -> Translation:
        term, previous = self._operand(), None
        while self.pending and (token := self.pending[-1]).position == "infix":
            if (level := self._level(token)) < least:
                break
            is_tied = previous and self._level(previous) == level and not _groups_left(previous, token)
            if is_tied and self.levels.get("left-to-right") != level - 1:
                raise NoTranslationError(f"bracket the operands of `{token.span.text}`")
            self.pending.pop()
            groups_right = token.role == "then"
            term, previous = _infix(token, term, self._climb(level + (not groups_right))), token
        return term

    def _operand(self) -> Translation:
        token = self.pending.pop()
        if token.position == "atom":
            return Translation(token.template.format())
        if token.position == "open":
            return self._bracketed(token.template)
        if token.role == "delay":
            return _sequence(_TRUE, token.bound, self._climb(self._level(token) + 2))
        return applied(token.template, self._climb(self._level(token) + 1), bound=token.bound)

    def _bracketed(self, opener: str) -> Translation:
        # In `E[a & b U c]`, as every tool but mcheck reads it, the `U` binds loosest.
        outer, self.in_path = self.in_path, opener in ("E(", "A(")
        inner = self._climb(0)
        self.in_path = outer
        self.pending.pop()
        if opener == "(":
            return inner
        return Translation(f"{opener}{inner.text})", "", inner.is_instant)


def _groups_left(first: Token, second: Token) -> bool:
    """Whether every tool would group `p first q second r` to the left, or it makes no difference."""
    if first.template == _OR and second.role == "imply":
        return True
    return first.template == second.template and (first.template in (_AND, _OR) or first.role == "delay")


def _infix(token: Token, left: Translation, right: Translation) -> Translation:
    if token.role == "delay":
        return _sequence(left, token.bound, right)
    if token.role != "then":
        return applied(token.template, left, right, token.bound)
    # An implication starts where its sequence ends, wherever that may be.
    *earlier, (delay, last) = _steps(left)
    whole = applied(token.template, last, right)
    for before, condition in reversed(earlier):
        whole = _delayed("G", delay, whole)
        whole, delay = whole if condition == _TRUE else applied(_IMPLIES, condition, whole), before
    return whole


def _sequence(left: Translation, delay: str, right: Translation) -> Translation:
    (_, first), *rest = _steps(right)
    steps = (*_steps(left), (delay, first), *rest)
    *earlier, (delay, whole) = steps
    for before, condition in reversed(earlier):
        whole = _delayed("F", delay, whole)
        whole, delay = whole if condition == _TRUE else applied(_AND, condition, whole), before
    return whole._replace(steps=steps)


def _steps(term: Translation) -> tuple[tuple[str, Translation], ...]:
    if not (term.steps or term.is_instant):
        raise NoTranslationError(
            f"mcheck cannot go on from the end of `{term.text}`; nest the rest within it"
        )
    return term.steps or (("", term),)


def _delayed(over_a_range: str, bound: str, term: Translation) -> Translation:
    return applied((over_a_range if ".." in bound else "X") + "{b} {p}", term, bound=bound)


def can_group(grouping: Grouping, tokens: Sequence[Token]) -> bool:
    roles = {role for level in grouping for role in level.split()}
    return all(token.role in roles for token in tokens if token.position == "infix")
