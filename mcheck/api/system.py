"""A model as a transition system, with the algebra of Stevens (2012), section 3."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple, SupportsIndex, TypeAlias

from mcheck.api.netlist import Netlist, interface_of
from mcheck.api.origin import Origin, common_origin
from mcheck.api.questions import Askable
from mcheck.arguments import by_name, require, texts_of
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached, Limits, Progress, budget_for
from mcheck.engines.table.building.admission import admitted_assembly
from mcheck.engines.table.building.stages import complete_table
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.building.transitions import TableRelation, free_assembly, free_model, minimal_table
from mcheck.engines.table.checking import equivalence
from mcheck.limits import TABLE_TICKS
from mcheck.logic.formula import Event
from mcheck.model import algebra
from mcheck.model.circuit import flatten
from mcheck.model.conformance import Constraint
from mcheck.model.drivers import Limited
from mcheck.model.explicit import (
    Arrow,
    ExplicitSystem,
    Relation,
    Transition,
    check_names,
    explicit_system,
    machine_of,
)
from mcheck.model.network import Model, leaf_count
from mcheck.model.restriction import restricted
from mcheck.model.scenario import Instance, Question
from mcheck.traces.single_runs import Difference, Recording, rerun, run_pulses
from mcheck.traces.trace import Trace
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck.output.drawing.dot import Drawing

Listener: TypeAlias = Callable[[Progress], None]
_JUPYTER_LIMITS = Limits(max_states=50_000, timeout=20)
"""Showing a value should not start a long search."""


class _Minimal(NamedTuple):
    """A minimised system, which becomes a machine only if it is built upon."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    relation: TableRelation
    original: Model


class System(Askable):
    """A model as the tuple (S, i, L, Tran, E, I), with a `name`, `inputs` and `outputs`.

    It comes from `Spec.system`, `System.build`, `System.network` or the algebra, and never changes. It is
    enumerated only when its states or transitions are asked for. Where a method takes `limits`, it raises
    LimitReached on meeting one; but `verify`, `find` and `measure` give a result that is unknown.

    >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
    >>> len(cell.states), cell.verify("G (b -> X G !b)").passed
    (4, True)
    """

    def __init__(
        self,
        source: Instance | ExplicitSystem | _Minimal,
        questions: tuple[Question, ...] = (),
        origin: Origin | None = None,
    ) -> None:
        wanted = "made by `Spec.system`, `System.build` or `System.network`"
        require("a system", source, Instance | ExplicitSystem | _Minimal, wanted)
        self._source, self.questions, self._origin = source, questions, origin or Origin()
        self._free_model: Model | None = None
        interface = source.circuit if isinstance(source, Instance) else source
        self.name: str = interface.name
        self.inputs: tuple[str, ...] = interface.inputs
        self.outputs: tuple[str, ...] = interface.outputs

    @staticmethod
    def build(
        transitions: Iterable[Arrow],
        *,
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        initial: Hashable | None = None,
        name: str = "System",
    ) -> System:
        """A system from its transitions. With one of the first three constraints broken it can only be read.

        Args:
            transitions: Triples of a source, a label or a number of ticks, and a target.
            inputs, outputs: The names of its events.
            initial: The initial state. By default, the first source.
            name: What reports call it.

        >>> arrows = [(0, "!a", 0), (0, "a", 1), (1, 5, 2), (2, "b", 0)]
        >>> mcheck.System.build(arrows, inputs=["a"], outputs=["b"]).simulate({"a": [0]}).ticks_of("b")
        [6]
        """
        require("`transitions`", transitions, Iterable, "a list of triples")
        events = texts_of("`inputs`", inputs), texts_of("`outputs`", outputs)
        return System(explicit_system(name, *events, transitions, initial))

    @staticmethod
    def network(
        parts: Mapping[str, System],
        *,
        joins: Iterable[Sequence[str]] = (),
        wires: Iterable[tuple[str, str]] = (),
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        ports: Mapping[str, tuple[str, str]] | None = None,
        start: Mapping[str, str] | None = None,
        name: str = "Network",
    ) -> System:
        """Systems connected as in a `network` block. Raises SpecError with every faulty connection.

        Args:
            parts: Each part by its name. One system may serve for many.
            joins: Ports that are connected both ways, as `("A.right", "B.left")`. A part with two ports may
                stand between them, as in `("F.stem", "L", "G.left")`.
            wires: One-way connections from an event to an event, as `("go", "A.a")`.
            inputs, outputs: The network's own events, besides those of its ports.
            ports: The network's own ports, each with its input and its output.
            start: The state in which a machine starts, by its dotted name.
            name: What reports call it.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> both = mcheck.System.network(
        ...     {"A": line, "B": line}, inputs=["go"], outputs=["done"],
        ...     joins=[("A.right", "B.left")], wires=[("go", "A.a"), ("B.b", "done")],
        ... )
        >>> both.verify("F[6] done", drive={"go": [0]}).passed
        True
        """
        for part, system in (parts := by_name("`parts`", parts, '{"A": system}')).items():
            require(f"the part `{part}`", system, System, "a System", "`Spec.system` makes one from a text")
        origin = common_origin([system._origin for system in parts.values()])
        interface = interface_of(name, inputs, outputs, by_name("`ports`", ports, '{"left": ("a", "d")}'))
        netlist = Netlist(interface, {part: system._model for part, system in parts.items()})
        return _system_of(netlist.network(joins, wires, by_name("`start`", start, '{"A": "spent"}')), origin)

    @property
    def events(self) -> tuple[str, ...]:
        """The inputs, then the outputs."""
        return (*self.inputs, *self.outputs)

    @property
    def parts(self) -> int:
        """The number of machines in it."""
        return leaf_count(self._source.circuit.model) if isinstance(self._source, Instance) else 1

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
        return tuple(
            one for source in (self.states if state is None else [state]) for one in self._row(source)
        )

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
        instance = (
            _instance_of(self._source.original, self._origin)
            if isinstance(self._source, _Minimal)
            else self._source
        )
        with budget_for(limits, progress) as budget:
            return *map(Constraint, (1, 2, 3)), equivalence.outputs_follow_state(instance, budget)

    def __or__(self, other: System) -> System:
        """The paper's `P || Q`: events of the same name are connected and hidden, under conditions A to D."""
        if not isinstance(other, System):
            return NotImplemented
        for operand in (self, other):
            if (broken := operand._broken_form()) is not None:
                raise SpecError.at(None, f"composability condition A fails: in `{operand.name}`, {broken}")
        return _system_of(
            algebra.compose(self._model, other._model), common_origin([self._origin, other._origin])
        )

    def rename(self, names: Mapping[str, str] | None = None, /, **more: str) -> System:
        """The paper's `P[m]`, from a dict of `names` or from keywords. All change at once, so they can swap.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.rename({"a": "a'"}, c="a").inputs
        ("a'", 'a')
        """
        mapping = {**by_name("`names`", names, '{"a": "b"}'), **more}
        check_names(list(dict.fromkeys(mapping.values())), "an event")
        model = algebra.rename(self._model, mapping)
        if isinstance(self._source, ExplicitSystem):
            return System(self._source.renamed(mapping))
        return _system_of(model, self._origin)

    def hide(self, *outputs: str) -> System:
        """The system without these `outputs`.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.hide("d").outputs
        ('b',)
        """
        self._known(outputs, self.outputs, "output")
        label = f"{self.name} hiding {', '.join(outputs)}"
        return _system_of(restricted(flatten(self._model), {}, outputs, label), self._origin)

    def restrict(self, times: Mapping[str, int] | None = None, /, **more: int) -> System:
        """With each input let through only so many `times`, from a dict or keywords. With 0 it is gone.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.restrict(a=1, c=0).inputs
        ('a',)
        """
        counts = {**by_name("`times`", times, '{"a": 1}'), **more}
        for name in self._known(tuple(counts), self.inputs, "input"):
            if type(counts[name]) is not int or not 0 <= counts[name] <= TABLE_TICKS:
                raise SpecError.at(
                    None, f"`{name}` can occur from 0 to {TABLE_TICKS:,} times, not {counts[name]!r}"
                )
        drivers = {name: Limited(count) for name, count in counts.items() if count}
        label = f"{self.name} with {', '.join(f'{name} ≤ {count}' for name, count in counts.items())}"
        return _system_of(
            restricted(flatten(self._model), drivers, counts.keys() - drivers, label), self._origin
        )

    def minimise(self, *, limits: Limits | None = None, progress: Listener | None = None) -> System:
        """With those states merged that no inputs tell apart by outputs. It takes `limits`, but no jitter.

        >>> library = mcheck.loads("import excitable")
        >>> len(library.system("Line(2, inf)").minimise().states)
        6
        """
        if isinstance(self._source, _Minimal):
            return self
        equivalence.refuse_jitter(self.instance.circuit, "minimise")
        relation = self._minimal_relation(limits, progress)
        return System(_Minimal(self.name, self.inputs, self.outputs, relation, self._model), (), self._origin)

    @property
    def drawn_states(self) -> int:
        """The paper's count: the minimal states, less those that numbered arrows stand for."""
        source = self._source
        return (
            source.relation.drawn_states() if isinstance(source, _Minimal) else self.minimise().drawn_states
        )

    def distinguish(
        self, other: System, *, limits: Limits | None = None, progress: Listener | None = None
    ) -> tuple[Trace, Trace] | None:
        """The runs of this and the `other` on a shortest input sequence that tells them apart, or None.

        >>> library = mcheck.loads("import excitable")
        >>> runs = library.system("Line(1)").distinguish(library.system("Line(2)"))
        >>> [run.ticks_of("b") + run.ticks_of("d") for run in runs]
        [[1], []]
        """
        require("`other`", other, System, "a System")
        with budget_for(limits, progress) as budget:
            return equivalence.distinguishing_runs(self.instance, other.instance, budget)

    def equivalent(self, other: System, *, limits: Limits | None = None) -> bool:
        """Whether this and the `other` have one interface, and the same outputs for every input sequence.

        >>> library = mcheck.loads("import excitable")
        >>> library.system("Line(1)").equivalent(library.system("Cell"))
        True
        """
        require("`other`", other, System, "a System")
        is_alike = set(self.inputs) == set(other.inputs) and set(self.outputs) == set(other.outputs)
        return is_alike and self.distinguish(other, limits=limits) is None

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
        from mcheck.api.pictures import transition_diagram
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
        if isinstance(self._source, _Minimal):
            return self._source.relation.table
        observed = {name: Event(name) for name in self.outputs}
        with budget_for(limits, progress) as budget:
            assembly = admitted_assembly(self.instance.circuit, [self.instance.drivers], observed, budget)
            return complete_table(assembly, False, budget)

    def simulate(self, pulses: Mapping[str, Iterable[int]] | None = None, ticks: int | None = None) -> Trace:
        """One run.

        Args:
            pulses: The ticks at which each input fires. Other inputs keep their drivers, or never fire.
            ticks: The length of the run. By default it goes on until it repeats.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.simulate({"a": [4]}, ticks=10).ticks_of("b")
        [5]
        """
        require("`ticks`", ticks, Integral | None, "a whole number")
        given = by_name("`pulses`", pulses, '{"a": [0, 7]}')
        return run_pulses(self.instance, {name: _ticks_of(name, given[name]) for name in given}, ticks)

    def rerun(self, recording: Recording, ticks: int | None = None) -> tuple[Trace, Difference | None]:
        """The run with a saved trace's inputs and choices, and the first tick at which it now differs."""
        return rerun(self.instance, recording, ticks)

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
        if isinstance(source, _Minimal):
            name, ports = source.original.name or "system", source.original.ports
            machine = machine_of(source.relation, name, self.inputs, self.outputs)
            return _instance_of(replace(machine, ports=ports, label=self.name), self._origin)
        return _instance_of(machine_of(source, source.name, self.inputs, self.outputs), self._origin)

    @property
    def _model(self) -> Model:
        with budget_for(None, None) as budget:
            return self._model_within(budget)

    def _model_within(self, budget: Budget) -> Model:
        self._free_model = self._free_model or free_model(self.instance, budget)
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
            return self._source.relation if isinstance(self._source, _Minimal) else self._source
        with budget_for(limits, progress) as budget:
            return TableRelation(
                complete_table(free_assembly(self._model_within(budget), budget), False, budget)
            )

    def _minimal_relation(self, limits: Limits | None, progress: Listener | None) -> TableRelation:
        if isinstance(self._source, _Minimal):
            return self._source.relation
        with budget_for(limits, progress) as budget:
            return TableRelation(minimal_table(self._model_within(budget), budget))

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


def _ticks_of(name: str, pulses: Iterable[int]) -> list[int]:
    require(f"the pulses of `{name}`", pulses, Iterable, "a list of ticks")
    for tick in (ticks := list(pulses)):
        require(f"a pulse of `{name}`", tick, SupportsIndex, "a whole number of ticks")
    return ticks


def _instance_of(model: Model, origin: Origin) -> Instance:
    return Instance(flatten(model, tick=origin.tick), {}, (), {}, {}, {})


def _system_of(model: Model, origin: Origin) -> System:
    return System(_instance_of(model, origin), (), origin)
