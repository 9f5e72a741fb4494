"""Times the commands for drawings as multiples of a yardstick, and the simulator against Finitewave."""

from __future__ import annotations

import os
import re
import sys
import tempfile
import time
from operator import attrgetter
from pathlib import Path
from statistics import median

import click
import numpy as np

import mcheck
from benchmarks.checkouts import Checkout
from benchmarks.processes import CHECKOUT, BenchmarkError, run
from benchmarks.timed import YARDSTICK
from benchmarks.workloads import Workload
from mcheck.chemistry.apparatus import Apparatus, GelRun
from mcheck.chemistry.reaction import Reaction
from mcheck.engines.budget import Budget
from mcheck.geometry.raster import TILE

_FOLDER = CHECKOUT / "examples" / "drawings"
_COUNTER = "examples/drawings/counter.q"
_TWO_WAVES = "--pulse c1=0,214.5s --ticks 620s"
_COPIES = 10
_SECONDS = 620
_PEER_STEPS = 300
WORKLOADS = (
    Workload("window", f"verify {_COUNTER} --only window"),
    Workload("react", f"react {_COUNTER} Counter {_TWO_WAVES}"),
    Workload("react-ten", f"react SCRATCH/ten.q Counters {_TWO_WAVES}"),
    Workload("edges", f"edges {_COUNTER}"),
    Workload("calibrate", "calibrate"),
)
# Finitewave has no Oregonator. Barkley's model is the nearest, and takes less arithmetic.
_PEER = """
import sys, time
import finitewave, numpy
mesh, steps, threads = numpy.load(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
model = finitewave.Barkley()
model.cardiac_tissue = finitewave.CardiacTissue(mesh.shape)
model.cardiac_tissue.mesh = mesh
model.dt, model.dr, model.t_max, model.prog_bar = 0.001, 0.25, 0.01, False
model.run(num_of_threads=threads)
model.t_max = model.t + steps * model.dt
clock = time.process_time if threads == 1 else time.perf_counter
first, start = model.step, clock()
model.run(initialize=False, num_of_threads=threads)
print((clock() - start) / (model.step - first))
"""


def write_ten_counters(folder: Path) -> Path:
    """Side by side on one page, all fed by one input."""
    drawing = (_FOLDER / "counter.svg").read_text("utf-8")
    start, end = drawing.index(">") + 1, drawing.rindex("<")
    copies = [
        f'<g transform="translate({400 * copy})">'
        + re.sub(r"(<text.*>\w+)<", rf"\1_{copy}<", drawing[start:end])
        + "</g>"
        for copy in range(_COPIES)
    ]
    (folder / "ten.svg").write_text(drawing[:start] + "".join(copies) + drawing[end:], "utf-8")
    entries = ", ".join(f"to_c1[{copy + 1}].c" for copy in range(_COPIES))
    (folder / "ten.q").write_text(
        f"import bz\ntick 10 ms\nnetwork Counters {{\ninput c1\noutput f5_0\nc1 -> {entries}\n"
        'layout "ten.svg" where channel = Channel(length), fork = Fork\n}\n',
        "utf-8",
    )
    return folder / "ten.q"


def study(repeats: int) -> None:
    """The yardstick is its quickest run, as for the timed engine."""
    runs, yardsticks = {}, []
    with tempfile.TemporaryDirectory() as scratch:
        checkout = Checkout(CHECKOUT, Path(scratch))
        write_ten_counters(Path(scratch))
        checkout.warm_up(YARDSTICK)
        checkout.warm_up(Workload("kernel", "react examples/drawings/one_way.q forward"))
        for workload in WORKLOADS:
            runs[workload.name] = [checkout.run(workload) for _ in range(repeats)]
            yardsticks += [checkout.run(YARDSTICK) for _ in range(2)]
    click.echo("| Workload | Seconds | Yardsticks | CPU seconds | CPU yardsticks | MB |\n|---|" + "--:|" * 5)
    for name, own in runs.items():
        cells = []
        for clock in map(attrgetter, ("seconds", "cpu_seconds")):
            seconds = median(map(clock, own))
            cells += [f"{seconds:.2f}", f"{seconds / min(map(clock, yardsticks)):.1f}"]
        click.echo(f"| {name} | {' | '.join(cells)} | {max(one.peak_bytes for one in own) / 1e6:.0f} |")


def against_finitewave(repeats: int) -> None:
    """Finitewave needs an older NumPy, so FINITEWAVE_PYTHON may name another interpreter, which has it."""
    python = os.environ.get("FINITEWAVE_PYTHON", sys.executable)
    try:
        run([python, "-c", "import finitewave"])
    except (BenchmarkError, OSError):
        click.echo("FINITEWAVE_PYTHON names no interpreter that has Finitewave, so the simulator has no peer")
        python = ""
    click.echo(
        "| Drawing | Cores | mcheck ns | Finitewave ns | Ratio | Whole run |\n|---|--:|--:|--:|--:|--:|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        mask = Path(scratch, "mask.npy")
        for file, model in (
            (_FOLDER / "counter.q", "Counter"),
            (write_ten_counters(Path(scratch)), "Counters"),
        ):
            source = mcheck.load(file).system(model).simulate({"c1": ["0 s", "214.5 s"]})
            apparatus = Apparatus(source.circuit, mcheck.Gel(grid=0.25), Budget())
            np.save(mask, mesh := _mesh(apparatus))
            for cores in sorted({1, Budget().threads}):
                seconds, work = min(_timed(apparatus, source, cores) for _ in range(repeats))
                cells = [model, str(cores), f"{seconds / work * 1e9:.2f}", "", "", ""]
                if python:
                    command = [python, "-c", _PEER, str(mask), str(_PEER_STEPS), str(cores)]
                    step = min(float(run(command).output) for _ in range(repeats))
                    each, whole = step / mesh.sum(), step * _SECONDS / apparatus.gel.step
                    cells[3:] = (
                        f"{each * 1e9:.1f}",
                        f"{each * work / seconds:.0f}×",
                        f"{whole / seconds:,.0f}×",
                    )
                click.echo(f"| {' | '.join(cells)} |")


def _timed(apparatus: Apparatus, source: mcheck.Trace, threads: int) -> tuple[float, int]:
    """The seconds that the run takes, and the cells that it steps. One core is timed by its CPU time."""
    reaction = Reaction(apparatus.dish, lambda: None, threads)
    clock = time.process_time if threads == 1 else time.perf_counter
    start = clock()
    GelRun(apparatus, source, reaction, lambda time: None).go_to(round(_SECONDS / apparatus.tick))
    return clock() - start, reaction.cell_steps


def _mesh(apparatus: Apparatus) -> np.ndarray:
    """The cells of the channels, within an empty border."""
    raster = apparatus.dish.raster
    rows, columns = raster.rows - raster.rows.min(), raster.columns - raster.columns.min()
    mesh = np.zeros((rows.max() + 1, TILE, columns.max() + 1, TILE), np.int8)
    mesh[rows, :, columns, :] = raster.coverage > 0.5
    return mesh.reshape(len(mesh) * TILE, -1)
