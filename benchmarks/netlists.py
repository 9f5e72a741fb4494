"""From Verilog and SDF to a verdict, beside OpenSTA: `python -m benchmarks.netlists FOLDER`.

The folder has `.bench` files with no flip-flops. Each is mapped to a pipeline with random wire delays.
"""

from __future__ import annotations

import random
import re
from pathlib import Path
from statistics import median

from benchmarks.circuit_folders import table_command
from benchmarks.clocked import PERIOD_PS, liberty
from benchmarks.pipelining import OUTPUT_PINS, Pipeline
from benchmarks.processes import MCHECK, BenchmarkError, Run, run

_CLOCK_WIRE_FS, _DATA_WIRE_FS = 400, 3000
"""The longest delays."""


def wire_delays(pipeline: Pipeline, seed: int) -> str:
    chance, lines = random.Random(seed), []
    pins = [(cell, *connection) for cell in pipeline.cells for connection in cell.nets.items()]
    drivers = {net: f"{cell.name}/{pin}" for cell, pin, net in pins if pin in OUTPUT_PINS}
    for cell, pin, net in pins:
        if pin not in OUTPUT_PINS:
            longest = _CLOCK_WIRE_FS if cell.kind == "Splitter" or pin == "clk" else _DATA_WIRE_FS
            ps = chance.randint(10, longest) / 1000
            lines.append(f"(INTERCONNECT {drivers.get(net, net)} {cell.name}/{pin} ({ps}:{ps}:{ps}))")
    head = '(DELAYFILE (SDFVERSION "3.0") (DESIGN "top") (DIVIDER /) (TIMESCALE 1ps)'
    return "\n".join([head, '(CELL (CELLTYPE "top") (INSTANCE) (DELAY (ABSOLUTE', *lines, "))))", ""])


def write_design(pipeline: Pipeline, folder: Path, period: float, seed: int) -> list[str]:
    """The files for both tools. Gives the arguments of `mcheck verify` in that folder."""
    arrival = pipeline.input_delay_ps
    (folder / "top.v").write_text(pipeline.as_verilog())
    (folder / "top.sdf").write_text(wire_delays(pipeline, seed))
    (folder / "sfq.lib").write_text(liberty())
    (folder / "top.tcl").write_text(f"""
        read_liberty sfq.lib
        read_verilog top.v
        link_design top
        read_sdf top.sdf
        create_clock -name clk -period {period} clk
        set_propagated_clock clk
        set_input_delay -clock clk {arrival} [get_ports i*]
        puts "slack [worst_slack -max]"
        puts "slack [worst_slack -min]"
    """)
    return ["top.v", "top.sdf", f"--clock=clk={period}ps", f"--arrival={arrival}ps"]


def static_slack(folder: Path) -> tuple[Run, float]:
    """OpenSTA's process, and the lesser of its setup and hold slacks in picoseconds."""
    finished = run(["sta", "-no_splash", "-exit", "top.tcl"], folder)
    return finished, min(map(float, re.findall(r"^slack (\S+)$", finished.output, re.M)))


def _row(path: Path, repeats: int, scratch: Path) -> list[str]:
    pipeline = Pipeline(path.read_text())
    command = [MCHECK, "verify", *write_design(pipeline, scratch, PERIOD_PS, seed=0)]
    pairs = [(run(command, scratch), *static_slack(scratch)) for _ in range(repeats)]
    slack = re.search(r"slack = (\S+) ps", pairs[0][0].output)
    if not slack or abs(float(slack[1]) - pairs[0][2]) > 0.0005:
        raise BenchmarkError(f"OpenSTA's slack of `{path.stem}` is {pairs[0][2]}:\n{pairs[0][0].output}")
    proof = run([*command, "--computes", path.resolve(), "--only", "function"], scratch)
    if "with a latency" not in proof.output:
        raise BenchmarkError(f"`{path.stem}` is not proved to compute its function")
    own, peer = (median(pair[side].cpu_seconds for pair in pairs) for side in (0, 1))
    figures = [f"{own:.2f}", f"{peer:.2f}", f"{own / peer:.1f}", f"{pairs[0][0].peak_bytes / 1e6:,.0f}"]
    return [path.stem, f"{len(pipeline.cells):,}", slack[1], *figures, f"{proof.cpu_seconds:.2f}"]


main = table_command(
    "Check that the slacks agree, and time whole processes in CPU seconds.",
    ("Circuit", "Cells", "Slack (ps)", "mcheck", "OpenSTA", "Ratio", "MB", "With `computes`"),
    _row,
)

if __name__ == "__main__":
    main()
