"""Icarus Verilog as an oracle: the pulses that a module gives for some stimulus, in ticks of 0.1 ps."""

import subprocess
import tempfile
from pathlib import Path

import mcheck

START = 200
"""The ticks after which every cell listens."""


def icarus_pulses(files, top, inputs, outputs, stimuli, length, folder=None, flags=()):
    """For each stimulus, the ticks of each output, or None if a cell reports a violation."""

    def connections(run):
        ports = {}
        for place, event in enumerate([*inputs, *outputs]):
            ports.setdefault(event.partition("[")[0], []).append(f"n{run}_{place}")
        return ", ".join(f".{port}({{{', '.join(nets)}}})" for port, nets in ports.items())

    lines = ["`timescale 100fs/100fs", "module bench;"]
    for run, stimulus in enumerate(stimuli):
        for place, name in enumerate(inputs):
            lines.append(f"reg n{run}_{place} = 0;")
            lines += [
                f"initial #{START + tick} n{run}_{place} <= ~n{run}_{place};"
                for tick in stimulus.get(name, ())
            ]
        for place in range(len(inputs), len(inputs) + len(outputs)):
            net = f"n{run}_{place}"
            lines.append(
                f'wire {net}; always @({net}) $display("{run} {place - len(inputs)} %0d %b", $time, {net});'
            )
        lines.append(f"{top} dut{run} ({connections(run)});")
    lines += [f"initial #{START + length} $finish;", "endmodule", ""]
    with tempfile.TemporaryDirectory() as work:
        bench, program = Path(work, "bench.v"), Path(work, "bench")
        bench.write_text("\n".join(lines))
        subprocess.run(
            ["iverilog", *flags, "-s", "bench", "-o", program, *files, bench], cwd=folder, check=True
        )
        printed = subprocess.run(["vvp", "-n", program], cwd=work, check=True, capture_output=True, text=True)
    found = [{name: [] for name in outputs} for _ in stimuli]
    for run, place, tick, value in (
        line.split() for line in printed.stdout.splitlines() if line[0].isdigit()
    ):
        if int(tick) >= START and found[int(run)] is not None:
            found[int(run)][outputs[int(place)]].append(int(tick) - START)
            if value not in "01":
                found[int(run)] = None
    return found


def system_of(files, top):
    return mcheck.loads("tick 0.1 ps\n" + "".join(f'import "{file}"\n' for file in files)).system(top)


def compare(files, top, stimuli, length, oracle_files=None, **options):
    """Gives how many runs were the same, and in how many mcheck found a violation.

    Icarus makes no `$hold` check and loses some pulses in silence, so a violation need not show there.
    """
    system, same, violated = system_of(files, top), 0, 0
    expected = icarus_pulses(
        oracle_files or files, top, system.inputs, system.outputs, stimuli, length, **options
    )
    for stimulus, pulses in zip(stimuli, expected, strict=True):
        trace = system.simulate(stimulus, ticks=length)
        if trace.violations:
            violated += 1
        else:
            assert {name: trace.ticks_of(name) for name in system.outputs} == pulses, (top, stimulus)
            same += 1
    return same, violated


def random_stimulus(random, inputs, pulses, gaps):
    stimulus, tick = {name: [] for name in inputs}, 0
    for _ in range(pulses if inputs else 0):
        tick += random.randint(*gaps)
        name = random.choice(inputs)
        if tick not in stimulus[name]:
            stimulus[name].append(tick)
    return stimulus


def clocked_stimulus(random, inputs, period, arrival, beats):
    data = {
        name: [arrival + period * beat for beat in range(beats) if random.random() < 0.5] for name in inputs
    }
    return data | {"clk": [period * beat for beat in range(beats + 12)]}
