"""Runs workloads with the code of a checkout, and times this checkout against another."""

from __future__ import annotations

import json
import shlex
import tempfile
from pathlib import Path
from statistics import median

import click

from benchmarks.processes import CHECKOUT, MCHECK, BenchmarkError, Run, run
from benchmarks.workloads import Workload


class Checkout:
    """The code in a folder, with a kernel cache of its own. The specs are always those of this checkout."""

    def __init__(self, code: Path, scratch: Path) -> None:
        self._code, self._scratch = code, scratch

    def warm_up(self, workload: Workload) -> None:
        """This run is not counted: it compiles the Python modules, and the kernels unless they are cold."""
        self.run(workload, "never" if workload.cold else "always")

    def run(self, workload: Workload, jit: str = "auto") -> Run:
        scratch = self._scratch
        cache = tempfile.mkdtemp(dir=scratch) if workload.cold else str(scratch / "kernels")
        if workload.spec:
            (scratch / "spec.q").write_text(workload.spec(), encoding="utf-8")
        arguments = [word.replace("SCRATCH", str(scratch)) for word in shlex.split(workload.command)]
        # The processes that mcheck starts must not find this checkout's code in their working folder.
        code = {"PYTHONPATH": str(self._code), "PYTHONSAFEPATH": "1"}
        # An install has compiled modules, whether or not the checkout does.
        code |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(scratch / "modules")}
        # A peer of an earlier release would list every tick of a simulation in its JSON.
        arguments += ["--json"] if workload.as_json and arguments[0] != "simulate" else []
        command = [MCHECK.with_name(workload.program), *arguments]
        finished = run(
            command, env={"MCHECK_CACHE_DIR": cache, "MCHECK_JIT": jit, **code}, keeps_output=workload.as_json
        )
        states = json.loads(finished.output).get("states") if workload.states else None
        if states not in (None, workload.states):
            raise BenchmarkError(f"mcheck found {states:,} states, not {workload.states:,}")
        return finished


def compare_checkouts(workloads: list[Workload], repeats: int, peer: Path) -> list[str]:
    """Prints a row for each workload, and returns the names of those that gave no figures."""
    if not (peer / "mcheck" / "__init__.py").is_file():
        raise click.UsageError(f"`{peer}` is not a checkout of mcheck")
    click.echo("| Workload | s | Peer s | Time ratio | CPU ratio | MB | Peer MB | Memory ratio |")
    click.echo("|---|--:|--:|--:|--:|--:|--:|--:|")
    failed = []
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        checkouts = Checkout(CHECKOUT, Path(ours)), Checkout(peer, Path(theirs))
        for workload in workloads:
            try:
                for checkout in checkouts:
                    checkout.warm_up(workload)
                rounds = [[checkout.run(workload) for checkout in checkouts] for _ in range(repeats)]
            except BenchmarkError as error:
                click.echo(f"{workload.name}: {error}", err=True)
                failed.append(workload.name)
            else:
                click.echo(f"| {workload.name} | {' | '.join(_cells(rounds))} |")
    return failed


def _cells(rounds: list[list[Run]]) -> list[str]:
    """Each ratio is this checkout's figure over the peer's."""
    both = list(zip(*rounds, strict=True))
    seconds, peer_seconds = (median(one.seconds for one in runs) for runs in both)
    cpu, peer_cpu = (median(one.cpu_seconds for one in runs) for runs in both)
    peak, peer_peak = (max(one.peak_bytes for one in runs) / 1e6 for runs in both)
    times = [
        f"{seconds:.2f}",
        f"{peer_seconds:.2f}",
        f"{seconds / peer_seconds:.2f}",
        f"{cpu / peer_cpu:.2f}",
    ]
    return [*times, f"{peak:.0f}", f"{peer_peak:.0f}", f"{peak / peer_peak:.2f}"]
