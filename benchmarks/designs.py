"""The CPU time of the design search: in yardsticks, and beside a sweep and differential evolution."""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from statistics import median

import mcheck
from benchmarks.processes import CHECKOUT, MCHECK, run

SEEDS = range(10)
LENGTHS = CHECKOUT / "benchmarks/design_lengths.q"
RANGES = {"way_in": (8, 23), "top": (8, 23), "bottom": (1, 12), "drop": (1, 12), "rise": (1, 8)}
SAMPLE = {"way_in": (14, 17), "top": (14, 17), "bottom": (5, 7), "drop": (5, 6), "rise": (3, 4)}
SAMPLE_SIZE = math.prod(high - low + 1 for low, high in SAMPLE.values())
PATIENCE = 15
"""The optimiser gets so many times as long as the design search took."""


def first_to_reach(file: str, seed: int, wanted: str, is_whole: bool) -> tuple[float, float, float, str, int]:
    """The seconds to the first design, to the one that is wanted, and to the end; the best; the bytes."""
    done = run([sys.executable, "-m", "benchmarks.designs", file, str(seed), wanted, str(int(is_whole))])
    first, reached, best = json.loads(done.output)
    return first, reached, done.cpu_seconds, best, done.peak_bytes


def search(file: str, seed: str, wanted: str, is_whole: str) -> None:
    times: list[float] = []
    reached = [math.inf]

    def note(better: mcheck.DesignReport) -> None:
        times.append(time.process_time())
        if better.objectives[0].value >= (mcheck.Quantity.parse(wanted) if "%" in wanted else int(wanted)):
            reached.append(times[-1])
            if is_whole == "0":
                raise KeyboardInterrupt

    found = mcheck.load(file).design(seed=int(seed), on_design=note)
    print(json.dumps([times[0], min(reached), str(found.objectives[0].value)]))


def study(repeats: int) -> None:
    yardstick = median(
        run([MCHECK, "info", "specs/counter.q", "Counter"]).cpu_seconds for _ in range(2 + repeats)
    )
    print(f"A yardstick is {yardstick:.2f} s. Only seed 0 goes on once it has what is wanted.\n")
    print("| Spec | Seed | First design | Wanted | Proved after | Best | End | MB |\n|---|" + "--:|" * 7)
    cases = [*(("counter", seed, "38") for seed in SEEDS), *(("gel", seed, "4%") for seed in range(repeats))]
    for name, seed, wanted in cases:
        *seconds, best, peak = first_to_reach(f"benchmarks/design_{name}.q", seed, wanted, seed == 0)
        first, reached, end = (f"{one / yardstick:.1f}" for one in seconds)
        print("", name, seed, first, wanted, reached, best, end, peak // 10**6, "", sep=" | ", flush=True)
    pacing = run([MCHECK, "verify", "benchmarks/pacing.q"])
    print(f"| pacing | | | | {pacing.cpu_seconds / yardstick:.1f} | | | {pacing.peak_bytes / 1e6:.0f} |")


def against_baselines(repeats: int) -> None:
    print("| Method | Seed | Window | Seconds |\n|---|--:|--:|--:|")
    for seed in range(repeats):
        width, seconds = _designed(seed)
        print(f"| `mcheck design` | {seed} | {width} | {seconds:.1f} |", flush=True)
        width, seconds = _evolved(seed, width, PATIENCE * seconds)
        print(f"| Differential evolution | {seed} | {width} | {seconds:.1f} |", flush=True)
    print(f"| A sweep, scaled from {SAMPLE_SIZE} designs | | | {_swept():,.0f} |")


def _designed(seed: int) -> tuple[int, float]:
    """The widest window, and the time until it was proved."""
    started, times = time.process_time(), []
    found = mcheck.load(LENGTHS).design(seed=seed, on_design=lambda _: times.append(time.process_time()))
    return found.objectives[0].value, times[-1] - started


def _evolved(seed: int, wanted: int, most_seconds: float) -> tuple[int, float]:
    """The widest window, and the time until it was as wide as wanted or the time was up."""
    from scipy.optimize import differential_evolution

    widths, started = dict[tuple[int, ...], int](), time.process_time()

    def loss(values: Sequence[float]) -> int:
        if (design := tuple(map(round, values))) not in widths:
            spec = mcheck.load(LENGTHS, dict(zip(RANGES, design, strict=True)))
            windows = spec.verify("window")["window"].widest(1) if spec.verify("circles") else []
            widths[design] = windows[0].high - windows[0].low + 1 if windows else 0
        if widths[design] >= wanted or time.process_time() - started > most_seconds:
            raise TimeoutError
        return -widths[design]

    with suppress(TimeoutError):
        differential_evolution(
            loss, [*RANGES.values()], integrality=True, rng=seed, tol=0, atol=-1, polish=False
        )
    return max(widths.values()), time.process_time() - started


def _swept() -> float:
    params = "; ".join(f"param {name} in {low}..{high}" for name, (low, high) in SAMPLE.items())
    written = LENGTHS.read_text("utf-8")
    scenarios = written[written.index("scenario") :].replace("{", f"{{ {params};").replace("assert", "find")
    spec = mcheck.loads(f'import "../specs/counter.q"\n{scenarios}', directory=LENGTHS.parent)
    started = time.process_time()
    spec.verify()
    return (
        (time.process_time() - started)
        / SAMPLE_SIZE
        * math.prod(high - low + 1 for low, high in RANGES.values())
    )


if __name__ == "__main__":
    import gc

    gc.set_threshold(250_000, 4)  # As the command does.
    search(*sys.argv[1:])
