"""Names another tool's notation in a formula, and gives the mcheck formula that means the same."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.syntax.foreign import notations
from mcheck.syntax.foreign.notations import GROUPINGS, MTL, OWN_GROUPING, SVA, UPPAAL, Grouping
from mcheck.syntax.foreign.scanning import Scan, Token, scan
from mcheck.syntax.foreign.translation import NoTranslationError, Translation, applied, can_group, translate
from mcheck.wording import shortened


def foreign_formula(
    source: Source, start: int, keyword: str, parses: Callable[[str], bool]
) -> Diagnostic | None:
    """The diagnostic for the formula at `start`, if it has anything that only other tools write."""
    found = scan(source, start)
    if unmatched := _unmatched(source, found):
        return unmatched
    foreign = [token for token in found.tokens if token.notations]
    if not foreign:
        return None
    first = foreign[0]
    tools = [tool for tool in first.notations if all(tool in token.notations for token in foreign)]
    try:
        hint = _hint(found, tools, keyword, parses)
    except NoTranslationError as error:
        hint = _spelling_of(foreign) + (f", but {error}" if str(error) else "")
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


def _hint(found: Scan, tools: Sequence[str], keyword: str, parses: Callable[[str], bool]) -> str:
    tokens = found.tokens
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
    term, reason = translate(tokens, *readings.values()), ""
    if is_sva and keyword != "let" and not any(map(_is_own_temporal, tokens)):
        term, reason = _from_every_tick(term, keyword), ", since SystemVerilog starts it at every tick"
    if not parses(term.text):
        raise NoTranslationError
    return f"write `{term.text}`{reason}" if keyword else f"write `assert NAME: {term.text}`{reason}"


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


def _spelling_of(foreign: Sequence[Token]) -> str:
    """What each operator is on its own, for a formula that cannot be translated whole."""
    pairs = {}
    for token in foreign[:4]:
        written = " ".join(token.span.text.split())
        if token.position != "head":
            shape = {"prefix": f"{written} p", "infix": f"p {written} q"}.get(token.position, written)
            template = token.template.replace("X{b}", "F{b}") if ".." in token.bound else token.template
            pairs[shape] = template.format(p="p", q="q", b=token.bound)
    spellings = ", and ".join(f"`{theirs}` is `{ours}`" for theirs, ours in pairs.items())
    return spellings or "write `assert NAME: FORMULA`"
