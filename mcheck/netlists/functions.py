"""Boolean functions as gates, from a `.bench` file or from a structure of Verilog."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.netlists.design import Structure, event_name

_KINDS = {
    "and": (False, False),
    "nand": (False, True),
    "buf": (False, False),
    "buff": (False, False),
    "not": (False, True),
    "inv": (False, True),
    "true": (False, False),
    "false": (False, True),
    "or": (True, True),
    "nor": (True, False),
}
"""Each kind that is an AND, with whether its operands are inverted, and whether its result is."""
_NAME = r"[^\s(),=#]+"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.IGNORECASE)
_GATE = re.compile(rf"({_NAME})\s*=\s*(\w+)\s*\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\)")
_STATEMENT = re.compile(r"^[^\S\n]*([^#\s\x1a][^#\n\x1a]*)", re.MULTILINE)


class Gate(NamedTuple):
    """A literal is a node's number from 1, or its negative. The inputs are the first nodes."""

    is_parity: bool
    """Otherwise it is an AND."""
    operands: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    gates: tuple[Gate, ...] = field(repr=False)
    """Each comes after its operands."""
    results: tuple[int, ...] = field(repr=False)
    """A literal for each output."""

    def of(self, inputs: Sequence[int], ones: int = 1) -> list[int]:
        """The outputs, for each bit of `ones` at once."""
        values = [0, *inputs]

        def value(literal: int) -> int:
            return values[literal] if literal > 0 else values[-literal] ^ ones

        for is_parity, operands in self.gates:
            combine, start = (int.__xor__, 0) if is_parity else (int.__and__, ones)
            values.append(reduce(combine, map(value, operands), start))
        return list(map(value, self.results))


class _Written(NamedTuple):
    kind: str
    operands: Sequence[str]
    place: int
    span_at: Callable[[int], Span]

    @property
    def span(self) -> Span:
        return self.span_at(self.place)


def read_bench(source: Source) -> Function:
    def span_at(start: int) -> Span:
        return Span(source, start, start + len(source.text[start : start + 500].partition("\n")[0]))

    ports: dict[str, list[str]] = {"INPUT": [], "OUTPUT": []}
    gates: dict[str, _Written] = {}
    for line in _STATEMENT.finditer(source.text):
        text, start = line[1].rstrip(), line.start(1)
        if port := _PORT.fullmatch(text):
            ports[port[1].upper()].append(port[2])
        elif gate := _GATE.fullmatch(text):
            _add(gates, gate[1], _Written(gate[2].lower(), re.findall(_NAME, gate[3]), start, span_at))
        else:
            raise SpecError.at(
                span_at(start), "expected `INPUT(a)`, `OUTPUT(q)` or a gate such as `q = AND(a, b)`"
            )
    return _sorted(source.name, ports["INPUT"], ports["OUTPUT"], gates, span_at(0))


def function_of(top: Structure) -> Function:
    gates: dict[str, _Written] = {}
    pending = [("", top)]
    while pending:
        prefix, structure = pending.pop()
        own = [*structure.gates, *(("buf", one.target, (one.source,), one.place) for one in structure.links)]
        for name, inner, formals, actuals, place, *_ in structure.instances:
            if not isinstance(inner, Structure):
                raise SpecError.at(structure.span_at(place), f"`{name}` is not made of logic gates")
            pending.append((f"{prefix}{name} ", inner))
            for port, nets in zip(formals or [*inner.ports, *[""] * len(actuals)], actuals, strict=False):
                if port not in inner.ports or (nets and len(nets) != len(inner.ports[port])):
                    raise SpecError.at(
                        structure.span_at(place), f"this does not fit the ports of `{inner.name}`"
                    )
                for bit, net in zip(inner.ports[port], nets or (), strict=False):
                    within = f"{name} {bit}"
                    target, source = (within, net) if bit in inner.inputs else (net, within)
                    own.append(("buf", target, (source,), place))
        for kind, output, operands, place in own:
            gate = _Written(kind, [prefix + one for one in operands], place, structure.span_at)
            _add(gates, prefix + output, gate)
        if len(gates) + len(pending) > limits.PARTS:
            raise SpecError.at(top.span, f"`{top.name}` has more gates than the limit of {limits.PARTS:,}")
    return _sorted(top.span.source.name, top.inputs, top.outputs, gates, top.span)


def _add(gates: dict[str, _Written], net: str, gate: _Written) -> None:
    if gate.kind not in (*_KINDS, "xor", "xnor"):
        hint = "a function has no state" if gate.kind == "dff" else "use `AND`, `OR`, `XOR` or `NOT`"
        raise SpecError.at(gate.span, f"`{gate.kind.upper()}` is no logic gate", hint)
    if gate.kind in ("buf", "buff", "not", "inv") and len(gate.operands) != 1:
        raise SpecError.at(gate.span, f"`{gate.kind.upper()}` takes one input")
    if gate.kind in ("true", "false") and gate.operands:
        raise SpecError.at(gate.span, f"`{gate.kind.upper()}` is a constant, and takes no input")
    if gates.setdefault(net, gate) is not gate:
        raise SpecError.at(gate.span, f"`{net}` has more than one driver")


def _sorted(
    name: str, inputs: Sequence[str], outputs: Sequence[str], written: Mapping[str, _Written], start: Span
) -> Function:
    literals = {net: node for node, net in enumerate(inputs, 1)}
    if len(literals) < len(inputs) or not outputs:
        raise SpecError.at(start, "a function needs an output, and inputs whose names differ")
    for net, gate in written.items():
        if net in literals:
            raise SpecError.at(gate.span, f"`{net}` is an input, and cannot be driven")
        if missing := [one for one in gate.operands if one not in literals and one not in written]:
            raise SpecError.at(gate.span, f"nothing drives `{missing[0]}`")
    if missing := [one for one in outputs if one not in literals and one not in written]:
        raise SpecError.at(start, f"nothing drives the output `{missing[0]}`")
    try:
        order = list(TopologicalSorter({net: gate.operands for net, gate in written.items()}).static_order())
    except CycleError as error:
        raise SpecError.at(written[error.args[1][0]].span, "this gate is on a loop") from None
    gates: list[Gate] = []
    for net in filter(written.__contains__, order):
        kind, operands = written[net][:2]
        inverts_operands, inverts = _KINDS.get(kind, (False, kind == "xnor"))
        own = tuple(-literals[one] if inverts_operands else literals[one] for one in operands)
        if len(own) != 1:
            gates.append(Gate(kind not in _KINDS, own))
        literal = own[0] if len(own) == 1 else len(inputs) + len(gates)
        literals[net] = -literal if inverts else literal
    results = tuple(literals[one] for one in outputs)
    return Function(
        name, tuple(map(event_name, inputs)), tuple(map(event_name, outputs)), tuple(gates), results
    )
