"""How long large specs take to load, each in a process of its own: `python -m benchmarks.reading`."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from random import Random

from benchmarks.processes import MCHECK, run

GATES = {"And": "ab", "Or": "ab", "Xor": "ab", "Not": "a", "Dro": "a"}
WIDTH = 32


def netlist(cells: int) -> str:
    """A pipeline of random clocked gates, with a line for each part and each wire, as a tool writes one."""
    random, lines, count = Random(0), [], 0

    def cell(kind: str, **sources: str) -> str:
        nonlocal count
        count += 1
        lines.append(f"g{count} = {kind}(spread)")
        lines.extend(f"{source} -> g{count}.{pin}" for pin, source in sources.items())
        return f"g{count}"

    nets = inputs = [f"i{place}" for place in range(WIDTH)]
    clock = "clk"
    while count < cells:
        stage = []
        for kind in random.choices(list(GATES), k=WIDTH):
            splitter = cell("Splitter", a=clock)
            clock = f"{splitter}.right"
            data = {pin: cell("Jtl", a=random.choice(nets)) + ".q" for pin in GATES[kind]}
            stage.append(cell(kind, clk=f"{splitter}.left", **data) + ".q")
        nets = stage
    return "\n".join(
        [
            "import sfq\ntick 1 fs\nnetwork Top(spread) {",
            f"input clk, {', '.join(inputs)}",
            *lines,
            "}\nscenario clocked: Top(2%) { assert in_time: G !(any part is violated) }",
        ]
    )


def rows(parts: int) -> str:
    return (
        f"import excitable\nnetwork Rows {{ row[1..{parts // 1000}] = Line(1000) }}\n"
        "scenario s: Rows { assert p: G !(any part is spent) }"
    )


def allowances(count: int) -> str:
    """Each machine draws a warning, and every other one allows it."""
    comments = ("", "# allow: unreachable-state")
    return "\n".join(f"machine M{k} {{ state s; state lost }} {comments[k % 2]}" for k in range(count))


SPECS: dict[Callable[[int], str], tuple[int, ...]] = {
    netlist: (7000, 70_000),
    rows: (200_000, 2_000_000),
    allowances: (1000, 10_000),
}


def main() -> None:
    yardstick = min(run([MCHECK, "info", "specs/counter.q", "Counter"]).cpu_seconds for _ in range(2))
    print(f"A yardstick is {yardstick:.2f} s of CPU time.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spec.q")
        for spec, sizes in SPECS.items():
            for size in sizes:
                path.write_text(spec(size))
                found = run([sys.executable, "-c", "import mcheck, sys; mcheck.load(sys.argv[1])", path])
                name, ratio = f"{spec.__name__} {size:,}", found.cpu_seconds / yardstick
                print(f"{name:20} {ratio:5.1f} yardsticks {found.peak_bytes / 1e6:6.0f} MB")


if __name__ == "__main__":
    main()
