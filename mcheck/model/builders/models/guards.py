"""The guards of a machine's arms to Boolean functions of its inputs."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.boolean import ALWAYS, NEVER, BooleanFunction
from mcheck.model.builders.values.conditions import accepted_sums, compare_values, comparisons, is_sum
from mcheck.model.builders.values.evaluation import (
    Scope,
    excerpt,
    loop_values,
    name_of,
    names_of,
)
from mcheck.syntax import tree
from mcheck.syntax.expressions import RELATIONS

_STEPS_A_GUARD = 100


class Guards:
    def __init__(self, machine_name: str, inputs: Collection[str], outputs: Collection[str]) -> None:
        self.machine_name, self.inputs, self.outputs = machine_name, inputs, outputs

    def function(self, guard: tree.Expression, scope: Scope) -> BooleanFunction:
        negated = False
        while isinstance(guard, tree.Prefixed) and guard.symbol == "!":
            negated, guard = not negated, guard.operand
        function = self._positive(guard, scope)
        return ~function if negated else function

    def _positive(self, guard: tree.Expression, scope: Scope) -> BooleanFunction:
        match guard:
            case tree.Path(bare_name="true" | "false" as word):
                return BooleanFunction.constant(word == "true")
            case tree.Path(segments=segments):
                name = ".".join(name_of(segment, scope) for segment in segments)
                return BooleanFunction.variable(self._input(name, guard.span, scope))
            case tree.Parenthesised(inner=inner):
                return self.function(inner, scope)
            case tree.Chain(symbol="&" | "|" as symbol, operands=operands):
                functions = [self.function(operand, scope) for operand in operands]
                return _combined(functions, symbol == "&", guard.span)
            case tree.Chain(symbol=symbol) if symbol in RELATIONS:
                links = comparisons(guard, is_sum)
                return _combined([self._comparison(*link, scope) for link in links], True, guard.span)
            case tree.Over(function=kind, variable=variable, body=body):
                rounds = loop_values(guard.values, scope)
                scope.module.problems.spend(_STEPS_A_GUARD * len(rounds), guard.values.span)
                functions = [self.function(body, scope.with_value(variable.text, value)) for value in rounds]
                return _combined(functions, kind == "all", guard.span)
        hint = "compare it with a constant, as in `sum(a, b) == 1`" if is_sum(guard) else None
        raise SpecError.at(guard.span, f"`{excerpt(guard.span)}` is a number, not a condition", hint)

    def _comparison(
        self, left: tree.Expression, relation: str, right: tree.Expression, scope: Scope
    ) -> BooleanFunction:
        total = tree.unwrapped(left)
        if not isinstance(total, tree.Call) or total.function != "sum":
            for mention in tree.mentions(left):
                if mention.bare_name in self.inputs and mention.bare_name not in scope.names():
                    message = f"`{mention.bare_name}` is an input, not a number"
                    raise SpecError.at(mention.span, message, "count inputs with `sum(a, b, c)`")
            return BooleanFunction.constant(compare_values(left, relation, right, scope))
        names = []
        for path in total.arguments:
            assert isinstance(path, tree.Path)
            prefix = "".join(f"{segment.name}." for segment in path.segments[:-1])
            names += [
                self._input(prefix + name, path.span, scope) for name in names_of(path.segments[-1], scope)
            ]
        check_width(names, total.span)
        return BooleanFunction.counting(names, accepted_sums(relation, right, scope))

    def _input(self, name: str, span: Span, scope: Scope) -> str:
        if name in self.inputs:
            return name
        if name in self.outputs:
            message = f"`{name}` is an output of `{self.machine_name}`, and a guard reads only inputs"
            raise SpecError.at(span, message + " (the paper's constraint 2)")
        raise scope.module.problems.unknown(
            span, name, f"`{self.machine_name}` has no input `{name}`", self.inputs
        )


def check_width(inputs: Iterable[str], span: Span) -> None:
    count = len(set(inputs))
    if count > limits.INPUTS_IN_A_STATE:
        message = f"{count} inputs matter here, and the limit for one state is {limits.INPUTS_IN_A_STATE}"
        raise SpecError.at(span, message, "several wires into one input are ORed, which may save some")


def _combined(functions: list[BooleanFunction], needs_all: bool, span: Span) -> BooleanFunction:
    check_width((name for function in functions for name in function.variables), span)
    whole = ALWAYS if needs_all else NEVER
    for function in dict.fromkeys(functions):
        whole = whole & function if needs_all else whole | function
    return whole
