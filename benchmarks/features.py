"""Times each feature at a usual size and at ten times that, by the CPU time of its whole process."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.checkouts import Checkout
from benchmarks.processes import CHECKOUT, BenchmarkError, Run
from benchmarks.timed import YARDSTICK
from benchmarks.workloads import Workload

_SPEC = "SCRATCH/spec.q"
_VERIFY = f"verify {_SPEC} --timeout 1m"
_FAMILIES = (CHECKOUT / "benchmarks" / "families.q").as_posix()
_IMPORTS = f'import excitable\nimport sfq\nimport tissue\nimport "{_FAMILIES}"\ntick 0.1 ps\n'


class Feature(NamedTuple):
    name: str
    size: int
    """The usual value of the spec's constant `n`."""
    text: str | Callable[[int], str]
    command: str = _VERIFY
    program: str = "mcheck"

    def workload(self, size: int) -> Workload:
        text = self.text if isinstance(self.text, str) else self.text(size)
        spec = f"{_IMPORTS}const n = {size}\n{text}\n"
        command = self.command.replace("SIZE", str(size))
        return Workload(self.name, command, spec=lambda: spec, program=self.program, as_json=False)


def _scenario(model: str, *lines: str, name: str = "s") -> str:
    return "\n".join([f"scenario {name}: {model} {{", *lines, "}"])


def _scenarios(count: int) -> str:
    lines = "drive a spaced 20 ps", "assert p: G (a -> F[0..1 ns] q)"
    return "\n".join(_scenario(f"Jtl(5%, {50 + k % 100} ticks)", *lines, name=f"s{k}") for k in range(count))


def _properties(count: int) -> str:
    return _diodes(*(f"assert p{k}: G (a -> F[0..{14 + k % 40}] b)" for k in range(count)), size="2")


def _diodes(*lines: str, size: str = "n") -> str:
    return _scenario(f"Diodes({size})", "drive a spaced 7 * " + size + " + 20", "drive c never", *lines)


_SAFE = "assert p: G !(any part is violated)"
_ARRIVES = "drive a at 0", _SAFE, "assert arrives: F q"
_comb = partial(_scenario, "Comb(n)", "drive a spaced n * 5 ps")
_WINDOW = _scenario(
    "Comb(n)", "param gap in 1 ps..(n + 20) * 1 ps", "drive a at 0, gap", "find p: G !(any part is violated)"
)
_REGION = _scenario(
    "Diodes(2)",
    "param gap in 1..n",
    "param lag in 1..40",
    "drive a at 0, gap",
    "drive c at lag",
    "find p: F count(b) == 2",
)
_FAILURE = _scenario("Comb(n)", "drive a at 0", "assert p: G !q expect fail")
_TRAIN = _scenario("Diodes(10)", "drive a every 10", "drive c never")
_ONE_RUN = _scenario("Diodes(n)", "drive a at 0, 20", "drive c never")
_SCRIPT = "benchmarks/scripts.py"

FEATURES = (
    Feature("safety", 30, _diodes("assert p: G !d")),
    Feature("response", 30, _diodes("assert p: G (a -> F[7 * n] b)")),
    Feature("liveness", 30, _diodes("assume G F a", "assert p: G F b")),
    Feature("past", 30, _diodes("assert p: G (b -> Y[7 * n] a)")),
    Feature("count", 30, _diodes("assert p: G (b -> count(b after a) == 1)")),
    Feature("branching", 30, _diodes("assert p: AG EF at_rest")),
    Feature("cover", 30, _diodes("cover p: F count(b) == 2")),
    Feature(
        "assume",
        12,
        _scenario("Line(n)", "drive c never", "assume G (a -> G[1..n + 9] !a)", "assert p: G (a -> F[n] b)"),
    ),
    Feature("failure", 100, _FAILURE),
    Feature("delay", 100, _comb("measure p: delay(a, q)")),
    Feature("rate", 100, _scenario("Loop(n)", "drive a at 0", "measure p: rate(q)")),
    Feature(
        "slack",
        40,
        _scenario(
            "ShiftRegister(n)",
            "drive clk every 20 ps",
            "drive a maybe every 20 ps from 9 ps",
            "measure p: slack",
        ),
    ),
    Feature("window", 10, _WINDOW),
    Feature("region", 100, _REGION),
    Feature("tolerating", 100, _REGION.replace("1..40", "1..40 tolerating 2")),
    Feature(
        "endless",
        10,
        _scenario(
            "Diodes(n)",
            "param gap in 1..inf",
            "drive a at 0, gap",
            "drive c never",
            "find p: F count(b) == 2",
        ),
    ),
    Feature("scenarios", 40, _scenarios),
    Feature("properties", 40, _properties),
    Feature("row", 300, _scenario("Row(n)", *_ARRIVES)),
    Feature("comb", 300, _scenario("Comb(n)", *_ARRIVES)),
    Feature("diamonds", 100, _scenario("Diamonds(n)", *_ARRIVES)),
    Feature("tree", 100, _scenario("Fanout(n, 5%)", "drive a every 50 ps", _SAFE)),
    Feature(
        "register",
        40,
        _scenario("ShiftRegister(n)", "drive clk every 20 ps", "drive a at 5 ps", *_ARRIVES[1:]),
    ),
    Feature("ring", 300, _scenario("Ring(n)", "drive stimulus at 0..20", "assert p: F G at_rest")),
    Feature("explain", 10, _WINDOW, f"{_VERIFY} --explain"),
    Feature("traces", 100, _FAILURE, f"{_VERIFY} --traces SCRATCH/traces"),
    Feature("page", 100, _FAILURE, f"{_VERIFY} --html SCRATCH/page.html"),
    Feature("json", 100, _REGION, f"{_VERIFY} --json"),
    Feature("csv", 100, _REGION, f"{_VERIFY} --csv SCRATCH/region.csv"),
    Feature("plot", 100, _REGION, f"{_VERIFY} --plot SCRATCH/region.png"),
    Feature("junit", 40, _properties, f"{_VERIFY} --junit SCRATCH/report.xml"),
    Feature("info", 30, _diodes(), f"info {_SPEC} s"),
    Feature("minimal", 30, _diodes(), f"info {_SPEC} s --minimal"),
    Feature("compare", 30, "", f"compare {_SPEC} 'Line(n, inf)' 'Halves(n)'"),
    Feature("draw", 7, "", f"draw {_SPEC} 'Row(n)' --network -o SCRATCH/wiring.svg"),
    Feature("simulate-parts", 100, _ONE_RUN, f"simulate {_SPEC} s --show '*'"),
    Feature("simulate-ticks", 10_000, _TRAIN, f"simulate {_SPEC} s --ticks SIZE --traces SCRATCH/traces"),
    Feature("promela", 100, _diodes("assert p: G !d"), f"export {_SPEC} s -o SCRATCH/model.pml"),
    Feature("archive", 30, _diodes(), f"export {_SPEC} s -o SCRATCH/table.npz"),
    Feature("python-network", 300, "", f"{_SCRIPT} network SIZE", "python"),
    Feature("python-compose", 30, "", f"{_SCRIPT} compose SIZE", "python"),
    Feature("python-questions", 40, "", f"{_SCRIPT} questions SIZE", "python"),
    Feature("pytest", 40, _properties, f"-q -p no:cacheprovider --mcheck {_SPEC}", "pytest"),
)

SLOW_SPECS = tuple(
    Workload(path.stem, f"verify benchmarks/slow/{path.name}")
    for path in sorted((CHECKOUT / "benchmarks" / "slow").glob("*.q"))
)


def study(repeats: int) -> None:
    _print_table(
        "| Feature | Usual size | CPU s | At ten times | Growth | Yardsticks | MB |",
        [(one.name, f"{one.size:,}") for one in FEATURES],
        [(one.workload(one.size), one.workload(10 * one.size)) for one in FEATURES],
        repeats,
    )


def slow_specs(repeats: int) -> None:
    _print_table(
        "| Spec | CPU s | Yardsticks | MB |",
        [(one.name,) for one in SLOW_SPECS],
        [(one,) for one in SLOW_SPECS],
        repeats,
    )


def _print_table(
    headings: str, labels: Sequence[Sequence[str]], rows: Sequence[Sequence[Workload]], repeats: int
) -> None:
    """Each figure is the least of its runs. Yardsticks and memory are of a row's last workload."""
    with tempfile.TemporaryDirectory() as scratch:
        checkout = Checkout(CHECKOUT, Path(scratch))

        def quickest(workload: Workload) -> Run:
            return min((checkout.run(workload) for _ in range(repeats)), key=lambda one: one.cpu_seconds)

        checkout.warm_up(YARDSTICK)
        yardstick = min(quickest(YARDSTICK).cpu_seconds for _ in range(3))
        click.echo(f"A yardstick is {yardstick:.2f} s of CPU time.\n\n{headings}")
        click.echo("|---|" + "--:|" * (headings.count("|") - 2))
        for label, workloads in zip(labels, rows, strict=True):
            try:
                checkout.warm_up(workloads[0])
                runs = list(map(quickest, workloads))
            except BenchmarkError as error:
                click.echo(error, err=True)
                cells = ["no answer"]
            else:
                cells = [f"{one.cpu_seconds:.2f}" for one in runs]
                cells += [f"{one.cpu_seconds / runs[0].cpu_seconds:.1f}" for one in runs[1:]]
                cells += [f"{runs[-1].cpu_seconds / yardstick:.1f}", f"{runs[-1].peak_bytes / 1e6:.0f}"]
            click.echo(f"| {' | '.join([*label, *cells])} |")
