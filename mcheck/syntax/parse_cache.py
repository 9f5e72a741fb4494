"""Parses a statement only once, however often it comes again with other digits.

A large spec is written by a program, and its lines differ in their numbering. No rule of the grammar can
tell one digit from another, so such lines have one tree, and copying it is faster than parsing.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from mcheck.diagnostics import Span
from mcheck.syntax.tokens import Excerpt, number_at
from mcheck.syntax.tree import Number, Segment, Word

_WITHOUT_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)
_DIGIT = re.compile("[0-9]")
_LONGEST = 1000
_MOST_SHAPES = 10_000

_Copier = Callable[[Excerpt], Any]


class _NotCopyableError(Exception):
    """The tree holds a value that may depend on the digits, and that no rule here works out again."""


class ParseCache:
    def __init__(self) -> None:
        self._first: dict[tuple[str, bytes], tuple[Sequence[object], int]] = {}
        self._copiers: dict[tuple[str, bytes], _Copier | None] = {}

    def tokens(self, excerpt: Excerpt, keyword: str, parse: Callable[[], Sequence[object]]) -> Sequence[Any]:
        """What `parse` gives for the excerpt."""
        written = excerpt.span(0, len(excerpt)).text
        # Quotations and accented names differ in the tree from their text, so they cannot be copied.
        if len(written) > _LONGEST or not written.isascii() or '"' in written:
            return parse()
        shape = (keyword, excerpt.encode().translate(_WITHOUT_DIGITS))
        if shape not in self._first:
            tokens = parse()
            if len(self._first) < _MOST_SHAPES:
                self._first[shape] = (tuple(tokens), excerpt.offset)
            return tokens
        if shape not in self._copiers:
            try:
                self._copiers[shape] = _copier(*self._first[shape])
            except _NotCopyableError:
                self._copiers[shape] = None
        copier = self._copiers[shape]
        return copier(excerpt) if copier else parse()


def _copier(node: object, offset: int) -> _Copier:
    """A function that makes the like of a node, which was read at `offset`, from another excerpt."""
    if isinstance(node, Span):
        start, end = node.start - offset, node.end - offset
        return lambda excerpt: excerpt.span(start, end)
    if isinstance(node, Number | Word | Segment):
        start, end = node.span.start - offset, node.span.end - offset
        if isinstance(node, Number):
            return lambda excerpt: number_at(excerpt, start, end)
        if isinstance(node, Word):
            if not _DIGIT.search(text := node.text):
                # The grammar may have respelled it, as it does `time` in `1 time`.
                return lambda excerpt: Word(excerpt.span(start, end), text)
            return lambda excerpt: excerpt.word(start, end)
        name_end, indices = start + len(node.name), _copier(node.indices, offset)
        return lambda excerpt: Segment(excerpt.span(start, end), excerpt[start:name_end], indices(excerpt))
    if isinstance(node, tuple) and node:
        kind, fields = type(node), [_copier(field, offset) for field in node]
        return lambda excerpt: tuple.__new__(kind, [field(excerpt) for field in fields])
    if node in (None, ()) or isinstance(node, bool) or (isinstance(node, str) and not _DIGIT.search(node)):
        return lambda _: node
    raise _NotCopyableError
