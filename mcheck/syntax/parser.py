"""Text to statements. A statement with a syntax error is reported, and kept as `Broken`."""

from __future__ import annotations

import gc
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeAlias, cast

import pyparsing as pp

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span, SpecError
from mcheck.recursion import more_frames
from mcheck.syntax import expressions, mistakes, tree
from mcheck.syntax.allowances import unknown_allowances
from mcheck.syntax.outline import Chunk, outline
from mcheck.syntax.parse_cache import ParseCache
from mcheck.syntax.statements import KEYWORDS, form_of, setting, whole
from mcheck.syntax.text import skeleton_of
from mcheck.syntax.tokens import NAME, Excerpt

_FIRST_WORD = re.compile(rf'({NAME})(\s*+["{{\w]|\Z)?')
_FORMULA_HEAD = re.compile(rf"(?:assert|cover|find|let)\s+{NAME}\s*[:=]|assume\b(?!\s+property\s*\()")
_PLAIN_NAME = r"([A-Za-z_][A-Za-z0-9_]*+(?:\[(?:0|[1-9][0-9]{0,8})\])?+)"
_PLAIN_WIRE = re.compile(rf"{_PLAIN_NAME}\.{_PLAIN_NAME} *-> *{_PLAIN_NAME}\.{_PLAIN_NAME}")
_PLAIN_PART = re.compile(r"([A-Za-z_][A-Za-z0-9_]*+) *= *(.+)")
_STATEMENTS_OF_A_NETLIST = 1000
_CONNECTIVE = re.compile(r"[&|]+|->|\b(?:and|or)\b")

_FORMULA_KEYWORDS = ("assert", "cover", "find", "assume", "let")

_FRAMES_A_LEVEL = 150
_NEVER = 2**30
_Body: TypeAlias = tuple[tree.Statement, ...]


class Parsed(NamedTuple):
    statements: _Body
    errors: tuple[Diagnostic, ...]
    warnings: tuple[Diagnostic, ...]


class _CommentedDelayError(SpecError):
    """A `##1` of SystemVerilog. Its error has a translation already, so no other is looked for."""


def _go_on() -> None:
    """The pause for reading that has no limits."""


def parse_file(source: Source, pause: Callable[[], None] = _go_on) -> Parsed:
    """Raises SpecError only where the text as a whole is beyond reading."""
    with room_to_read():
        reader = _FileParser(source, pause)
        try:
            statements = reader.block(outline(source, reader.skeleton, reader.errors, pause), "file")
        except SpecError as error:
            foreign = _foreign_file(source, reader.skeleton)
            raise SpecError([foreign] if foreign else error.errors) from None
    if reader.errors and (foreign := _foreign_file(source, reader.skeleton)):
        raise SpecError([foreign])
    return Parsed(statements, tuple(reader.errors), tuple(unknown_allowances(source)))


def with_places(wire: tree.PlainWire) -> tree.Statement:
    """The same statement as `Wires`, which knows where each name is."""
    form, excerpt = form_of(""), Excerpt.of(wire.span, wire.span.source.text, _go_on)
    return form.build(wire.span, *_match(form.grammar, excerpt, ""))


def parse_setting(source: Source) -> tree.Setting:
    return cast(tree.Setting, _parse_alone(source, setting()))


def parse_model(source: Source) -> tree.ModelExpression:
    return cast(tree.ModelExpression, _parse_alone(source, expressions.model))


def parse_formula(source: Source) -> tree.Expression:
    try:
        return cast(tree.Expression, _parse_alone(source, expressions.formula))
    except SpecError as error:
        with room_to_read():
            foreign = _foreign_formula(source, 0, "let")
        raise SpecError([foreign] if foreign else error.errors) from None


def _formula_or_none(text: str) -> tree.Expression | None:
    with suppress(SpecError):
        return cast(tree.Expression, _parse_alone(Source("", text), expressions.formula))
    return None


def _foreign_file(source: Source, skeleton: str) -> Diagnostic | None:
    from mcheck.syntax.foreign.files import foreign_file  # Only a mistake needs it.

    return foreign_file(source, skeleton)


def _foreign_formula(source: Source, start: int, keyword: str) -> Diagnostic | None:
    from mcheck.syntax.foreign.hints import foreign_formula

    return foreign_formula(source, start, keyword, _formula_or_none)


def _refuse_delay(statement: Span, skeleton: str, formula_start: int, keyword: str) -> None:
    if delay := mistakes.commented_delay(statement, skeleton):
        foreign = _foreign_formula(statement.source, formula_start, keyword)
        raise _CommentedDelayError.at(
            delay,
            f"`{delay.text}` is the notation of SystemVerilog, but here `#` starts a comment",
            foreign.hint if foreign else "for `##1` write `X[1]`, and for `##[1:2]` write `F[1..2]`",
        )


def _parse_alone(source: Source, grammar: pp.ParserElement) -> Any:
    skeleton = skeleton_of(source.text).rstrip()
    with room_to_read():
        # The outline refuses deep nesting before the grammar can descend into it.
        for chunk in outline(source, skeleton.replace("\n", " "), [], _go_on):
            if chunk.fault:
                raise SpecError([chunk.fault])
        if commas := mistakes.commas_in_numbers(source, skeleton):
            raise SpecError(commas)
        return _match(whole(grammar), Excerpt.of(Span(source, 0, len(skeleton)), skeleton, _go_on), "")[0]


def _match(grammar: pp.ParserElement, excerpt: Excerpt, keyword: str) -> list[Any]:
    is_long = len(excerpt) > limits.FORMULA_SIZE and keyword != "grid"
    if is_long and len(_CONNECTIVE.findall(excerpt)) >= limits.FORMULA_SIZE:
        message = f"this statement is larger than the limit of {limits.FORMULA_SIZE:,} terms"
        raise SpecError.at(excerpt.span(0, len(keyword)), message)
    try:
        return list(grammar.parse_string(excerpt))
    except pp.ParseBaseException as error:
        expected = error.msg.removeprefix("Expected ")
        raise SpecError([mistakes.unexpected(excerpt, error.loc, expected, keyword)]) from None


class _FileParser:
    def __init__(self, source: Source, pause: Callable[[], None]) -> None:
        self.source, self.pause = source, pause
        self.skeleton = skeleton_of(source.text)
        self.errors: list[Diagnostic] = []
        self.commas = {
            one.span.start: one for one in mistakes.commas_in_numbers(source, self.skeleton) if one.span
        }
        self.cache = ParseCache()

    def block(self, chunks: list[Chunk], kind: str) -> _Body:
        statements: list[tree.Statement] = []
        is_netlist = kind == "network" and len(chunks) >= _STATEMENTS_OF_A_NETLIST
        models: dict[str, tree.ModelExpression] = {}
        for chunk in chunks:
            self.pause()
            span = Span(self.source, chunk.start, chunk.end)
            if is_netlist and chunk.body is None and (plain := _plain_statement(span, models)):
                statements.append(plain)
                continue
            excerpt = Excerpt.of(span, self.skeleton, self.pause)
            keyword = _keyword_of(excerpt, kind, chunk.body is not None)
            body = None
            if chunk.body is not None and keyword in ("machine", "network", "scenario", "for", "if", "else"):
                body = self.block(chunk.body, keyword if keyword in KEYWORDS else kind)
            try:
                if chunk.fault:
                    raise SpecError([chunk.fault])
                if keyword is None:
                    raise SpecError([mistakes.misplaced(excerpt, kind)])
                if commas := [one for place, one in self.commas.items() if chunk.start <= place < chunk.end]:
                    raise SpecError(commas)
                statement = self._statement(span, excerpt, keyword, chunk.body is not None, body)
                if keyword in _FORMULA_KEYWORDS:
                    _refuse_delay(span, self.skeleton, _formula_start(excerpt), keyword)
                if keyword == "else":
                    _add_branch(statements, statement)
                else:
                    statements.append(statement)
                if is_netlist and isinstance(statement, tree.Parts):
                    models.setdefault(statement.model.span.text, statement.model)
            except SpecError as error:
                is_translated = isinstance(error, _CommentedDelayError)
                foreign = None if is_translated else self._foreign(excerpt, keyword, kind)
                self.errors.extend([foreign] if foreign else error.errors)
                if len(self.errors) > limits.ERRORS:
                    raise SpecError(self.errors) from None
                if chunk.body and kind != "file":
                    span = Span(self.source, chunk.start, chunk.body[-1].end)
                statements.append(tree.Broken(span, keyword or ""))
        return tuple(statements)

    def _foreign(self, excerpt: Excerpt, keyword: str | None, block: str) -> Diagnostic | None:
        """In a scenario, a statement with no keyword of ours may be another tool's whole property."""
        if keyword == "let" or (block == "scenario" and keyword in (None, *_FORMULA_KEYWORDS)):
            return _foreign_formula(self.source, _formula_start(excerpt), keyword or "")
        return None

    def _statement(
        self, span: Span, excerpt: Excerpt, keyword: str, has_braces: bool, body: _Body | None
    ) -> tree.Statement:
        form = form_of(keyword)
        tokens = self.cache.tokens(excerpt, keyword, lambda: _match(form.grammar, excerpt, keyword))
        if not form.has_block and not has_braces:
            return form.build(span, *tokens)
        end = Span(self.source, span.end, span.end)
        if form.has_block:
            if body is None:
                raise SpecError.at(end, f"this `{keyword}` has no block", "add `{ … }`")
            return form.build(span, *tokens, body)
        hint = "its `on` lines follow it without braces" if keyword == "state" else "remove the braces"
        raise SpecError.at(end, "this statement takes no block", hint)


def _plain_statement(span: Span, models: Mapping[str, tree.ModelExpression]) -> tree.Statement | None:
    """A wire between two parts, or a part that is like an earlier one, read without the grammar.

    Like parts share the tree of their model, so an error in that is reported at the first of them.
    """
    if wire := _PLAIN_WIRE.fullmatch(text := span.text):
        return tree.PlainWire(span, wire.groups())
    if (part := _PLAIN_PART.fullmatch(text)) and part[2] in models:
        name = tree.Segment(Span(span.source, span.start, span.start + part.end(1)), part[1])
        return tree.Parts(span, (name,), models[part[2]])
    return None


def _add_branch(statements: list[tree.Statement], otherwise: tree.Statement) -> None:
    assert isinstance(otherwise, tree.Conditional)
    match statements[-1:]:
        case [tree.Conditional(span, branches)] if branches[-1].condition:
            statements[-1] = tree.Conditional(span, branches + otherwise.branches)
        case [tree.Broken(keyword="if" | "else")]:
            raise SpecError([])
        case _:
            raise SpecError.at(otherwise.span, "this `else` follows no `if`", "write `if … { … } else { … }`")


def _formula_start(excerpt: Excerpt) -> int:
    head = _FORMULA_HEAD.match(excerpt)
    return excerpt.offset + (head.end() if head else 0)


def _keyword_of(excerpt: Excerpt, block: str, has_block: bool) -> str | None:
    """The empty keyword is a network's parts, joins and wires, which may start with any name at all."""
    found = _FIRST_WORD.match(excerpt)
    if found is None:
        return "" if block == "network" and excerpt.startswith('"') else None
    if block == "network" and not found[2] and not (has_block and found[1] in ("if", "else")):
        return ""
    if found[1] in KEYWORDS[block]:
        return found[1]
    is_slip = block != "network" or any(found[1] in keywords for keywords in KEYWORDS.values())
    return None if is_slip or not re.search("=|--|->", excerpt) else ""


_lock = threading.RLock()


@contextmanager
def room_to_read() -> Iterator[None]:
    """Makes room on the stack for nesting up to the limit, and has the collector look only at new objects.

    Reading makes millions of objects that stay, and going over them again and again would double its time.
    Yet it cannot do without the collector, as pyparsing leaves a cycle behind for each alternative that
    fails. The collector belongs to the whole process, hence the lock.
    """
    with _lock, more_frames(_FRAMES_A_LEVEL * limits.NESTING):
        thresholds = gc.get_threshold()
        gc.set_threshold(thresholds[0], _NEVER, _NEVER)
        try:
            yield
        finally:
            gc.set_threshold(*thresholds)
