"""Works out values and indexed names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import inf, prod

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span, SpecError
from mcheck.model.builders.modules import Module
from mcheck.model.builders.problems import BadValueError
from mcheck.model.builders.values import arithmetic
from mcheck.model.builders.values.arithmetic import amount_of, ends_of, is_bare, is_time, show
from mcheck.model.quantities import TIME, Quantity, Scalar, Value
from mcheck.syntax import tree
from mcheck.syntax.text import as_written
from mcheck.syntax.tokens import TICKS, TIMES
from mcheck.wording import listing, shortened

_TIMES = [unit for unit in TIMES if unit.isascii()]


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
        if re.search(r"m */ *$", span.source.text[max(span.start - 10, 0) : span.start]):
            hint = f"a speed is a length over {listing(_TIMES, 'or')}, with no spaces, as in `0.05 mm/s`"
        elif name in _TIMES:
            hint = f"a unit follows a number, as in `1 {name}` or `(n + 1) {name}`"
        raise self.module.problems.unknown(span, name, message, self.names(), hint)


def constant_value(module: Module, constant: tree.Binding, asked_at: Span) -> Value | None:
    name, under_way = constant.name.text, module.constants_under_way
    if name in under_way:
        cycle = " -> ".join([*under_way[under_way.index(name) :], name])
        raise SpecError.at(asked_at, f"`{name}` is defined by itself: {cycle}")
    if name not in module.constants:
        if constant.kind == "choose":
            raise SpecError.at(
                asked_at, f"`{name}` is chosen, so the tick and the ranges to choose from cannot use it"
            )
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
            module.constants[name] = value = evaluate(written, Scope(home, {}))
            if home is not module and is_bare(value):
                _refuse_bare_override(constant, written, module)
        except SpecError as error:
            module.problems.report(error)
            module.constants[name] = None
        finally:
            under_way.pop()
    return module.constants[name]


def _refuse_bare_override(constant: tree.Binding, override: tree.Expression, module: Module) -> None:
    try:
        usual, _ = ends_of(evaluate(constant.value, Scope(module, {})))
    except SpecError:
        return  # The override may be there to replace a value that is at fault.
    if isinstance(usual, Quantity) and not usual.may_count_ticks:
        raise bare_number(override.span, usual, f"`{constant.name.text}` is {usual.kind}")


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
        if expression.symbol in arithmetic.OPERATORS:
            total, clock = evaluate(expression.operands[0], scope), scope.module.clock
            for sign, operand in zip(expression.operators, expression.operands[1:], strict=True):
                total = arithmetic.calculate(sign.symbol, total, evaluate(operand, scope), sign.span, clock)
            return total
        if expression.symbol in ("..", "±"):
            return _range(expression, scope)
    elif isinstance(expression, tree.Prefixed) and expression.symbol == "-":
        return _signed(expression, scope)
    elif isinstance(expression, tree.Amount):
        if len(expression.digits.text) > limits.DIGITS:
            raise SpecError.at(expression.span, f"this has more digits than the limit of {limits.DIGITS}")
        if expression.unit.text in TICKS:
            return _in_ticks(_quantity(expression.digits.text, ""), expression.span, scope)
        return _quantity(expression.digits.text, expression.unit.text)
    elif isinstance(expression, tree.WithUnit):
        return _with_unit(expression, scope)
    elif isinstance(expression, tree.Call) and expression.function in ("min", "max", "abs"):
        return _function(expression, scope)
    hint = "only a parameter takes a list" if isinstance(expression, tree.Listed) else None
    if isinstance(expression, tree.Call) and expression.function in ("count", "sum"):
        hint = f"`{expression.function}` can only be compared with a constant"
    raise SpecError.at(expression.span, f"`{excerpt(expression.span)}` is not a value", hint)


def evaluate_together(expressions: Sequence[tree.Expression], scope: Scope) -> list[Value]:
    """The items of a list, or the ends of a range. A bare number among times has likely lost its unit."""
    values = [evaluate(one, scope) for one in expressions]
    items = list(zip(expressions, values, strict=True))
    if times := [value for one, value in items if is_time(value) and not _counts_ticks(one)]:
        for one, value in items:
            if is_bare(value):
                raise bare_number(one.span, ends_of(times[0])[0], f"stands beside the time {show(times[0])}")
    return values


def one_as_a_tick(item: tree.Expression, beside: Sequence[tree.Expression], scope: Scope) -> tree.Expression:
    """In `[1..5 ms]` and `max(time, 1)`, the 1 is the least time that there is, and needs no unit."""
    if (
        isinstance(item, tree.Number)
        and item.value == 1
        and any(is_time(evaluate(one, scope)) for one in beside)
    ):
        return tree.Amount(item.span, tree.Word(item.span, "1"), tree.Word(item.span, "tick"))
    return item


def bare_number(span: Span, example: Scalar, place: str) -> SpecError:
    """The error for a number with no unit, where `place` shows that one like the example's is meant."""
    assert isinstance(example, Quantity)
    text, unit = excerpt(span), example.shown_unit
    number = text if re.fullmatch(r"[0-9_.]+", text) and ".." not in text else f"({text})"
    hint = f"write `{text} * 1%`" if example.is_share and number != text else f"write `{unit.label(number)}`"
    hint += f", or `{number} {'tick' if text == '1' else 'ticks'}`" if example.dimension == TIME else ""
    return SpecError.at(span, f"`{text}` has no unit, but {place}", hint)


def integer(expression: tree.Expression, scope: Scope, role: str) -> int:
    value = _whole_if_possible(evaluate(expression, scope))
    if not isinstance(value, int):
        raise SpecError.at(expression.span, f"{role} must be a whole number, not {show(value)}")
    return value


def loop_values(expression: tree.Expression, scope: Scope) -> range:
    """The values after `for i in`, where alone a reversed range is allowed, and empty."""
    inner = tree.unwrapped(expression)
    if isinstance(inner, tree.Chain) and inner.symbol == "..":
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


def excerpt(span: Span) -> str:
    text = as_written(Span(span.source, span.start, min(span.end, span.start + 400)))
    return shortened(text, 60)


@lru_cache(maxsize=1024)
def _quantity(digits: str, unit: str) -> Quantity:
    return Quantity.of(Fraction(digits), unit)


def _counts_ticks(expression: tree.Expression) -> bool:
    return isinstance(expression, tree.Amount | tree.WithUnit) and expression.unit.text in TICKS


def _in_ticks(count: Value, span: Span, scope: Scope) -> Value:
    """Where the program gives the length of a tick, a count of them is a time."""
    clock = scope.module.clock
    if (tick := clock.tick) is None:
        return count if isinstance(count, tuple) else _whole_if_possible(count)
    if count == Quantity.of(1):
        return replace(tick, amount=clock.counted(tick, span))
    return arithmetic.calculate("*", count, tick, span, clock)


def _with_unit(expression: tree.WithUnit, scope: Scope) -> Value:
    span, inner, (_, unit) = expression
    value = evaluate(inner, scope)
    if isinstance(low := ends_of(value)[0], Quantity) and not low.may_count_ticks:
        raise SpecError.at(span, f"{show(value)} has a unit already", f"leave out the `{unit}`")
    if unit in TICKS:
        return _in_ticks(value, span, scope)
    return arithmetic.calculate("*", value, _quantity("1", unit), span, scope.module.clock)


def _signed(expression: tree.Expression, scope: Scope) -> Value:
    sign = 1
    while isinstance(expression, tree.Prefixed) and expression.symbol == "-":
        sign, expression = -sign, expression.operand
    value = evaluate(expression, scope)
    if isinstance(ends_of(value)[1], float):
        message = f"what follows a minus sign must be finite, not {show(value)}"
        raise SpecError.at(expression.span, message)
    return _scaled(value, sign, expression.span, scope)


def _scaled(value: Value, sign: int, span: Span, scope: Scope) -> Value:
    if isinstance(value, Quantity):
        return replace(value, amount=sign * value.amount)
    return arithmetic.calculate("*", value, sign, span, scope.module.clock)


def _function(call: tree.Call, scope: Scope) -> Value:
    result, *others = evaluate_together(
        [one_as_a_tick(one, call.arguments, scope) for one in call.arguments], scope
    )
    if call.function != "abs":
        for other in others:
            result = arithmetic.extreme(call.function, result, other, call.span, scope.module.clock)
        return result
    if others or isinstance(result, tuple):
        raise SpecError.at(call.span, "`abs` takes one value, which is not a range")
    return result if amount_of(result) >= 0 else _scaled(result, -1, call.span, scope)


def _range(chain: tree.Chain, scope: Scope) -> Value:
    sign, clock = chain.operators[0], scope.module.clock
    if sign.symbol == "±" and not chain.operators[1:]:
        centre, tolerance = evaluate_together(_sharing_a_unit(*chain.operands), scope)
        return arithmetic.range_around(centre, tolerance, sign.span, clock)
    low, high = arithmetic.comparable(*_ends(chain, scope), sign.span, clock)
    if amount_of(low) > amount_of(high):
        error = Diagnostic(
            f"the range {low}..{high} is reversed", chain.span, f"did you mean `{high}..{low}`?"
        )
        raise BadValueError(error, "a range in it would be reversed")
    return arithmetic.range_between(low, high, sign.span, clock)


def _sharing_a_unit(*operands: tree.Expression) -> Sequence[tree.Expression]:
    """In `20 ± 1 ps` and `20 ps ± 1`, the unit belongs to both numbers."""
    literals = [one.operand if isinstance(one, tree.Prefixed) else one for one in operands]
    units = [one.unit for one in literals if isinstance(one, tree.Amount) and one.unit.text]
    if len(units) != 1 or units[0].text == "%" or not all(map(_is_literal, literals)):
        return operands
    return [
        one if getattr(literal, "unit", None) is units[0] else tree.WithUnit(one.span, one, units[0])
        for one, literal in zip(operands, literals, strict=True)
    ]


def _is_literal(expression: tree.Expression) -> bool:
    return isinstance(expression, tree.Number | tree.Amount)


def _ends(chain: tree.Chain, scope: Scope) -> tuple[Scalar, Scalar]:
    if chain.operators[1:]:
        raise SpecError.at(chain.operators[1].span, "a range has only two ends")
    ends = []
    for written, value in zip(chain.operands, evaluate_together(chain.operands, scope), strict=True):
        if isinstance(value, tuple):
            message = f"`{excerpt(written.span)}` is the range {show(value)}, so it cannot be the end of one"
            raise SpecError.at(written.span, message, "give its two ends as separate values")
        ends.append(value)
    return ends[0], ends[1]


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
