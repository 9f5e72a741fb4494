"""Maps logic gates to a pipeline of the cells of `sfq`, with a balanced clock tree and random wire delays."""

import random
from collections import defaultdict

CELLS = {
    "Dro": ("a", 5.1, 2.3, 0),
    "Not": ("a", 9.6, 1.2, 5),
    "And": ("ab", 9.2, 2.8, 3),
    "Or": ("ab", 8, 5.8, 0),
    "Xor": ("ab", 6.5, 3.7, 4.1),
}
"""The data pins of each clocked cell, its delay, its setup time and its hold time."""
SPLITTER, LINE = 4.3, 5.7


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


class Pipeline:
    def __init__(self, bench):
        lines = [line.partition("#")[0].replace(" ", "").rstrip(")\r") for line in bench.splitlines()]
        inputs, outputs = (
            [one.partition("(")[2] for one in lines if one.startswith(word)] for word in ("INPUT(", "OUTPUT(")
        )
        self._gates = {net: call.split("(") for net, _, call in (one.partition("=") for one in lines) if call}
        self.inputs, self.outputs = (
            [f"i{k}" for k in range(len(inputs))],
            [f"o{k}" for k in range(len(outputs))],
        )
        self.cells, self._nets, self._later = [], dict(zip(inputs, self.inputs, strict=True)), {}
        self._levels = dict.fromkeys(self.inputs, 0)
        ends = list(map(self._net, outputs))
        self.depth = max(map(self._levels.get, ends)) + 1
        for end, name in zip(ends, self.outputs, strict=True):
            self._add("Dro", {"a": self._at_level(end, self.depth - 1), "q": name})
        clocked, readers = [pins for _, pins in self.cells], defaultdict(list)
        for kind, pins in self.cells:
            for pin in CELLS[kind][0]:
                readers[pins[pin]].append((pins, pin))
        for net, own in readers.items():
            for (pins, pin), copy in zip(own, self._copies(net, len(own), 0), strict=True):
                pins[pin] = self._add("Jtl", {"a": copy}, "q")[0]
        self.tree_depth = (len(clocked) - 1).bit_length()
        for pins, copy in zip(clocked, self._copies("clk", len(clocked), self.tree_depth), strict=True):
            pins["clk"] = copy

    def _add(self, kind, pins, *outputs):
        nets = [f"n{len(self.cells)}{output}" for output in outputs]
        self.cells.append((kind, pins | dict(zip(outputs, nets, strict=True))))
        return nets

    def _gate(self, kind, *nets):
        level = max(map(self._levels.get, nets))
        pins = {pin: self._at_level(net, level) for pin, net in zip(CELLS[kind][0], nets, strict=True)}
        (net,) = self._add(kind, pins, "q")
        self._levels[net] = level + 1
        return net

    def _at_level(self, net, level):
        while self._levels[net] < level:
            net = self._later.get(net) or self._later.setdefault(net, self._gate("Dro", net))
        return net

    def _net(self, name):
        if name not in self._nets:
            kind, nets = self._gates[name][0].upper(), list(map(self._net, self._gates[name][1].split(",")))
            while nets[1:]:
                nets = [
                    *nets[2:],
                    self._gate(kind.replace("XNOR", "XOR").removeprefix("N").title(), *nets[:2]),
                ]
            self._nets[name] = self._gate("Not", *nets) if kind in ("NOT", "NAND", "NOR", "XNOR") else nets[0]
        return self._nets[name]

    def _copies(self, net, count, depth):
        if count == 1 and depth <= 0:
            return [net]
        left, right = self._add("Splitter", {"a": net}, "left", "right")
        return self._copies(left, (count + 1) // 2, depth - 1) + (
            self._copies(right, count // 2, depth - 1) if count > 1 else []
        )

    def verilog(self):
        ports = ["clk", *self.inputs, *self.outputs]
        lines = [
            f"module top ({', '.join(ports)});",
            *(f"  input {one};" for one in ports[: -len(self.outputs)]),
        ]
        lines += [f"  output {one};" for one in self.outputs]
        lines += [f"  wire {net};" for net in self._drivers() if net not in ports]
        for number, (kind, pins) in enumerate(self.cells):
            lines.append(f"  {kind} g{number} ({', '.join(f'.{pin}({net})' for pin, net in pins.items())});")
        return "\n".join([*lines, "endmodule", ""])

    def sdf(self, seed):
        """Each wire takes up to 0.4 ps in the clock tree, and up to 3 ps elsewhere."""
        chance, drivers, lines = random.Random(seed), self._drivers(), []
        for number, (kind, pins) in enumerate(self.cells):
            for pin in (one for one in pins if one in ("a", "b", "clk")):
                delay = chance.randint(10, 400 if kind == "Splitter" or pin == "clk" else 3000) / 1000
                source = drivers.get(pins[pin], pins[pin])
                lines.append(f"(INTERCONNECT {source} g{number}/{pin} ({delay}:{delay}:{delay}))")
        head = '(DELAYFILE (SDFVERSION "3.0") (DESIGN "top") (DIVIDER /) (TIMESCALE 1ps)'
        return "\n".join([head, '(CELL (CELLTYPE "top") (INSTANCE) (DELAY (ABSOLUTE', *lines, "))))", ""])

    def _drivers(self):
        pins = ((number, *one) for number, (_, own) in enumerate(self.cells) for one in own.items())
        return {net: f"g{number}/{pin}" for number, pin, net in pins if pin in ("q", "left", "right")}

    @property
    def arrival(self):
        """In picoseconds after the clock's port."""
        return round(self.tree_depth * (SPLITTER + 0.2) + 6, 1)

    def write(self, folder, period, seed=0):
        """Gives the arguments of `mcheck verify`. OpenSTA's script is `slack.tcl`."""
        script = f"""read_liberty cells.lib; read_verilog top.v; link_design top; read_sdf top.sdf
            create_clock -name clk -period {period} clk; set_propagated_clock clk
            set_input_delay -clock clk {self.arrival} [get_ports i*]
            report_checks -path_delay min_max -format end -digits 3; exit
        """
        texts = {
            "top.v": self.verilog(),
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


def liberty():
    """The same cells for OpenSTA."""

    def timing(pin, sense, **tables):
        values = "".join(f'{name}(scalar){{values("{value}");}}' for name, value in tables.items())
        return f'timing(){{related_pin:"{pin}";{sense};{values}}}'

    def output(name, pin, sense, delay):
        arc = timing(pin, sense, cell_rise=delay, cell_fall=delay, rise_transition=0, fall_transition=0)
        return f"pin({name}){{direction:output;{arc}}}"

    cells = []
    for kind, (pins, delay, *limits) in CELLS.items():
        checks = "".join(
            timing("clk", f"timing_type:{name}_rising", rise_constraint=limit, fall_constraint=limit)
            for name, limit in zip(("setup", "hold"), limits, strict=True)
        )
        data = "".join(f"pin({pin}){{direction:input;{checks}}}" for pin in pins)
        clock = 'ff(IQ,IQN){clocked_on:"clk";next_state:"a";}pin(clk){direction:input;clock:true;}'
        cells.append(f"cell({kind}){{{clock}{data}{output('q', 'clk', 'timing_type:rising_edge', delay)}}}")
    for kind, names, delay in (("Jtl", ["q"], LINE), ("Splitter", ["left", "right"], SPLITTER)):
        outputs = "".join(output(name, "a", "timing_sense:positive_unate", delay) for name in names)
        cells.append(f"cell({kind}){{pin(a){{direction:input;}}{outputs}}}")
    levels = {"input": 50, "output": 50, "slew_lower": 20, "slew_upper": 80}
    head = "".join(
        f"{name}_threshold_pct_{edge}:{level};" for name, level in levels.items() for edge in ("rise", "fall")
    )
    return "\n".join([f'library(cells){{time_unit:"1ps";delay_model:table_lookup;{head}', *cells, "}"])


def slack_of_opensta(printed):
    """In picoseconds, the lesser of its worst setup slack and its worst hold slack."""
    return min(
        float(line.split()[-2]) for line in printed.splitlines() if line.endswith(("(MET)", "(VIOLATED)"))
    )
