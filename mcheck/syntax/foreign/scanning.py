"""Cuts a formula that may mix several tools' notation into tokens.

It reads the text itself and not the skeleton, because `##` is not a comment here. Whether a word is an
operator depends on whether an operand is due, so an event may be called `V` or `xor`.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from mcheck.diagnostics import Source, Span
from mcheck.syntax.foreign.notations import MTL, NUSMV, PRISM, SPELLINGS, SPOT, SVA, Position, Spelling

_MOST_TOKENS = 400
_BRACKETED = r"\((?:[^()#]++|\((?:[^()#]++|\([^()#]*+\))*+\))*+\)"
_SEGMENT = r"""(?:\w++'*+|"[^"\n]*+")(?:\[[^\[\]*=>#]++\])?+"""
_TERM = rf"(?:(?:count|at_rest|sum)\s*{_BRACKETED}|{_SEGMENT}(?:\.{_SEGMENT})*+)"
_ARITHMETIC = r"(?:[=!<>]=(?!>)|<(?![>=-])|[>≤≥≠+*%]|/(?![\\/*])|-(?![->])|\.\.|(?:is|in)\s)"
_ATOM = re.compile(rf"{_TERM}(?: *+{_ARITHMETIC} *+(?:{_TERM}|{_BRACKETED}))*+")
_OPENER = re.compile(r"(?:([EA])\s*)?\(|([EA])\s*\[|((?:any|all)\s*\([^:()]*:)")
_OPERAND_FOLLOWS = re.compile(
    r"""\s*+(?!(?:and|or|is|imply|implies|expect|[URW])\b)(?:[\w("!¬~$@□◇◊]|\[\s*\]|<>|##)"""
)
_BLANKS = re.compile(r"(?:[^\S\n]++|#(?!#).*+|//.*+)*+")
_DELAY = r"##\s*+(?:\[|[\w(]\S*+[^\S\n]++\S)"
_BLANK_LINES = re.compile(rf"(?:\s++|(?!{_DELAY})#.*+|//.*+)*+")
_NEXT_LINE_GOES_ON = re.compile(r"\s*+##[0-9\[]")
_END = re.compile(r"[\n;}]|expect\b|\Z")

_AMOUNT = rf"((?:\w++|{_BRACKETED})(?: *+[-+*/] *+(?:\w++|{_BRACKETED}))*+)"
_END_POINT = r"\s*+((?:[\w$∞+*/ -]|\.(?!\.))*+)"
_INTERVAL = re.compile(rf"\s*+([\[(]){_END_POINT}(?:(,|:|\.\.){_END_POINT})?([\])])")
_ANY_DELAY = re.compile(r"\s*+\[\s*+([*+])\s*+\]")
_RELATIVE = re.compile(rf"\s*+(<=|>=|[<>=≤≥])\s*+{_AMOUNT}")
_BARE_RANGE = re.compile(rf"\s++{_AMOUNT}\s*+\.\.\s*+{_AMOUNT}")
_BARE_AMOUNT = re.compile(rf"\s*+{_AMOUNT}")
_ENDLESS = ("", "$", "∞", "inf", "infinity")


class Token(NamedTuple):
    span: Span
    position: str
    """A spelling's position, or `open` or `close` for a bracket."""
    template: str
    role: str = ""
    notations: tuple[str, ...] = ()
    bound: str = ""
    """As mcheck writes it, with its brackets."""


class Scan(NamedTuple):
    tokens: list[Token]
    end: int
    is_whole: bool
    """Whether the tokens reach the end of the statement, with every bracket closed."""


def scan(source: Source, start: int) -> Scan:
    text, tokens, depth = source.text, list[Token](), 0
    place, wants_operand = _skip(_BLANKS, text, start), True
    if head := _spelled(source, place, "head"):
        tokens, place = [head], head.span.end
    while len(tokens) < _MOST_TOKENS:
        goes_on = wants_operand or depth or _NEXT_LINE_GOES_ON.match(text, _skip(_BLANKS, text, place))
        place = _skip(_BLANK_LINES if goes_on else _BLANKS, text, place)
        token = _operand(source, place) if wants_operand else _operator(source, place)
        if token is None or (token.position == "close" and not depth):
            break
        tokens.append(token)
        depth += {"open": 1, "close": -1}.get(token.position, 0)
        place, wants_operand = token.span.end, token.position not in ("atom", "close")
    return Scan(tokens, place, not wants_operand and not depth and bool(_END.match(text, place)))


def _skip(blanks: re.Pattern[str], text: str, place: int) -> int:
    found = blanks.match(text, place)
    return found.end() if found else place


def _operand(source: Source, place: int) -> Token | None:
    if token := _spelled(source, place, "prefix") or _spelled(source, place, "atom"):
        return token
    if found := _OPENER.match(source.text, place):
        opener = found[3] + " " if found[3] else (found[1] or found[2] or "") + "("
        return Token(Span(source, *found.span()), "open", opener)
    if found := _ATOM.match(source.text, place):
        return Token(Span(source, *found.span()), "atom", found[0].replace("{", "{{").replace("}", "}}"))
    return None


def _operator(source: Source, place: int) -> Token | None:
    if source.text.startswith((")", "]"), place):
        return Token(Span(source, place, place + 1), "close", ")")
    return _spelled(source, place, "infix")


def _spelled(source: Source, place: int, position: Position) -> Token | None:
    for spelling in SPELLINGS:
        if spelling.position == position and (
            found := re.compile(spelling.pattern).match(source.text, place)
        ):
            # Only letters that Spot glues together, as in `GF`, need spaces between them.
            groups = [" ".join(one) if spelling.notations == (SPOT,) else one for one in found.groups()]
            template = spelling.template.format(*groups, p="{p}", q="{q}", b="{b}")
            token = Token(Span(source, *found.span()), position, template, spelling.role, spelling.notations)
            bounded = _with_bound(token, spelling) if "{b}" in template else token
            is_name = position == "prefix" and not _OPERAND_FOLLOWS.match(source.text, bounded.span.end)
            if not is_name and (bounded.bound or spelling.role != "delay"):
                return bounded
    return None


def _with_bound(token: Token, spelling: Spelling) -> Token:
    source, place = token.span.source, token.span.end
    notations: tuple[str, ...] = ()
    if spelling.role == "delay" and (found := _ANY_DELAY.match(source.text, place)):
        bound = "0..inf" if found[1] == "*" else "1..inf"
    elif (found := _INTERVAL.match(source.text, place)) and (found[3] or (found[1] == "[" and found[2])):
        opener, low, separator, high, closer = (one and one.strip() for one in found.groups())
        bound = _plus(low or "0", opener == "(")
        if separator:
            bound += "..inf" if high in _ENDLESS else f"..{_plus(high, -(closer == ')'))}"
        if opener + closer != "[]" or high == "∞":
            notations = (MTL,)
        elif separator and (high in ("", "$") or not low):
            notations = (SVA, SPOT) if high == "$" else (SPOT,)
    elif spelling.role == "delay" and (found := _BARE_AMOUNT.match(source.text, place)):
        bound = found[1]
    elif found := _BARE_RANGE.match(source.text, place):
        bound, notations = f"{found[1]}..{found[2]}", (NUSMV,)
    elif found := _RELATIVE.match(source.text, place):
        bound, notations = _relative(found[1], found[2]), (PRISM,)
    else:
        return token
    span = Span(source, token.span.start, found.end())
    return token._replace(span=span, bound=f"[{bound}]", notations=token.notations or notations)


def _relative(relation: str, amount: str) -> str:
    if relation == "=":
        return amount
    if relation in ("<", "<=", "≤"):
        return f"0..{_plus(amount, -(relation == '<'))}"
    return f"{_plus(amount, relation == '>')}..inf"


def _plus(amount: str, step: int) -> str:
    if re.fullmatch("[0-9]{1,18}", amount):
        return str(int(amount) + step)
    return f"{amount} {'+' if step > 0 else '-'} 1" if step else amount
