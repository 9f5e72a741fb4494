"""Logic to map to pipelines of the cells of `sfq`, and random wire delays for those."""

import random
from collections import defaultdict

from benchmarks import pipelining
from benchmarks.clocked import liberty


def random_bench(chance, inputs, gates):
    nets, lines = [f"x{k}" for k in range(inputs)], []
    for k in range(gates):
        kind = chance.choice(["AND", "OR", "XOR", "NAND", "NOR", "XNOR", "NOT"])
        operands = chance.sample(nets[-8:], 1 if kind == "NOT" else chance.choice([2, 2, 3]))
        lines.append(f"y{k} = {kind}({', '.join(operands)})")
        nets.append(f"y{k}")
    return "\n".join(
        [*(f"INPUT({one})" for one in nets[:inputs]), *(f"OUTPUT({one})" for one in nets[-3:]), *lines]
    )


def multiplier_bench(bits):
    lines, columns = [f"INPUT({side}{k})" for side in "ab" for k in range(bits)], defaultdict(list)

    def gate(kind, *operands):
        lines.append(f"n{len(lines)} = {kind}({', '.join(operands)})")
        return f"n{len(lines) - 1}"

    for row in range(bits):
        for k in range(bits):
            columns[row + k].append(gate("AND", f"a{k}", f"b{row}"))
    for weight in range(2 * bits):
        while len(own := columns[weight]) > 1:
            x, y, *z = own[:3]
            half, carry = gate("XOR", x, y), gate("AND", x, y)
            columns[weight] = [*own[3:], gate("XOR", half, *z) if z else half]
            columns[weight + 1].append(gate("OR", carry, gate("AND", half, *z)) if z else carry)
    return "\n".join([*lines, *(f"OUTPUT({columns[weight][0]})" for weight in range(2 * bits))])


class Pipeline(pipelining.Pipeline):
    def sdf(self, seed):
        """Each wire takes up to 0.4 ps in the clock tree, and up to 3 ps elsewhere."""
        chance, drivers, lines = random.Random(seed), self._drivers(), []
        for kind, name, pins in self.cells:
            for pin in (one for one in pins if one in ("a", "b", "clk")):
                delay = chance.randint(10, 400 if kind == "Splitter" or pin == "clk" else 3000) / 1000
                source = drivers.get(pins[pin], pins[pin])
                lines.append(f"(INTERCONNECT {source} {name}/{pin} ({delay}:{delay}:{delay}))")
        head = '(DELAYFILE (SDFVERSION "3.0") (DESIGN "top") (DIVIDER /) (TIMESCALE 1ps)'
        return "\n".join([head, '(CELL (CELLTYPE "top") (INSTANCE) (DELAY (ABSOLUTE', *lines, "))))", ""])

    def _drivers(self):
        pins = ((name, *one) for _, name, own in self.cells for one in own.items())
        return {net: f"{name}/{pin}" for name, pin, net in pins if pin in pipelining.OUTPUT_PINS}

    @property
    def arrival(self):
        """In picoseconds after the clock's port."""
        return round(self.clock_depth * (pipelining.SPLITTER_PS + 0.2) + 6, 1)

    def write(self, folder, period, seed=0):
        """Gives the arguments of `mcheck verify`. OpenSTA's script is `slack.tcl`."""
        script = f"""read_liberty cells.lib; read_verilog top.v; link_design top; read_sdf top.sdf
            create_clock -name clk -period {period} clk; set_propagated_clock clk
            set_input_delay -clock clk {self.arrival} [get_ports i*]
            report_checks -path_delay min_max -format end -digits 3; exit
        """
        texts = {
            "top.v": self.as_verilog(),
            "top.sdf": self.sdf(seed),
            "cells.lib": liberty(),
            "slack.tcl": script,
        }
        for name, text in texts.items():
            (folder / name).write_text(text)
        return [
            str(folder / "top.v"),
            str(folder / "top.sdf"),
            f"--clock=clk={period}ps",
            f"--arrival={self.arrival}ps",
        ]


def slack_of_opensta(printed):
    """In picoseconds, the lesser of its worst setup slack and its worst hold slack."""
    return min(
        float(line.split()[-2]) for line in printed.splitlines() if line.endswith(("(MET)", "(VIOLATED)"))
    )
