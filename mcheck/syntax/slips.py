"""Text that parses, but most likely does not say what its writer meant."""

from __future__ import annotations

import re
from itertools import islice

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.syntax.numbers import UNIT
from mcheck.syntax.tokens import QUOTATION

_GROUPED = r"(?<![\w'])(?<![0-9],)[1-9][0-9]{0,2}+(,)[0-9]{3}(?:,[0-9]{3})*+(?![\w']|,[0-9])"
# In a list with no spaces, such as `0,5,10,000`, only a leading zero tells a group from an item.
_ZERO_LED = r"(?<![\w'])[1-9][0-9]{0,2}+(,)0[0-9]{2}(?:,0[0-9]{2})*+(?![\w'])"
_DECIMAL = rf"(?<![\w'.])[0-9][0-9_]*+(,)[0-9]++ *+(?:{UNIT}|%(?! *[\w(]))"
_PASSED_OVER = rf"{QUOTATION}|\bgrid\[[^\]]{{0,80}}\]"
_THOUSANDS = re.compile(rf"{_PASSED_OVER}|{_GROUPED}|{_ZERO_LED}")
_DECIMAL_COMMA = re.compile(rf"{_PASSED_OVER}|\[0,|{_DECIMAL}")
_HASHES = re.compile(r"\s*+(##(?:\[[^\]\n]*\]| ?[0-9]+(?=[ \t]*[^\s.:])|\(|([^\W\d]\w*)))")


def commas_in_numbers(source: Source, skeleton: str) -> list[Diagnostic]:
    """`10,000` and `7,5 ps` would be two items of a list, two arguments, or the two ends of a bound."""
    errors: dict[Span | None, Diagnostic] = {}
    kinds = (
        (r",[0-9]{3}", _THOUSANDS, "groups thousands", "_"),
        (r"[0-9],[0-9]", _DECIMAL_COMMA, "is a decimal comma", "."),
    )
    for sign, pattern, meaning, mark in kinds:
        matches = pattern.finditer(skeleton) if re.search(sign, skeleton) else ()
        for found in islice((one for one in matches if one.lastindex), limits.ERRORS):
            span, written = Span(source, *found.span(found.lastindex or 0)), found[0]
            message = f"it is unclear whether the comma in `{written}` {meaning}, or separates values"
            hint = f"for one number write `{written.replace(',', mark)}`, or else put a space after the comma"
            errors.setdefault(span, Diagnostic(message, span, hint))
    return list(errors.values())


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
