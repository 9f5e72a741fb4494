"""The rules on joins and wires, for a `network` block and for a network that is put together in Python."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.models.paths import Name
from mcheck.model.builders.problems import Problems
from mcheck.model.network import Join, Network, Part, Wire
from mcheck.model.routing import Pin
from mcheck.wording import listing


class ChainItem(NamedTuple):
    """An item in a chain of joins: a port, or a part with the ports by which it is entered and left."""

    part: str
    entry: str
    exit: str
    span: Span | None


class Wiring:
    """Looks up the ends of connections among `parts`, and raises SpecError for one that breaks a rule."""

    how_to_join, how_to_wire = "with `--`", "with `->`"

    def __init__(self, own: Network, problems: Problems) -> None:
        """`own` has the network's name and interface."""
        self.own, self.name, self.problems = own, own.name, problems
        self.parts: dict[str, Part] = {}
        self.aliases: dict[str, str] = {}
        self.grid_joins: list[Join] = []
        self.joins: list[Join] = []
        self.joined: dict[Pin, Span | None] = {}
        self.wires: dict[Wire, Span | None] = {}

    def network(self) -> Network:
        return Network(
            self.name,
            self.own.inputs,
            self.own.outputs,
            tuple(self.parts.values()),
            tuple(self.wires),
            (*self.grid_joins, *self.joins),
            self.own.ports,
            aliases=self.aliases,
        )

    def join(self, chain: Sequence[ChainItem]) -> None:
        for before, after in pairwise(chain):
            self.problems.pause()
            self._occupy(before.part, before.exit, before.span)
            self._occupy(after.part, after.entry, after.span)
            self.joins.append(Join(before.part, before.exit, after.part, after.entry))

    def link(self, path: Sequence[Name], span: Span | None, is_end: bool) -> ChainItem:
        part, text = "", path[-1].text
        if len(path) > 1:
            part, model, _ = self._owner(path)
            if text not in model.port_named:
                hint = f"it is an event: wire events {self.how_to_wire}" if model.has_event(text) else None
                message = f"`{path[0].text}` has no port `{text}`"
                raise self.problems.unknown(path[1].span, text, message, model.port_named, hint)
        elif text not in self.own.port_named:
            if self.own.has_event(text):
                message = f"`{text}` is an event, and only ports are joined"
                raise SpecError.at(span, message, f"wire events {self.how_to_wire}")
            if text not in self.parts and text not in self.aliases:
                message = f"`{self.name}` has no port or part `{text}`"
                raise self.problems.unknown(span, text, message, self.linkable_names())
            return self.through(self._owner(path), text, span, is_end)
        if not is_end:
            message = f"`{_shown(part, text)}` is a port, and a port is joined at most once"
            raise SpecError.at(span, message, "only a part with two ports can stand within a chain")
        return ChainItem(part, text, text, span)

    def linkable_names(self) -> list[str]:
        return [*self.own.port_named, *self.parts, *self.aliases]

    def through(self, part: Part, shown: str, span: Span | None, is_end: bool) -> ChainItem:
        ports = [port.name for port in part.model.ports]
        if len(ports) == 2 or (len(ports) == 1 and is_end):
            return ChainItem(part.name, ports[0], ports[-1], span)
        if not ports:
            hint = f"wire its events {self.how_to_wire}"
        elif shown == part.name:
            hint = f"join {listing((f'{shown}.{port}' for port in ports), 'or')}"
        else:
            hint = f"give it a name, and join its {listing(ports, 'or')}"
        count = {0: "no ports", 1: "one port"}.get(len(ports), f"{len(ports)} ports")
        message = f"`{shown}` has {count}, and a chain passes only through a part with two"
        raise SpecError.at(span, message, hint)

    def pin(self, path: Sequence[Name], is_source: bool) -> Pin:
        """One end of a wire."""
        text, span = path[-1]
        part, model, _ = self._owner(path) if len(path) > 1 else Part("", self.own)
        wants_output = is_source == bool(part)
        fitting: Collection[str] = model.output_index if wants_output else model.input_index
        if text in fitting:
            return part, text
        owner = path[0].text if part else self.name
        kind, other_kind = ("output", "input") if wants_output else ("input", "output")
        if model.has_event(text):
            verb, own, inner = ("start", "input", "output") if is_source else ("end", "output", "input")
            raise SpecError.at(
                span,
                f"`{text}` is an {other_kind} of `{owner}`, so a wire cannot {verb} there",
                f"wires {verb} at the network's {own}s and at its parts' {inner}s",
            )
        hint = f"it is a port: join ports {self.how_to_join}" if text in model.port_named else None
        raise self.problems.unknown(span, text, f"`{owner}` has no {kind} `{text}`", fitting, hint)

    def is_sound(self, wire: Wire) -> bool:
        """A quick test for a wire between two parts. Where it fails, `pin` tells why."""
        giver, taker = self.parts.get(wire.source_part), self.parts.get(wire.target_part)
        if giver is None or taker is None:
            return False
        return wire.source in giver.model.output_index and wire.target in taker.model.input_index

    def _owner(self, path: Sequence[Name]) -> Part:
        text, span = path[0]
        part = self.parts.get(self.aliases.get(text, text))
        if part is None:
            raise self.problems.unknown(span, text, f"`{self.name}` has no part `{text}`", self.parts)
        if len(path) > 2:
            message = f"a connection cannot reach inside `{text}`"
            raise SpecError.at(
                path[1].span, message, f"add what you need to the interface of `{part.model.name}`"
            )
        return part

    @cached_property
    def _ports_joined_by_grid(self) -> set[Pin]:
        return {pin for join in self.grid_joins for pin in (join[:2], join[2:])}

    def _occupy(self, part: str, port: str, span: Span | None) -> None:
        if (part, port) in self.joined:
            earlier = self.joined[part, port]
            where = f", on line {earlier.line}" if earlier else ""
            hint = f"a port is joined at most once; to fan out, wire events {self.how_to_wire}"
            raise SpecError.at(span, f"`{_shown(part, port)}` is already joined{where}", hint)
        if part and self.parts[part].position and (part, port) in self._ports_joined_by_grid:
            raise SpecError.at(span, f"`{part}.{port}` is already joined to its neighbour in the grid")
        self.joined[part, port] = span


def _shown(part: str, name: str) -> str:
    return f"{part}.{name}" if part else name
