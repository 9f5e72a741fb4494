"""The clocked engine beside OpenSTA: `python -m benchmarks.clocked FOLDER`, with `.bench` files in it."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from statistics import median

from benchmarks.circuit_folders import table_command
from benchmarks.pipelining import DATA_PINS, SPLITTER_PS, Pipeline
from benchmarks.processes import MCHECK, BenchmarkError, Run, run

PERIOD_PS = 70
SPREAD = 0.02
DELAY_SETUP_AND_HOLD_PS = {
    "Dro": (5.1, 2.3, 0),
    "Not": (9.6, 1.2, 5),
    "And": (9.2, 2.8, 3),
    "Or": (8, 5.8, 0),
    "Xor": (6.5, 3.7, 4.1),
}
"""Those of the library `sfq`. The slacks would differ if they did."""
_LINE_PS = 5.7
_SMALLEST = "INPUT(a)\nOUTPUT(q)\nq = NOT(a)\n"
_TIMED_SEARCH = """
import json, sys, time, mcheck
first, spec = map(mcheck.load, sys.argv[1:])
first.verify(engine="clocked")
start = time.process_time()
report = spec.verify()
print(json.dumps([report.passed, time.process_time() - start]))
"""
"""A tiny circuit goes first, which imports the engine and links its kernels."""


def spec_of(pipeline: Pipeline, spread: float, question: str) -> str:
    data = f"maybe every {PERIOD_PS} ps from {pipeline.input_delay_ps} ps"
    return f"""import sfq
tick 1 fs
{pipeline.as_network()}
scenario clocked: Top({100 * spread:g}%) {{
  drive clk every {PERIOD_PS} ps
  drive {", ".join(pipeline.inputs)} {data}  # allow: idle-input
  {question}
}}
"""


def liberty() -> str:
    def tables(ps: float, *names: str) -> str:
        return " ".join(f'{name}(scalar) {{ values("{ps}"); }}' for name in names)

    def timing(pin: str, kind: str, body: str) -> str:
        return f'timing() {{ related_pin: "{pin}"; {kind}; {body} }}'

    def output(name: str, function: str, pin: str, kind: str, ps: float) -> str:
        delays = f"{tables(ps, 'cell_rise', 'cell_fall')} {tables(0, 'rise_transition', 'fall_transition')}"
        return f'pin({name}) {{ direction: output; function: "{function}"; {timing(pin, kind, delays)} }}'

    def check(kind: str, ps: float) -> str:
        return timing("clk", f"timing_type: {kind}_rising", tables(ps, "rise_constraint", "fall_constraint"))

    lines = ['library(sfq) { time_unit: "1ps"; capacitive_load_unit(1, ff); delay_model: table_lookup;']
    for threshold, percent in (("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)):
        lines += [f"{threshold}_threshold_pct_{edge}: {percent};" for edge in ("rise", "fall")]
    for kind, (delay, setup, hold) in DELAY_SETUP_AND_HOLD_PS.items():
        lines.append(f'cell({kind}) {{ ff(IQ, IQN) {{ clocked_on: "clk"; next_state: "a"; }}')
        lines.append("pin(clk) { direction: input; clock: true; }")
        checks = f"{check('setup', setup)} {check('hold', hold)}"
        lines += [f"pin({pin}) {{ direction: input; {checks} }}" for pin in DATA_PINS[kind]]
        lines += [output("q", "IQ", "clk", "timing_type: rising_edge", delay), "}"]
    for kind, pins, delay in (("Jtl", ["q"], _LINE_PS), ("Splitter", ["left", "right"], SPLITTER_PS)):
        lines.append(f"cell({kind}) {{ pin(a) {{ direction: input; }}")
        lines += [*(output(pin, "a", "a", "timing_sense: positive_unate", delay) for pin in pins), "}"]
    return "\n".join([*lines, "}", ""])


def static_timing(pipeline: Pipeline, spread: float, scratch: Path) -> tuple[Run, float]:
    """OpenSTA's process, and the least of its setup and hold slacks in picoseconds."""
    (scratch / "sfq.lib").write_text(liberty())
    (scratch / "top.v").write_text(pipeline.as_verilog())
    (scratch / "top.tcl").write_text(f"""
        read_liberty sfq.lib
        read_verilog top.v
        link_design top
        create_clock -name clk -period {PERIOD_PS} clk
        set_propagated_clock clk
        set_input_delay -clock clk {pipeline.input_delay_ps} [get_ports i*]
        set_operating_conditions -analysis_type on_chip_variation
        set_timing_derate -cell_delay -early {1 - spread}
        set_timing_derate -cell_delay -late {1 + spread}
        puts "slack [worst_slack -max]"
        puts "slack [worst_slack -min]"
    """)
    finished = run(["sta", "-no_splash", "-exit", "top.tcl"], scratch)
    slacks = re.findall(r"^slack (\S+)$", finished.output, re.M)
    if len(slacks) != 2:
        raise BenchmarkError(f"OpenSTA gave no slacks:\n{finished.output}")
    return finished, min(map(float, slacks))


def _row(path: Path, repeats: int, scratch: Path) -> list[str]:
    pipeline, question = Pipeline(path.read_text()), "assert in_time: G !(any part is violated)"
    first, spec = scratch / "first.q", scratch / "top.q"
    first.write_text(spec_of(Pipeline(_SMALLEST), SPREAD, question))
    spec.write_text(spec_of(pipeline, SPREAD, question))
    searches, wholes, peers = [], [], []
    for _ in range(repeats):
        timed = run([sys.executable, "-c", _TIMED_SEARCH, first, spec], env={"MCHECK_JIT": "always"})
        is_proved, seconds = json.loads(timed.output)
        if not is_proved:
            raise BenchmarkError(f"`{path.stem}` is not proved free of violations")
        searches.append(seconds)
        wholes.append(run([MCHECK, "verify", spec]))
        peers.append(static_timing(pipeline, SPREAD, scratch)[0].cpu_seconds)
    search, peer, cells = median(searches), median(peers), len(pipeline.cells)
    return [
        path.stem,
        f"{cells:,}",
        f"{search:.2f}",
        f"{1e6 * search / cells:.1f}",
        f"{peer:.2f}",
        f"{search / peer:.2f}",
        f"{median(one.cpu_seconds for one in wholes):.2f}",
        f"{max(one.peak_bytes for one in wholes) / 1e6:.0f}",
    ]


main = table_command(
    "Prove each circuit in FOLDER free of violations, and time OpenSTA on it. All times are CPU seconds.",
    ("Circuit", "Cells", "Search", "µs a cell", "OpenSTA", "Ratio", "Whole process", "MB"),
    _row,
)

if __name__ == "__main__":
    main()
