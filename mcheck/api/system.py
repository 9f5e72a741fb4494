"""A model as a transition system, with the algebra of Stevens (2012), section 3."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from mcheck import tables
from mcheck.api.core import Listener, Minimised, Origin, common_origin, instance_of
from mcheck.api.netlist import Netlist, interface_of
from mcheck.api.questions import Askable
from mcheck.arguments import by_name, require, texts_of
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Limits, budget_for
from mcheck.limits import TABLE_TICKS
from mcheck.model.algebra import composition
from mcheck.model.algebra.explicit import Arrow, ExplicitSystem, check_names, explicit_system
from mcheck.model.algebra.restriction import restricted
from mcheck.model.drivers import Limited
from mcheck.model.flattening import flatten
from mcheck.model.network import Model

if TYPE_CHECKING:
    from mcheck.api.traces import Trace


class System(Askable):
    """A model as the tuple (S, i, L, Tran, E, I), with a `name`, `inputs` and `outputs`.

    It comes from `Spec.system`, `System.build`, `System.network` or the algebra, and never changes. It is
    enumerated only when its states or transitions are asked for. Where a method takes `limits`, it raises
    LimitReached on meeting one; but `verify`, `find` and `measure` give a result that is unknown.

    >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
    >>> len(cell.states), cell.verify("G (b -> X G !b)").passed
    (4, True)
    """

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
        return _system_of(
            netlist.connected(joins, wires, by_name("`start`", start, '{"A": "spent"}')), origin
        )

    def __or__(self, other: System) -> System:
        """The paper's `P || Q`: events of the same name are connected and hidden, under conditions A to D."""
        if not isinstance(other, System):
            return NotImplemented
        for operand in (self, other):
            if (broken := operand._broken_form()) is not None:
                raise SpecError.at(None, f"composability condition A fails: in `{operand.name}`, {broken}")
        return _system_of(
            composition.compose(self._model, other._model), common_origin([self._origin, other._origin])
        )

    def rename(self, names: Mapping[str, str] | None = None, /, **more: str) -> System:
        """The paper's `P[m]`, from a dict of `names` or from keywords. All change at once, so they can swap.

        >>> cell = mcheck.loads("import excitable").system("Cell(inf)")
        >>> cell.rename({"a": "a'"}, c="a").inputs
        ("a'", 'a')
        """
        mapping = {**by_name("`names`", names, '{"a": "b"}'), **more}
        check_names(list(dict.fromkeys(mapping.values())), "an event")
        model = composition.rename(self._model, mapping)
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
        if isinstance(self._source, Minimised):
            return self
        tables.refuse_jitter(self.instance.circuit, "minimise")
        relation = self._minimal_relation(limits, progress)
        return System(
            Minimised(self.name, self.inputs, self.outputs, relation, self._model), (), self._origin
        )

    @property
    def drawn_states(self) -> int:
        """The paper's count: the minimal states, less those that numbered arrows stand for."""
        return self.minimise()._minimal_relation(None, None).drawn_states()

    def save_mask(
        self, path: str | os.PathLike[str], *, pixel: str | None = None, screen: tuple[int, int] | None = None
    ) -> None:
        """Writes the channels of its drawing at true scale and width.

        Args:
            path: A name that ends in `.svg` or `.png`.
            pixel: The size of one on the gel, such as `"0.1 mm"`.
            screen: A projector's pixels across and down. The channels are put in its middle.

        >>> mcheck.load("examples/drawings/one_way.q").system("Teardrop").save_mask("mask.svg")
        """
        from mcheck.api.gels import save_mask

        save_mask(self.instance.circuit, path, pixel, screen)

    def distinguish(
        self, other: System, *, limits: Limits | None = None, progress: Listener | None = None
    ) -> tuple[Trace, Trace] | None:
        """The runs of this and the `other` on a shortest input sequence that tells them apart, or None.

        >>> library = mcheck.loads("import excitable")
        >>> runs = library.system("Line(1)").distinguish(library.system("Line(2)"))
        >>> [run.ticks_of("b") + run.ticks_of("d") for run in runs]
        [[1], []]
        """
        from mcheck.api.traces import Trace, recast

        require("`other`", other, System, "a System")
        with budget_for(limits, progress) as budget:
            runs = tables.distinguishing_runs(self.instance, other.instance, budget)
        return runs and (recast(Trace, runs[0]), recast(Trace, runs[1]))

    def equivalent(self, other: System, *, limits: Limits | None = None) -> bool:
        """Whether this and the `other` have one interface, and the same outputs for every input sequence.

        >>> library = mcheck.loads("import excitable")
        >>> library.system("Line(1)").equivalent(library.system("Cell"))
        True
        """
        require("`other`", other, System, "a System")
        is_alike = set(self.inputs) == set(other.inputs) and set(self.outputs) == set(other.outputs)
        return is_alike and self.distinguish(other, limits=limits) is None


def _system_of(model: Model, origin: Origin) -> System:
    return System(instance_of(model, origin), (), origin)
