"""A network from Python's lists of parts, joins and wires, under the rules of a `network` block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from mcheck import limits
from mcheck.arguments import require, texts_of, wrong_type
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.model.algebra.explicit import check_names
from mcheck.model.builders.models.paths import Name, find_part, find_state
from mcheck.model.builders.models.wiring import Wiring
from mcheck.model.builders.problems import Problems
from mcheck.model.machine import Port
from mcheck.model.network import Model, Network, Part, Wire
from mcheck.model.routing import routing_of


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


class Netlist(Wiring):
    """Gathers every independent error, as the reading of a spec does."""

    how_to_join, how_to_wire = "in `joins`", "in `wires`"

    def __init__(self, interface: Network, parts: Mapping[str, Model]) -> None:
        check_names(list(parts), "a part")
        if twice := [name for name in parts if name in interface.port_named]:
            raise SpecError.at(None, f"`{twice[0]}` names both a part and a port", "rename one of them")
        super().__init__(interface, Problems())
        self.parts = {name: Part(name, model) for name, model in parts.items()}
        self._starts: dict[str, str] = {}
        self._errors: list[Diagnostic] = []

    def connected(
        self, joins: Iterable[Sequence[str]], wires: Iterable[tuple[str, str]], start: Mapping[str, str]
    ) -> Network:
        self._each("`joins`", joins, self._add_chain)
        self._each("`wires`", wires, self._add_wire)
        network = self.network()
        self._each("`start`", start.items(), partial(self._add_start, network))
        if self._errors:
            raise SpecError(list(dict.fromkeys(self._errors))[: limits.ERRORS])
        if network.leaf_count > limits.PARTS:
            raise SpecError.at(None, f"`{network}` has more parts than the limit of {limits.PARTS:,}")
        if network.depth > limits.NESTING:
            raise SpecError.at(None, f"models are nested deeper than the limit of {limits.NESTING}")
        network = replace(network, starts=tuple(self._starts.items()))
        routing_of(network)
        return network

    def _each(self, what: str, items: Iterable[Sequence[str]], add: Callable[[Sequence[str]], None]) -> None:
        require(what, items, Iterable, "a list of tuples")
        for item in items:
            try:
                add(item)
            except TypeError:
                raise
            except SpecError as error:
                self._errors += [
                    Diagnostic(f"{one.message} (at {tuple(item)} in {what})", hint=one.hint)
                    for one in error.errors
                ]
                if len(self._errors) > limits.ERRORS:
                    break

    def _add_chain(self, links: Sequence[str]) -> None:
        if isinstance(links, str) or not isinstance(links, Sequence) or len(links) < 2:
            raise wrong_type("a join", 'a tuple such as ("A.right", "B.left")', links)
        paths = list(map(_path, texts_of("a join's items", links)))
        self.join([self.link(path, None, place in (0, len(paths) - 1)) for place, path in enumerate(paths)])

    def _add_wire(self, ends: Sequence[str]) -> None:
        source, target = map(_path, _pair("a wire", ends, '("go", "A.a")'))
        self.wires[Wire(*self.pin(source, is_source=True), *self.pin(target, is_source=False))] = None

    def _add_start(self, network: Network, item: Sequence[str]) -> None:
        path, state = _pair("an item of `start`", item, '{"A": "spent"}')
        part, model = find_part(network, _path(path), self.problems)
        find_state(part, model, None, Name(state, None), self.problems)
        self._starts[part] = state


def _path(text: str) -> list[Name]:
    return [Name(name, None) for name in text.split(".")]


def _pair(what: str, given: Sequence[str], example: str) -> tuple[str, str]:
    match given:
        case (str(first), str(second)):
            return first, second
    raise wrong_type(what, f"two names, as in {example}", given)
