"""Structures to networks. Each instance is a part, and so is each delay: `wire(…)` or `net(…)`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.modules import Module
from mcheck.model.builders.netlists.annotation import Arguments, Site, annotated_cell
from mcheck.model.builders.netlists.machines import CellBuilder, Machines
from mcheck.model.builders.sources import library_defining
from mcheck.model.builders.values.arithmetic import amount_of, ends_of, is_time
from mcheck.model.builders.values.evaluation import Scope, evaluate
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network, Part, Wire
from mcheck.model.quantities import TIME, Quantity, Value
from mcheck.model.routing import InstantLoopError, routing_of
from mcheck.netlists.design import (
    NO_NET,
    SECOND,
    Cell,
    Instance,
    Link,
    Nets,
    Structure,
    Time,
    event_name,
    in_series,
)
from mcheck.netlists.sdf import Entries
from mcheck.syntax import tree
from mcheck.wording import count_of, did_you_mean, listing

SPREAD = "spread"
ModelMaker: TypeAlias = Callable[[tree.ModelExpression, Scope], Model]
_Pin: TypeAlias = tuple[str, str]


class _Fitted(NamedTuple):
    """The model of an instance."""

    model: Model
    ports: Mapping[str, Nets]
    """The events of each port, in the order for connections by position."""
    extra: Mapping[str, Time]
    """How much longer than the model some outputs take."""


class Elaboration:
    """The models under one top module, at one spread."""

    def __init__(self, root: Module, make: ModelMaker, spread: Value, span: Span) -> None:
        is_share = isinstance(spread, Quantity) and spread.is_share
        if not (is_share or spread == 0) or not 0 <= (amount := amount_of(ends_of(spread)[0])) < 1:
            raise SpecError.at(span, f"`{SPREAD}` must be a share from 0% up to 100%")
        self.problems, self.machines = root.problems, Machines(root.clock, amount)
        self.nets: dict[Site, _Nets] = {}
        self._root, self._make, self._spread = root, make, spread
        self._fitted: dict[Hashable, _Fitted] = {}
        self._plain: dict[Hashable, Model] = {}
        """The models of the spec before any SDF entry."""
        self._logics: dict[Hashable, Machine] = {}

    def network(self, structure: Structure, site: Site | None) -> Network:
        nets = _Nets(self, structure, site)
        if site:
            self.nets[site] = nets
        return nets.network()

    def cell(self, cell: Cell, entries: Sequence[Entries]) -> Network:
        return CellBuilder(
            annotated_cell(cell, entries) if entries else cell, self.machines, self._logics
        ).network()

    def fitted(self, instance: Instance, outer: Structure, site: Site | None) -> _Fitted:
        module, entries = instance.module, site.entries.get(instance.name, ()) if site else ()
        inner = site.inner.get(instance.name) if site else None
        key = (module, entries, inner, instance.arguments and (instance.arguments, outer.time_unit))
        if (found := self._fitted.get(key)) is None:
            if isinstance(module, str):
                found = self.of_spec(
                    module, instance.arguments, entries, outer.time_unit, outer.span_at(instance.place)
                )
            else:
                model = (
                    self.cell(module, entries) if isinstance(module, Cell) else self.network(module, inner)
                )
                ports = {name: tuple(map(event_name, bits)) for name, bits in module.ports.items()}
                found = _Fitted(model, ports, {})
            self._fitted[key] = found
        return found

    def of_spec(
        self,
        name: str,
        arguments: Sequence[tuple[str, Fraction]],
        entries: Sequence[Entries],
        time_unit: int | None,
        span: Span,
    ) -> _Fitted:
        home, definition = self._root.find("model", name, span) or (self._root, None)
        if definition and definition.kind == "module":
            # A black box only declares the ports, and must not hide the spec's model.
            others = (one.own["model"].get(name) for one in self._root.imported if one is not home)
            home, definition = next(filter(None, others), None) or (self._root, None)
        if not isinstance(definition, tree.Definition):
            library = library_defining(name)
            hint = f"add `import {library}`" if library else did_you_mean(name, self._root.names("model"))
            message = f"no file gives `{name}` a behaviour, and the spec has no model of that name"
            raise SpecError.at(span, message, hint or "add the file that has the cell's model")
        defaults = {one.text: default for one, default in definition.parameters}
        given: dict[str, tuple[Value, Span]] = {SPREAD: (self._spread, span)} if SPREAD in defaults else {}
        by_position = iter([one for one in defaults if one != SPREAD])
        for parameter, number in arguments:
            parameter = parameter or next(by_position, "one more")
            default = defaults.get(parameter)
            if default and not any(tree.mentions(default)) and is_time(evaluate(default, Scope(home, {}))):
                if time_unit is None:
                    raise SpecError.at(span, f"`{parameter}` has no unit", "give the module a `timescale")
                given[parameter] = Quantity(number * time_unit / SECOND, TIME), span
            else:
                given[parameter] = int(number) if number.denominator == 1 else Quantity.of(number), span
        if (key := (name, *arguments, time_unit)) not in self._plain:
            self._plain[key] = self._use(home, name, given, span)
        model, extra = self._plain[key], dict[str, Time]()
        if entries:
            annotated = Arguments(model, entries)
            model, extra = self._use(home, name, given | annotated.values, span), annotated.extra
        ports: dict[str, Nets] = {}
        for event in (*model.inputs, *model.outputs):
            port = event.partition("[")[0]
            ports[port] = (event, *ports.get(port, ()))
        return _Fitted(model, ports, extra)

    def _use(self, home: Module, name: str, given: Mapping[str, tuple[Value, Span]], span: Span) -> Model:
        arguments = tuple(
            tree.Argument(tree.Word(place, one), tree.Path(place, (tree.Segment(place, one),)))
            for one, (_, place) in given.items()
        )
        self.problems.steps = 0
        scope = Scope(home, {one: value for one, (value, _) in given.items()})
        return self._make(tree.Use(span, tree.Word(span, name), arguments), scope)


class _Nets:
    """The connections of one structure."""

    def __init__(self, elaboration: Elaboration, structure: Structure, site: Site | None) -> None:
        self._elaboration, self._structure, self._site = elaboration, structure, site
        self._problems = elaboration.problems
        self._parts: list[Part] = []
        self._places: list[int | Span] = []
        self._wires: list[Wire] = []
        self.drivers: dict[str, _Pin] = {net: ("", event_name(net)) for net in structure.inputs}
        self.links: dict[str, Link] = {}
        self.heard: dict[_Pin, str] = {}
        """The net of each connected input of an instance, and of each output of the structure."""
        self._lags: dict[str, Time] = dict(structure.net_delays)
        self._sources: dict[str, _Pin | None] = {NO_NET: None}
        self._plans: dict[Hashable, list[tuple[str, Nets, bool]]] = {}

    def network(self) -> Network:
        structure, failures = self._structure, self._problems.failures
        for instance in structure.instances:
            self._problems.pause()
            try:
                self._add_instance(instance)
            except SpecError as error:
                self._problems.report(error)
        for link in structure.links:
            if link.target in self.drivers or self.links.setdefault(link.target, link) is not link:
                self._refuse_second_driver(link.target, link.place)
        if len({part.name for part in self._parts}) < len(self._parts):
            self._refuse_namesakes()
        if self._problems.failures != failures:
            raise SpecError([])
        self.heard.update({("", event_name(net)): net for net in structure.outputs})
        self._connect()
        parts, places = tuple(self._parts), self._places
        network = Network(
            structure.name,
            tuple(map(event_name, structure.inputs)),
            tuple(map(event_name, structure.outputs)),
            parts,
            tuple(self._wires),
            span_of=partial(_span_of_part, structure.span_at, places),
        )
        try:
            routing_of(network, self._problems.pause)
        except InstantLoopError as error:
            raise SpecError.at(structure.span, error.message, "give a cell or a wire on it a delay") from None
        return network

    def _add_instance(self, instance: Instance) -> None:
        fitted, name = self._elaboration.fitted(instance, self._structure, self._site), instance.name
        self._parts.append(Part(name, fitted.model))
        self._places.append(instance.place)
        key = fitted.model, instance.formals, len(instance.actuals)
        plan = self._plans.get(key) or self._plans.setdefault(key, self._plan(instance, fitted))
        for (port, events, is_input), nets in zip(plan, instance.actuals, strict=True):
            if nets is None:
                continue
            if len(nets) != len(events):
                nets = self._share(instance, port, nets, len(events))
            for event, net in zip(events, nets, strict=True):
                if is_input:
                    self.heard[name, event] = net
                elif net in self.drivers:
                    self._refuse_second_driver(net, instance.place)
                elif net:
                    self.drivers[net] = name, event
                    if extra := fitted.extra.get(event):
                        self._lags[net] = self._lags[net].plus(extra) if net in self._lags else extra

    def _plan(self, instance: Instance, fitted: _Fitted) -> list[tuple[str, Nets, bool]]:
        """For each connection the port, its events, and whether they are inputs."""
        ports, module = fitted.ports, instance.module_name
        names = instance.formals or list(ports)[: len(instance.actuals)]
        if len(names) < len(instance.actuals):
            message = (
                f"`{instance.name}` connects {len(instance.actuals)} ports, but `{module}` has {len(ports)}"
            )
            raise SpecError.at(self._structure.span_at(instance.place), message)
        if unknown := [name for name in names if name not in ports]:
            message = f"`{instance.name}` is a `{module}`, which has no port {listing(unknown, 'or')}"
            raise SpecError.at(self._port_span(instance, unknown[0]), message, f"it has {listing(ports)}")
        if twice := [name for place, name in enumerate(names) if name in names[:place]]:
            raise SpecError.at(self._port_span(instance, twice[0]), f"`{twice[0]}` is connected twice")
        return [(name, ports[name], ports[name][0] in fitted.model.input_index) for name in names]

    def _share(self, instance: Instance, port: str, nets: Nets, width: int) -> Nets:
        position, size = instance.element or (0, 1)
        if len(nets) != width * size:
            message = f"`{instance.name}.{port}` has {count_of(width, 'bit')}, but is given {len(nets)}"
            raise SpecError.at(self._port_span(instance, port), message)
        return nets[position * width : (position + 1) * width]

    def _port_span(self, instance: Instance, port: str) -> Span:
        span = self._structure.span_at(instance.place)
        text = span.source.text
        start = text.find("." + port, span.end, max(span.end, text.find(";", span.end)))
        return span if start < 0 else Span(span.source, start + 1, start + 1 + len(port))

    def _refuse_second_driver(self, net: str, place: int) -> None:
        message = f"`{event_name(net)}` has more than one driver"
        self._problems.error(self._structure.span_at(place), message, "pulses meet only in a cell")

    def _refuse_namesakes(self) -> None:
        places: dict[str, Instance] = {}
        for instance in self._structure.instances:
            if places.setdefault(instance.name, instance) is not instance:
                self._problems.error(
                    self._structure.span_at(instance.place), f"`{instance.name}` is already declared"
                )

    def _connect(self) -> None:
        delays = self._site.wires if self._site else {}
        for pin, net in self.heard.items():
            source = self._sources[net] if net in self._sources else self._source(net, pin)
            if source is None:
                continue
            if pin in delays:
                time = None
                for entry, _, _ in delays[pin]:
                    time = in_series(time, entry.time) if entry.is_increment else entry.time or time
                source = self._delayed(source, time, f"wire({'/'.join(pin).lstrip('/')})")
            self._wires.append(Wire(*source, *pin))

    def _source(self, net: str, reader: _Pin) -> _Pin | None:
        """Where a net's pulses come from, after every delay on the way."""
        chain: dict[str, Link] = {}
        while net in self.links and net not in self._sources:
            if net in chain:
                raise SpecError.at(
                    self._structure.span_at(chain[net].place), f"`{net}` is assigned from itself"
                )
            chain[net] = self.links[net]
            net = chain[net].source
        if net not in self._sources:
            source = self.drivers.get(net)
            if source is None:
                self._refuse_undriven(net, reader)
            self._sources[net] = source and self._delayed(source, self._lags.get(net), f"net({net})")
        source = self._sources[net]
        for net, link in reversed(chain.items()):
            delay = in_series(link.delay, self._lags.get(net))
            source = source and self._delayed(source, delay, f"net({net})")
            self._sources[net] = source
        return source

    def _refuse_undriven(self, net: str, reader: _Pin) -> None:
        if name := reader[0]:
            instance = next(one for one in self._structure.instances if one.name == name)
            span, what = self._port_span(instance, reader[1]), f"`{name}.{reader[1]}`"
        else:
            span, what = self._structure.span, f"the output `{reader[1]}`"
        message = f"nothing drives `{event_name(net)}`, which leads to {what}"
        self._problems.error(span, message, "tie it to 1'b0 if it has no pulses")

    def _delayed(self, source: _Pin, time: Time | None, name: str) -> _Pin:
        if time is None or not (time.low or time.high):
            return source
        name = name.replace(".", "/")
        self._parts.append(Part(name, self._elaboration.machines.wire(time)))
        self._places.append(time.span)
        self._wires.append(Wire(*source, name, "a"))
        return name, "q"


def _span_of_part(span_at: Callable[[int | Span], Span], places: Sequence[int | Span], part: int) -> Span:
    return span_at(places[part])


def check_wire_delays(elaboration: Elaboration) -> None:
    """Each must lead to a pin that is connected, from a pin that lies before it on the same net."""
    for site, nets in elaboration.nets.items():
        for target, entries in site.wires.items():
            for wire, base, file in entries:
                if target not in nets.heard:
                    message = (
                        f"`{wire.target}` is no connected input of an instance, and no output of the module"
                    )
                    elaboration.problems.error(file.span(wire.start), message)
                elif wire.source and not _leads_to(base.pin(wire.source), site, target, elaboration.nets):
                    message = f"no wire leads from `{wire.source}` to `{wire.target}`"
                    elaboration.problems.error(file.span(wire.start), message)


def _leads_to(source: tuple[Site, str, str], site: Site, pin: _Pin, every: Mapping[Site, _Nets]) -> bool:
    while (net := every[site].heard.get(pin)) is not None:
        nets = every[site]
        while net in nets.links:
            net = nets.links[net].source
        if (driver := nets.drivers.get(net)) is None or source == (site, *driver):
            return driver is not None
        if driver[0] in site.inner:
            site, pin = site.inner[driver[0]], ("", driver[1])
        elif not driver[0] and site.outer:
            site, pin = site.outer, (site.name, driver[1])
        else:
            break
        if source == (site, *pin):
            return True
    return False
