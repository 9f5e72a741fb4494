"""Works out values, indexed names and comparisons."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from itertools import product
from math import inf, prod

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.formula import COMPARE, Interval, Relation
from mcheck.model.builders.modules import Module
from mcheck.model.machine import Value
from mcheck.syntax import tree
from mcheck.syntax.text import as_written
from mcheck.wording import shortened

_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}


class Scope:
    """Parameters and loop variables, over a file's constants. None is a value that cannot be known."""

    __slots__ = ("is_tentative", "module", "outer", "values")

    def __init__(
        self, module: Module, values: Mapping[str, Value | None], outer: Scope | None = None
    ) -> None:
        self.module, self.values, self.outer = module, values, outer
        self.is_tentative: bool = outer is not None and (outer.is_tentative or None in values.values())
        """Within a `for` whose range cannot be known."""

    def require_certain(self) -> None:
        """A statement that may never be carried out has its names checked, but must not clash with others."""
        if self.is_tentative:
            raise SpecError([])

    def with_value(self, name: str, value: Value | None) -> Scope:
        return Scope(self.module, {name: value}, self)

    def names(self) -> list[str]:
        return [*self.values, *(self.outer.names() if self.outer else self.module.names("const"))]

    def lookup(self, name: str, span: Span) -> Value:
        scope: Scope | None = self
        while scope and name not in scope.values:
            scope = scope.outer
        value = scope.values[name] if scope else self._constant(name, span)
        if value is None:
            raise SpecError([])
        return value

    def _constant(self, name: str, span: Span) -> Value | None:
        if name == "inf":
            return inf
        if declared := self.module.find("const", name, span):
            assert isinstance(declared.statement, tree.Binding)
            return constant_value(declared.module, declared.statement, span)
        if self.module.lacks_an_import:
            return None
        raise self.module.problems.unknown(
            span, name, f"there is no parameter or constant `{name}`", self.names()
        )


def constant_value(module: Module, constant: tree.Binding, asked_at: Span) -> Value | None:
    name, under_way = constant.name.text, module.constants_under_way
    if name in under_way:
        cycle = " -> ".join([*under_way[under_way.index(name) :], name])
        raise SpecError.at(asked_at, f"`{name}` is defined by itself: {cycle}")
    if name not in module.constants:
        if len(under_way) > limits.NESTING:
            message = f"constants refer ahead more deeply than the limit of {limits.NESTING}"
            module.problems.abort(asked_at, message, "define each before its use")
        under_way.append(name)
        try:
            # The constants that it mentions are evaluated first, so their stack depths do not add up.
            for mention in tree.mentions(constant.value):
                other = module.own["const"].get(mention.segments[0].name)
                if other and isinstance(other.statement, tree.Binding):
                    constant_value(module, other.statement, mention.span)
            module.constants[name] = evaluate(constant.value, Scope(module, {}))
        except SpecError as error:
            module.problems.report(error)
            module.constants[name] = None
        finally:
            under_way.pop()
    return module.constants[name]


def evaluate(expression: tree.Expression, scope: Scope) -> Value:
    if isinstance(expression, tree.Number):
        return expression.value
    if isinstance(expression, tree.Path):
        first = expression.segments[0]
        if len(expression.segments) == 1 and not first.indices:
            return scope.lookup(first.name, first.span)
    elif isinstance(expression, tree.Parenthesised):
        return evaluate(expression.inner, scope)
    elif isinstance(expression, tree.Prefixed) and expression.operator.symbol == "-":
        sign = 1
        while isinstance(expression, tree.Prefixed) and expression.operator.symbol == "-":
            sign, expression = -sign, expression.operand
        return sign * integer(expression, scope, "what follows a minus sign")
    elif isinstance(expression, tree.Chain) and expression.operators[0].symbol == "..":
        low, high = _ends(expression, scope)
        if low > high:
            mend = "did you mean `{}..{}`?".format(*map(show, (high, low)))
            raise SpecError.at(expression.span, f"the range {show(low)}..{show(high)} is reversed", mend)
        return inf if isinstance(low, float) else Interval(low, None if isinstance(high, float) else high)
    elif isinstance(expression, tree.Chain) and expression.operators[0].symbol in _ARITHMETIC:
        total = _number(expression.operands[0], scope)
        for sign_of, operand in zip(expression.operators, expression.operands[1:], strict=True):
            total = _apply(sign_of, total, _number(operand, scope))
        return total
    hint = None
    if isinstance(expression, tree.Call) and expression.function in ("count", "sum"):
        hint = f"`{expression.function}` can only be compared with a constant"
    raise SpecError.at(expression.span, f"`{excerpt(expression.span)}` is not a value", hint)


def integer(expression: tree.Expression, scope: Scope, role: str) -> int:
    value = evaluate(expression, scope)
    if not isinstance(value, int):
        raise SpecError.at(expression.span, f"{role} must be a whole number, not {show(value)}")
    return value


def ticks(expression: tree.Expression, scope: Scope, role: str, least: int = 0) -> Interval:
    """A number of ticks or a range of them, which may run to `inf` but not start there."""
    value = evaluate(expression, scope)
    if isinstance(value, float):
        raise SpecError.at(expression.span, f"{role} cannot be `inf`")
    low, high = interval = value if isinstance(value, Interval) else Interval(value, value)
    if low < least:
        rule = f"must be at least {least}" if least else "cannot be negative"
        raise SpecError.at(expression.span, f"{role} {rule}, but is {interval}")
    if (high or low) > limits.TICKS:
        raise SpecError.at(expression.span, f"{role} is {interval}, past the limit of {limits.TICKS:,}")
    return interval


def loop_values(expression: tree.Expression, scope: Scope) -> range:
    """The values after `for i in`, where alone a reversed range is allowed, and empty."""
    inner = unwrapped(expression)
    if isinstance(inner, tree.Chain) and inner.operators[0].symbol == "..":
        low, high = _ends(inner, scope)
        if inf not in (low, high):
            return range(int(low), int(high) + 1)
    return _finite(evaluate(expression, scope), expression.span)


def names_of(segment: tree.Segment, scope: Scope) -> list[str]:
    """The name, or each element's name where an index is a range."""
    if not segment.indices:
        return [segment.name]
    values = [evaluate(index, scope) for index in segment.indices]
    if all(isinstance(value, int) for value in values):
        return [f"{segment.name}{values}"]
    ranges = _index_ranges(segment, values)
    scope.module.problems.spend(prod(map(len, ranges)), segment.span)
    return [f"{segment.name}{list(indices)}" for indices in product(*ranges)]


def array_size(segment: tree.Segment, scope: Scope) -> int:
    """How many names `names_of` gives."""
    if not segment.indices:
        return 1
    return prod(map(len, _index_ranges(segment, [evaluate(index, scope) for index in segment.indices])))


def _index_ranges(segment: tree.Segment, values: list[Value]) -> list[range]:
    ranges = [_finite(value, index.span) for value, index in zip(values, segment.indices, strict=True)]
    if prod(map(len, ranges)) > limits.PARTS:
        raise SpecError.at(segment.span, f"this array has more elements than the limit of {limits.PARTS:,}")
    return ranges


def name_of(segment: tree.Segment, scope: Scope) -> str:
    if not segment.indices:
        return segment.name
    return f"{segment.name}{[integer(index, scope, 'an index here') for index in segment.indices]}"


def conditions(relation: str, limit: tree.Expression, scope: Scope) -> list[tuple[Relation, float]]:
    """What `x <relation> limit` asks of x: one comparison, or two for `in` a range."""
    value = evaluate(limit, scope)
    if relation == "in" and isinstance(value, Interval):
        return [(">=", value.low)] if value.high is None else [(">=", value.low), ("<=", value.high)]
    if isinstance(value, Interval):
        raise SpecError.at(limit.span, f"`{relation}` cannot compare with a range", "use `in`")
    return [(next((known for known in COMPARE if known == relation), "=="), value)]


def comparisons(
    chain: tree.Chain, is_subject: Callable[[tree.Expression], bool]
) -> list[tuple[tree.Expression, str, tree.Expression]]:
    """Each link of a chain such as `1 <= x < 3`, turned so that its subject is on the left."""
    mirrored = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
    return [
        (right, mirrored[sign.symbol], left)
        if sign.symbol != "in" and is_subject(right) and not is_subject(left)
        else (left, sign.symbol, right)
        for left, sign, right in zip(chain.operands, chain.operators, chain.operands[1:], strict=False)
    ]


def compare_values(left: tree.Expression, relation: str, right: tree.Expression, scope: Scope) -> bool:
    value = evaluate(left, scope)
    if isinstance(value, Interval):
        raise SpecError.at(left.span, f"the range {value} cannot be compared")
    return all(COMPARE[test](value, limit) for test, limit in conditions(relation, right, scope))


def unwrapped(expression: tree.Expression) -> tree.Expression:
    while isinstance(expression, tree.Parenthesised):
        expression = expression.inner
    return expression


def show(value: Value) -> str:
    return "inf" if value == inf else str(value)


def excerpt(span: Span) -> str:
    text = as_written(Span(span.source, span.start, min(span.end, span.start + 400)))
    return shortened(text, 60)


def _number(expression: tree.Expression, scope: Scope) -> int | float:
    value = evaluate(expression, scope)
    if isinstance(value, Interval):
        message = f"`{excerpt(expression.span)}` is the range {value}, and a range takes no arithmetic"
        raise SpecError.at(expression.span, message, "give its two ends as separate values")
    return value


def _ends(chain: tree.Chain, scope: Scope) -> tuple[int | float, int | float]:
    if chain.operators[1:]:
        raise SpecError.at(chain.operators[1].span, "a range has only two ends")
    return _number(chain.operands[0], scope), _number(chain.operands[1], scope)


def _finite(value: Value, span: Span) -> range:
    if not isinstance(value, Interval | float):
        return range(value, value + 1)
    if isinstance(value, float) or value.high is None:
        raise SpecError.at(span, "this range must have an end, not `inf`")
    return range(value.low, value.high + 1)


def _apply(sign: tree.OperatorToken, left: int | float, right: int | float) -> int | float:
    symbol = sign.symbol
    if symbol in "/%" and right == 0:
        raise SpecError.at(sign.span, "this divides by zero")
    if not isinstance(left, float) and not isinstance(right, float):
        result = _ARITHMETIC[symbol](left, right)
        if not -limits.INTEGER <= result <= limits.INTEGER:
            raise SpecError.at(sign.span, f"this result is past the limit of {limits.INTEGER:,}")
        return result
    stays_endless = {"+": True, "-": right < inf, "*": min(left, right) > 0, "/": 0 < right < inf}
    if not stays_endless.get(symbol):
        raise SpecError.at(sign.span, f"`{show(left)} {symbol} {show(right)}` has no value")
    return inf
