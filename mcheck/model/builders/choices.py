"""`choose`, `require`, `maximise` and `minimise` statements to a DesignSpace."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.modules import Module
from mcheck.model.builders.scenarios.parameter_uses import ParameterUses
from mcheck.model.builders.scenarios.parameters import amount_on, read_parameter
from mcheck.model.builders.values.arithmetic import amount_of, calculate, is_bare, is_time, single
from mcheck.model.builders.values.conditions import comparisons
from mcheck.model.builders.values.evaluation import Scope, bare_number, evaluate, evaluate_together, excerpt
from mcheck.model.design_space import Choice, DesignSpace, LinearForm, Objective, Requirement
from mcheck.model.quantities import Quantity
from mcheck.model.scenario import Scenario
from mcheck.model.space.point_map import Point
from mcheck.model.space.points import window_axis
from mcheck.syntax import tree
from mcheck.syntax.expressions import RELATIONS
from mcheck.syntax.text import as_written, normal_name

_LINEAR = "it may add and subtract chosen values, and multiply them by constants"


def read_choices(module: Module, overrides: Mapping[str, tree.Setting]) -> tuple[Choice, ...]:
    """An override replaces the range, so one value settles a choice."""
    choices = []
    for binding in module.bindings("const"):
        if binding.kind == "choose":
            try:
                choices.append(_choice(binding, overrides.get(binding.name.text), Scope(module, {})))
            except SpecError as error:
                module.problems.report(error)
                module.constants[binding.name.text] = None
    return tuple(choices)


def _choice(binding: tree.Binding, override: tree.Setting | None, scope: Scope) -> Choice:
    if override and override.tolerance:
        hint = "write `maximise margin` for a design that bears errors"
        raise SpecError.at(override.tolerance.span, "a chosen value takes no `tolerating`", hint)
    (low, high), axis, *_ = read_parameter(binding, override, scope)
    assert high is not None
    if axis.listed:
        written = override.value if override else binding.value
        raise SpecError.at(written.span, "the values to choose from must be evenly spaced", "give a range")
    values, guess = range(low, high + 1), None
    if (written_guess := binding.guess) is not None:
        span = written_guess.span
        value = single(evaluate(written_guess, scope), span, "a first guess")
        if is_time(axis.distance(1)) and is_bare(value):
            raise bare_number(span, axis.distance(1), "the chosen value is a time")
        index = axis.index_at(amount_on(axis, value, span, scope))
        if index.denominator == 1 and int(index) in values:
            guess = int(index)
        elif not override:
            hint = f"they are {axis.between(low, high)}, in steps of {axis.distance(1)}"
            raise SpecError.at(span, f"{value} is not among the values to choose from", hint)
    return Choice(binding.name.text, binding.name.span, values, axis, low if low == high else guess)


def with_design(module: Module, choices: Sequence[Choice], design: Point) -> Module:
    return module.with_constants(
        {one.name: one.axis.value(at) for one, at in zip(choices, design, strict=True)}
    )


def read_design_space(
    module: Module, choices: tuple[Choice, ...], scenarios: Sequence[Scenario]
) -> DesignSpace:
    reader, requirements, objectives = _Reader(module, choices, scenarios), list[Requirement](), []
    for statement in module.statements:
        with module.problems.reporting():
            if isinstance(statement, tree.Require | tree.Aim) and not choices:
                word = statement.span.text.split()[0]
                raise SpecError.at(
                    statement.span, f"`{word}` needs a value to choose", "add `choose NAME in LO..HI`"
                )
            if isinstance(statement, tree.Require):
                requirements += (
                    one for condition in statement.conditions for one in reader.requirements(condition)
                )
            elif isinstance(statement, tree.Aim):
                objectives.append(reader.objective(statement))
    return DesignSpace(choices, tuple(requirements), tuple(objectives), reader.tangles(requirements))


class _Reader:
    def __init__(self, module: Module, choices: Sequence[Choice], scenarios: Sequence[Scenario]) -> None:
        self._module, self._choices, self._scenarios = module, choices, scenarios
        self._scope, self._failures = Scope(module, {}), module.problems.failures
        self._depends: dict[str, bool] = {}
        """For each constant so far, whether it depends on a chosen value."""

    def requirements(self, condition: tree.Expression) -> Iterator[Requirement]:
        inner = tree.unwrapped(condition)
        if isinstance(inner, tree.Chain) and inner.symbol == "&":
            yield from (one for operand in inner.operands for one in self.requirements(operand))
            return
        if not isinstance(inner, tree.Chain) or inner.symbol not in RELATIONS:
            message = f"`{excerpt(condition.span)}` is not a linear limit"
            raise SpecError.at(condition.span, message, "compare two values, as in `require a + b <= 60`")
        for left, relation, right in comparisons(inner, lambda _: False):
            ends = tree.unwrapped(right)
            if relation == "in" and isinstance(ends, tree.Chain) and ends.symbol == "..":
                if ends.operators[1:]:
                    raise SpecError.at(ends.operators[1].span, "a range has only two ends")
                sides = [(left, ends.operands[0]), (ends.operands[1], left)]
            elif relation in ("in", "!="):
                hint = "use `<`, `<=`, `==`, `>=`, `>` or `in LO..HI`"
                raise SpecError.at(inner.span, f"`{excerpt(inner.span)}` is not a linear limit", hint)
            else:
                sides = [(left, right)] * (relation[0] != "<") + [(right, left)] * (relation[0] != ">")
            for more, less in sides:
                coefficients, constant = self._form(inner.span, more, less).in_whole_numbers()
                whole = math.ceil(constant) - 1 if relation in ("<", ">") else math.floor(constant)
                yield Requirement(inner.span, coefficients, whole)

    def objective(self, aim: tree.Aim) -> Objective:
        target, text = aim.target, normal_name(as_written(aim.target.span))
        is_name = isinstance(target, tree.Path) and not self._module.find("const", text, target.span)
        if not is_name:
            return Objective(aim.span, text, "expression", aim.is_maximum, self._form(target.span, target))
        asked = [(one, question) for one in self._scenarios for question in one.questions]
        named = [(one, own) for one, own in asked if text in (own.name, f"{one.name}.{own.name}")]
        if text == "margin":
            objective = Objective(aim.span, text, "margin")
        elif not named:
            known = [
                f"{one.name}.{own.name}" if "." in text else own.name
                for one, own in asked
                if own.kind == "find"
            ]
            message = f"there is no `find` or chosen value `{text}`"
            known += ["margin", *(one.name for one in self._choices)]
            raise self._module.problems.unknown(target.span, text, message, known)
        elif named[1:]:
            hint = f"write `{named[0][0].name}.{text}`, for example"
            raise SpecError.at(target.span, f"several scenarios have a property `{text}`", hint)
        elif named[0][1].kind != "find":
            hint = "to shorten a delay, choose the bound of an `assert` and minimise that"
            raise SpecError.at(target.span, f"`{text}` is no `find`, so it has no window to maximise", hint)
        else:
            ((scenario, question),) = named
            kind = "tolerance" if _is_tolerance(scenario) else "window"
            objective = Objective(aim.span, text, kind, scenario=scenario.name, question=question.name)  # type: ignore[arg-type]
        if not aim.is_maximum:
            raise SpecError.at(
                aim.span, f"a {objective.kind} can only be maximised", f"write `maximise {text}`"
            )
        return objective

    def tangles(self, requirements: Sequence[Requirement]) -> frozenset[frozenset[str]]:
        """Those of all the scenarios. It also refuses each chosen value that no scenario depends on."""
        names, tangles, used = [one.name for one in self._choices], set[frozenset[str]](), set[str]()
        for block in self._module.statements if names else ():
            if isinstance(block, tree.ScenarioBlock):
                uses = ParameterUses(block, self._module, names)
                tangles |= uses.tangles
                used.update(name for name in names if uses.roles[name] and name not in uses.params)
        # A value also counts as used if a chain of requirements ties it to one that is.
        for _ in names:
            for one in requirements:
                tied = {name for name, factor in zip(names, one.coefficients, strict=True) if factor}
                used |= tied if used & tied else set()
        for choice in self._choices if self._module.problems.failures == self._failures else ():
            if choice.name not in used:
                message = f"no scenario uses the chosen value `{choice.name}`, so any value would do"
                self._module.problems.error(
                    choice.span, message, f"pass it to a part, as in `Model({choice.name})`, or remove it"
                )
        return frozenset(tangles)

    def _form(self, span: Span, *terms: tree.Expression) -> LinearForm:
        """Of one term, or of the first less the second. It is read off the values at a few designs."""
        if not sum(map(self._is_chosen, terms)):
            raise SpecError.at(span, f"`{excerpt(span)}` has no chosen value in it")

        def value(design: Point) -> int | Quantity:
            scope = Scope(with_design(self._module, self._choices, design), {})
            first, *second = evaluate_together(terms, scope)
            return single(
                calculate("-", first, second[0], span, scope.module.clock) if second else first, span
            )

        lowest = [choice.values[0] for choice in self._choices]
        base = value(tuple(lowest))
        steps = [(*lowest[:place], at + 1, *lowest[place + 1 :]) for place, at in enumerate(lowest)]
        coefficients = tuple(Fraction(amount_of(value(design)) - amount_of(base)) for design in steps)
        form = LinearForm(Fraction(0), coefficients, base.shown_unit if isinstance(base, Quantity) else None)
        return form._replace(constant=amount_of(base) - form.at(lowest))

    def _is_chosen(self, expression: tree.Expression) -> bool:
        """Whether it depends on a chosen value. Raises SpecError unless it does so linearly."""
        inner = tree.unwrapped(expression)
        if isinstance(inner, tree.Path):
            self._scope.lookup(name := normal_name(as_written(inner.span)), inner.span)
            declared = self._module.own["const"].get(name)
            if declared is None or name in self._module.overrides:
                return False
            assert isinstance(declared.statement, tree.Binding)
            if name not in self._depends:
                binding = declared.statement
                self._depends[name] = binding.kind == "choose" or self._is_chosen(binding.value)
            return self._depends[name]
        if isinstance(inner, tree.Prefixed | tree.WithUnit):
            return self._is_chosen(inner.operand if isinstance(inner, tree.Prefixed) else inner.inner)
        operands = inner.operands if isinstance(inner, tree.Chain) else getattr(inner, "arguments", ())
        chosen = [self._is_chosen(operand) for operand in operands]
        if not any(chosen):
            return False
        symbols = ["", *inner.symbols] if isinstance(inner, tree.Chain) else ["a call"]
        if set(symbols) <= {"", "+", "-"}:
            return True
        hint = _LINEAR
        if set(symbols) <= {"", "*", "/"} and sum(chosen) == 1 and symbols[chosen.index(True)] != "/":
            if not self._rounds_down(inner, chosen.index(True)):
                return True
            hint = "`/` rounds down between whole numbers, so divide by a decimal, as in `x / 2.0`"
        raise SpecError.at(inner.span, f"`{excerpt(inner.span)}` is not linear in the chosen values", hint)

    def _rounds_down(self, product: tree.Expression, first: int) -> bool:
        """Whether a `/` between whole numbers comes after the operand at place `first`."""
        assert isinstance(product, tree.Chain)
        are_whole = [isinstance(evaluate(one, self._scope), int) for one in product.operands]
        signs = enumerate(product.operators, 1)
        return any(
            sign.symbol == "/" and place > first and all(are_whole[: place + 1]) for place, sign in signs
        )


def _is_tolerance(scenario: Scenario) -> bool:
    """Whether its windows lie along a spread that starts at 0%."""
    shown = scenario.with_given(scenario.first_point[: len(scenario.given)])
    if not shown.params:
        return False
    name = list(shown.params)[window_axis(shown.params)]
    return shown.axes[name].is_no_spread(shown.params[name].low)
