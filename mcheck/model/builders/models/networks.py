"""A `network` block to a Network. Parts are declared first, so the order of statements does not matter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple, TypeVar

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.models.blocks import Interface, carry_out, declare, unrolled
from mcheck.model.builders.models.census import refuse_size
from mcheck.model.builders.models.paths import Name, paths_of, read_starts
from mcheck.model.builders.values.evaluation import Scope, names_of
from mcheck.model.network import Join, Layout, Model, Network, Part, Wire, leaf_count
from mcheck.model.routing import InstantLoopError, Pin, routing_of
from mcheck.syntax import tree
from mcheck.wording import did_you_mean, listing

_Written = TypeVar("_Written", bound=tree.Path | tree.ModelExpression)
_Found = TypeVar("_Found")


class _ChainItem(NamedTuple):
    """An item in a chain of joins: a port, or a part with the ports by which it is entered and left."""

    part: str
    entry: str
    exit: str
    span: Span


class NetworkBuilder:
    """Reports errors to the scope's problems, and gives as much of the network as is sound."""

    def __init__(
        self, definition: tree.Definition, scope: Scope, build: Callable[[tree.ModelExpression, Scope], Model]
    ) -> None:
        self.name, self.build_model = definition.name.text, build
        self.module, self.problems = scope.module, scope.module.problems
        self.steps = unrolled(definition.body, scope)
        self.interface = Interface(self.steps, self.problems)
        self.parts: dict[str, Part] = {}
        self.part_spans = dict(self.interface.port_spans)
        self.models_of: dict[str, set[Model]] = {}
        """The models of the parts of each name, whatever their indices."""
        self.leaves = 0
        self.unnamed = Counter[str]()
        self.aliases: dict[str, str] = {}
        self.grid_span: Span | None = None
        self.grid_joins: list[Join] = []
        self.grid_starts: dict[str, str] = {}
        self.layout: Layout | None = None
        self.layout_span: Span | None = None
        self.joined: dict[Pin, Span] = {}
        self.joins: list[Join] = []
        self.wires: dict[Wire, Span] = {}

    def build(self) -> Network:
        failures = self.problems.failures
        kinds = tree.Parts | tree.Grid | tree.LayoutLine | tree.Broken
        declarations = [step for step in self.steps if isinstance(step[0], kinds)]
        if len(declarations) > limits.PARTS:
            refuse_size(self.name, declarations[limits.PARTS][0].span, self.problems)
        carry_out(declarations, self._declare, self.problems)
        carry_out(self.steps, self._connect, self.problems)
        network = Network(
            self.name,
            tuple(self.interface.inputs),
            tuple(self.interface.outputs),
            tuple(self.parts.values()),
            tuple(self.wires),
            (*self.grid_joins, *self.joins),
            tuple(self.interface.ports.values()),
            aliases=self.aliases,
            layout=self.layout,
        )
        if self.layout and self.problems.failures == failures:
            self._refuse_loose_interface(network, self.layout)
        starts: dict[str, str] = {}

        def start(statement: tree.Statement, scope: Scope) -> None:
            if isinstance(statement, tree.Start):
                read_starts(statement, network, scope, starts)

        carry_out(self.steps, start, self.problems)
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
        return max(spans, key=lambda span: span.start, default=self.grid_span)

    def _declare(self, statement: tree.Statement, scope: Scope) -> None:
        if isinstance(statement, tree.Parts):
            model = self.build_model(statement.model, scope)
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
        def links(place: int, written: tree.Path | tree.ModelExpression) -> list[_ChainItem]:
            return self._links(written, scope, is_end=place in (0, len(statement.links) - 1))

        chain = [link for found in self._resolve_all(statement.links, links, scope) for link in found]
        for before, after in pairwise(chain):
            self.problems.pause()
            self._occupy(before.part, before.exit, before.span)
            self._occupy(after.part, after.entry, after.span)
            self.joins.append(Join(before.part, before.exit, after.part, after.entry))

    def _links(
        self, written: tree.Path | tree.ModelExpression, scope: Scope, is_end: bool
    ) -> list[_ChainItem]:
        if isinstance(written, tree.Path):
            name = written.bare_name
            is_model = name and name not in self.part_spans and scope.module.find("model", name, written.span)
            if not (name and is_model):
                paths = paths_of(written, scope)
                return [self._link(path, written.span, is_end and len(paths) == 1) for path in paths]
            written = tree.Use(written.span, tree.Word(written.span, name))
        model = self.build_model(written, scope)
        self._count(leaf_count(model), 1, written.span)
        base = model.name or "part"
        while (unused := f"{base}[{self.unnamed[base] + 1}]") in self.part_spans:
            self.unnamed[base] += 1
        self.part_spans[unused] = written.span
        self.parts[unused] = Part(unused, model)
        return [_through(self.parts[unused], str(model), written.span, is_end)]

    def _link(self, path: Sequence[Name], span: Span, is_end: bool) -> _ChainItem:
        text = path[-1].text
        if len(path) == 1 and text not in self.interface.ports:
            if text in self.interface.inputs or text in self.interface.outputs:
                raise SpecError.at(
                    span, f"`{text}` is an event, and `--` joins ports", "wire events with `->`"
                )
            if text not in self.part_spans:
                known = [*self.part_spans, *self.module.names("model")]
                message = f"`{self.name}` has no port or part `{text}`"
                raise self.problems.unknown(span, text, message, known)
            return _through(self._owner(path), text, span, is_end)
        part = ""
        if path[1:]:
            part, model, _ = self._owner(path)
            if text not in model.port_named:
                is_event = text in model.input_index or text in model.output_index
                hint = "it is an event: wire events with `->`" if is_event else None
                message = f"`{path[0].text}` has no port `{text}`"
                raise self.problems.unknown(path[1].span, text, message, model.port_named, hint)
        if not is_end:
            message = f"`{_shown(part, text)}` is a port, and a port is joined at most once"
            raise SpecError.at(span, message, "only a part with two ports can stand within a chain")
        return _ChainItem(part, text, text, span)

    @cached_property
    def _ports_joined_by_grid(self) -> set[Pin]:
        return {pin for join in self.grid_joins for pin in (join[:2], join[2:])}

    def _occupy(self, part: str, port: str, span: Span) -> None:
        earlier = self.joined.get((part, port))
        if earlier:
            message = f"`{_shown(part, port)}` is already joined, on line {earlier.line}"
            raise SpecError.at(
                span, message, "a port is joined at most once; to fan out, wire events with `->`"
            )
        if part and self.parts[part].position and (part, port) in self._ports_joined_by_grid:
            raise SpecError.at(span, f"`{part}.{port}` is already joined to its neighbour in the grid")
        self.joined[part, port] = span

    def _add_wires(self, statement: tree.Wires, scope: Scope) -> None:
        source_count = len(statement.sources)

        def pins(place: int, path: tree.Path) -> tuple[list[Pin], Span]:
            return [self._pin(one, place < source_count) for one in paths_of(path, scope)], path.span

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

    def _pin(self, path: Sequence[Name], is_source: bool) -> Pin:
        text, span = path[-1]
        inputs: Collection[str]
        outputs: Collection[str]
        if path[1:]:
            part, model, _ = self._owner(path)
            owner = path[0].text
            inputs, outputs, ports = model.input_index, model.output_index, model.port_named
        else:
            part, owner = "", self.name
            inputs, outputs, ports = self.interface.inputs, self.interface.outputs, self.interface.ports
        wants_output = is_source == bool(part)
        fitting, other = (outputs, inputs) if wants_output else (inputs, outputs)
        if text in fitting:
            return part, text
        kind, other_kind = ("output", "input") if wants_output else ("input", "output")
        if text in other:
            verb, own, inner = ("start", "input", "output") if is_source else ("end", "output", "input")
            raise SpecError.at(
                span,
                f"`{text}` is an {other_kind} of `{owner}`, so a wire cannot {verb} there",
                f"wires {verb} at the network's {own}s and at its parts' {inner}s",
            )
        hint = "it is a port: join ports with `--`" if text in ports else None
        raise self.problems.unknown(span, text, f"`{owner}` has no {kind} `{text}`", fitting, hint)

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

    def _owner(self, path: Sequence[Name]) -> Part:
        text, span = path[0]
        part = self.parts.get(self.aliases.get(text, text))
        if part is None:
            raise self.problems.unknown(span, text, f"`{self.name}` has no part `{text}`", self.parts)
        if path[2:]:
            message = f"a connection cannot reach inside `{path[0].text}`"
            raise SpecError.at(
                path[1].span, message, f"add what you need to the interface of `{part.model.name}`"
            )
        return part


def _through(part: Part, shown: str, span: Span, is_end: bool) -> _ChainItem:
    ports = [port.name for port in part.model.ports]
    if len(ports) == 2 or (len(ports) == 1 and is_end):
        return _ChainItem(part.name, ports[0], ports[-1], span)
    count = {0: "no ports", 1: "one port"}.get(len(ports), f"{len(ports)} ports")
    hint = f"give it a name, and join its {listing(ports, 'or')}" if ports else "wire its events with `->`"
    if ports and shown == part.name:
        hint = f"join {listing((f'{shown}.{port}' for port in ports), 'or')}"
    raise SpecError.at(span, f"`{shown}` has {count}, and a chain passes only through a part with two", hint)


def _shown(part: str, name: str) -> str:
    return f"{part}.{name}" if part else name
