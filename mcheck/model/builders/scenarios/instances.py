"""A scenario at one point after another, doing again only what depends on the parameters that changed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Generic, TypeVar

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.affine import Affine, NotAffineError
from mcheck.logic.formula import Event, Formula, atoms_of, operands_of
from mcheck.model.builders.formulas.properties import check_beside_branching, read_assumption, read_question
from mcheck.model.builders.formulas.resolving import Formulas, find_let
from mcheck.model.builders.models.definitions import Definitions
from mcheck.model.builders.models.paths import read_starts
from mcheck.model.builders.modules import Module
from mcheck.model.builders.scenarios.cues import read_cues
from mcheck.model.builders.scenarios.drives import driven_inputs, is_shared, promises, read_driver
from mcheck.model.builders.values.evaluation import Scope
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver, Every, WrittenDriver
from mcheck.model.network import Network
from mcheck.model.quantities import Quantity
from mcheck.model.scenario import Instance, Reference, exclusions
from mcheck.model.schedule import Cue
from mcheck.model.shared_drivers import SharedDriver
from mcheck.model.space.axes import Axis
from mcheck.model.space.points import Point
from mcheck.syntax import tree
from mcheck.syntax.allowances import is_allowed, slip
from mcheck.wording import count_of, listing

_Result = TypeVar("_Result")
_DRIVERS_KEPT = 256
"""A sweep goes through the same drivers for one circuit after another."""


class _ByParameters(Generic[_Result]):
    """The latest results of some work, by the values of the parameters that it depends on."""

    def __init__(self, params: Sequence[str], most_kept: int = 1) -> None:
        self.params, self._most_kept = params, most_kept
        self._kept: dict[tuple[object, ...], _Result] = {}

    def get(self, scope: Scope, work: Callable[[], _Result]) -> _Result:
        key = tuple([scope.values[name] for name in self.params])
        try:
            if key in self._kept:
                return self._kept[key]
        except NotAffineError:
            return work()
        problems = scope.module.problems
        failures, known = problems.failures, zip(self.params, key, strict=True)
        problems.point = ", ".join([f"{name} = {value}" for name, value in known if value is not None])
        try:
            result = work()
        except SpecError as error:
            problems.report(error)
            raise SpecError([]) from None
        finally:
            problems.point = ""
        if problems.failures == failures:
            # An equal result is replaced by the previous object, so that callers can compare by identity.
            latest = next(reversed(self._kept.values()), result)
            result = latest if latest == result else result
            if len(self._kept) == self._most_kept:
                self._kept.clear()
            self._kept[key] = result
        return result


class Instances:
    def __init__(
        self,
        block: tree.ScenarioBlock,
        axes: Mapping[str, Axis],
        lets: Mapping[str, tree.Binding],
        module: Module,
        definitions: Definitions,
    ) -> None:
        self.block, self.axes, self.params, self.lets = block, axes, list(axes), lets
        self._has_plain_axes = all(axis.is_identity for axis in axes.values())
        self.module, self.definitions, self.problems = module, definitions, module.problems
        self.starts, self.drives = block.each(tree.Start), block.each(tree.Drive)
        self.assumes, self.asks = block.each(tree.Assume), block.each(tree.Ask)
        model = (block.model, *self.starts)
        self.model_params = self.params_in(*model)
        self._circuit = _ByParameters[Circuit](self.model_params)
        self._inputs = _ByParameters[list[list[str]]](
            self.params_in(*model, *(one.inputs for one in self.drives))
        )
        self._drivers = [
            _ByParameters[tuple[Driver, WrittenDriver]](self.params_in(one.clauses), _DRIVERS_KEPT)
            for one in self.drives
        ]
        self._simulates = block.each(tree.Simulate)
        self._cues = _ByParameters[tuple[Cue, ...]](self.params_in(*model, *self._simulates))
        self.written_formulas = [one.formula for one in self.assumes] + [one.formula for one in self.asks]
        self._formulas = _ByParameters[tuple[tuple[Formula, ...], dict[str, tuple[Formula, ...]]]](
            self.params_in(*model, *self.written_formulas)
        )

    def mentions(self, *nodes: object) -> list[tree.Path]:
        """The single names in the nodes, and in the `let`s that they lead to."""
        found, seen, scope = list(tree.mentions(*nodes)), set(), Scope(self.module, {})
        for path in found:
            if (name := path.segments[0].name) not in seen:
                seen.add(name)
                if let := find_let(name, path.span, self.lets, scope):
                    found.extend(tree.mentions(let.value))
        return found

    def params_in(self, *nodes: object) -> tuple[str, ...]:
        names = {path.segments[0].name for path in self.mentions(*nodes)} if self.params else set()
        return tuple(name for name in self.params if name in names)

    def at(self, point: Point) -> Instance:
        if len(point) != len(self.params):
            raise ValueError(
                f"`{self.block.name.text}` takes {len(self.params)} parameters, not {len(point)}"
            )
        params = {
            name: at if isinstance(at, Affine) else int(at)
            for name, at in zip(self.params, point, strict=True)
        }
        try:
            with self.problems.gathering():
                return self.build(params)._replace(params=params)
        except SpecError as error:
            if any(isinstance(at, Affine) for at in point):
                # The parameter may be used where only an integer fits. A real error recurs at a plain value.
                raise NotAffineError(error) from error
            raise

    def scope_at(self, params: Mapping[str, int | None]) -> Scope:
        if self._has_plain_axes:
            return Scope(self.module, params)
        values: dict[str, int | Quantity | None] = {
            name: None if index is None else self.axes[name].value(index) for name, index in params.items()
        }
        return Scope(self.module, values)

    def locate(self, point: Point, question: str, places: Sequence[int]) -> Span | None:
        """Formulas do not keep their spans, so the question is read again."""
        instance, ask = self.at(point), next(one for one in self.asks if one.name.text == question)
        reader = Formulas(instance.circuit, self.lets, self.scope_at(instance.params))
        with self.problems.gathering():
            formula = read_question(ask, reader)[0].formula
        for place in places:
            formula = operands_of(formula)[place]
        return reader.span_of(formula)

    def build(self, params: Mapping[str, int | None]) -> Instance:
        """The instance without its `params`. It is sound only if no error was reported."""
        scope, read = self.scope_at(params), {}
        for place, (drive, memo) in enumerate(zip(self.drives, self._drivers, strict=True)):
            try:
                read[place] = memo.get(scope, partial(_in_ticks_and_as_written, drive, scope))
            except SpecError as error:
                self.problems.report(error)
        circuit = self._circuit.get(scope, lambda: self._build_circuit(scope))
        inputs = self._inputs.get(scope, lambda: self._find_inputs(circuit, scope))
        assumptions, formulas = self._formulas.get(scope, lambda: self._read_formulas(circuit, scope))
        drivers = {name: driver for place, (driver, _) in read.items() for name in inputs[place]}
        written = {name: one for place, (_, one) in read.items() for name in inputs[place]}
        shared = tuple(
            SharedDriver(tuple(names), one)
            for place, (_, one) in read.items()
            if is_shared(self.drives[place], one)
            for names in _groups(self.drives[place], inputs[place])
        )
        for one in shared:
            written |= dict.fromkeys(one.inputs, own := one.of_each_input)
            drivers |= dict.fromkeys(one.inputs, own.in_ticks())
        assumptions += (*promises(drivers).values(), *[one.assumption for one in shared])
        cues: tuple[Cue, ...] = ()
        if self._simulates:
            cues = self._cues.get(scope, lambda: read_cues(self._simulates, circuit.model, scope))
        references = {
            ask.name.text: _reference(ask.reference, self.module, circuit, drivers)
            for ask in self.asks
            if ask.reference
        }
        return Instance(
            circuit, drivers, assumptions, formulas, {}, self.axes, written, cues, references, shared
        )

    def _build_circuit(self, scope: Scope) -> Circuit:
        self.problems.steps = 0
        model = self.definitions.model(self.block.model, scope)
        starts: dict[str, str] = {}
        for statement in self.starts:
            with self.problems.reporting():
                read_starts(statement, model, scope, starts)
        return self.definitions.circuit(model, starts)

    def _find_inputs(self, circuit: Circuit, scope: Scope) -> list[list[str]]:
        failures = self.problems.failures
        driven: dict[str, tree.Segment] = {}
        inputs: list[list[str]] = [[] for _ in self.drives]
        for drive, names in zip(self.drives, inputs, strict=True):
            with self.problems.reporting():
                for name, segment in driven_inputs(drive, circuit.model, scope):
                    if name in driven:
                        message = f"`{name}` already has a driver, on line {driven[name].span.line}"
                        raise SpecError.at(segment.span, message, "an input takes one `drive`")
                    driven[name] = segment
                    names.append(name)
                if "one of" in drive.clauses and not 2 <= len(names) <= limits.INPUTS_IN_A_STATE:
                    message = f"`one of` takes from 2 to {limits.INPUTS_IN_A_STATE} inputs, not {len(names)}"
                    raise SpecError.at(drive.span, message)
        free = [name for name in circuit.inputs if name not in driven]
        if len(free) > limits.INPUTS and self.problems.failures == failures:
            message = f"{len(free):,} inputs are free, and the limit for a scenario is {limits.INPUTS}"
            self.problems.error(self.block.name.span, message, f"drive some of {listing(free)}")
        return inputs

    def _read_formulas(
        self, circuit: Circuit, scope: Scope
    ) -> tuple[tuple[Formula, ...], dict[str, tuple[Formula, ...]]]:
        reader = Formulas(circuit, self.lets, scope)
        assumptions, sound, formulas, branching = [], [], {}, None
        for assume in self.assumes:
            failures = self.problems.failures
            assumptions.append(read_assumption(assume, reader))
            if self.problems.failures == failures:
                sound.append((assume, assumptions[-1]))
        for ask in self.asks:
            resolved = read_question(ask, reader)
            formulas[ask.name.text] = tuple([one.formula for one in resolved])
            branching = branching or (ask.name.text if resolved[0].branching else None)
        if self.assumes and (computes := next((one for one in self.asks if one.reference), None)):
            self.problems.error(
                computes.span, "`computes` is about all data, and takes no `assume` beside it"
            )
        if branching:
            check_beside_branching(sound, branching, reader)
        self._suspect_idle_inputs(circuit, scope, [*assumptions, *chain(*formulas.values())])
        return (*assumptions, *exclusions(circuit)), formulas

    def _suspect_idle_inputs(self, circuit: Circuit, scope: Scope, formulas: Sequence[Formula]) -> None:
        root = circuit.model
        # A netlist's unused port is no slip in the spec.
        if not self.drives or not isinstance(root, Network) or root.span_of:
            return
        idle = set(range(len(circuit.inputs))).difference(circuit.leaves.sources.items)
        if idle:
            events = [atom.name for atom in atoms_of(*formulas) if isinstance(atom, Event)]
            idle.difference_update(*map(circuit.signals, (*circuit.outputs, *events)))
        inputs = self._inputs.get(scope, lambda: self._find_inputs(circuit, scope))
        for drive, names in zip(self.drives, inputs, strict=True):
            for name in () if "never" in drive.clauses else names:
                error = None
                if circuit.input_index[name] in idle:
                    message = (
                        f"`{name}` is driven, but no wire of `{circuit.definition_name}` takes it to a part"
                    )
                    error = slip(
                        "idle-input", drive.span, message, f"add a wire such as `{name} -> PART.{name}`"
                    )
                self.problems.suspect((drive.span, name), None if error and is_allowed(error) else error)


def _groups(drive: tree.Drive, inputs: list[str]) -> list[list[str]]:
    return [inputs] if "one of" in drive.clauses and inputs else [[name] for name in inputs]


def _in_ticks_and_as_written(drive: tree.Drive, scope: Scope) -> tuple[Driver, WrittenDriver]:
    written = read_driver(drive, scope)
    return written.in_ticks(), written


def _reference(file: tree.Word, module: Module, circuit: Circuit, drivers: Mapping[str, Driver]) -> Reference:
    """Pairs the scenario's data and outputs with those of the function that `computes` names."""
    if (function := module.functions.get(file.text)) is None:
        raise SpecError([])
    streams = {name for name, driver in drivers.items() if isinstance(driver, Every) and driver.is_optional}
    inputs = tuple(name for name in circuit.inputs if name in streams)
    if len(inputs) != len(function.inputs) or not inputs:
        message = (
            f"the function has {count_of(len(function.inputs), 'input')}, but the scenario has {len(inputs)}"
        )
        raise SpecError.at(file.span, message, "data is what is driven `maybe every`, in the order declared")
    if len(circuit.outputs) != len(function.outputs):
        counted = count_of(len(function.outputs), "output")
        raise SpecError.at(
            file.span, f"the function has {counted}, but `{circuit.name}` has {len(circuit.outputs)}"
        )
    return Reference(function, inputs, circuit.outputs)
