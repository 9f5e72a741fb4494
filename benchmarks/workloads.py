"""What is measured. To add a workload, add a line to `WORKLOADS`, and its model to a `.q` file here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class SpinJob:
    """The same work for SPIN."""

    model: str
    """The arguments of `mcheck export`."""
    states: int
    """About how many states it stores, which sizes its hash table."""
    depth: int
    """A little more than its depth-first search needs."""
    property: int | None = None
    liveness: bool = False
    timed: Literal["search", "build"] = "search"


@dataclass(frozen=True)
class Workload:
    name: str
    command: str
    """The arguments of `mcheck`, run at the top of the checkout. It must exit with 0.

    `SCRATCH` stands for a temporary folder.
    """
    spin: SpinJob | None = None
    states: int | None = None
    """The size of the unreduced model, where the command has to visit all of it."""
    cold: bool = False
    """Whether each run starts with an empty kernel cache."""
    against: str | None = None
    """An earlier workload, to give this one's time as a multiple of: for each state, if both have a size."""
    spec: Callable[[], str] | None = None
    """Writes a spec that is too long to keep. The command calls it `SCRATCH/spec.q`."""
    program: str = "mcheck"
    """What takes the arguments. It is installed beside the interpreter."""
    as_json: bool = True


def enumeration(name: str, model: str, states: int, depth: int, against: str | None = None) -> Workload:
    return Workload(name, f"info {model}", SpinJob(model, states, depth), states, against=against)


def delay(ticks: int, against: str | None = None) -> Workload:
    command = f"simulate benchmarks/delay.q one_pulse --set ticks={ticks} --html SCRATCH/run.html"
    return Workload(f"delay-{ticks}", command, against=against)


def pulses(count: int, against: str | None = None) -> Workload:
    def spec() -> str:
        ticks = ", ".join(map(str, range(0, 7 * count, 7)))
        body = f"drive a at {ticks}\ndrive c never\nassert passes: G (a -> X b)"
        return f"import excitable\nscenario train: Cell {{\n{body}\n}}\n"

    return Workload(f"pulses-{count}", "verify SCRATCH/spec.q", against=against, spec=spec)


COUNTER = SpinJob("specs/counter.q Counter", 16_361_655, 1_500_000)
BUILDING_THE_COUNTER = SpinJob(COUNTER.model, COUNTER.states, COUNTER.depth, timed="build")
DOMINOES = "verify benchmarks/dominoes.q"

WORKLOADS = (
    enumeration("counter", COUNTER.model, COUNTER.states, COUNTER.depth),
    enumeration("line-45", "benchmarks/chains.q Line(45)", 7_664_985, 1_000_000),
    enumeration("chain-7", "benchmarks/chains.q Chain(7)", 5_678_103, 1_500_000),
    enumeration("bus", "benchmarks/bus.q Bus", 8_542_423, 100_000),
    enumeration("line-40", "benchmarks/chains.q Line(40)", 2_182_822, 300_000),
    # It enumerates as well, so its growth less 1 is what minimising costs.
    Workload("minimal-40", "info benchmarks/chains.q Line(40) --minimal", against="line-40"),
    enumeration("line-49", "benchmarks/chains.q Line(49)", 20_744_752, 4_000_000, against="line-40"),
    Workload(
        "safety",
        "verify specs/large.q --only no_echo",
        SpinJob("specs/large.q free_counter", COUNTER.states, COUNTER.depth, property=1),
    ),
    Workload(
        "liveness",
        "verify benchmarks/chains.q --only seven",
        SpinJob("benchmarks/chains.q seven", 62_939_280, 6_000_000, property=1, liveness=True),
    ),
    # SPIN has no CTL, so it only enumerates.
    Workload("ctl", "verify specs/large.q --only can_always_reset", COUNTER),
    Workload("paper", "verify specs/counter.q", BUILDING_THE_COUNTER),
    Workload("paper-cold", "verify specs/counter.q", BUILDING_THE_COUNTER, cold=True),
    Workload("chain-12", "verify benchmarks/chains.q --only twelve"),
    Workload("response-2000", "verify benchmarks/chains.q --only long_line"),
    Workload("wide-1000", f"{DOMINOES} --only wide --set parts=1000"),
    Workload("wide-10000", f"{DOMINOES} --only wide --set parts=10000", against="wide-1000"),
    Workload("long-1000", f"{DOMINOES} --only long --set parts=1000"),
    Workload("long-10000", f"{DOMINOES} --only long --set parts=10000", against="long-1000"),
    # Each has one run, so a state is a tick.
    Workload("sheet-100", "verify benchmarks/sheet_100.q", states=208),
    Workload("sheet-316", "verify benchmarks/sheet_316.q", states=640, against="sheet-100"),
    delay(9),
    delay(900_000, against="delay-9"),
    pulses(200),
    pulses(2000, against="pulses-200"),
    pulses(100_000, against="pulses-2000"),
)
