"""Reads the Standard Delay Format of IEEE 1497. What mcheck cannot represent is an error.

A large file is mostly wire delays, and cells whose entries repeat. So a plain wire takes one pattern, and the
entries of a cell are read once for each text.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, NoReturn, TypeAlias

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.netlists.design import EDGES, UNITS, Time, hull
from mcheck.wording import shortened

_NAME = r'(?:[^\s()"\\]|\\.)+'
_TOKEN = re.compile(rf'\s*(?:([()])|("(?:[^"\\]|\\.)*"|{_NAME}))', re.DOTALL)
_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*"|\\.)|//[^\n]*|/\*.*?\*/', re.DOTALL)
_WIRE = re.compile(rf"\s*\(INTERCONNECT\s+({_NAME})\s+({_NAME})((?:\s*\([^()]*\))+)\s*\)", re.IGNORECASE)
_CELL = re.compile(r"\(\s*CELL(?![\w\\])", re.IGNORECASE)
_CELL_HEAD = re.compile(
    rf'\s*\(\s*CELL\s*\(\s*CELLTYPE\s*"([^"]*)"\s*\)\s*\(\s*INSTANCE(?:\s+({_NAME})|(\*))?\s*\)',
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:e[-+]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_CONDITION_TOKEN = re.compile(r"\d*'[bB][01]+|\w+|===?|!==?|&&?|\|\|?|\S")
_NOTES = frozenset(
    ["SDFVERSION", "DATE", "VENDOR", "PROGRAM", "VERSION", "VOLTAGE", "PROCESS", "TEMPERATURE"]
)
_EDGES = {"POSEDGE": EDGES[:1], "01": EDGES[:1], "NEGEDGE": EDGES[1:], "10": EDGES[1:]}
_CHECKS = {
    "SETUP": (("setup", 0, 1),),
    "HOLD": (("hold", 1, 0),),
    "RECOVERY": (("recovery", 0, 1),),
    "REMOVAL": (("removal", 1, 0),),
    "SETUPHOLD": (("setup", 0, 1), ("hold", 1, 0)),
    "RECREM": (("recovery", 0, 1), ("removal", 1, 0)),
    "WIDTH": (("width", 0, 0),),
}
"""For each limit of a check: its kind, the pin that opens the window, and the pin that it forbids."""
_OPERATORS: tuple[Mapping[str, Callable[[int, int], object]], ...] = (
    {"||": lambda one, other: one or other},
    {"&&": lambda one, other: one and other},
    {"|": int.__or__},
    {"^": int.__xor__},
    {"&": int.__and__},
    {"==": int.__eq__, "===": int.__eq__, "!=": int.__ne__, "!==": int.__ne__},
)
"""The loosest come first."""


class Condition(NamedTuple):
    text: str
    span: Span

    def holds(self, signals: Mapping[str, int], cell: str) -> bool:
        tokens = _CONDITION_TOKEN.findall(self.text)[::-1]

        def fail() -> NoReturn:
            raise SpecError.at(self.span, "mcheck cannot read this condition")

        def operand() -> int:
            token = tokens.pop() if tokens else fail()
            if token in ("!", "~"):
                return int(not operand())
            if token == "(":
                value = chain(0)
                return value if tokens and tokens.pop() == ")" else fail()
            if re.fullmatch(r"\d*'[bB][01]+|[0-9]{1,18}", token):
                return int(token.lower().partition("'b")[2], 2) if "'" in token else int(token)
            if token not in signals:
                raise SpecError.at(self.span, f"the state of `{cell}` has no signal `{token}`")
            return signals[token]

        def chain(level: int) -> int:
            if level == len(_OPERATORS):
                return operand()
            value = chain(level + 1)
            while tokens and tokens[-1] in _OPERATORS[level]:
                value = int(_OPERATORS[level][tokens.pop()](value, chain(level + 1)))  # type: ignore[call-overload]
            return value

        if len(tokens) > 4 * limits.NESTING:
            fail()
        value = chain(0)
        return fail() if tokens else bool(value)


class Pin(NamedTuple):
    name: str
    edges: tuple[str, ...] = EDGES
    condition: Condition | None = None


class PathDelay(NamedTuple):
    pin: Pin | None
    """None is every input."""
    output: str | None
    time: Time | None
    """None leaves the delay as it is."""
    is_increment: bool
    is_default: bool
    """Whether it is for the states in which no condition holds."""
    span: Span


class Check(NamedTuple):
    kind: str
    first: Pin
    second: Pin
    time: Time | None
    span: Span


class WireDelay(NamedTuple):
    """Its pins are dotted paths. It has no source if it is for whatever reaches the target."""

    source: str | None
    target: str
    time: Time | None
    is_increment: bool
    start: int


@dataclass(eq=False)
class Entries:
    of_cell: list[PathDelay | Check]
    wires: list[WireDelay]


class Record(NamedTuple):
    """A `CELL`. Its instance is a dotted path, which is empty for the design and may end in `*`."""

    module: str
    instance: str
    entries: Entries
    start: int


class DelayFile(NamedTuple):
    source: Source
    design: str | None
    records: list[Record]

    def span(self, start: int) -> Span:
        """From an entry's bracket to the end of its line."""
        start, text = self.source.text.index("(", start), self.source.text
        return Span(self.source, start, end if (end := text.find("\n", start)) >= 0 else len(text))


class _List(NamedTuple):
    items: list[_Item]
    start: int
    end: int

    @property
    def keyword(self) -> str:
        return self.items[0].upper() if self.items and isinstance(self.items[0], str) else ""


_Item: TypeAlias = str | _List


def read_sdf(source: Source, pause: Callable[[], None] = lambda: None) -> DelayFile:
    return _Reader(source, pause).file()


class _Reader:
    def __init__(self, source: Source, pause: Callable[[], None]) -> None:
        self._source, self._pause, self._text, self._at = source, pause, source.text, 0
        if "//" in self._text or "/*" in self._text:
            self._text = _COMMENT.sub(lambda found: found[1] or " " * len(found[0]), self._text)
        self._unit, self._divider = UNITS["ns"], "."
        self._design: str | None = None
        self._times: dict[str, Time | None] = {}
        self._values: dict[str, tuple[int, int] | None] = {}
        self._entries: dict[tuple[str, str], Entries] = {}

    def file(self) -> DelayFile:
        if self._open() != "DELAYFILE":
            self._fail(0, "an SDF file begins with `(DELAYFILE`")
        records: list[Record] = []
        while True:
            if head := _CELL_HEAD.match(self._text, self._at):
                records.append(self._record(head))
            elif self._closes():
                break
            else:
                self._header(self._list(), bool(records))
        if self._text[self._at :].strip(" \t\n\f\x1a"):
            self._fail(self._at, "this comes after the end of the `DELAYFILE`")
        return DelayFile(self._source, self._design, records)

    def _header(self, entry: _List, is_late: bool) -> None:
        value = "".join(one for one in entry.items[1:] if isinstance(one, str))
        if entry.keyword == "CELL":
            self._refuse(entry, 'a `CELL` begins with `(CELLTYPE "name") (INSTANCE path)`')
        elif is_late:
            self._refuse(entry, "only cells can follow the first `CELL`")
        elif entry.keyword == "DESIGN":
            self._design = value.strip('"')
        elif entry.keyword == "DIVIDER" and value in ("/", "."):
            self._divider = value
        elif entry.keyword == "TIMESCALE":
            if not (scale := re.fullmatch(r"(10{0,2})(?:\.0*)?([munpf]?s)", value.lower())):
                self._refuse(entry, "a `TIMESCALE` is 1, 10 or 100 of a unit, as in `100 fs`")
            self._unit = int(scale[1]) * UNITS[scale[2]]
        elif entry.keyword not in _NOTES:
            self._refuse(entry, "this is no part of an SDF header")

    def _record(self, head: re.Match[str]) -> Record:
        self._pause()
        following = _CELL.search(self._text, head.end())
        stop = following.start() if following else len(self._text)
        key = head[1], self._text[head.end() : stop]
        if entries := self._entries.get(key):
            self._at = stop
        else:
            self._at, entries = head.end(), Entries([], [])
            while not self._closes():
                self._section(entries)
            if self._at <= stop and not self._text[self._at : stop].strip():
                self._entries[key] = entries
        return Record(head[1].replace("\\", ""), self._path(head[2] or head[3] or ""), entries, head.start())

    def _section(self, entries: Entries) -> None:
        start, keyword = self._at, self._open()
        if keyword not in ("DELAY", "TIMINGCHECK"):
            self._fail(start, f"mcheck cannot represent `{shortened(keyword, 30)}`")
        while not self._closes():
            if keyword == "TIMINGCHECK":
                entries.of_cell.extend(self._checks(self._list()))
                continue
            start, kind = self._at, self._open()
            if kind not in ("ABSOLUTE", "INCREMENT"):
                self._fail(start, f"mcheck cannot represent `{shortened(kind, 30)}`")
            self._delays(entries, kind == "INCREMENT")

    def _delays(self, entries: Entries, is_increment: bool) -> None:
        while True:
            wire = _WIRE.match(self._text, self._at)
            if wire and wire[3] in self._times:
                source, target, time = self._path(wire[1]), self._path(wire[2]), self._times[wire[3]]
                entries.wires.append(WireDelay(source, target, time, is_increment, self._at))
                self._at = wire.end()
            elif self._closes():
                return
            else:
                self._pause()
                self._delay(self._list(), entries, is_increment)
                if wire:
                    self._times[wire[3]] = entries.wires[-1].time

    def _delay(self, entry: _List, entries: Entries, is_increment: bool) -> None:
        keyword, items = entry.keyword, entry.items[1:]
        if keyword in ("INTERCONNECT", "PORT"):
            count = 2 if keyword == "INTERCONNECT" else 1
            *source, target = (self._name(items, place, entry) for place in range(count))
            time = self._delay_of(items[count:], entry)
            entries.wires.append(WireDelay(next(iter(source), None), target, time, is_increment, entry.start))
        elif keyword == "DEVICE":
            output = self._name(items, 0, entry) if items and isinstance(items[0], str) else None
            time = self._delay_of(items[bool(output) :], entry)
            entries.of_cell.append(PathDelay(None, output, time, is_increment, False, self._span(entry)))
        elif keyword == "IOPATH":
            entries.of_cell.append(self._path_delay(entry, None, is_increment))
        elif keyword in ("COND", "CONDELSE"):
            # The standard allows one path, but TimEx writes several.
            paths = [one for one in items if isinstance(one, _List) and one.keyword == "IOPATH"]
            if not paths or items[-len(paths) :] != paths or (keyword == "CONDELSE" and items != paths):
                self._refuse(entry, f"a `{keyword}` ends in an `IOPATH`")
            condition = self._condition(items[: -len(paths)], entry) if keyword == "COND" else None
            for path in paths:
                delay = self._path_delay(path, condition, is_increment)
                entries.of_cell.append(delay._replace(is_default=condition is None))
        else:
            self._refuse(entry, f"mcheck cannot represent `{shortened(keyword, 30)}`")

    def _path_delay(self, entry: _List, condition: Condition | None, is_increment: bool) -> PathDelay:
        items = entry.items[1:]
        output, time = self._name(items, 1, entry), self._delay_of(items[2:], entry)
        pin = self._edge(items[0], entry)._replace(condition=condition)
        return PathDelay(pin, output, time, is_increment, False, self._span(entry))

    def _checks(self, entry: _List) -> Iterator[Check]:
        if (kinds := _CHECKS.get(entry.keyword)) is None:
            self._refuse(entry, f"mcheck cannot represent `{shortened(entry.keyword, 30)}`")
        count, items = 1 if entry.keyword == "WIDTH" else 2, entry.items[1:]
        if len(items) != count + len(kinds):
            self._refuse(entry, f"mcheck takes a `{entry.keyword}` only with its pins and its limits")
        pins = [self._checked_pin(item, entry) for item in items[:count]]
        for (kind, first, second), limit in zip(kinds, items[count:], strict=True):
            later = Pin(pins[0].name) if kind == "width" else pins[second]
            yield Check(kind, pins[first], later, self._value(limit, entry), self._span(entry))

    def _checked_pin(self, item: _Item, entry: _List) -> Pin:
        if isinstance(item, _List) and item.keyword == "COND":
            return self._edge(item.items[-1], item)._replace(
                condition=self._condition(item.items[1:-1], item)
            )
        return self._edge(item, entry)

    def _edge(self, item: _Item, entry: _List) -> Pin:
        if isinstance(item, str):
            return Pin(self._path(item))
        if item.keyword not in _EDGES or len(item.items) != 2:
            self._refuse(entry, "a pin is a name, or an edge such as `(posedge clk)`")
        return Pin(self._name(item.items, 1, item), _EDGES[item.keyword])

    def _condition(self, items: list[_Item], entry: _List) -> Condition:
        words = [one if isinstance(one, str) else self._text[one.start : one.end] for one in items]
        # A condition may begin with a label in quotes.
        return Condition(" ".join(words[bool(words and words[0][0] == '"') :]), self._span(entry))

    def _delay_of(self, items: list[_Item], entry: _List) -> Time | None:
        """A pulse is a rise or a fall. The further values are for the levels X and Z, which it never has."""
        if not 1 <= len(items) <= 12:
            self._refuse(entry, "a delay has from 1 to 12 values, such as `(1.5)` or `(1:2:3)`")
        times = [time for time in [self._value(item, entry) for item in items][:2] if time]
        return hull(times) if times else None

    def _value(self, item: _Item, entry: _List) -> Time | None:
        if isinstance(item, str) or not all(isinstance(one, str) for one in item.items):
            self._refuse(entry, "a value is a number or `min:typ:max`, in brackets")
        if (text := self._text[item.start + 1 : item.end - 1]) not in self._values:
            self._values[text] = self._triple(text, item)
        return (ends := self._values[text]) and Time(*ends, self._span(item))

    def _triple(self, text: str, item: _List) -> tuple[int, int] | None:
        ends = [one.strip() for one in text.split(":")]
        if len(ends) not in (1, 3) or not all(_NUMBER.fullmatch(end) for end in ends if end):
            self._refuse(item, "a value is a number or `min:typ:max`, in brackets")
        times = [Fraction(end) * self._unit for end in set(ends) if end]
        return (math.floor(min(times)), math.ceil(max(times))) if times else None

    def _name(self, items: list[_Item], place: int, entry: _List) -> str:
        if place >= len(items) or not isinstance(name := items[place], str):
            self._refuse(entry, f"this `{entry.keyword}` lacks the name of a pin")
        return self._path(name)

    def _path(self, text: str) -> str:
        if "\\" not in text:
            return text.replace(self._divider, ".")
        return re.sub(rf"\\(.)|[{self._divider}]", lambda found: found[1] or ".", text)

    def _token(self) -> re.Match[str]:
        if not (token := _TOKEN.match(self._text, self._at)):
            is_over = not self._text[self._at :].strip()
            self._fail(self._at, "the file ends before its brackets close" if is_over else "this is not SDF")
        self._at = token.end()
        return token

    def _open(self) -> str:
        start = self._at
        if self._token()[1] != "(" or not (keyword := self._token()[2]):
            self._fail(start, "expected a bracket and a keyword")
        return keyword.upper()

    def _closes(self) -> bool:
        start = self._at
        if self._token()[1] != ")":
            self._at = start
        return self._at != start

    def _list(self) -> _List:
        start, token = self._at, self._token()
        if token[1] != "(":
            self._fail(start, "expected a bracket and a keyword")
        stack: list[tuple[int, list[_Item]]] = [(token.start(1), [])]
        while True:
            token = self._token()
            if token[2]:
                stack[-1][1].append(token[2])
            elif token[1] == "(":
                stack.append((token.start(1), []))
                if len(stack) > limits.NESTING:
                    self._fail(
                        token.start(1), f"brackets are nested deeper than the limit of {limits.NESTING}"
                    )
            else:
                start, items = stack.pop()
                if not stack:
                    return _List(items, start, self._at)
                stack[-1][1].append(_List(items, start, self._at))

    def _span(self, entry: _List) -> Span:
        return Span(self._source, entry.start, entry.end)

    def _refuse(self, entry: _List, message: str) -> NoReturn:
        raise SpecError.at(self._span(entry), message)

    def _fail(self, start: int, message: str) -> NoReturn:
        token = _TOKEN.match(self._text, start)
        start = token.start(token.lastindex or 0) if token else min(start, len(self._text.rstrip()))
        raise SpecError.at(Span(self._source, start, token.end() if token else start), message)
