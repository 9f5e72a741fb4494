"""The grammar of each statement after its keyword, and which statements each kind of block takes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import pyparsing as pp

from mcheck.diagnostics import Span, SpecError
from mcheck.syntax import tree
from mcheck.syntax.expressions import computes, formula, guard, measurement, model, path, segment, value
from mcheck.syntax.tokens import (
    NAME,
    WORD_END,
    Excerpt,
    Lexeme,
    ahead,
    between,
    either,
    keep,
    listed,
    name,
    node,
    quotation,
    skip,
)

END = "the end of the statement"
DESIGN_KEYWORDS = ("choose", "require", "maximise", "minimise", "maximize", "minimize")
KEYWORDS = {
    "file": ("import", "const", "let", "machine", "network", "model", "scenario", "tick", *DESIGN_KEYWORDS),
    "machine": ("input", "output", "port", "state", "on", "exclude", "for", "if", "else"),
    "network": ("input", "output", "port", "for", "if", "else", "start", "grid", "layout"),
    "scenario": (
        "param",
        "given",
        "drive",
        "let",
        "assume",
        "assert",
        "cover",
        "find",
        "measure",
        "start",
        "simulate",
    ),
}


class Form(NamedTuple):
    grammar: pp.ParserElement
    build: Callable[..., tree.Statement]
    """Takes the statement's span, its tokens, and last the statements of its block if it has one."""
    has_block: bool = False


def whole(grammar: pp.ParserElement) -> pp.ParserElement:
    complete = grammar + Lexeme(r"\Z", END, None)
    for element in complete.visit_all():  # type: ignore[no-untyped-call]
        # Elements take pyparsing's default blanks, which any other library in the process may have changed.
        element.set_whitespace_chars(" \n")
    return complete.parse_with_tabs()


@cache
def form_of(keyword: str) -> Form:
    """Built on first use, as most specs need few. The empty keyword is a network's parts, joins and wires."""
    form = _form(keyword)
    return form._replace(grammar=whole(skip(keyword) + form.grammar if keyword else form.grammar))


def _form(keyword: str) -> Form:
    match keyword:
        case "import":
            file = node(pp.And([quotation("a file")]), lambda word: (True, word))
            library = node(pp.And([name("a library")]), lambda word: (False, word))
            target = either("a library, or a file in quotes", file, library)
            return Form(target, lambda span, found: tree.Import(span, *found))
        case "const" | "let":
            binding = name("a name") + skip("=") + (formula if keyword == "let" else value)
            return Form(binding, lambda span, *rest: tree.Binding(span, keyword, *rest))
        case "param" | "given":
            return Form(
                name("a name") + skip("in") + setting(),
                lambda span, word, found: tree.Binding(span, keyword, word, *found),
            )
        case "choose":
            clauses = pp.ZeroOrMore((keep("step") | keep("from")) - value)
            return Form(listed(name("a name")) + skip("in") + _values() + clauses, _choose)
        case "require":
            return Form(listed(guard), tree.Require)
        case "maximise" | "minimise" | "maximize" | "minimize":
            target = either(
                "a `find`, `margin` or a value", ahead(rf"{NAME}\.(?!\.)") + path("a `find`"), value
            )
            return Form(target, lambda span, found: tree.Aim(span, keyword.startswith("max"), found))
        case "tick":
            return Form(value, tree.TickLine)
        case "if":
            return Form(_condition(), _conditional, True)
        case "else":
            return Form(pp.Opt(skip("if") - _condition(), None), _conditional, True)
        case "machine" | "network":
            return Form(_signature(), lambda span, *rest: tree.Definition(span, keyword, *rest), True)
        case "model":
            return Form(
                _signature() + skip("=") + model,
                lambda span, word, parameters, body: tree.Definition(
                    span, keyword, word, parameters, (), body
                ),
            )
        case "scenario":
            return Form(name("a name") + skip(":") + model, tree.ScenarioBlock, True)
        case "input" | "output":
            return Form(listed(segment("a name")), lambda span, names: tree.Events(span, keyword, names))
        case "port":
            events = skip("(") + segment("an input") + skip(",") + segment("an output") + skip(")")
            return Form(listed(node(segment("a name") + events, lambda *names: names)), tree.Ports)
        case "for":
            return Form(name("a variable") + skip("in") + value, tree.Loop, True)
        case "state":
            return Form(segment("a name") + pp.ZeroOrMore(_step() | keep("for") - value), _state)
        case "on":
            return Form(guard + _step().set_name("`->`") + pp.Opt(_step()), _arm)
        case "exclude":
            return Form(segment("a state"), tree.Exclusion)
        case "start":
            return Form(listed(path("a part")) + skip("in") + segment("a state"), tree.Start)
        case "grid":
            return Form(_grid_grammar(), _grid)
        case "layout":
            return Form(_layout_grammar(), tree.LayoutLine)
        case "drive":
            one_of = keep("one of", r"one\s+of(?=\s+[^\W\d])")
            return Form(pp.Opt(one_of, None) + listed(segment("an input")) + _driver(), _drive)
        case "simulate":
            return Form(
                listed(path("an input or a part")) + _cue(),
                lambda span, names, *rest: tree.Simulate(span, names, _clauses(rest)),
            )
        case "assume":
            return Form(formula, tree.Assume)
        case "assert" | "cover" | "find" | "measure":
            asked = (
                name("a name")
                + skip(":")
                + (measurement if keyword == "measure" else either("a formula", computes, formula))
            )
            grammar = asked + pp.Opt(skip("expect") - _expectation(), None)
            return Form(grammar, lambda span, *rest: tree.Ask(span, keyword, *rest))
    return Form(_connection_grammar(), _connection)


def setting() -> pp.ParserElement:
    def build(found: tree.Expression, *rest: object) -> tree.Setting:
        clauses = _clauses(rest)
        return tree.Setting(found, clauses.get("step"), clauses.get("tolerating"))

    return node(_values() + pp.ZeroOrMore((keep("step") | keep("tolerating")) - value), build)


def _values() -> pp.ParserElement:
    def build(*items: tree.Expression) -> tree.Expression:
        return tree.Listed(between(items[0].span, items[-1].span), items) if items[1:] else items[0]

    return node(value + pp.ZeroOrMore(skip(",") - value), build)


def _choose(span: Span, names: tuple[tree.Word, ...], values: tree.Expression, *rest: object) -> tree.Choose:
    step, guess = map(_clauses(rest).get, ("step", "from"))
    return tree.Choose(
        span, tuple(tree.Binding(span, "choose", one, values, step, None, guess) for one in names)
    )


def _condition() -> pp.ParserElement:
    return ahead(r"\S").set_name("a condition") + guard


def _conditional(
    span: Span, condition: tree.Expression | None, body: tuple[tree.Statement, ...]
) -> tree.Conditional:
    return tree.Conditional(span, (tree.Branch(span, condition, body),))


def _signature() -> pp.ParserElement:
    parameter = node(name("a parameter") + pp.Opt(skip("=") - value, None), lambda *pair: pair)
    return name("a name") + pp.Opt(skip("(") - pp.Opt(listed(parameter), ()) + skip(")"), ())


def _step() -> pp.ParserElement:
    return keep("->") - segment("a state") | keep("emit") - listed(segment("an output"))


def _clauses(tokens: tuple[Any, ...]) -> dict[str, Any]:
    """Pairs of a keyword and what follows it, which may come in any order."""
    clauses = {}
    for word, content in zip(tokens[::2], tokens[1::2], strict=True):
        if word.text in clauses:
            raise SpecError.at(word.span, f"this statement already has its `{word.text}`")
        clauses[word.text] = content
    return clauses


def _state(span: Span, state: tree.Segment, *rest: object) -> tree.StateLine:
    clauses = _clauses(rest)
    return tree.StateLine(span, state, clauses.get("for"), clauses.get("emit", ()), clauses.get("->"))


def _arm(span: Span, condition: tree.Expression, *rest: object) -> tree.ArmLine:
    clauses = _clauses(rest)
    if "->" not in clauses:
        raise SpecError.at(span, "this `on` has no target", "write `on GUARD -> STATE emit …`")
    return tree.ArmLine(span, condition, clauses.get("emit", ()), clauses["->"])


def _grid_grammar() -> pp.ParserElement:
    rows = node(skip("{") - pp.ZeroOrMore(quotation("a row") | skip(",")), lambda *found: found)
    closer = skip("}").set_name("a row in quotes, or `}`")
    characters = quotation("characters in quotes")
    clause = characters + skip("=") + model + pp.Opt(skip("in") - segment("a state"), None)
    drawing = either("`{`, or a file in quotes", quotation("a file"), rows + closer)
    return (
        drawing
        + pp.ZeroOrMore((keep("rows") | keep("columns")) - value + pp.Opt(skip(",")))
        + ahead("where").set_name("`where`")
        + listed(node(pp.Opt(skip("where")) + clause, tree.Where))
    )


def _grid(span: Span, drawing: tree.Word | tuple[tree.Word, ...], *rest: Any) -> tree.Grid:
    kept = _clauses(rest[:-1])
    file, rows = (drawing, ()) if isinstance(drawing, tree.Word) else (None, drawing)
    return tree.Grid(span, file, rows, kept.get("rows"), kept.get("columns"), rest[-1])


def _layout_grammar() -> pp.ParserElement:
    clause = pp.Opt(skip("where")) + segment("`channel`, `fork` or a name in the drawing") + skip("=") + model
    clauses = listed(node(clause, lambda *pair: pair))
    return quotation("a file in quotes") + ahead("where").set_name("`where`") + clauses


def _one_value() -> pp.ParserElement:
    """A clause holds a tuple of values, even where it takes just one."""
    return node(pp.And([value]), lambda found: (found,))


def _no_value() -> pp.ParserElement:
    return node(ahead(""), lambda: ())


def _driver() -> pp.ParserElement:
    one, nothing = _one_value(), _no_value()
    at_most = keep("at most", r"at\s+most(?=\s+[\w(]|\()")
    times = Lexeme(f"times?{WORD_END}", "`times`", None)
    limit = either("`at most` or `spaced`", at_most - one + times, keep("spaced") - one)
    count = node(value + keep("times", f"times?{WORD_END}"), lambda number, word: [word, (number,)])
    start = keep("from") - one
    rhythm = (
        keep("every") - one + pp.Opt(start) + pp.Opt(skip(",") - count + pp.Opt(pp.Opt(skip(",")) + start))
    )
    timed = (keep("at") - listed(value), rhythm)
    return either(
        "`never`, `at`, `every`, `maybe`, `at most` or `spaced`",
        keep("never") + nothing,
        limit + pp.Opt(pp.Opt(skip(",") | skip("and")) + limit),
        *timed,
        keep("maybe") - nothing + either("`at` or `every`", *timed),
    )


def _drive(
    span: Span, one_of: tree.Word | None, inputs: tuple[tree.Segment, ...], *rest: object
) -> tree.Drive:
    return tree.Drive(span, inputs, _clauses((one_of, (), *rest) if one_of else rest))


def _cue() -> pp.ParserElement:
    nothing, period = _no_value(), keep("every") - _one_value()
    times = keep("at") - listed(value) + pp.Opt(keep("then") - listed(value) + period | period)
    return either(
        "`at` or `leaving`", times, keep("leaving") - nothing + either("`at` or `late`", times, skip("late"))
    )


def _expectation() -> pp.ParserElement:
    item = node(value + pp.Opt(skip("repeat") - value, None), tree.Item)
    row = skip("(") + item + pp.OneOrMore(skip(",") - item) + skip(")") | item
    rows = listed(node(row.set_name("a value"), lambda *items: items))
    here = Lexeme("", "here", Excerpt.word)
    word = Lexeme(r"(?:fail|none)(?=\s*\Z)", "`fail`", Excerpt.word)
    return either(
        "`fail`, `none` or values",
        node(pp.And([word]), lambda found: tree.Expect(found.span, found.text)),
        node(
            here + pp.Opt(keep("at least"), None) + rows + here,
            lambda start, least, found, end: tree.Expect(
                between(start.span, end.span), least and "at least", found
            ),
        ),
    )


def _connection_grammar() -> pp.ParserElement:
    unnamed = ahead(rf"\(|{NAME}\s*+(?:\(|\|\||\[[^\]]*?(?:->|→))") - model
    link = either("a port or a part", unnamed, path("a port or a part"))
    return listed(path("a part, a port or an event")) + either(
        "`=`, `--` or `->`",
        keep("--") - link + pp.ZeroOrMore(skip("--") - link),
        keep("=") - model,
        keep("->") - listed(path("an event")),
    )


def _connection(span: Span, paths: tuple[tree.Path, ...], sign: tree.Word, *rest: Any) -> tree.Statement:
    if sign.text == "=":
        for one in paths:
            if one.segments[1:]:
                raise SpecError.at(one.span, "a part's name has no dot", "a wire is written with `->`")
        return tree.Parts(span, tuple(one.segments[0] for one in paths), rest[0])
    if sign.text == "->":
        return tree.Wires(span, paths, rest[0])
    if paths[1:]:
        raise SpecError.at(sign.span, "`--` joins one port to one port", "write a statement for each join")
    return tree.Joins(span, (paths[0], *rest))
