"""A network from Python's lists of parts, joins and wires, under the rules of a `network` block."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from mcheck import limits
from mcheck.arguments import require, texts_of, wrong_type
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.model.algebra.explicit import check_names
from mcheck.model.machine import Machine, Port
from mcheck.model.network import Join, Model, Network, Part, Wire
from mcheck.model.routing import Pin, routing_of
from mcheck.wording import did_you_mean, listing

_Item = TypeVar("_Item")


def interface_of(
    name: str, inputs: Iterable[str], outputs: Iterable[str], ports: Mapping[str, tuple[str, str]]
) -> Network:
    """The network without its parts. As in a spec, a port declares its two events."""
    require("`name`", name, str, "a text")
    own = tuple(
        Port(port, *_pair(f"the port `{port}`", events, '("a", "d")')) for port, events in ports.items()
    )
    inputs = (*texts_of("`inputs`", inputs), *(port.input for port in own))
    outputs = (*texts_of("`outputs`", outputs), *(port.output for port in own))
    check_names([name], "a network")
    check_names(list(ports), "a port")
    check_names([*inputs, *outputs], "an event")
    return Network(name, inputs, outputs, (), ports=own)


class Netlist:
    """Gathers every independent error, as the reading of a spec does."""

    def __init__(self, interface: Network, parts: Mapping[str, Model]) -> None:
        check_names(list(parts), "a part")
        if twice := [name for name in parts if name in interface.port_named]:
            raise SpecError.at(None, f"`{twice[0]}` names both a part and a port", "rename one of them")
        self._interface, self._parts = interface, parts
        self._joined: set[Pin] = set()
        self._errors: list[Diagnostic] = []

    def network(
        self, joins: Iterable[Sequence[str]], wires: Iterable[tuple[str, str]], start: Mapping[str, str]
    ) -> Network:
        chains, wired = self._each("`joins`", joins, self._chain), self._each("`wires`", wires, self._wire)
        starts = self._each("`start`", start.items(), self._start)
        if self._errors:
            raise SpecError(list(dict.fromkeys(self._errors))[: limits.ERRORS])
        own = self._interface
        network = Network(
            own.name,
            own.inputs,
            own.outputs,
            tuple(Part(name, model) for name, model in self._parts.items()),
            tuple(dict.fromkeys(wired)),
            tuple(join for chain in chains for join in chain),
            own.ports,
            tuple(starts),
        )
        if network.leaf_count > limits.PARTS:
            raise SpecError.at(None, f"`{own}` has more parts than the limit of {limits.PARTS:,}")
        if network.depth > limits.NESTING:
            raise SpecError.at(None, f"models are nested deeper than the limit of {limits.NESTING}")
        routing_of(network)
        return network

    def _each(
        self, what: str, items: Iterable[Sequence[str]], read: Callable[[Sequence[str]], _Item]
    ) -> list[_Item]:
        require(what, items, Iterable, "a list of tuples")
        found = []
        for item in items:
            try:
                found.append(read(item))
            except TypeError:
                raise
            except SpecError as error:
                self._errors += [
                    Diagnostic(f"{one.message} (at {tuple(item)} in {what})", hint=one.hint)
                    for one in error.errors
                ]
        return found

    def _chain(self, links: Sequence[str]) -> list[Join]:
        if isinstance(links, str) or not isinstance(links, Sequence) or len(links) < 2:
            raise wrong_type("a join", 'a tuple such as ("A.right", "B.left")', links)
        texts = texts_of("a join's items", links)
        ends = [self._link(text, place in (0, len(texts) - 1)) for place, text in enumerate(texts)]
        pairs = [(before, after) for (_, before), (after, _) in pairwise(ends)]
        for pin in (pin for pair in pairs for pin in pair):
            if pin in self._joined:
                hint = "a port is joined at most once; to fan out, use a fork or `wires`"
                raise SpecError.at(None, f"`{'.'.join(filter(None, pin))}` is already joined", hint)
            self._joined.add(pin)
        return [Join(*first, *second) for first, second in pairs]

    def _link(self, text: str, is_end: bool) -> tuple[Pin, Pin]:
        """The ports by which a chain enters and leaves one of its items."""
        hint: str | None
        if text in self._parts:
            ports = list(self._parts[text].port_named)
            if len(ports) == 2 or (len(ports) == 1 and is_end):
                return (text, ports[0]), (text, ports[-1])
            hint = f"name one of {listing(ports, 'or')}" if ports else "connect its events in `wires`"
            raise SpecError.at(
                None, f"a join passes only through a part with two ports, unlike `{text}`", hint
            )
        part, model, port = self._owner(text)
        if port not in model.port_named:
            is_event = port in model.input_index or port in model.output_index
            known = [*model.port_named, *(() if part else self._parts)]
            hint = "it is an event, which belongs in `wires`" if is_event else _choices(port, known)
            raise SpecError.at(
                None, f"`{part or model}` has no port {'' if part else 'or part '}`{port}`", hint
            )
        if not is_end:
            raise SpecError.at(None, f"`{text}` is a port, and only a part can stand within a chain")
        return (part, port), (part, port)

    def _wire(self, ends: Sequence[str]) -> Wire:
        source, target = _pair("a wire", ends, '("go", "A.a")')
        return Wire(*self._event(source, is_source=True), *self._event(target, is_source=False))

    def _event(self, text: str, is_source: bool) -> Pin:
        part, model, event = self._owner(text)
        kind, fitting = (
            ("output", model.output_index) if is_source == bool(part) else ("input", model.input_index)
        )
        if event in fitting:
            return part, event
        hint = (
            "it is a port, which belongs in `joins`"
            if event in model.port_named
            else _choices(event, fitting)
        )
        if event in model.input_index or event in model.output_index:
            hint = (
                "a wire runs from the network's input or a part's output, to a part's input or its own output"
            )
        raise SpecError.at(None, f"`{part or model}` has no {kind} `{event}`", hint)

    def _start(self, item: Sequence[str]) -> tuple[str, str]:
        path, state = _pair("an item of `start`", item, '{"A": "spent"}')
        first, *inner = path.split(".")
        names, model = [first], self._part(first)
        for name in inner:
            known = model.part_index if isinstance(model, Network) else {}
            if isinstance(model, Machine) or name not in known:
                raise SpecError.at(None, f"`{'.'.join(names)}` has no part `{name}`", _choices(name, known))
            own, model, _ = model.parts[known[name]]
            names.append(own)
        if isinstance(model, Network):
            raise SpecError.at(
                None, f"`{path}` is a network, and only a machine has states", "name a part of it"
            )
        if state not in (states := [one.name for one in model.declared or model.states]):
            raise SpecError.at(None, f"`{path}` has no state `{state}`", _choices(state, states))
        return ".".join(names), state

    def _owner(self, text: str) -> tuple[str, Model, str]:
        """The part, which is empty for the network's own interface, its model, and the name after the dot."""
        part, dot, name = text.partition(".")
        if not dot:
            return "", self._interface, text
        model = self._part(part)
        if "." in name:
            raise SpecError.at(None, f"a connection cannot reach inside `{part}`")
        return part, model, name

    def _part(self, name: str) -> Model:
        if name not in self._parts:
            raise SpecError.at(None, f"`{self._interface}` has no part `{name}`", _choices(name, self._parts))
        return self._parts[name]


def _pair(what: str, given: Sequence[str], example: str) -> tuple[str, str]:
    match given:
        case (str(first), str(second)):
            return first, second
    raise wrong_type(what, f"two names, as in {example}", given)


def _choices(name: str, known: Collection[str]) -> str | None:
    return did_you_mean(name, known) or (f"choose from {listing(known)}" if known else None)
