"""What a system is made from, and how it is enumerated, run and drawn."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, SupportsIndex, TypeAlias

from mcheck import tables
from mcheck.arguments import by_name, require, texts_of, wrong_type
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached, Limits, Progress, budget_for
from mcheck.model.algebra.constraints import Constraint
from mcheck.model.algebra.explicit import ExplicitSystem, Relation, Transition, machine_of
from mcheck.model.flattening import flatten
from mcheck.model.loading import Program, load_bundle, load_text
from mcheck.model.network import Model
from mcheck.model.quantities import Quantity
from mcheck.model.scenario import Instance, Question
from mcheck.tables import Table, TableRelation
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck.api.traces import Trace
    from mcheck.output.drawing.dot import Drawing

Listener: TypeAlias = Callable[[Progress], None]
Time: TypeAlias = int | Quantity | str
_JUPYTER_LIMITS = Limits(max_states=50_000, timeout=20)
"""Showing a value should not start a long search."""


class Origin:
    """What a system keeps of its spec: the tick, and the constants and `let`s that a question may use."""

    def __init__(self, program: Program | None = None, tick: Quantity | None = None) -> None:
        self._program, self.bundle, self.tick = program, program.bundle if program else None, tick

    @property
    def program(self) -> Program:
        if self._program is None:
            self._program = load_bundle(self.bundle) if self.bundle else load_text("")
        return self._program

    def __getstate__(self) -> dict[str, object]:
        """A program cannot be pickled, but it can be loaded again."""
        return vars(self) | {"_program": None}


def common_origin(origins: Sequence[Origin]) -> Origin:
    """The first that has a tick, or else the first that has a spec."""
    timed = [one for one in origins if one.tick is not None]
    if other := next((one for one in timed if one.tick != timed[0].tick), None):
        message = f"these systems have ticks of different lengths, {timed[0].tick} and {other.tick}"
        raise SpecError.at(None, message, "load them with the same tick")
    return next((one for one in (*timed, *origins) if one.bundle), Origin())


class Minimised(NamedTuple):
    """A minimised system, which becomes a machine only if it is built upon."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    relation: TableRelation
    original: Model


class SystemCore:
    def __init__(
        self,
        source: Instance | ExplicitSystem | Minimised,
        questions: tuple[Question, ...] = (),
        origin: Origin | None = None,
    ) -> None:
        wanted = "made by `Spec.system`, `System.build` or `System.network`"
        require("a system", source, Instance | ExplicitSystem | Minimised, wanted)
        self._source, self.questions, self._origin = source, questions, origin or Origin()
        self._free_model: Model | None = None
        interface = source.circuit if isinstance(source, Instance) else source
        self.name: str = interface.name
        self.inputs: tuple[str, ...] = interface.inputs
        self.outputs: tuple[str, ...] = interface.outputs

    @property
    def events(self) -> tuple[str, ...]:
        """The inputs, then the outputs."""
        return (*self.inputs, *self.outputs)

    @property
    def parts(self) -> int:
        """The number of machines in it."""
        return len(self._source.circuit.leaves) if isinstance(self._source, Instance) else 1

    @property
    def states(self) -> Sequence[Hashable]:
        """Those given to `build`, or else numbers in breadth-first order."""
        return self._relation.states

    @property
    def initial(self) -> Hashable:
        """The state in which it starts."""
        return self._source.states[0] if isinstance(self._source, ExplicitSystem) else 0

    def transitions(self, state: Hashable | None = None) -> tuple[Transition, ...]:
        """The transitions from `state`, or all of them.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> print(cell.transitions(0)[1])
        0 --a·¬c--> 1
        """
        sources = self.states if state is None else [state]
        return tuple(one for source in sources for one in self._row(source))

    def step(self, state: Hashable, inputs: Iterable[str] = ()) -> tuple[Hashable, frozenset[str]]:
        """The state after `state` on these `inputs`, and this tick's outputs. Jitter waits while it may.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.step(1, ["c"])
        (3, frozenset({'b'}))
        """
        self._require_form()
        given = self._known(texts_of("`inputs`", inputs), self.inputs, "input")
        _, label, target = next(one for one in self._row(state) if one.label.matches(given))
        return target, label.outputs

    def constraints(
        self, *, limits: Limits | None = None, progress: Listener | None = None
    ) -> tuple[Constraint, ...]:
        """Constraints 1 to 4, within `limits`. A spec cannot break the first three, nor can the algebra.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> [constraint.holds for constraint in cell.constraints()]
        [True, True, True, True]
        """
        if isinstance(self._source, ExplicitSystem):
            return self._source.constraints
        source = self._source
        instance = instance_of(source.original, self._origin) if isinstance(source, Minimised) else source
        with budget_for(limits, progress) as budget:
            return *map(Constraint, (1, 2, 3)), tables.outputs_follow_state(instance, budget)

    def draw(
        self,
        *,
        unfolded: bool = False,
        network: bool = False,
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Drawing:
        """The minimal diagram in the paper's notation. It shows itself in Jupyter, and can `save` itself.

        Args:
            unfolded: Draw every state instead.
            network: Draw the parts and their wiring instead.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.draw().save("cell.dot")
        """
        from mcheck.output.drawing.diagram import transition_diagram
        from mcheck.output.drawing.wiring import wiring

        if network:
            return wiring(self.instance.circuit)
        find = self._full_relation if unfolded else self._minimal_relation
        return transition_diagram(self.instance, lambda within: find(within, progress), not unfolded, limits)

    def table(self, *, limits: Limits | None = None, progress: Listener | None = None) -> Table:
        """Every reachable state and its edges, as arrays. Raises LimitReached past the `limits`.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.table().states
        4
        """
        if isinstance(self._source, Minimised):
            return self._source.relation.table
        with budget_for(limits, progress) as budget:
            return tables.driven_table(self.instance, budget)

    def simulate(
        self, pulses: Mapping[str, Iterable[Time]] | None = None, ticks: Time | None = None
    ) -> Trace:
        """One run. A time is a number of ticks or, if the spec has a `tick`, a text such as `"5 ms"`.

        Args:
            pulses: The ticks at which each input fires. Other inputs keep their drivers, or never fire.
            ticks: The length of the run. By default it goes on until it repeats.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.simulate({"a": [4]}, ticks=10).ticks_of("b")
        [5]
        """
        from mcheck.api.traces import Trace, recast
        from mcheck.traces.building.from_pulses import run_pulses

        tick = self.instance.circuit.tick
        length = None if ticks is None else in_ticks("`ticks`", ticks, tick)
        given = by_name("`pulses`", pulses, '{"a": [0, 7]}')
        times = {name: _ticks_of(name, given[name], tick) for name in given}
        return recast(Trace, run_pulses(self.instance, times, length))

    def __repr__(self) -> str:
        return f"<System {self.name}  {','.join(self.inputs)}:{','.join(self.outputs)}>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """For Jupyter: the diagram or, if that is too large, the wiring."""
        try:
            try:
                drawing = self.draw(limits=_JUPYTER_LIMITS)
            except (SpecError, LimitReached):
                drawing = self.draw(network=True)
        except SpecError as error:
            return {"text/plain": f"{self!r}\n{error}"}
        return {"text/plain": repr(self)} | drawing._repr_mimebundle_()

    @cached_property
    def instance(self) -> Instance:
        """What the engine runs. It is not part of the public interface."""
        source = self._source
        if isinstance(source, Instance):
            return source
        self._require_form()
        if isinstance(source, Minimised):
            name, ports = source.original.name or "system", source.original.ports
            machine = machine_of(source.relation, name, self.inputs, self.outputs)
            return instance_of(replace(machine, ports=ports, label=self.name), self._origin)
        return instance_of(machine_of(source, source.name, self.inputs, self.outputs), self._origin)

    @property
    def _model(self) -> Model:
        with budget_for(None, None) as budget:
            return self._model_within(budget)

    def _model_within(self, budget: Budget) -> Model:
        self._free_model = self._free_model or tables.free_model(self.instance, budget)
        return self._free_model

    @cached_property
    def _relation(self) -> Relation:
        return self._full_relation(None, None)

    def _row(self, state: Hashable) -> Sequence[Transition]:
        if state not in (self._source.rows if isinstance(self._source, ExplicitSystem) else self.states):
            raise SpecError.at(None, f"`{self.name}` has no state {state!r}")
        return self._relation.transitions_from(state)

    def _full_relation(self, limits: Limits | None, progress: Listener | None) -> Relation:
        if not isinstance(self._source, Instance):
            return self._source.relation if isinstance(self._source, Minimised) else self._source
        with budget_for(limits, progress) as budget:
            return tables.full_relation(self._model_within(budget), budget)

    def _minimal_relation(self, limits: Limits | None, progress: Listener | None) -> TableRelation:
        if isinstance(self._source, Minimised):
            return self._source.relation
        with budget_for(limits, progress) as budget:
            return tables.minimal_relation(self._model_within(budget), budget)

    def _broken_form(self) -> Constraint | None:
        checked = self._source.constraints[:3] if isinstance(self._source, ExplicitSystem) else ()
        return next((one for one in checked if not one.holds), None)

    def _require_form(self) -> None:
        if (broken := self._broken_form()) is not None:
            broken.require()

    def _known(self, names: tuple[str, ...], own: tuple[str, ...], kind: str) -> tuple[str, ...]:
        for name in names:
            if name not in own:
                hint = did_you_mean(str(name), own) or f"its {kind}s are {listing(own) or 'none'}"
                raise SpecError.at(None, f"`{self.name}` has no {kind} `{name}`", hint)
        return names


def _ticks_of(name: str, pulses: Iterable[Time], tick: Quantity | None) -> list[int]:
    if isinstance(pulses, str) or not isinstance(pulses, Iterable):
        raise wrong_type(f"the pulses of `{name}`", "a list of ticks or times", pulses)
    return [in_ticks(f"a pulse of `{name}`", time, tick) for time in pulses]


def in_ticks(what: str, time: Time, tick: Quantity | None) -> int:
    from mcheck.traces.timescale import ticks_in

    if isinstance(time, str):
        try:
            time = Quantity.parse(time)
        except ValueError as error:
            raise SpecError.at(None, f"{what} is wrong: {error}") from None
    if isinstance(time, Quantity):
        return ticks_in(time, tick)
    require(what, time, SupportsIndex, 'a whole number of ticks, or a time such as "5 ms"')
    return operator.index(time)


def instance_of(model: Model, origin: Origin) -> Instance:
    return Instance(flatten(model, tick=origin.tick), {}, (), {}, {})
