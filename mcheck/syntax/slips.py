"""Text that parses, but most likely does not say what its writer meant."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.syntax.tokens import QUOTATION

_MOST_WARNINGS = 100
_GROUPED = r"(?<![\w'])(?<![0-9],)[1-9][0-9]{0,2}+(,)[0-9]{3}(?:,[0-9]{3})*+(?![\w']|,[0-9])"
# In a list with no spaces, such as `0,5,10,000`, only a leading zero tells a group from an item.
_ZERO_LED = r"(?<![\w'])[1-9][0-9]{0,2}+(,)0[0-9]{2}(?:,0[0-9]{2})*+(?![\w'])"
_THOUSANDS = re.compile(rf"{QUOTATION}|\bgrid\[[^\]]{{0,80}}\]|{_GROUPED}|{_ZERO_LED}")
_HASHES = re.compile(r"\s*+(##(?:\[[^\]\n]*\]| ?[0-9]+(?=[ \t]*[^\s.:])|\(|([^\W\d]\w*)))")


def thousands_commas(source: Source, skeleton: str) -> Iterator[Diagnostic]:
    """`10,000` is two items of a list, two arguments, or the two ends of a bound."""
    if not re.search(r",[0-9]{3}", skeleton):
        return
    numbers = (found for found in _THOUSANDS.finditer(skeleton) if found.lastindex)
    for _, found in zip(range(_MOST_WARNINGS), numbers, strict=False):
        items = [str(int(item)) for item in found[0].split(",")]
        yield Diagnostic(
            f"`{found[0]}` is read as {', '.join(items[:-1])} and {items[-1]}",
            Span(source, *found.span(found.lastindex or 0)),
            f"for one number write `{found[0].replace(',', '_')}`, or else put a space after the comma",
            "thousands-comma",
        )


def commented_delay(statement: Span, skeleton: str) -> Span | None:
    """SystemVerilog's `##1` in a statement or straight after it, where it starts a comment."""
    text, place = statement.source.text, statement.start
    while (place := text.find("#", place, statement.end)) >= 0:
        if skeleton[place] == " " and (delay := _delay_at(statement.source, place, skeleton)):
            return delay
        place = place + 1 if skeleton[place] == "#" else text.find("\n", place) % (len(text) + 1)
    return _delay_at(statement.source, statement.end, skeleton)


def _delay_at(source: Source, place: int, skeleton: str) -> Span | None:
    found = _HASHES.match(source.text, place)
    if found is None:
        return None
    is_heading = "\n" in found[0] and found[1].startswith("## ")
    is_prose = found[2] and not re.search(rf"\b(?:const|param) +{found[2]}\b", skeleton)
    return None if is_heading or is_prose else Span(source, *found.span(1))
