"""A model as a transition system, with the algebra of Stevens (2012), section 3."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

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


class System:
    """The tuple (S, i, L, Tran, E, I). It comes from `Spec.system`, `System.build` or the algebra.

    A system never changes. It is enumerated when its states or transitions are first asked for.
    """

    def __init__(
        self, source: Instance | ExplicitSystem | _Minimal, questions: tuple[Question, ...] = ()
    ) -> None:
        self._source, self.questions = source, questions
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
        """From triples of a source, a label or a number of ticks, and a target. The first source is initial.

        It may break any constraint, but with one of the first three broken it can only be looked at.
        """
        return System(explicit_system(name, _names(inputs), _names(outputs), transitions, initial))

    @property
    def events(self) -> tuple[str, ...]:
        return (*self.inputs, *self.outputs)

    @property
    def parts(self) -> int:
        return leaf_count(self._source.circuit.model) if isinstance(self._source, Instance) else 1

    @property
    def states(self) -> Sequence[Hashable]:
        """Those given to `build`, or else numbers in breadth-first order."""
        return self._relation.states

    @property
    def initial(self) -> Hashable:
        return self._source.states[0] if isinstance(self._source, ExplicitSystem) else 0

    def transitions(self, state: Hashable | None = None) -> tuple[Transition, ...]:
        """Those from one state, or all of them."""
        return tuple(
            one for source in (self.states if state is None else [state]) for one in self._row(source)
        )

    def step(self, state: Hashable, inputs: Iterable[str] = ()) -> tuple[Hashable, frozenset[str]]:
        """The next state and this tick's outputs. Jitter waits for as long as it may."""
        self._require_form()
        given = self._known(_names(inputs), self.inputs, "input")
        _, label, target = next(one for one in self._row(state) if one.label.matches(given))
        return target, label.outputs

    def constraints(
        self, *, limits: Limits | None = None, progress: Listener | None = None
    ) -> tuple[Constraint, ...]:
        """Constraints 1 to 4. A spec cannot break the first three, and the algebra keeps them."""
        if isinstance(self._source, ExplicitSystem):
            return self._source.constraints
        instance = _instance_of(self._source.original) if isinstance(self._source, _Minimal) else self._source
        with budget_for(limits, progress) as budget:
            return *map(Constraint, (1, 2, 3)), equivalence.outputs_follow_state(instance, budget)

    def __or__(self, other: System) -> System:
        """The paper's `P || Q`: events of the same name are connected and hidden, under conditions A to D."""
        if not isinstance(other, System):
            return NotImplemented
        for operand in (self, other):
            if (broken := operand._broken_form()) is not None:
                raise SpecError.at(None, f"composability condition A fails: in `{operand.name}`, {broken}")
        return _system_of(algebra.compose(self._model, other._model))

    def rename(self, names: Mapping[str, str] | None = None, /, **more: str) -> System:
        """The paper's `P[m]`: all at once, so names can be swapped."""
        mapping = {**(names or {}), **more}
        check_names(list(dict.fromkeys(mapping.values())), "an event")
        model = algebra.rename(self._model, mapping)
        if isinstance(self._source, ExplicitSystem):
            return System(self._source.renamed(mapping))
        return _system_of(model)

    def hide(self, *outputs: str) -> System:
        """Without these outputs."""
        self._known(outputs, self.outputs, "output")
        label = f"{self.name} hiding {', '.join(outputs)}"
        return _system_of(restricted(flatten(self._model), {}, outputs, label))

    def restrict(self, times: Mapping[str, int] | None = None, /, **more: int) -> System:
        """With only the first so many pulses of each input let through. With none, the input is gone."""
        counts = {**(times or {}), **more}
        for name in self._known(tuple(counts), self.inputs, "input"):
            if type(counts[name]) is not int or not 0 <= counts[name] <= TABLE_TICKS:
                raise SpecError.at(
                    None, f"`{name}` can occur from 0 to {TABLE_TICKS:,} times, not {counts[name]!r}"
                )
        drivers = {name: Limited(count) for name, count in counts.items() if count}
        label = f"{self.name} with {', '.join(f'{name} ≤ {count}' for name, count in counts.items())}"
        return _system_of(restricted(flatten(self._model), drivers, counts.keys() - drivers, label))

    def minimise(self, *, limits: Limits | None = None, progress: Listener | None = None) -> System:
        """With those states merged that no input sequence can tell apart by outputs. Refuses jitter."""
        if isinstance(self._source, _Minimal):
            return self
        equivalence.refuse_jitter(self.instance.circuit, "minimise")
        relation = self._minimal_relation(limits, progress)
        return System(_Minimal(self.name, self.inputs, self.outputs, relation, self._model))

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
        """The runs of both on a shortest input sequence that tells them apart, or None if there is none."""
        with budget_for(limits, progress) as budget:
            return equivalence.distinguishing_runs(self.instance, other.instance, budget)

    def equivalent(self, other: System, *, limits: Limits | None = None) -> bool:
        """Whether both have one interface, and give the same outputs for every input sequence."""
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
        """The minimal diagram in the paper's notation; or every state; or the parts and their wiring."""
        from mcheck.api.pictures import transition_diagram
        from mcheck.output.drawing.wiring import wiring

        if network:
            return wiring(self.instance.circuit)
        find = self._full_relation if unfolded else self._minimal_relation
        return transition_diagram(self.instance, lambda within: find(within, progress), not unfolded, limits)

    def table(self, *, limits: Limits | None = None, progress: Listener | None = None) -> Table:
        """Every reachable state and its edges. Raises LimitReached if there are too many."""
        if isinstance(self._source, _Minimal):
            return self._source.relation.table
        observed = {name: Event(name) for name in self.outputs}
        with budget_for(limits, progress) as budget:
            assembly = admitted_assembly(self.instance.circuit, [self.instance.drivers], observed, budget)
            return complete_table(assembly, False, budget)

    def simulate(self, pulses: Mapping[str, Iterable[int]] | None = None, ticks: int | None = None) -> Trace:
        """One run, in which each input fires at the ticks given: for so many ticks, or until it repeats."""
        return run_pulses(self.instance, pulses or {}, ticks)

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
            return _instance_of(replace(machine, ports=ports, label=self.name))
        return _instance_of(machine_of(source, source.name, self.inputs, self.outputs))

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


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _instance_of(model: Model) -> Instance:
    return Instance(flatten(model), {}, (), {}, {})


def _system_of(model: Model) -> System:
    return System(_instance_of(model))
