"""Formulas as written, to formulas with every name, bound, `let`, `any` and `all` worked out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic import formula as logic
from mcheck.logic.affine import Affine, NotAffineError
from mcheck.logic.formula import Formula, Operator
from mcheck.logic.printing import format_formula
from mcheck.model.builders.formulas.shorthands import any_part, sum_test
from mcheck.model.builders.models.paths import Name, find_event, find_part, find_state, path_of, paths_of
from mcheck.model.builders.values.arithmetic import show
from mcheck.model.builders.values.conditions import (
    accepted_sums,
    compare_values,
    comparisons,
    conditions,
    is_sum,
)
from mcheck.model.builders.values.evaluation import Scope, evaluate, excerpt, loop_values, name_of
from mcheck.model.builders.values.times import bound_of, one_time, whole_ticks
from mcheck.model.circuit import Circuit
from mcheck.syntax import tree
from mcheck.syntax.allowances import is_allowed, slip
from mcheck.syntax.expressions import RELATIONS

_RESERVED = frozenset("AEURWS")
_CONNECTIVES: tuple[logic.BooleanOperator, ...] = get_args(logic.BooleanOperator)


class Resolved(NamedTuple):
    """A formula, with its measurements and the places that the rules on formulas point at."""

    formula: Formula
    size: int = 1
    height: int = 1
    future: Span | None = None
    """The first linear future operator."""
    branching: Span | None = None
    """The first path quantifier."""
    unquantified: Span | None = None
    """The first operand of the outermost Boolean operators that stands under no quantifier."""


class Formulas:
    """Reports errors to the scope's problems, and goes on with `true` in place of the faulty part."""

    def __init__(self, circuit: Circuit, lets: Mapping[str, tree.Binding], scope: Scope) -> None:
        self.circuit, self.model, self.lets, self.scope = circuit, circuit.model, lets, scope
        self.problems = scope.module.problems
        self._expanded: dict[tuple[str, Scope], Resolved] = {}
        self._under_way: list[str] = []
        self._statements: list[Span] = []
        """The statement that is being read, and the `let`s under way. A comment on any can lift an error."""
        self._written: dict[int, tuple[Formula, Span]] = {}
        """By identity. Each formula is kept, so that no other can take its identity."""
        self._depth = self._work = 0

    def resolve(self, expression: tree.Expression, statement: Span | None = None) -> Resolved:
        self._work, self._statements = 0, [statement or expression.span]
        return self._resolve(expression, self.scope)

    def span_of(self, formula: Formula) -> Span | None:
        """Where this very occurrence was written: within its brackets, and in its `let` if it has one."""
        written = self._written.get(id(formula))
        return written[1] if written else None

    def let_named(self, expression: tree.Expression) -> tree.Binding | None:
        """The `let` that the expression is a mention of."""
        name = expression.bare_name if isinstance(expression, tree.Path) else None
        return None if name is None else find_let(name, expression.span, self.lets, self.scope)

    def require_past(self, operand: Resolved, user: str) -> Resolved:
        if span := operand.future or operand.branching:
            message = f"`{user}` takes only the past and the present, but `{span.text}` looks ahead"
            self.problems.error(span, message)
            return Resolved(logic.TRUE)
        return operand

    def _resolve(self, expression: tree.Expression, scope: Scope) -> Resolved:
        self._depth += 1
        self._work += 1
        self.problems.pause()
        try:
            # Parentheses and `let`s add work and depth but no operator, so both limits are looser here.
            self._check_limits(self._work // 2, self._depth // 3, expression.span)
            resolved = self._dispatch(expression, scope)
            self._written.setdefault(id(resolved.formula), (resolved.formula, expression.span))
            return resolved
        except SpecError as error:
            self.problems.report(error)
            return Resolved(logic.TRUE)
        finally:
            self._depth -= 1

    def _dispatch(self, expression: tree.Expression, scope: Scope) -> Resolved:
        span = expression.span
        match expression:
            case tree.Path():
                return self._name(expression, scope)
            case tree.Parenthesised(inner=inner):
                return self._resolve(inner, scope)
            case tree.Is():
                return Resolved(self._in_state(expression, scope), unquantified=span)
            case tree.AnyPart():
                formula = any_part(expression, self.circuit, scope)
                self._note_state(expression.state, is_dropped=formula == logic.FALSE)
                return Resolved(formula, 1 + len(logic.operands_of(formula)), unquantified=span)
            case tree.Call(function="at_rest", arguments=(tree.Path() as path,)):
                part, _ = find_part(self.model, path_of(path, scope), self.problems)
                return Resolved(logic.AtRest(part), unquantified=span)
            case tree.Call(function="E" | "A"):
                return self._quantified_path(expression, scope)
            case tree.Over():
                return self._over(expression, scope)
            case tree.Prefixed(operator=operator, operand=operand) if operator.symbol != "-":
                inner_part = self._resolve(operand, scope)
                if operator.symbol == "!":
                    return self._joined(logic.Not(inner_part.formula), [inner_part], span)
                return self._temporal(operator, [inner_part], scope, span)
            case tree.Chain(symbol=symbol) if symbol in RELATIONS:
                links = comparisons(expression, lambda side: _count_in(side) is not None or is_sum(side))
                return self._connected("&", [self._comparison(*link, scope, span) for link in links], span)
            case tree.Chain(symbol=symbol) if symbol in _CONNECTIVES:
                operands = [self._resolve(operand, scope) for operand in expression.operands]
                return self._connected(symbol, operands, span)
            case tree.Chain(symbol=symbol) if symbol.isalpha():
                operands = [self._resolve(operand, scope) for operand in expression.operands]
                whole = operands.pop()
                for operator in reversed(expression.operators):
                    whole = self._temporal(operator, [operands.pop(), whole], scope, span)
                return whole
        text = excerpt(span)
        raise SpecError.at(span, f"`{text}` is a number, not a formula", f"compare it, as in `{text} == 1`")

    def _name(self, path: tree.Path, scope: Scope) -> Resolved:
        name, first = path.bare_name, path.segments[0]
        if name in ("true", "false"):
            return Resolved(logic.Constant(name == "true"))
        if name == "at_rest":
            return Resolved(logic.AtRest(), unquantified=path.span)
        if len(path.segments) == 1 and first.name in _RESERVED and not path.is_quoted:
            message = f"`{first.name}` is an operator in a formula"
            raise SpecError.at(path.span, message, f'if it is a name here, quote it: `"{first.name}"`')
        others: tuple[str, ...] = ()
        if len(path.segments) == 1 and not first.indices:
            if let := self._let_before_event(path, scope):
                return self._expand(let, path.span, scope)
            if not self.model.has_event(first.name):
                self._refuse_other_meaning(path, scope)
                others = (*self.lets, *scope.module.names("let"), "at_rest")
        event = find_event(self.model, path_of(path, scope), self.problems, others)
        return Resolved(logic.Event(event), unquantified=path.span)

    def _let_before_event(self, path: tree.Path, scope: Scope) -> tree.Binding | None:
        """A `let` hides an event of its name, unless that is quoted."""
        name = path.segments[0].name
        is_event = self.model.has_event(name)
        let = None if is_event and path.is_quoted else find_let(name, path.span, self.lets, scope)
        if let and is_event:
            message = f"`{name}` is both an event and a `let`, on line {let.span.line}, which hides it"
            mend = f'rename the `let`, or write `"{name}"` for the event'
            error = slip("shadowed-event", path.span, message, mend)
            self.problems.refuse_unless_allowed(error, let.span, *self._statements)
        return let

    def _refuse_other_meaning(self, path: tree.Path, scope: Scope) -> None:
        """For a name that is no event, but a number or a word of another tool."""
        name, span = path.segments[0].name, path.span
        if name in scope.names():
            raise SpecError.at(
                span, f"`{name}` is a number, not a formula", f"compare it, as in `{name} == 1`"
            )
        if scope.module.lacks_an_import:
            raise SpecError([])
        if path.is_quoted:
            return  # It may hold a whole path.
        from mcheck.syntax.foreign.hints import foreign_name  # Only a mistake needs it.

        if hint := foreign_name(name, self.model.has_event):
            raise self.problems.unknown(span, name, f"there is no event `{name}`", (), hint)

    def _expand(self, let: tree.Binding, span: Span, scope: Scope) -> Resolved:
        name = let.name.text
        if name in self._under_way:
            cycle = " -> ".join([*self._under_way[self._under_way.index(name) :], name])
            raise SpecError.at(span, f"`{name}` is defined by itself: {cycle}")
        if (name, scope) not in self._expanded:
            self._under_way.append(name)
            self._statements.append(let.span)
            self._expanded[name, scope] = self._resolve(let.value, scope)
            self._statements.pop()
            self._under_way.pop()
        return self._expanded[name, scope]

    def _in_state(self, test: tree.Is, scope: Scope) -> Formula:
        part, model = find_part(self.model, path_of(test.part, scope), self.problems)
        state = Name(name_of(test.state, scope), test.state.span)
        machine = find_state(part, model, test.part.span, state, self.problems)
        if state.text not in machine.state_index:
            # The state was dropped as unreachable, but a `start` may have brought it back.
            machine = self.circuit.leaves.machine_of(self.circuit.leaves_in(part).start)
        self._note_state(test.state, is_dropped=state.text not in machine.state_index)
        return logic.InState(part, state.text) if state.text in machine.state_index else logic.FALSE

    def _note_state(self, state: tree.Segment, is_dropped: bool) -> None:
        error = None
        if is_dropped:
            message = f"nothing leads to the state `{state.span.text}`, so this can never hold"
            error = slip(
                "unreachable-state", state.span, message, f"add a `-> {state.span.text}` that leads to it"
            )
        self.problems.suspect(state.span, None if error and is_allowed(error, *self._statements) else error)

    def _over(self, over: tree.Over, scope: Scope) -> Resolved:
        rounds, failures = loop_values(over.values, scope), self.problems.failures
        self._check_limits(len(rounds), 0, over.values.span)
        operands: list[Resolved] = []
        self._work += len(rounds)
        for value in rounds:
            operands.append(self._resolve(over.body, scope.with_value(over.variable.text, value)))
            if self.problems.failures != failures:
                break
            if len(operands) == 2:
                self._check_limits(len(rounds) * min(operands[0].size, operands[1].size), 0, over.span)
        return self._connected("&" if over.function == "all" else "|", operands, over.span, True)

    def _comparison(
        self, left: tree.Expression, relation: str, right: tree.Expression, scope: Scope, span: Span
    ) -> Resolved:
        if isinstance(total := tree.unwrapped(left), tree.Call) and total.function == "sum":
            return self._sum(total, relation, right, scope, span)
        found = _count_in(left)
        if found is None:
            for node in tree.nodes_in(left, right):
                if isinstance(node, tree.Call) and node.function in ("count", "sum"):
                    message = f"a `{node.function}` can only be compared with a constant, directly"
                    message += " or after `% n`" if node.function == "count" else ""
                    raise SpecError.at(node.span, message, "move any other arithmetic to the constant's side")
            for mention in tree.mentions(left, right):
                name = mention.segments[0].name
                if self.model.has_event(name) and name not in scope.names():
                    hint = f"test it as `{name}` or `!{name}`, or count it with `count({name})`"
                    raise SpecError.at(mention.span, f"`{name}` is an event, not a number", hint)
            return Resolved(logic.Constant(compare_values(left, relation, right, scope)))
        call, divisor = found
        if _count_in(right):
            raise SpecError.at(right.span, "a `count` can only be compared with a constant, not with another")
        operands = [self.require_past(self._resolve(one, scope), "count") for one in call.arguments]
        modulus = divisor and one_time(divisor, scope, "a modulus", least=1)
        if isinstance(modulus, Affine):
            raise NotAffineError("a modulus cannot be followed over a range")
        reset = operands[1].formula if operands[1:] else None
        tests = []
        for test, limit in conditions(relation, right, scope):
            if not isinstance(limit, float):
                limit = whole_ticks(limit, "a count", right.span, scope.module.clock)
            if isinstance(limit, float) or limit < 0:
                tests.append(Resolved(logic.Constant(logic.COMPARE[test](0, limit))))
            elif limit > limits.TICKS:
                raise SpecError.at(right.span, f"a count of {limit} is past the limit of {limits.TICKS:,}")
            else:
                count = logic.Count(operands[0].formula, reset, modulus, test, limit)
                tests.append(self._joined(count, operands, span)._replace(unquantified=span))
        return self._connected("&", tests, span)

    def _sum(
        self, call: tree.Call, relation: str, limit: tree.Expression, scope: Scope, span: Span
    ) -> Resolved:
        terms = [term for argument in call.arguments for term in self._terms(argument, scope)]
        negations = [self._joined(logic.Not(term.formula), [term], span) for term in terms]
        accepts = accepted_sums(relation, limit, scope)
        whole = sum_test(terms, negations, accepts, lambda symbol, ones: self._connected(symbol, ones, span))
        if isinstance(whole.formula, logic.Connective) and terms[1:]:
            listed = ", ".join([format_formula(term.formula) for term in terms])
            shorthand = f"sum({listed}) {relation} {show(evaluate(limit, scope))}"
            return whole._replace(formula=replace(whole.formula, shorthand=shorthand))
        return whole

    def _terms(self, argument: tree.Expression, scope: Scope) -> list[Resolved]:
        """An argument of `sum`, which is many where it is an array of events."""
        if not isinstance(argument, tree.Path) or not any(one.indices for one in argument.segments):
            return [self._resolve(argument, scope)]
        events = [find_event(self.model, path, self.problems) for path in paths_of(argument, scope)]
        return [Resolved(logic.Event(event), unquantified=argument.span) for event in events]

    def _quantified_path(self, call: tree.Call, scope: Scope) -> Resolved:
        path = tree.unwrapped(call.arguments[0])
        if isinstance(path, tree.Chain) and path.symbols == ["U"]:
            operator, operands = path.operators[0], path.operands
        elif isinstance(path, tree.Prefixed) and path.symbol in ("X", "F", "G"):
            operator, operands = path.operator, (path.operand,)
        else:
            message = f"`{call.function}(…)` takes one `U`, as in `{call.function}(p U q)`"
            raise SpecError.at(
                path.span, message, "`U` binds tighter than `&` and `|`, so bracket its operands"
            )
        letter = Span(call.span.source, call.span.start, call.span.start + 1)
        operator = operator._replace(span=letter, symbol=call.function + operator.symbol)
        return self._temporal(operator, [self._resolve(one, scope) for one in operands], scope, call.span)

    def _temporal(
        self, operator: tree.OperatorToken, operands: list[Resolved], scope: Scope, span: Span
    ) -> Resolved:
        kind = Operator(operator.symbol[-1])
        if kind.is_past:
            operands = [self.require_past(operand, operator.span.text) for operand in operands]
        path = logic.Temporal(kind, tuple([one.formula for one in operands]), *bound_of(operator, scope))
        if operator.symbol[1:]:
            whole = self._joined(
                logic.Quantified("E" if operator.symbol[0] == "E" else "A", path), operands, span
            )
            return whole._replace(branching=operator.span, unquantified=None)
        whole = self._joined(path, operands, span)
        return whole._replace(future=None if kind.is_past else operator.span, unquantified=span)

    def _connected(
        self, symbol: str, operands: list[Resolved], span: Span, is_over: bool = False
    ) -> Resolved:
        if len(operands) < 2:
            return operands[0] if operands else Resolved(logic.Constant(symbol == "&"))
        connective = next(known for known in _CONNECTIVES if known == symbol)
        return self._joined(
            logic.Connective(connective, tuple([one.formula for one in operands]), is_over), operands, span
        )

    def _joined(self, formula: Formula, operands: Sequence[Resolved], span: Span) -> Resolved:
        size, height, future, branching, unquantified = 1, 0, None, None, None
        for operand in operands:
            size, height = size + operand.size, max(height, operand.height)
            future, branching = future or operand.future, branching or operand.branching
            unquantified = unquantified or operand.unquantified
        self._check_limits(size, height, span)
        return Resolved(formula, size, height + 1, future, branching, unquantified)

    def _check_limits(self, size: int, depth: int, span: Span) -> None:
        if depth > limits.FORMULA_DEPTH:
            self.problems.abort(span, f"operators are nested deeper than the limit of {limits.FORMULA_DEPTH}")
        if size > limits.FORMULA_SIZE:
            message = f"written out, this formula is larger than the limit of {limits.FORMULA_SIZE:,} terms"
            self.problems.abort(span, message)


def find_let(name: str, span: Span, lets: Mapping[str, tree.Binding], scope: Scope) -> tree.Binding | None:
    if name in lets:
        return lets[name]
    declared = scope.module.find("let", name, span)
    return declared.statement if declared and isinstance(declared.statement, tree.Binding) else None


def _count_in(expression: tree.Expression) -> tuple[tree.Call, tree.Expression | None] | None:
    """The call and the modulus of `count(…)` or `count(…) % m`."""
    inner, divisor = tree.unwrapped(expression), None
    if isinstance(inner, tree.Chain) and inner.symbols == ["%"]:
        divisor = inner.operands[1]
        inner = tree.unwrapped(inner.operands[0])
    return (inner, divisor) if isinstance(inner, tree.Call) and inner.function == "count" else None
