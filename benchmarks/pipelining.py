"""Maps a `.bench` file of logic gates to a pipelined superconducting netlist.

Every gate is clocked, paths are balanced with flip-flops, fan-out goes through splitters, each data pin has a
line before it against hold violations, and the clock comes through a balanced tree. A circuit with flip-flops
of its own keeps them. Its state then goes round the whole pipeline, which runs `depth` interleaved copies.
"""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from typing import NamedTuple

DATA_PINS = {"And": "ab", "Or": "ab", "Xor": "ab", "Not": "a", "Dro": "a"}
OUTPUT_PINS = ("q", "left", "right")
SPLITTER_PS = 4.3
_JOINED_BY = {"AND": "And", "NAND": "And", "OR": "Or", "NOR": "Or", "XOR": "Xor", "XNOR": "Xor"}
_INVERTING = ("NOT", "NAND", "NOR", "XNOR")


class Cell(NamedTuple):
    kind: str
    name: str
    nets: dict[str, str]
    """By pin."""


class Pipeline:
    """Each net has one reader. The outputs come `depth` clocks after the inputs."""

    def __init__(self, bench: str) -> None:
        inputs, outputs = (re.findall(rf"^{word}\((.*)\)", bench, re.M) for word in ("INPUT", "OUTPUT"))
        rows = re.findall(r"^(\S+)\s*=\s*(\w+)\((.*)\)", bench, re.M)
        self._gates = {net: (kind.upper(), re.split(r"\s*,\s*", operands)) for net, kind, operands in rows}
        self.cells: list[Cell] = []
        self.inputs = [f"i{place}" for place in range(len(inputs))]
        self.outputs = [f"o{place}" for place in range(len(outputs))]
        flip_flops = [net for net, (kind, _) in self._gates.items() if kind == "DFF"]
        states = {net: f"state{place}" for place, net in enumerate(flip_flops)}
        self._nets = dict(zip(inputs, self.inputs, strict=True)) | states
        self._levels = dict.fromkeys(self._nets.values(), 0)
        self._a_beat_later: dict[str, str] = {}

        sys.setrecursionlimit(max(sys.getrecursionlimit(), 3 * len(rows)))
        ends = [self._net(one) for one in (*outputs, *(self._gates[one][1][0] for one in states))]
        self.depth = max(self._levels[end] for end in ends) + 1
        for end, net in zip(ends, [*self.outputs, *states.values()], strict=True):
            self._add("Dro", a=self._delayed(end, self.depth - 1), q=net)
        self.clock_depth = (len(self.cells) - 1).bit_length()
        self._distribute()

    @property
    def input_delay_ps(self) -> float:
        """The data comes a little after the clock has reached the cells."""
        return round(self.clock_depth * SPLITTER_PS + 8, 1)

    def as_network(self) -> str:
        """`Top(spread)`, of the cells of the library `sfq`."""
        senders = {net: net for net in (*self.inputs, "clk")}
        for _, name, nets in self.cells:
            senders |= {net: f"{name}.{pin}" for pin, net in nets.items() if pin in OUTPUT_PINS}
        lines = [f"input clk, {', '.join(self.inputs)}", f"output {', '.join(self.outputs)}"]
        for kind, name, nets in self.cells:
            lines.append(f"{name} = {kind}(spread)")
            lines += [
                f"{senders[net]} -> {name}.{pin}" for pin, net in nets.items() if pin not in OUTPUT_PINS
            ]
        lines += [f"{senders[net]} -> {net}" for net in self.outputs]
        return "\n  ".join(["network Top(spread = 0%) {", *lines]) + "\n}\n"

    def as_verilog(self) -> str:
        ports = ["clk", *self.inputs, *self.outputs]
        wires = sorted({net for cell in self.cells for net in cell.nets.values()}.difference(ports))
        lines = [f"input clk, {', '.join(self.inputs)};", f"output {', '.join(self.outputs)};"]
        lines += [f"wire {net};" for net in wires]
        for kind, name, nets in self.cells:
            lines.append(f"{kind} {name} ({', '.join(f'.{pin}({net})' for pin, net in nets.items())});")
        return "\n  ".join([f"module top ({', '.join(ports)});", *lines]) + "\nendmodule\n"

    def _add(self, kind: str, **nets: str) -> None:
        self.cells.append(Cell(kind, f"g{len(self.cells)}", nets))

    def _net(self, name: str) -> str:
        if name not in self._nets:
            kind, operands = self._gates[name]
            nets = [self._net(one) for one in operands]
            while len(nets) > 1:
                nets = [*nets[2:], self._gate(_JOINED_BY[kind], *nets[:2])]
            self._nets[name] = self._gate("Not", nets[0]) if kind in _INVERTING else nets[0]
        return self._nets[name]

    def _gate(self, kind: str, *nets: str) -> str:
        level = max(self._levels[net] for net in nets)
        pins = {pin: self._delayed(net, level) for pin, net in zip(DATA_PINS[kind], nets, strict=True)}
        output = f"n{len(self.cells)}"
        self._add(kind, **pins, q=output)
        self._levels[output] = level + 1
        return output

    def _delayed(self, net: str, level: int) -> str:
        while self._levels[net] < level:
            if net not in self._a_beat_later:
                self._a_beat_later[net] = self._gate("Dro", net)
            net = self._a_beat_later[net]
        return net

    def _distribute(self) -> None:
        """Gives each pin of each gate a net of its own."""
        gates, readers = list(self.cells), defaultdict(list)
        for kind, _, nets in gates:
            for pin in DATA_PINS[kind]:
                readers[nets[pin]].append((nets, pin))
        for net, own in readers.items():
            for (nets, pin), copy in zip(own, self._copies(net, len(own)), strict=True):
                (nets[pin],) = self._passed_on("Jtl", copy, "q")
        for gate, copy in zip(gates, self._copies("clk", len(gates), self.clock_depth), strict=True):
            gate.nets["clk"] = copy

    def _copies(self, net: str, count: int, depth: int = 0) -> list[str]:
        """With a `depth`, every copy passes that many splitters."""
        if count == 1 and depth <= 0:
            return [net]
        left, right = self._passed_on("Splitter", net, "left", "right")
        found = self._copies(left, (count + 1) // 2, depth - 1)
        return found + (self._copies(right, count // 2, depth - 1) if count > 1 else [])

    def _passed_on(self, kind: str, net: str, *pins: str) -> list[str]:
        outputs = {pin: f"g{len(self.cells)}_{pin}" for pin in pins}
        self._add(kind, a=net, **outputs)
        return list(outputs.values())
