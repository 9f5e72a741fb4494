"""The grammar of values, paths, guards, formulas and model expressions.

Each expression is read as a flat list and then folded, and no alternative is tried twice on the same text,
so the time is linear. Where a shortcut comes first, it reads the commonest case in a single match.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import pyparsing as pp

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.syntax import tree
from mcheck.syntax.text import normal_name
from mcheck.syntax.tokens import (
    NAME,
    UNIT,
    WORD_END,
    Excerpt,
    Lexeme,
    ahead,
    amount,
    between,
    either,
    keep,
    listed,
    name,
    node,
    number,
    number_at,
    quotation,
    skip,
)
from mcheck.syntax.tree import Chain, Expression, OperatorToken, Prefixed

_SYMBOLS = {
    "not": "!",
    "and": "&",
    "&&": "&",
    "or": "|",
    "||": "|",
    "implies": "->",
    "→": "->",
    "↔": "<->",
    "next": "X",
    "eventually": "F",
    "always": "G",
    "until": "U",
    "previously": "Y",
    "once": "O",
    "historically": "H",
    "since": "S",
    "+-": "±",
    "+/-": "±",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}
_MINUS = r"-(?![->])"
_ARITHMETIC = rf"\.\.|\+/?{_MINUS}|[+*/%±]|{_MINUS}"
_BOOLEAN = rf"&&?|\|\|?|[=!<>]=|[<>≤≥≠]|(?:and|or|in){WORD_END}|{_ARITHMETIC}"
# An operator's letter or word is a name where a dot or `is` follows it.
_NOT_A_NAME = rf'{WORD_END}(?!\s*+(?:\[[^\[\]]*+\]\s*+)?(?:\.(?!\.)|is\s++["\w]))'
_OPERAND_FOLLOWS = rf'(?=\s*+(?:[(\["]|!(?!=)|{_MINUS}|(?!(?:and|or|implies|expect|after){WORD_END})\w))'
_NEGATION = rf"!(?!=)|not{_NOT_A_NAME}{_OPERAND_FOLLOWS}|{_MINUS}"
_TEMPORAL_PREFIX = (
    rf"(?:[EA]?[XFG]|[YOH]|(?:next|eventually|always|previously|once|historically){_OPERAND_FOLLOWS})"
    + _NOT_A_NAME
)
_ON_VALUES = "min|max|abs"
_ANY_PART = rf"any\s++part{WORD_END}"
_PLAIN_SEGMENT = rf"{NAME}(?:\[[0-9]++(?:, ?[0-9]++)*+\])?+"
_SEGMENT_PARTS = re.compile(rf"({NAME})(\[[^\]]*\])?")
_DIGITS = re.compile("[0-9]+")

RELATIONS = ("==", "!=", "<", "<=", ">", ">=", "in")
_LOOSEST_FIRST = (
    ("<->",),
    ("->",),
    ("|",),
    ("&",),
    ("U", "R", "W", "S"),
    RELATIONS,
    ("..", "±"),
    ("+", "-"),
    ("*", "/", "%"),
)
_STRENGTH = {symbol: strength for strength, symbols in enumerate(_LOOSEST_FIRST) for symbol in symbols}


def fold(*items: Expression | OperatorToken) -> Expression:
    """The items are operands, each after its prefix operators, with an infix operator between each two."""
    if len(items) == 1 and not isinstance(items[0], OperatorToken):
        return items[0]
    return _climb(list(reversed(items)), 0, 0)


def _climb(pending: list[Expression | OperatorToken], least: int, depth: int) -> Expression:
    first = pending.pop()
    if depth > limits.FORMULA_DEPTH:
        raise SpecError.at(
            first.span, f"operators are nested deeper than the limit of {limits.FORMULA_DEPTH}"
        )
    if isinstance(first, OperatorToken):
        # A logical prefix takes in a comparison, as in `G count(p) < 2`; a minus sign takes in nothing.
        reach = len(_LOOSEST_FIRST) if first.symbol == "-" else _STRENGTH["=="]
        operand = _climb(pending, reach, depth + 1)
        first = Prefixed(between(first.span, operand.span), first, operand)
    while (strength := _next_strength(pending)) >= least:
        operators, operands = [], [first]
        while _next_strength(pending) == strength:
            operator = pending.pop()
            assert isinstance(operator, OperatorToken)
            operators.append(operator)
            operands.append(_climb(pending, strength + 1, depth + 1))
        first = Chain(between(first.span, operands[-1].span), tuple(operators), tuple(operands))
    return first


def _next_strength(pending: Sequence[Expression | OperatorToken]) -> int:
    return _STRENGTH[pending[-1].symbol] if pending and isinstance(pending[-1], OperatorToken) else -1


def _plain_path(excerpt: Excerpt, start: int, end: int) -> tree.Path:
    segments = []
    for found in _SEGMENT_PARTS.finditer(excerpt, start, end):
        span = excerpt.span(*found.span())
        if found[2]:
            indices = [
                number_at(excerpt, *digits.span()) for digits in _DIGITS.finditer(excerpt, *found.span(2))
            ]
            segments.append(tree.Segment(span, normal_name(span.text[: len(found[1])]), tuple(indices)))
        else:
            segments.append(tree.Segment(span, normal_name(span.text)))
    return tree.Path(excerpt.span(start, end) if segments[1:] else span, tuple(segments))


def _segment(word: tree.Word, indices: tuple[Expression, ...] = (), end: tree.Word | None = None) -> object:
    return tree.Segment(between(word.span, end.span) if end else word.span, normal_name(word.text), indices)


def _path(*segments: tree.Segment) -> tree.Path:
    return tree.Path(between(segments[0].span, segments[-1].span), segments)


def _operator(excerpt: Excerpt, start: int, end: int) -> OperatorToken:
    written = excerpt[start:end]
    return OperatorToken(excerpt.span(start, end), _SYMBOLS.get(written, written))


def _operators(pattern: str) -> Lexeme:
    return Lexeme(pattern, "an operator", _operator)


def _with_bound(operator: OperatorToken, *bound: Expression | OperatorToken) -> OperatorToken:
    return operator._replace(bound=fold(*bound)) if bound else operator


def _bounded(operators: Lexeme) -> pp.ParserElement:
    dots = Lexeme("[,:]", "`..`", lambda excerpt, *place: OperatorToken(excerpt.span(*place), ".."))
    return node(operators + pp.Opt(skip("[") - value + pp.Opt(dots - value) + skip("]")), _with_bound)


def _flat(prefix: pp.ParserElement, atom: pp.ParserElement, infix: pp.ParserElement) -> pp.ParserElement:
    operand = pp.ZeroOrMore(prefix) + atom
    return node(operand + pp.ZeroOrMore(infix - operand), fold)


def _parenthesised(inner: pp.ParserElement) -> pp.ParserElement:
    return node(
        keep("(") - inner + keep(")"),
        lambda start, within, end: tree.Parenthesised(between(start.span, end.span), within),
    )


def _function(names: str, opener: str = "(") -> pp.ParserElement:
    return Lexeme(rf"(?:{names}){_NOT_A_NAME}(?=\s*\{opener})", f"`{names}`", Excerpt.word) - skip(opener)


def _call(function: tree.Word, *rest: Expression | tree.Word) -> tree.Call:
    arguments = tuple(one for one in rest if not isinstance(one, tree.Word))
    return tree.Call(between(function.span, rest[-1].span), function.text, arguments)


def _over(body: pp.ParserElement) -> pp.ParserElement:
    return node(
        _function("any|all") + name("a variable") + skip("in") + value + skip(":") + body + keep(")"),
        lambda function, variable, values, within, end: tree.Over(
            between(function.span, end.span), function.text, variable, values, within
        ),
    )


def segment(description: str) -> pp.ParserElement:
    return node(either(description, name("a name"), quotation("a name")) + _indices, _segment)


def path(description: str, not_before: str = r"[\[.]") -> pp.ParserElement:
    shortcut = rf"{_PLAIN_SEGMENT}(?:\.{_PLAIN_SEGMENT})*+(?!\s*+(?:{not_before}))"
    general = node(segment(description) + pp.ZeroOrMore(skip(".") - segment("a name")), _path)
    return either(description, Lexeme(shortcut, description, _plain_path), general)


value = pp.Forward()
value.set_name("a value")
_indices = pp.Opt(skip("[") - listed(value) + keep("]"))
_lone = r"(?=\s*+(?:[,)\]]|$))"
_extreme = node(_function(_ON_VALUES) + value + pp.ZeroOrMore(skip(",") - value) + keep(")"), _call)
_value_name = Lexeme(rf"(?!(?:{_ON_VALUES})\s*\(){NAME}", "a name", _plain_path)
_bracketed_value = node(
    _parenthesised(value) + pp.Opt(Lexeme(UNIT, "a unit", Excerpt.word)),
    lambda inner, unit=None: tree.WithUnit(between(inner.span, unit.span), inner, unit) if unit else inner,
)
_value_atom = either("a value", _value_name, amount(), _bracketed_value, _extreme)
value <<= either(
    "a value",
    number(_lone),
    Lexeme(NAME + _lone, "a name", _plain_path),
    _flat(_operators(_MINUS), _value_atom, _operators(_ARITHMETIC)),
)

guard = pp.Forward()
guard.set_name("a guard")
_input = path("an input")
guard <<= _flat(
    _operators(_NEGATION),
    either(
        "an input",
        _parenthesised(guard),
        node(_function("sum") + _input + pp.ZeroOrMore(skip(",") - _input) + keep(")"), _call),
        _over(guard),
        _extreme,
        _input,
        amount(),
    ),
    _operators(_BOOLEAN),
)

formula = pp.Forward()
formula.set_name("a formula")
_event_or_state = node(
    path("a formula") + pp.Opt(skip("is") - segment("a state")),
    lambda part, state=None: tree.Is(between(part.span, state.span), part, state) if state else part,
)
_any_part = node(
    Lexeme(_ANY_PART, "`any part`", Excerpt.word)
    - pp.Opt(skip("of") - path("a part"), None)
    + skip("is")
    + segment("a state"),
    lambda start, within, state: tree.AnyPart(between(start.span, state.span), within, state),
)
formula <<= _flat(
    _operators(_NEGATION) | _bounded(_operators(_TEMPORAL_PREFIX)),
    either(
        "a formula",
        Lexeme(rf"(?!{_ANY_PART}){NAME}(?!\s*+(?:[\[.(]|is{WORD_END}))", "a name", _plain_path),
        _parenthesised(formula),
        amount(),
        node(_function("count") + formula + pp.Opt(skip("after") - formula) + keep(")"), _call),
        node(_function("at_rest") + path("a part") + keep(")"), _call),
        node(_function("E|A") + formula + keep(")"), _call),
        node(_function("E|A", "[") + formula + keep("]"), _call),
        _over(formula),
        node(_function("sum") + formula + pp.ZeroOrMore(skip(",") - formula) + keep(")"), _call),
        _extreme,
        _any_part,
        _event_or_state,
    ),
    _operators(rf"<->|->|[→↔]|implies{WORD_END}|{_BOOLEAN}")
    | _bounded(_operators(rf"(?:[URWS]|until|since){WORD_END}")),
)

measurement = either(
    "`delay(p, q)`, `rate(p)` or `slack`",
    node(_function("delay") + formula + skip(",") + formula + keep(")"), _call),
    node(_function("rate") + formula + keep(")"), _call),
    node(keep("slack"), lambda word: tree.Call(word.span, word.text, ())),
)

computes = node(
    Lexeme(r'computes(?=\s*")', "a formula", Excerpt.word) + quotation("the name of a file"),
    lambda word, file: tree.Call(
        between(word.span, file.span), word.text, (_path(tree.Segment(file.span, file.text)),)
    ),
)


def _use(
    word: tree.Word, arguments: tuple[tree.Argument, ...] = (), end: tree.Word | None = None
) -> tree.Use:
    return tree.Use(between(word.span, end.span) if end else word.span, word, arguments)


def _renamed(inner: tree.ModelExpression, *rest: tuple[tuple[tree.Segment, tree.Segment], ...]) -> object:
    if not rest:
        return inner
    end = rest[-1]
    assert isinstance(end, tree.Word)
    return tree.Renamed(between(inner.span, end.span), inner, rest[::2])


def _parallel(*operands: tree.ModelExpression) -> tree.ModelExpression:
    whole = between(operands[0].span, operands[-1].span)
    return tree.Parallel(whole, operands) if operands[1:] else operands[0]


model = pp.Forward()
model.set_name("a model")
_argument = node(pp.Opt(ahead(rf"{NAME}\s*=") + name("a name") - skip("="), None) + value, tree.Argument)
_arguments = skip("(") - (node(ahead(r"\)"), lambda: ()) | listed(_argument)).set_name("a value") + keep(")")
_renaming = node(segment("an event") - skip("->") + segment("an event"), lambda old, new: (old, new))
_operand = node(
    either(
        "a model",
        node(name("a model") + pp.Opt(_arguments), _use),
        node(
            keep("(") - model + keep(")"),
            lambda start, inner, end: inner._replace(span=between(start.span, end.span)),
        ),
    )
    + pp.ZeroOrMore(skip("[") - listed(_renaming) + keep("]")),
    _renamed,
)
model <<= node(_operand + pp.ZeroOrMore(skip("||") - _operand), _parallel)
