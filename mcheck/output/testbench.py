"""A run of a netlist as a Verilog test bench, which fails in a simulator as the run does."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Event
from mcheck.model.network import Network
from mcheck.model.scenario import Mismatch
from mcheck.netlists.design import SECOND, UNITS, Header, event_name
from mcheck.traces.certifying.evidence import certified_reading
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.timelines.spans import spans_of
from mcheck.traces.trace import Trace

_SETTLING = 100 * UNITS["ps"]
"""The least time for a simulator's first edges, from unknown to 0, to pass."""


def bench_text(trace: Trace) -> str:
    root = trace.circuit.hierarchy.root
    if not isinstance(root, Network) or root.header is None or trace.circuit.tick is None:
        raise SpecError.at(None, f"`{trace.circuit.name}` is no Verilog module, so it has no test bench")
    return "\n".join(_Bench(trace, root.header, trace.circuit.tick.amount * SECOND).lines()) + "\n"


def _identifier(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_][\w$]*", name, re.ASCII) else f"\\{name} "


def _string(text: str) -> str:
    plain = text.encode("ascii", "replace").decode()
    return plain.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ")


class _Bench:
    def __init__(self, trace: Trace, header: Header, tick: Fraction) -> None:
        self._trace, self._header, self._tick, self._circuit = trace, header, tick, trace.circuit
        self._start = max(_SETTLING, 2 * header.start_up)
        self._nets = {name: f"in{place}" for place, name in enumerate(self._circuit.inputs)}
        self._nets |= {name: f"out{place}" for place, name in enumerate(self._circuit.outputs)}

    def lines(self) -> Iterator[str]:
        mismatch = self._trace.mismatch
        header, circuit, explanation = self._header, self._circuit, explain(self._trace)
        yield f"// A run that mcheck found. Its time 0 is {self._at(0)} ps here, once the cells have started."
        yield from [f"// {_string(explanation.sentence)}"] if explanation else []
        if any(machine.has_jitter for machine in circuit.machines):
            yield "// Delays vary in the model. A simulator takes one value of each, and so may not fail."
        yield from ("`timescale 1ps/1fs", "module mcheck_bench;")
        yield from (f"  reg {self._nets[name]} = 0; // {_string(name)}" for name in circuit.inputs)
        yield from (f"  wire {self._nets[name]}; // {_string(name)}" for name in circuit.outputs)
        overrides = ", ".join(f".{_identifier(name)}({value})" for name, value in header.overrides.items())
        yield f"  {_identifier(header.name)} {f'#({overrides}) ' if overrides else ''}dut ("
        yield ",\n".join(
            f"    .{_identifier(port)}({self._joined(bits)})" for port, bits in header.ports.items()
        )
        yield "  );"
        yield from (f'  initial $sdf_annotate("{_string(name)}", dut);' for name in header.delay_files)
        for name in circuit.inputs:
            yield from self._stimulus(name)
        for name in circuit.outputs:
            net, shown = self._nets[name], _string(name).replace("%", "%%")
            yield f"  always @({net}) if ($realtime >= {self._at(0)})"
            yield f'    if ({net} === 1\'bx) $display("FAIL: {shown} is unknown at %.3f ps", $realtime);'
            yield f'    else $display("{shown} pulses at %.3f ps", $realtime);'
        yield from self._function_check(mismatch) if mismatch else self._timing_check()
        yield from (f"  initial #{self._at(self._trace.length, _SETTLING)} $finish;", "endmodule")

    def _joined(self, bits: tuple[str, ...]) -> str:
        nets = [self._nets[event_name(bit)] for bit in bits]
        return f"{{{', '.join(nets)}}}" if nets[1:] else nets[0]

    def _picoseconds(self, attoseconds: Fraction) -> str:
        return f"{float(attoseconds / UNITS['ps']):.4f}".rstrip("0").rstrip(".")

    def _at(self, tick: int | Fraction, later: int = 0) -> str:
        return self._picoseconds(self._start + tick * self._tick + later)

    def _within(self, first: int, last: int) -> str:
        half = Fraction(1, 2)
        return f"$realtime > {self._at(first - half)} && $realtime < {self._at(last + half)}"

    def _stimulus(self, name: str) -> Iterator[str]:
        net, spans = self._nets[name], spans_of(self._trace.run.bounds(Event(name)))
        if ticks := [tick for start, stop in spans for tick in range(start, min(stop, self._trace.length))]:
            yield f"  initial begin // {_string(name)}"
            yield from (
                f"    {net} <= #{self._at(tick)} {1 - count % 2};" for count, tick in enumerate(ticks)
            )
            yield "  end"

    def _function_check(self, mismatch: Mismatch) -> Iterator[str]:
        wanted, name = (
            certified_reading(self._trace.run, mismatch).wanted,
            self._circuit.outputs[mismatch.output],
        )
        within = self._within(mismatch.low, mismatch.high)
        yield "  integer pulses = 0;"
        yield f"  always @({self._nets[name]}) if ({within}) pulses = pulses + 1;"
        yield f"  initial #{self._at(mismatch.high + 1)} if (pulses != {wanted})"
        yield f'    $display("FAIL: %s has %0d pulses, not {wanted}", "{_string(name)}", pulses);'

    def _timing_check(self) -> Iterator[str]:
        """Some simulators skip timing checks, and none reports a lost pulse. So this watches the pins."""
        room, circuit = least_room(self._trace.run), self._circuit
        if room is None or room.ticks >= 0:
            return
        places = circuit.hierarchy.places(circuit.leaves.names[room.leaf])
        cells = [one for one in places if isinstance(one.model, Network)]
        path, model = (cells[-1].path, cells[-1].model) if cells else ("", circuit.hierarchy.root)
        since = min(room.since, room.tick)

        def pin_at(tick: int) -> list[str]:
            heard = (pin for pin in model.inputs if self._fires(f"{path}.{pin}".removeprefix("."), tick))
            return [".".join(["dut", *filter(None, [path]), pin]) for pin in heard]

        firsts, seconds = pin_at(since), pin_at(room.tick)
        if not firsts or not seconds or not re.fullmatch(r"[\w$.\[\]]*", path, re.ASCII):
            return
        limit = self._picoseconds((room.tick - since - room.ticks) * self._tick)
        yield "  real first = -1, second = -1;"
        for name, pin, tick in (("first", firsts[0], since), ("second", seconds[-1], room.tick)):
            yield f"  always @({pin}) if ({self._within(tick, tick)}) {name} = $realtime;"
        yield f"  initial #{self._at(room.tick + 1)} if (first >= 0 && second >= 0)"
        message = f"FAIL: {seconds[-1]} comes %.3f ps after {firsts[0]}, and needs {limit} ps"
        yield f'    $display("{message}", second - first);'

    def _fires(self, event: str, tick: int) -> bool:
        return tick >= 0 and bool(self._trace.run.timeline(Event(event)).count(tick, tick + 1))
