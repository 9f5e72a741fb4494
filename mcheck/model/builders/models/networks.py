"""A `network` block to a Network. Parts are declared first, so the order of statements does not matter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import TypeVar

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.models.blocks import Interface, Steps, declare
from mcheck.model.builders.models.census import refuse_size
from mcheck.model.builders.models.paths import paths_of, read_starts
from mcheck.model.builders.models.wiring import ChainItem, Wiring
from mcheck.model.builders.values.evaluation import Scope, names_of
from mcheck.model.network import Join, Layout, Model, Network, Part, Wire, leaf_count
from mcheck.model.routing import InstantLoopError, Pin, routing_of
from mcheck.syntax import tree
from mcheck.syntax.parser import with_places
from mcheck.wording import did_you_mean

_Written = TypeVar("_Written", bound=tree.Path | tree.ModelExpression)
_Found = TypeVar("_Found")


class NetworkBuilder(Wiring):
    """Reports errors to the scope's problems, and gives as much of the network as is sound."""

    def __init__(
        self, definition: tree.Definition, scope: Scope, build: Callable[[tree.ModelExpression, Scope], Model]
    ) -> None:
        self.module, self.build_model = scope.module, build
        self.steps = Steps(definition.body, scope)
        self.interface = own = Interface(self.steps)
        inputs, outputs, ports = tuple(own.inputs), tuple(own.outputs), tuple(own.ports.values())
        super().__init__(
            Network(definition.name.text, inputs, outputs, (), ports=ports), self.module.problems
        )
        self.part_spans = dict(self.interface.port_spans)
        self.models_of: dict[str, set[Model]] = {}
        """The models of the parts of each name, whatever their indices."""
        self.latest_models: dict[int, tuple[Scope, Model]] = {}
        """By the identity of a model expression, which thousands of parts of a netlist share."""
        self.leaves = 0
        self.unnamed = Counter[str]()
        self.grid_span: Span | None = None
        self.grid_starts: dict[str, str] = {}
        self.layout: Layout | None = None
        self.layout_span: Span | None = None

    def build(self) -> Network:
        failures = self.problems.failures
        self.steps.carry_out(tree.Parts | tree.Grid | tree.LayoutLine | tree.Broken, self._declare)
        self.steps.carry_out(tree.Joins | tree.Wires | tree.PlainWire, self._connect)
        network, starts = self.network(), dict[str, str]()
        if self.layout:
            network = replace(network, layout=self.layout)
            if self.problems.failures == failures:
                self._refuse_loose_interface(network, self.layout)

        def start(statement: tree.Statement, scope: Scope) -> None:
            assert isinstance(statement, tree.Start)
            read_starts(statement, network, scope, starts)

        self.steps.carry_out(tree.Start, start)
        if starts or self.grid_starts:
            return replace(network, starts=tuple({**self.grid_starts, **starts}.items()))
        return network

    def without_loops(self, network: Network) -> Network:
        """The network, or after reporting an instantaneous loop, the network without its connections."""
        try:
            routing_of(network, self.problems.pause)
        except InstantLoopError as error:
            self.problems.error(self._span_of_loop(error.pins), error.message, error.hint)
            return replace(network, one_way_wires=(), joins=())
        return network

    def _span_of_loop(self, pins: Sequence[Pin]) -> Span | None:
        steps = {Wire(*source, *target) for source, target in pairwise([*pins, pins[0]])}
        spans = [span for wire, span in self.wires.items() if wire in steps]
        on_loop = set(pins)
        for (part, port), span in self.joined.items():
            if part and (part, self.parts[part].model.port_named[port].input) in on_loop:
                spans.append(span)
        return max(filter(None, spans), key=lambda span: span.start, default=self.grid_span)

    def _declare(self, statement: tree.Statement, scope: Scope) -> None:
        if isinstance(statement, tree.Parts):
            model = self._model(statement.model, scope)
            for segment in statement.names:
                self.models_of.setdefault(segment.name, set()).add(model)
                names = names_of(segment, scope)
                scope.require_certain()
                self._count(len(names) * leaf_count(model), len(names), segment.span)
                for name in names:
                    self.problems.pause()
                    declare(name, segment.span, self.part_spans)
                    self.parts[name] = Part(name, model)
        elif isinstance(statement, tree.Grid):
            self._declare_grid(statement, scope)
        elif isinstance(statement, tree.LayoutLine):
            self._declare_layout(statement, scope)
        else:
            self.problems.report(SpecError([]))

    def _model(self, written: tree.ModelExpression, scope: Scope) -> Model:
        latest = self.latest_models.get(id(written))
        if not latest or latest[0] is not scope:
            latest = self.latest_models[id(written)] = scope, self.build_model(written, scope)
        return latest[1]

    def _declare_grid(self, grid: tree.Grid, scope: Scope) -> None:
        from mcheck.model.builders.models.grids import lay_out  # The readers of patterns are slow to import.

        span = Span(grid.span.source, grid.span.start, grid.span.start + len("grid"))
        scope.require_certain()
        if self.grid_span:
            raise SpecError.at(span, "a network has only one grid", "give this one a network of its own")
        self.grid_span = span
        parts, joins, starts, aliases = lay_out(grid, scope, self.build_model)
        self._count(sum([leaf_count(part.model) for part in parts]), len(parts), span)
        for part in parts:
            declare(part.name, span, self.part_spans)
            self.parts[part.name] = part
        self.grid_joins, self.grid_starts = joins, starts
        for letter, name in aliases.items():
            if letter not in self.interface.ports:
                declare(letter, span, self.part_spans)
            self.aliases[letter] = name

    def _declare_layout(self, statement: tree.LayoutLine, scope: Scope) -> None:
        from mcheck.model.builders.models.layouts import read_layout  # Its libraries are slow to import.

        span, interface = statement.file.span, self.interface
        scope.require_certain()
        if self.layout_span:
            raise SpecError.at(span, "a network has only one layout", "give this one a network of its own")
        self.layout_span = span
        parts, joins, aliases, open_ends, layout = read_layout(
            statement, scope, self.build_model, interface.ports
        )
        self._count(sum([leaf_count(part.model) for part in parts]), len(parts), span)
        for fork in layout.plan.forks:
            if any(fork.name in names for names in (interface.ports, interface.inputs, interface.outputs)):
                message = f"the label `{fork.name}` is nearest to a fork, but `{self.name}` needs an open end"
                raise SpecError.at(fork.label, message, "move it to the end of its channel")
        for name in (*(part.name for part in parts), *aliases):
            declare(name, span, self.part_spans)
        self.parts |= {part.name: part for part in parts}
        self.aliases |= aliases
        for label, (channel, port) in open_ends.items():
            events = channel.model.port_named[port]
            if label in interface.ports:
                joins.append(Join("", label, channel.name, port))
            elif label in interface.inputs:
                self.wires[Wire("", label, channel.name, events.input)] = span
            elif label in interface.outputs:
                self.wires[Wire(channel.name, events.output, "", label)] = span
        self.joins += joins
        self.joined |= {pin: span for join in joins for pin in (join[:2], join[2:])}
        self.layout = layout

    def _refuse_loose_interface(self, network: Network, layout: Layout) -> None:
        """A misspelt label would leave an output silent, and a property about it might then pass."""
        wired = {event for wire in network.wires for part, event in (wire[:2], wire[2:]) if not part}
        spans = {**self.interface.inputs, **self.interface.outputs}
        for name, port in self.interface.ports.items():
            del spans[port.input], spans[port.output]
            if wired.isdisjoint((port.input, port.output)):
                spans[name] = self.interface.port_spans[name]
        labels = [end.name for end in layout.plan.open_ends if end.name]
        for name in [name for name in spans if name not in wired]:
            hint = did_you_mean(name, labels) or "label it with a text, not with the outlines of letters"
            self.problems.error(spans[name], f"no open end in the drawing has the label `{name}`", hint)

    def _count(self, leaves: int, parts: int, span: Span) -> None:
        self.leaves += leaves
        if max(self.leaves, len(self.parts) + parts) > limits.PARTS:
            refuse_size(self.name, span, self.problems)

    def _connect(self, statement: tree.Statement, scope: Scope) -> None:
        if isinstance(statement, tree.PlainWire):
            wire = Wire(*statement.names)
            if self.is_sound(wire) and not scope.is_tentative:
                self.wires.setdefault(wire, statement.span)
                return
            statement = with_places(statement)
        if isinstance(statement, tree.Joins):
            self._add_joins(statement, scope)
        elif isinstance(statement, tree.Wires):
            self._add_wires(statement, scope)

    def _resolve_all(
        self, items: Sequence[_Written], resolve: Callable[[int, _Written], _Found], scope: Scope
    ) -> list[_Found]:
        """What `resolve` makes of each place and item, or else the errors of all of them."""
        found, errors = [], []
        for place, written in enumerate(items):
            try:
                found.append(resolve(place, written))
            except SpecError as error:
                errors.append(error if error.errors else self._fault_at_any_index(written))
                if len(errors) > limits.ERRORS:
                    break
        if errors:
            raise SpecError(one for error in errors for one in error.errors)
        scope.require_certain()
        return found

    def _add_joins(self, statement: tree.Joins, scope: Scope) -> None:
        def links(place: int, written: tree.Path | tree.ModelExpression) -> list[ChainItem]:
            return self._links(written, scope, is_end=place in (0, len(statement.links) - 1))

        self.join([link for found in self._resolve_all(statement.links, links, scope) for link in found])

    def linkable_names(self) -> list[str]:
        return [*self.part_spans, *self.module.names("model")]

    def _links(
        self, written: tree.Path | tree.ModelExpression, scope: Scope, is_end: bool
    ) -> list[ChainItem]:
        if isinstance(written, tree.Path):
            name = written.bare_name
            is_model = name and name not in self.part_spans and scope.module.find("model", name, written.span)
            if not (name and is_model):
                paths = paths_of(written, scope)
                return [self.link(path, written.span, is_end and len(paths) == 1) for path in paths]
            written = tree.Use(written.span, tree.Word(written.span, name))
        model = self.build_model(written, scope)
        self._count(leaf_count(model), 1, written.span)
        base = model.name or "part"
        while (unused := f"{base}[{self.unnamed[base] + 1}]") in self.part_spans:
            self.unnamed[base] += 1
        self.part_spans[unused] = written.span
        self.parts[unused] = Part(unused, model)
        return [self.through(self.parts[unused], str(model), written.span, is_end)]

    def _add_wires(self, statement: tree.Wires, scope: Scope) -> None:
        source_count = len(statement.sources)

        def pins(place: int, path: tree.Path) -> tuple[list[Pin], Span]:
            return [self.pin(one, place < source_count) for one in paths_of(path, scope)], path.span

        ends = self._resolve_all([*statement.sources, *statement.targets], pins, scope)
        sides = ends[:source_count], ends[source_count:]
        self.problems.spend(len(sides[0]) * len(sides[1]) - 1, statement.span)
        for (sources, _), (targets, span) in product(*sides):
            if sources[1:] and targets[1:] and len(sources) != len(targets):
                message = f"an array of {len(sources)} events cannot be wired to one of {len(targets)}"
                raise SpecError.at(span, message, "arrays are wired element by element")
            self.problems.spend(max(len(sources), len(targets)) - 1, span)
            pairs = (
                zip(sources, targets, strict=True)
                if len(sources) == len(targets)
                else product(sources, targets)
            )
            for source, target in pairs:
                self.problems.pause()
                self.wires.setdefault(Wire(*source, *target), span)

    def _fault_at_any_index(self, written: tree.Path | tree.ModelExpression) -> SpecError:
        """Where the index in `cell[i].name` cannot be known, the name may still be wrong for every cell."""
        if not isinstance(written, tree.Path) or len(written.segments) != 2:
            return SpecError([])
        (_, part, _), (span, name, indices) = written.segments
        models = self.models_of.get(part, ())
        known = sorted(
            {one for model in models for one in (*model.port_named, *model.inputs, *model.outputs)}
        )
        if indices or not known or name in known:
            return SpecError([])
        return self.problems.unknown(span, name, f"`{part}` has no port or event `{name}`", known)
