"""Words for syntax errors, and for text that parses but most likely does not say what its writer meant."""

from __future__ import annotations

import re
from itertools import islice

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.syntax.statements import END, KEYWORDS
from mcheck.syntax.tokens import LENGTHS, QUOTATION, RATES, TIMES, UNIT, Excerpt
from mcheck.wording import character_name, did_you_mean, listing

_TOKEN = r"""[0-9]+\.[0-9]+|[\w']+|"[^"\n]*"|\[\]|<>|<->|-->|->|--|=>|[<>=!:]=|\.\.\.?|//|/\*|&&|\|\||\S"""
_FORMULA_WORDS = ("expect", "repeat", "until", "since", "implies")
_LATER_WORDS = {
    "state": ("for", "emit"),
    "on": ("emit",),
    "drive": ("from", "spaced"),
    "grid": ("in",),
    "param": ("step", "tolerating"),
    "given": ("step",),
    "choose": ("step", "from"),
}
_UNIT_SLIPS = {
    **{unit.casefold(): unit for unit in (*TIMES, *LENGTHS, *RATES) if unit.isascii()},
    "sec": "s",
    "second": "s",
    "msec": "ms",
    "usec": "us",
    "nsec": "ns",
    "psec": "ps",
    "millisecond": "ms",
    "minute": "min",
    "hr": "h",
    "hour": "h",
    "micron": "um",
    "hertz": "Hz",
    "percent": "%",
}
_WORD_AFTER_NUMBER = re.compile(r"(?<![\w'.])[0-9][0-9_.]* *([^\W\d_]\w*)")
_MENDS = {
    "//": "a comment starts with `#`",
    "/*": "a comment starts with `#`",
    "=>": "the arrow is written `->`",
    "-->": "write `->` for an arrow, or `--` for a join",
    "...": "a range is written `lo..hi`",
    "…": "a range is written `lo..hi`",
    ":=": "write `=`",
    "[]": "`always` is written `G`",
    "<>": "`eventually` is written `F`",
    "~": "`not` is written `!`",
    **dict.fromkeys("“”„‘’", "use straight quotes (\") and primes (')"),
    **dict.fromkeys("–—‐‑", "type `-` or `--` with plain hyphens"),
    "′": "type the prime as `'`",
}
_FRAME = ("`:`", "`=`", "`in`", "`->`", "`(`", "`where`", "`{`", "a name", "a library")
_FORMS = {
    "import": 'write `import excitable` or `import "parts.q"`',
    "const": "write `const NAME = VALUE`",
    "let": "write `let NAME = FORMULA`",
    "model": "write `model NAME = MODEL`",
    "scenario": "write `scenario NAME: MODEL { … }`",
    "port": "write `port NAME(INPUT, OUTPUT)`",
    "for": "write `for i in 1..n { … }`",
    "on": "write `on GUARD -> STATE`",
    "start": "write `start PART in STATE`",
    "grid": 'write `grid { "ROW" … } where "CHARACTERS" = MODEL`',
    "layout": 'write `layout "FILE.svg" where channel = Channel(length), fork = Fork`',
    "if": "write `if n > 0 { … }`",
    **{kind: f"write `{kind} NAME in LO..HI`" for kind in ("param", "given", "choose")},
    **{kind: f"write `{kind} NAME: FORMULA`" for kind in ("assert", "cover", "find")},
}

_GROUPED = r"(?<![\w'])(?<![0-9],)[1-9][0-9]{0,2}+(,)[0-9]{3}(?:,[0-9]{3})*+(?![\w']|,[0-9])"
# In a list with no spaces, such as `0,5,10,000`, only a leading zero tells a group from an item.
_ZERO_LED = r"(?<![\w'])[1-9][0-9]{0,2}+(,)0[0-9]{2}(?:,0[0-9]{2})*+(?![\w'])"
_DECIMAL = rf"(?<![\w'.])[0-9][0-9_]*+(,)[0-9]++ *+(?:{UNIT}|%(?! *[\w(]))"
_PASSED_OVER = rf"{QUOTATION}|\bgrid\[[^\]]{{0,80}}\]"
_THOUSANDS = re.compile(rf"{_PASSED_OVER}|{_GROUPED}|{_ZERO_LED}")
_DECIMAL_COMMA = re.compile(rf"{_PASSED_OVER}|\[0,|{_DECIMAL}")
_HASHES = re.compile(r"\s*+(##(?:\[[^\]\n]*\]| ?[0-9]+(?=[ \t]*[^\s.:])|\(|([^\W\d]\w*)))")


def unexpected(excerpt: Excerpt, place: int, expected: str, keyword: str) -> Diagnostic:
    """The error for a statement that the grammar could not follow past `place`."""
    found = re.compile(_TOKEN).search(excerpt, place)
    before = excerpt[:place].rstrip()[-80:]
    if found is None:
        span = excerpt.span(len(excerpt), len(excerpt))
        message = f"expected {expected}, but the statement ends here"
        return Diagnostic(message, span, _mend("", before, "", expected, keyword))
    if unit := _unknown_unit(excerpt, found.start(), expected, keyword):
        return unit
    span = excerpt.span(*found.span())
    shown = _shown(span.text)
    message = f"unexpected {shown}" if expected == END else f"expected {expected}, but found {shown}"
    return Diagnostic(
        message, span, _mend(found[0], before, excerpt[found.end() : found.end() + 4], expected, keyword)
    )


def _unknown_unit(excerpt: Excerpt, place: int, expected: str, keyword: str) -> Diagnostic | None:
    """The error for a word straight after a number, unless it is more likely something else."""
    near = _WORD_AFTER_NUMBER.finditer(excerpt.replace("..", "  "), max(0, place - 40), place + 80)
    found = next((one for one in near if place in (one.start(), one.start(1))), None)
    if found is None or keyword in ("input", "output", "port") or found[1] in (*TIMES, *LENGTHS, *RATES):
        return None
    word, span = found[1], excerpt.span(*found.span(1))
    hint = f"the units are {', '.join(one for one in (*TIMES, *LENGTHS, *RATES) if one.isascii())} and %"
    folded = word.casefold()
    if word in ("mHz", "Ms", "Mm"):
        pass  # These are no slips of case, but a thousand million times more or less.
    elif slip := _UNIT_SLIPS.get(folded) or _UNIT_SLIPS.get(folded.removesuffix("s")):
        hint = f"did you mean `{slip}`?"
    elif re.fullmatch("[eE][0-9]*", word):
        return Diagnostic("an exponent has one or two digits", span, "write it like `1e-12 s`")
    elif (
        (place == found.start() and expected != "a value")
        or any(word in keywords for keywords in KEYWORDS.values())
        or did_you_mean(
            word, [*_LATER_WORDS.get(keyword, _FORMULA_WORDS), *re.findall("`([a-z]+)`", expected)]
        )
    ):
        return None
    else:
        hint += "; or an operator or a comma may be missing before it"
    return Diagnostic(f"`{word}` is not a unit", span, hint)


def misplaced(excerpt: Excerpt, block: str) -> Diagnostic:
    """The error for a statement that does not start with one of its block's keywords."""
    found = re.compile(_TOKEN).search(excerpt)
    word, span = (found[0], excerpt.span(*found.span())) if found else ("", excerpt.span(0, 1))
    if homes := [kind for kind, keywords in KEYWORDS.items() if word in keywords]:
        home = "at the top of the file" if homes == ["file"] else f"in a {' or a '.join(homes)}"
        here = "outside a block" if block == "file" else f"in a {block}"
        return Diagnostic(f"`{word}` cannot stand {here}", span, f"it belongs {home}")
    if word in ("&", "|", "&&", "||", "->", "<->", "--", ",", "and", "or", "expect", "emit"):
        hint: str | None = "to go on over two lines, end the first in an operator or a comma"
    else:
        hint = _MENDS.get(word) or did_you_mean(word, [one for one in KEYWORDS[block] if one != "if"])
    if block == "network" and word.isidentifier():
        hint = hint or f"a part is declared as `{word} = MODEL`; joins use `--`, and wires `->`"
    hint = hint or f"expected {listing(KEYWORDS[block], 'or')}"
    return Diagnostic(f"a statement cannot start with {_shown(span.text)}", span, hint)


def _shown(text: str) -> str:
    if len(text) == 1:
        return character_name(text)
    return f"`{text[:40]}…`" if len(text) > 40 else f"`{text}`"


def _mend(found: str, before: str, after: str, expected: str, keyword: str) -> str | None:
    if found in _MENDS:
        return _MENDS[found]
    if found in ("/", "*") and before.endswith("/"):
        return _MENDS["//"]
    if found == "." and before.endswith(".."):
        return _MENDS["..."]
    if found == "." and (after[:1].isdigit() != before[-1:].isdigit()) and expected != "a name":
        return "a decimal has digits on both sides of its point, as in `0.5`"
    if found == "," and re.search(r"(?<![\w'])[0-9]{1,3}$", before) and re.match(r"[0-9]{3}\b", after):
        return "group digits with `_`, as in `10_000`"
    if found == "," and before[-1:].isdigit() and after[:1].isdigit():
        return "a decimal is written with a point, as in `7.5`"
    if found[:1].isdigit() and re.search(rf"[0-9] *{UNIT}$", before) and re.match(rf" *{UNIT}", after):
        return "add the two, as in `1 min + 30 s`, or put a comma between them"
    if re.match(r"[0-9]+[^\W\d]", found):
        return "a name cannot start with a digit"
    if found == "=" and keyword in ("assert", "cover", "find", "assume", "on") and expected != "`:`":
        return "compare with `==`, and test a state with `is`"
    if found == "." and keyword == "import":
        return 'a file\'s name goes in quotes, as in `import "parts.q"`'
    if re.search(r"\b[EA] *\[?$", before) and found in ("X", "F", "G", "]", "<>"):
        return "quantifiers are written `AG`, `AF`, `AX`, `EG`, `EF` and `EX`"
    if expected == "a formula" and (letter := re.search(r"(?<![\w.])([EA]?[XFG]|[YOH])$", before)):
        return f'if `{letter[1]}` is an event, quote it: `"{letter[1]}"`'
    if expected != END:
        slip = did_you_mean(found, re.findall(r"`([a-z ]+)`", expected)) if found.isalpha() else None
        return slip or (_FORMS.get(keyword) if expected.startswith(_FRAME) else None)
    if found in ")]":
        return "no bracket is open here"
    if found != "for" and any(found in keywords for keywords in KEYWORDS.values()):
        return "start a new line, or put `;` between statements"
    if found[0].isalnum() or found[0] in '("!':
        return (
            did_you_mean(found, _LATER_WORDS.get(keyword, _FORMULA_WORDS))
            or "an operator or a comma may be missing before it"
        )
    return None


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
        # The skeleton keeps a `#` only in a quotation. Any other takes the rest of its line.
        place = place + 1 if skeleton[place] == "#" else text.find("\n", place) % (len(text) + 1)
    return _delay_at(statement.source, statement.end, skeleton)


def _delay_at(source: Source, place: int, skeleton: str) -> Span | None:
    found = _HASHES.match(source.text, place)
    if found is None:
        return None
    is_heading = "\n" in found[0] and found[1].startswith("## ")
    is_prose = found[2] and not re.search(rf"\b(?:const|param) +{found[2]}\b", skeleton)
    return None if is_heading or is_prose else Span(source, *found.span(1))
