"""Names another tool's notation in a formula, and gives the mcheck formula that means the same."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.syntax import tree
from mcheck.syntax.foreign import notations
from mcheck.syntax.foreign.fitness import IsNumber, check_fit, speaks_of_first_tick
from mcheck.syntax.foreign.notations import GROUPINGS, MTL, OWN_GROUPING, SVA, UPPAAL, Grouping
from mcheck.syntax.foreign.scanning import Scan, Token, scan
from mcheck.syntax.foreign.translation import NoTranslationError, Translation, applied, can_group, translate
from mcheck.syntax.text import skeleton_of
from mcheck.wording import shortened

Parse = Callable[[str], tree.Expression | None]
_NUMBER_NAME = re.compile(r"\b(?:const|param)\s+(\w+)|\b(?:for\s|(?:any|all)\s*\()\s*(\w+)\s+in\b")
_EQUATION = re.compile(r"([\w.'\[\]]+) *([=!])= *([\w.'\[\]]+)")
_TRUTHS = {"1": True, "true": True, "TRUE": True, "0": False, "false": False, "FALSE": False}
_HEAD_NAME = re.compile(r"(?:ltl\s+|.*\bNAME\s+|(?=\w+\s*:))([^\W\d]\w*)", re.DOTALL)
_HEAD_KEYWORD = re.compile(r"(assume|restrict|cover)\s+\w+$")


def foreign_formula(source: Source, start: int, keyword: str, parse: Parse) -> Diagnostic | None:
    """The diagnostic for the formula at `start`, if it has anything that only other tools write."""
    found = scan(source, start)
    if unmatched := _unmatched(source, found):
        return unmatched
    foreign = [token for token in found.tokens if token.notations]
    if not foreign:
        return None
    first = foreign[0]
    tools = [tool for tool in first.notations if all(tool in token.notations for token in foreign)]
    keyword, opening = _statement_of(found.tokens[0], keyword)

    def is_number(name: str) -> bool:
        return name in _number_names(source)

    try:
        hint = _hint(found, tools, keyword, opening, parse, is_number)
    except NoTranslationError as error:
        spelling = _spelling_of(foreign, parse) or (opening and f"start with `{opening.strip()}`")
        hint = ", but ".join(filter(None, [spelling, str(error)])) or "mcheck has no formula for it"
    if first.notations == (MTL,):
        hint = f"mcheck's bounds are inclusive: {hint}"
    return _diagnostic(first.span, tools or first.notations, hint)


def foreign_name(name: str, is_event: Callable[[str], bool]) -> str | None:
    """The hint for a name that is no event, but means something to another tool."""
    if name in ("TRUE", "FALSE"):
        return f"that is NuSMV's notation; write `{name.lower()}`"
    if name == "deadlock":
        return f"that is UPPAAL's notation; {notations.NO_DEADLOCK}"
    glued = re.match("[XFG]*", name)
    for length in range(1, min(len(glued[0]) if glued else 0, 20) + 1):
        if is_event(name[length:]):
            return f"that is Spot's notation; write `{' '.join(name[:length])} {name[length:]}`"
    return None


def _diagnostic(span: Span, tools: Sequence[str], hint: str) -> Diagnostic:
    names = f"{', '.join(tools[:-1])} and {tools[-1]}" if tools[1:] else tools[0]
    written = shortened(" ".join(span.text.split()), 40)
    return Diagnostic(f"`{written}` is the notation of {names}", span, hint)


def _unmatched(source: Source, found: Scan) -> Diagnostic | None:
    """Looks only where the scan stopped, so that a name or a comment is not taken for notation."""
    if found.is_whole:
        return None
    places = [*(token.span.start for token in found.tokens[-2:]), found.end]
    for pattern, tool, advice in notations.UNMATCHED:
        for place in places:
            if match := re.compile(pattern).match(source.text, place):
                return _diagnostic(Span(source, *match.span()), [tool], advice)
    return None


def _statement_of(first: Token, keyword: str) -> tuple[str, str]:
    """The statement's keyword in mcheck, and what the hint must put before its formula."""
    head = first.span.text if first.position == "head" else ""
    if keyword and not head.startswith(keyword):
        return keyword, ""
    kind, name = _HEAD_KEYWORD.search(head), _HEAD_NAME.match(head)
    if kind and kind[1] != "cover":
        return "assume", "assume "
    keyword = "cover" if kind else "assert"
    return keyword, f"{keyword} {name[1] if name else 'NAME'}: "


@lru_cache(maxsize=1)
def _number_names(source: Source) -> frozenset[str]:
    """The constants, parameters and loop variables that the file declares."""
    return frozenset({"inf", *map("".join, _NUMBER_NAME.findall(skeleton_of(source.text)))})


def _without_equation(token: Token, is_number: IsNumber) -> Token:
    """Other tools compare Booleans with `==`, and mcheck only numbers."""
    found = _EQUATION.fullmatch(token.template) if token.position == "atom" else None
    if not found:
        return token
    events = [side for side in (found[1], found[3]) if side not in _TRUTHS]
    if not events or any(event[0].isdigit() or is_number(event) for event in events):
        return token
    is_positive = (found[2] == "=") == _TRUTHS.get(found[1], _TRUTHS.get(found[3], True))
    text = f"({events[0]} <-> {events[1]})" if events[1:] else events[0]
    return token._replace(template=text if is_positive else f"!{text}")


def _hint(
    found: Scan, tools: Sequence[str], keyword: str, opening: str, parse: Parse, is_number: IsNumber
) -> str:
    tokens = [_without_equation(token, is_number) for token in found.tokens]
    if any(_is_empty(token.bound) for token in tokens):
        return "a bound must hold at least one tick, as `F[0..0]` does"
    if not found.is_whole:
        raise NoTranslationError
    if UPPAAL in tools and any(token.template == "deadlock" for token in tokens):
        return notations.NO_DEADLOCK
    if any(token.role == "leads" for token in tokens) and not _is_plain_leads_to(tokens):
        return "as a whole property, `p --> q` is `G (p -> F q)`; inside a formula Spot takes it for `p -> q`"
    is_sva = any(token.notations == (SVA,) for token in tokens)
    if is_sva:
        tokens = _as_in_systemverilog(tokens, keyword)
    readings = {translate(tokens, grouping).text: grouping for grouping in _groupings(tools, tokens)}
    if len(readings) != 1:
        raise NoTranslationError("tools group this formula differently, so add brackets")
    term = translate(tokens, *readings.values())

    def parsed(term: Translation) -> tree.Expression:
        if (formula := parse(term.text)) is None:
            raise NoTranslationError
        return formula

    def offer(term: Translation) -> str:
        check_fit(parsed(term), keyword, is_number)
        return f"`{opening}{term.text}`"

    if keyword == "let":
        return f"write {offer(term)}"
    is_first_tick = speaks_of_first_tick(parsed(term), is_number)
    if is_sva and (is_first_tick or not any(map(_is_own_temporal, tokens))):
        return f"write {offer(_from_every_tick(term, keyword))}, since SystemVerilog starts it at every tick"
    written = offer(term)
    if not is_first_tick:
        return f"write {written}"
    at_first, at_others = offer(applied("X[0] {p}", term)), offer(_from_every_tick(term, keyword))
    which = "any" if keyword == "cover" else "every"
    return f"write {at_first} for tick 0 alone, or {at_others} for {which} tick"


def _groupings(tools: Sequence[str], tokens: Sequence[Token]) -> list[Grouping]:
    """Each way in which the writer may have meant the formula. A mixture may also follow mcheck's."""
    named = tools or [tool for token in tokens for tool in token.notations]
    theirs = [grouping for tool in named for grouping in GROUPINGS[tool]]
    fitting = [grouping for grouping in theirs if can_group(grouping, tokens)]
    has_arrow = any(token.span.text == "->" for token in tokens)
    is_mixed = (
        not (tools and fitting)
        or (notations.PRISM in tools and has_arrow)
        or sum(token.role == "query" for token in tokens) > 1
    )
    if any(token.notations == (notations.SPIN,) for token in tokens):
        fitting = [grouping for grouping in fitting if grouping != notations.SPIN_COMMAND_LINE]
    if not is_mixed:
        return fitting
    # A quantifier of UPPAAL takes all that follows it, where mcheck's takes one operand.
    return [*fitting, OWN_GROUPING, ("query", *OWN_GROUPING)]


def _is_empty(bound: str) -> bool:
    ends = re.fullmatch(r"\[([0-9]{1,19})\.\.(-?[0-9]{1,19})\]", bound)
    return ends is not None and int(ends[1]) > int(ends[2])


def _is_own_temporal(token: Token) -> bool:
    return token.role == "temporal" and token.position == "prefix"


def _is_plain_leads_to(tokens: Sequence[Token]) -> bool:
    depth = 0
    for token in tokens:
        depth += {"open": 1, "close": -1}.get(token.position, 0)
        if token.role in ("temporal", "always", "next", "query", "until") or (
            token.role == "leads" and depth
        ):
            return False
    return True


def _as_in_systemverilog(tokens: Sequence[Token], keyword: str) -> list[Token]:
    if keyword == "cover" and any(token.role == "then" for token in tokens):
        raise NoTranslationError("SystemVerilog covers an implication only where its premise matches")
    last_premise = max([place for place, token in enumerate(tokens) if token.role == "then"], default=-1)
    if keyword != "cover" and any(
        token.role == "delay" and token.bound.endswith("inf]") for token in tokens[last_premise + 1 :]
    ):
        raise NoTranslationError("SystemVerilog never fails for want of an endless delay's end, and `F` does")
    return [token._replace(template="{p} W {q}") if token.span.text == "until" else token for token in tokens]


def _from_every_tick(term: Translation, keyword: str) -> Translation:
    letter = "F" if keyword == "cover" else "G"
    has_it = term.text.startswith(f"{letter} ") and not term.operator
    return term if has_it else applied(letter + " {p}", term)


def _spelling_of(foreign: Sequence[Token], parse: Parse) -> str:
    """What each operator is on its own, for a formula that cannot be translated whole."""
    pairs = {}
    for token in foreign[:4]:
        written = " ".join(token.span.text.split())
        template = token.template.replace("X{b}", "F{b}") if ".." in token.bound else token.template
        ours = template.format(p="p", q="q", b=token.bound)
        if token.position != "head" and (formula := parse(ours)):
            with suppress(NoTranslationError):
                check_fit(formula, "let", lambda _: True)
                theirs = {"prefix": f"{written} p", "infix": f"p {written} q"}.get(token.position, written)
                pairs[theirs] = ours
    return ", and ".join(f"`{theirs}` is `{ours}`" for theirs, ours in pairs.items())
