"""Works out values and indexed names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import inf, prod

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.model.builders import arithmetic
from mcheck.model.builders.arithmetic import amount_of, ends_of, show
from mcheck.model.builders.modules import Module
from mcheck.model.quantities import Quantity, QuantityRange, Scalar, Value
from mcheck.syntax import tree
from mcheck.syntax.numbers import doubtful_places, items_of, read_for_quantities
from mcheck.syntax.precedence import fold
from mcheck.syntax.text import as_written
from mcheck.syntax.tokens import between
from mcheck.wording import shortened


class Scope:
    """Parameters and loop variables, over a file's constants. None is a value that cannot be known."""

    __slots__ = ("is_tentative", "module", "outer", "values")

    def __init__(
        self, module: Module, values: Mapping[str, Value | None], outer: Scope | None = None
    ) -> None:
        self.module, self.values, self.outer = module, values, outer
        self.is_tentative: bool = outer is not None and (outer.is_tentative or None in values.values())
        """Within a `for` whose range cannot be known, or an `if` whose condition cannot."""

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
        message, hint = f"there is no parameter or constant `{name}`", None
        if span.source.text[span.start - 2 : span.start] == "m/":
            hint = "a speed is a length over one of fs, ps, ns, us, ms, s, min and h, as in `0.05 mm/s`"
        raise self.module.problems.unknown(span, name, message, self.names(), hint)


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
            home, written = module, constant.value
            if name in module.overrides:
                home = Module(Source("--set", ""), (), module.problems, module.clock)
                written = module.overrides[name]
            # The constants that it mentions are evaluated first, so their stack depths do not add up.
            for mention in tree.mentions(written):
                other = home.own["const"].get(mention.segments[0].name)
                if other and isinstance(other.statement, tree.Binding):
                    constant_value(module, other.statement, mention.span)
            module.constants[name] = evaluate(written, Scope(home, {}))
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
    elif isinstance(expression, tree.Chain):
        chain = as_read(expression, scope) if expression.is_doubtful else expression
        if chain.operators[0].symbol in arithmetic.OPERATORS:
            total, clock = evaluate(chain.operands[0], scope), scope.module.clock
            for sign, operand in zip(chain.operators, chain.operands[1:], strict=True):
                total = arithmetic.calculate(sign.symbol, total, evaluate(operand, scope), sign.span, clock)
            return total
        if chain.operators[0].symbol in ("..", "±"):
            return _range(chain, scope)
    elif isinstance(expression, tree.Prefixed) and expression.operator.symbol == "-":
        return _signed(expression, scope)
    elif isinstance(expression, tree.Amount):
        if len(expression.digits.text) > limits.DIGITS:
            raise SpecError.at(expression.span, f"this has more digits than the limit of {limits.DIGITS}")
        return _quantity(expression.digits.text, expression.unit.text)
    elif isinstance(expression, tree.Call) and expression.function in ("min", "max", "abs"):
        return _function(expression, scope)
    hint = None
    if isinstance(expression, tree.Call) and expression.function in ("count", "sum"):
        hint = f"`{expression.function}` can only be compared with a constant"
    raise SpecError.at(expression.span, f"`{excerpt(expression.span)}` is not a value", hint)


def as_read(chain: tree.Chain, scope: Scope) -> tree.Chain:
    """`90% - x` and `x +- y` take the minus for a sign, unless the expression holds a quantity."""
    items = list(items_of(chain))
    places = doubtful_places(items)
    if places and holds_quantity(chain, scope):
        again = fold(*read_for_quantities(items))
        assert isinstance(again, tree.Chain)
        return again
    for place in places:
        before, sign, minus = (item.span for item in items[place - 1 : place + 2])
        if sign.text == "+":
            message = "between whole numbers, `+-` adds a negative number"
            hint = "write `±` for a range, or `-` to subtract"
        elif before.end == sign.start < sign.end < minus.start:
            message = "between whole numbers, this `%` is a remainder"
            hint = f"write `({before.text}%)` for a share, or `{before.text} % -…` for a remainder"
        else:
            continue
        scope.module.problems.warn("signed-operand", between(sign, minus), message, hint)
    return chain


def holds_quantity(expression: tree.Expression, scope: Scope) -> bool:
    return any(isinstance(node, tree.Amount) for node in tree.nodes_in(expression)) or any(
        isinstance(evaluate(name, scope), Quantity | QuantityRange) for name in tree.mentions(expression)
    )


def integer(expression: tree.Expression, scope: Scope, role: str) -> int:
    value = _whole_if_possible(evaluate(expression, scope))
    if not isinstance(value, int):
        raise SpecError.at(expression.span, f"{role} must be a whole number, not {show(value)}")
    return value


def loop_values(expression: tree.Expression, scope: Scope) -> range:
    """The values after `for i in`, where alone a reversed range is allowed, and empty."""
    inner = unwrapped(expression)
    if isinstance(inner, tree.Chain) and inner.operators[0].symbol == "..":
        low, high = _ends(inner, scope)
        if not isinstance(low, float):
            return _between(low, high, expression.span)
    return _between(*ends_of(evaluate(expression, scope)), expression.span)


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
    ranges = [
        _between(*ends_of(value), index.span) for value, index in zip(values, segment.indices, strict=True)
    ]
    if prod(map(len, ranges)) > limits.PARTS:
        raise SpecError.at(segment.span, f"this array has more elements than the limit of {limits.PARTS:,}")
    return ranges


def name_of(segment: tree.Segment, scope: Scope) -> str:
    if not segment.indices:
        return segment.name
    return f"{segment.name}{[integer(index, scope, 'an index here') for index in segment.indices]}"


def unwrapped(expression: tree.Expression) -> tree.Expression:
    while isinstance(expression, tree.Parenthesised):
        expression = expression.inner
    return expression


def excerpt(span: Span) -> str:
    text = as_written(Span(span.source, span.start, min(span.end, span.start + 400)))
    return shortened(text, 60)


@lru_cache(maxsize=1024)
def _quantity(digits: str, unit: str) -> Quantity:
    return Quantity.of(Fraction(digits), unit)


def _signed(expression: tree.Expression, scope: Scope) -> Value:
    sign = 1
    while isinstance(expression, tree.Prefixed) and expression.operator.symbol == "-":
        sign, expression = -sign, expression.operand
    value = evaluate(expression, scope)
    if isinstance(ends_of(value)[1], float):
        message = f"what follows a minus sign must be finite, not {show(value)}"
        raise SpecError.at(expression.span, message)
    if isinstance(value, Quantity):
        return replace(value, amount=sign * value.amount)
    return arithmetic.calculate("*", value, sign, expression.span, scope.module.clock)


def _function(call: tree.Call, scope: Scope) -> Value:
    result, *others = (evaluate(argument, scope) for argument in call.arguments)
    if call.function != "abs":
        for other in others:
            result = arithmetic.extreme(call.function, result, other, call.span, scope.module.clock)
        return result
    if others or isinstance(result, tuple):
        raise SpecError.at(call.span, "`abs` takes one value, which is not a range")
    return replace(result, amount=abs(result.amount)) if isinstance(result, Quantity) else abs(result)


def _range(chain: tree.Chain, scope: Scope) -> Value:
    sign, clock = chain.operators[0], scope.module.clock
    if sign.symbol == "±" and not chain.operators[1:]:
        centre, tolerance = (evaluate(operand, scope) for operand in chain.operands)
        return arithmetic.range_around(centre, tolerance, sign.span, clock)
    low, high = arithmetic.comparable(*_ends(chain, scope), sign.span, clock)
    if amount_of(low) > amount_of(high):
        raise SpecError.at(
            chain.span, f"the range {low}..{high} is reversed", f"did you mean `{high}..{low}`?"
        )
    return arithmetic.range_between(low, high, sign.span, clock)


def _ends(chain: tree.Chain, scope: Scope) -> tuple[Scalar, Scalar]:
    if chain.operators[1:]:
        raise SpecError.at(chain.operators[1].span, "a range has only two ends")
    return _end(chain.operands[0], scope), _end(chain.operands[1], scope)


def _end(expression: tree.Expression, scope: Scope) -> Scalar:
    value = evaluate(expression, scope)
    if isinstance(value, tuple):
        message = f"`{excerpt(expression.span)}` is the range {show(value)}, so it cannot be the end of one"
        raise SpecError.at(expression.span, message, "give its two ends as separate values")
    return value


def _between(low: Value, high: Value, span: Span) -> range:
    low, high = _whole_if_possible(low), _whole_if_possible(high)
    if isinstance(low, int) and isinstance(high, int):
        return range(low, high + 1)
    if isinstance(high, float):
        raise SpecError.at(span, "this range must have an end, not `inf`")
    raise SpecError.at(
        span, f"this must count in whole numbers, not {show(high if isinstance(low, int) else low)}"
    )


def _whole_if_possible(value: Value) -> Value:
    """`12 mm / 3 mm` can count or index."""
    if isinstance(value, Quantity) and value.may_count_ticks:
        amount = value.amount
        if isinstance(amount, Fraction) and amount.denominator == 1 and abs(amount) <= limits.INTEGER:
            return amount.numerator
    return value
