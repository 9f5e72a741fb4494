"""A `scenario` block to a Scenario, with all the errors that can be found before it runs."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice, product
from typing import NoReturn

from mcheck.diagnostics import Diagnostic, Span, SpecError
from mcheck.logic.formula import Interval
from mcheck.model.builders.models.blocks import declare
from mcheck.model.builders.models.definitions import Definitions
from mcheck.model.builders.modules import Module
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.scenarios.drives import moves_with
from mcheck.model.builders.scenarios.expectations import read_expectation
from mcheck.model.builders.scenarios.instances import Instances
from mcheck.model.builders.scenarios.parameter_uses import ParameterUses
from mcheck.model.builders.scenarios.parameters import Sweep, read_parameter, without_step
from mcheck.model.builders.values.evaluation import Scope, evaluate, name_of
from mcheck.model.quantities import PERCENT
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.points import Point, finite_ranges
from mcheck.syntax import tree

_MOST_CIRCUITS_TRIED = 64
_ENDLESS_RULE = "use it only as the time of the last pulse, as in `drive x at 0, {0}` or `{0} - 1..{0} + 1`"


def build_scenario(
    block: tree.ScenarioBlock,
    module: Module,
    definitions: Definitions,
    overrides: Mapping[str, tree.Setting],
    is_checked: bool = True,
) -> Scenario:
    """Reports errors to the module's problems. What it gives is sound only if there were none.

    Unless it `is_checked`, no instance is built, and an error may show only when one is.
    """
    problems, constants = module.problems, Scope(module, {})
    failures = problems.failures
    declared: dict[str, Span] = {}
    lets: dict[str, tree.Binding] = {}
    bindings: dict[str, tree.Binding] = {}
    sweeps: dict[str, Sweep] = {}
    for statement in block.each(tree.Binding):
        name = statement.name.text
        with problems.reporting():
            declare(name, statement.name.span, declared)
            if statement.kind == "let":
                lets[name] = statement
            else:
                bindings[name] = statement
                _check_independent(statement, bindings)
                sweeps[name] = read_parameter(statement, overrides.get(name), constants)
    given = {name: one for name, one in bindings.items() if one.kind == "given"}
    bindings = given | bindings
    sweeps = {name: sweeps[name] for name in bindings if name in sweeps}

    uses = cache(partial(ParameterUses, block, module))
    for name, sweep in sweeps.items():
        if sweep.axis.unit == PERCENT and uses().is_spread(name):
            sweeps[name] = sweep._replace(axis=replace(sweep.axis, is_spread=True))
    params = {name: sweep.points for name, sweep in sweeps.items()}
    axes = {name: sweeps[name].axis if name in sweeps else INTEGERS for name in bindings}
    instances = Instances(block, axes, lets, module, definitions)
    is_sound = len(params) == len(bindings) and not block.each(tree.Broken)
    searched = {name: one for name, one in sweeps.items() if name not in given}
    questions = _questions(instances, searched, is_sound)
    endless = None
    with problems.reporting():
        endless = _endless(instances, params, bindings) if is_sound else None
    problems.suspicions = {}
    if is_checked:
        _try_extreme_points(instances, params)
    if is_checked and is_sound and problems.failures == failures:
        if any(ask.kind != "measure" or ask.expect for ask in instances.asks):
            _refuse_idle_parameters(uses(), bindings, problems)
        _refuse_ignored_tolerances(instances.asks, axes, bindings, problems)
        _settle_suspicions(instances, params)
    scenario = Scenario(
        name=block.name.text,
        span=block.span,
        name_span=block.name.span,
        params=params,
        questions=questions,
        endless=endless,
        model_params=instances.model_params,
        build=instances.at,
        locate=instances.locate,
        axes=axes,
        tick=module.clock.length,
        assumption_spans=tuple(one.span for one in instances.assumes),
        may_widen=module.clock.may_widen or any(axis.unit for axis in axes.values()),
        given=tuple(given),
    )
    full = {name: without_step(sweep, module.clock) for name, sweep in sweeps.items()}
    if full == sweeps:
        return scenario
    params = {name: one.points for name, one in full.items()}
    axes = {name: one.axis for name, one in full.items()}
    build = Instances(block, axes, lets, module, definitions).at
    unstepped = replace(
        scenario, name=f"{scenario.name} between its steps", params=params, axes=axes, build=build
    )
    return replace(scenario, unstepped=unstepped)


def refused_scenario(block: tree.ScenarioBlock, errors: Sequence[Diagnostic]) -> Scenario:
    """Has the block's names, so that they can be chosen, and raises the errors at any other use."""

    def refuse(*_: object) -> NoReturn:
        raise SpecError(errors)

    asks = block.each(tree.Ask)
    return Scenario(
        name=block.name.text,
        span=block.span,
        name_span=block.name.span,
        params={},
        questions=tuple(Question(ask.name.text, ask.kind, ask.span, ask.formula.span.text) for ask in asks),
        endless=None,
        model_params=(),
        build=refuse,
        locate=refuse,
        errors=tuple(errors),
    )


def _check_independent(param: tree.Binding, params: Mapping[str, tree.Binding]) -> None:
    for mention in tree.mentions(param.value, param.step, param.tolerance):
        if mention.bare_name in params and mention.bare_name != param.name.text:
            message = f"the range of `{param.name.text}` cannot depend on the parameter `{mention.bare_name}`"
            raise SpecError.at(mention.span, message, "sweep over their difference instead")


def _refuse_idle_parameters(
    uses: ParameterUses, params: Mapping[str, tree.Binding], problems: Problems
) -> None:
    for name, param in params.items():
        if place := uses.hidden.get(name):
            message = (
                f"at {place}, `{name}` is the constant of that name, which this parameter does not change"
            )
            problems.error(
                param.name.span, message, f"pass `{name}` there as an argument, or rename one of the two"
            )
        elif not uses.roles[name]:
            message = f"nothing uses the parameter `{name}`, so all its values have the same answer"
            problems.error(
                param.name.span, message, f"pass it on to a part, as in `Model({name})`, or remove it"
            )


def _refuse_ignored_tolerances(
    asks: Sequence[tree.Ask], axes: Mapping[str, Axis], params: Mapping[str, tree.Binding], problems: Problems
) -> None:
    ignoring = ("assert",) if any(ask.kind == "find" for ask in asks) else ("assert", "measure")
    ask = next((one for one in asks if one.kind in ignoring), None)
    for name, axis in axes.items():
        if ask and axis.tolerance:
            message = (
                f"`tolerating` bears only on a `find`, so the {ask.kind} `{ask.name.text}` would ignore it"
            )
            hint = f"widen the range of `{name}` by {axis.distance(axis.tolerance)} each way instead"
            problems.error(
                params[name].span, message, f"{hint}, or move `{ask.name.text}` to a scenario of its own"
            )


def _settle_suspicions(instances: Instances, params: Mapping[str, Interval]) -> None:
    """Reports each suspected error that no circuit between the ends of the sweep clears either."""
    problems = instances.problems
    for point in further_circuits(params, instances.model_params):
        if any(problems.suspicions.values()):
            instances.build(dict(zip(params, point, strict=True)))
    if standing := [error for error in problems.suspicions.values() if error]:
        problems.report(SpecError(standing))


def further_circuits(params: Mapping[str, Interval], model_params: Container[str]) -> Iterator[Point]:
    """The first points after the lowest at which the model may differ."""
    ranges = zip(params, finite_ranges(params), strict=True)
    values = [one[: _MOST_CIRCUITS_TRIED if name in model_params else 1] for name, one in ranges]
    return islice(product(*values), 1, _MOST_CIRCUITS_TRIED)


def _questions(instances: Instances, sweeps: Mapping[str, Sweep], is_sound: bool) -> tuple[Question, ...]:
    questions, names = [], dict[str, Span]()
    for ask in instances.asks:
        with instances.problems.reporting():
            declare(ask.name.text, ask.name.span, names)
            if ask.kind == "find" and not is_sound:
                continue
            if ask.kind == "find" and not sweeps:
                hint = "add one, as in `param gap in 1..50`, or use `assert`"
                raise SpecError.at(ask.name.span, "`find` needs a parameter to search over", hint)
            for mention in tree.mentions(ask.expect):
                if mention.bare_name in instances.params:
                    raise SpecError.at(mention.span, "an expected answer cannot depend on a parameter")
            questions.append(read_expectation(ask, sweeps, Scope(instances.module, {})))
    return tuple(questions)


def _endless(
    instances: Instances, params: Mapping[str, Interval], bindings: Mapping[str, tree.Binding]
) -> tuple[str, str] | None:
    names = [name for name, interval in params.items() if interval.high is None]
    if not names:
        return None
    name, rule = names[0], _ENDLESS_RULE.format(names[0])
    if names[1:]:
        raise SpecError.at(
            bindings[names[1]].name.span, f"only one parameter may run to `inf`, and `{name}` does"
        )
    if any(ask.reference for ask in instances.asks):
        raise SpecError.at(bindings[name].name.span, "beside `computes`, no parameter may run to `inf`")

    def uses(*nodes: object) -> list[tree.Path]:
        return [path for path in instances.mentions(*nodes) if path.segments[0].name == name]

    timed = [
        (drive, item) for drive in instances.drives for item in drive.clauses.get("at", ()) if uses(item)
    ]
    first_point = instances.scope_at({param: low for param, (low, _) in params.items()})
    is_timed = timed and "maybe" not in timed[0][0].clauses and moves_with(timed[0][1], name, first_point)
    allowed = uses(timed[0][1]) if is_timed else []
    everywhere = uses(
        instances.block.model, *instances.starts, *instances.drives, *instances.written_formulas
    )
    if stray := [path.span for path in everywhere if path not in allowed]:
        first = min(stray, key=lambda span: span.start)
        raise SpecError.at(first, f"`{name}` runs to `inf`, so it cannot be used here", rule)
    if not timed:
        raise SpecError.at(bindings[name].name.span, f"`{name}` runs to `inf`, but times no pulse", rule)
    inputs = timed[0][0].inputs
    if inputs[1:] or "one of" in timed[0][0].clauses or instances.params_in(inputs):
        raise SpecError.at(
            inputs[-1].span, f"`{name}` runs to `inf`, so it can time only one fixed input", rule
        )
    for item in timed[0][0].clauses["at"]:
        time = evaluate(item, first_point)
        if isinstance(time, tuple) and time.high is None:
            raise SpecError.at(item.span, f"this pulse may come after the one that `{name}` times", rule)
    return name, name_of(inputs[0], first_point)


def _try_extreme_points(instances: Instances, params: Mapping[str, Interval]) -> None:
    """Most faults of a range show at one of its ends, and are better found before the sweep than in it."""
    problems = instances.problems
    failures = problems.failures
    lowest = {name: params[name].low if name in params else None for name in instances.params}
    highest = {**lowest, **{name: high for name, (_, high) in params.items() if high is not None}}
    with problems.reporting():
        instances.build(lowest)
        if highest != lowest and problems.failures == failures:
            instances.build(highest)
