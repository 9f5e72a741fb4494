"""Bitonic sorters of any size, as a spec and as timed automata for TChecker.

Both are the sorter of `specs/sorter.q` with exact delays, and both ask whether its outputs can come out of
order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

LATEST_ARRIVAL = 200
SPLIT, TO_LOW, TO_HIGH, PAD = 110, 140, 120, 20


def comparators(size: int) -> Iterator[tuple[int, int]]:
    """In order, the wire that gets the earlier pulse and the wire that gets the later one (Batcher, 1968)."""
    for block in range(1, size.bit_length()):
        for distance in reversed(range(block)):
            for wire in range(size):
                if (partner := wire ^ 1 << distance) > wire:
                    yield (partner, wire) if wire >> block & 1 else (wire, partner)


def spec_text(size: int, library: str) -> str:
    """`library` is the path of `specs/sorter.q` from wherever the spec will be."""
    ends, lines = [f"x[{wire + 1}]" for wire in range(size)], []
    for number, (low, high) in enumerate(comparators(size), 1):
        lines += [
            f"m[{number}] = MinMax(0, 1)",
            f"{ends[low]} -> m[{number}].a",
            f"{ends[high]} -> m[{number}].b",
        ]
        ends[low], ends[high] = f"m[{number}].low", f"m[{number}].high"
    lines += [f"{end} -> y[{wire}]" for wire, end in enumerate(ends, 1)]
    return "\n".join(
        [
            f'import "{library}"',
            f"network Sorter {{ input x[1..{size}]; output y[1..{size}]",
            *lines,
            "}",
            f"scenario any_arrival: Sorter {{ drive x[1..{size}] at 0..{LATEST_ARRIVAL}",
            f"assert sorts: all(i in 1..{size - 1}: G (y[i + 1] -> O y[i])) }}\n",
        ]
    )


class _Automata:
    """Each has a clock of its own, fires its event `q` once, and synchronises on that with its readers."""

    def __init__(self) -> None:
        self.lines = ["system:sorter", "event:a", "event:b", "event:q"]
        self.readers: dict[str, list[str]] = defaultdict(list)
        self._count = 0

    def add(
        self, inputs: dict[str, str], locations: dict[str, str], edges: list[tuple[str, str, str, str]]
    ) -> str:
        """The first location is the initial one. An edge has a source, a target, an event and attributes."""
        self._count += 1
        name, first = f"p{self._count}", next(iter(locations))
        locations = locations | {first: " : ".join(filter(None, ["initial:", locations[first]]))}
        own = [f"process:{name}", "clock:1:$"]
        own += [f"location:{name}:{location}{{{about}}}" for location, about in locations.items()]
        own += [f"edge:{name}:{source}:{target}:{event}{{{about}}}" for source, target, event, about in edges]
        self.lines += [line.replace("$", f"x{name}") for line in own]
        for event, source in inputs.items():
            self.readers[source].append(f"{name}@{event}")
        return name

    def arrival(self) -> str:
        return self.add({}, {"due": f"invariant:$<={LATEST_ARRIVAL}", "done": ""}, [("due", "done", "q", "")])

    def delay(self, source: str, ticks: int) -> str:
        edges = [("idle", "due", "a", "do:$=0"), ("due", "done", "q", f"provided:$>={ticks}")]
        return self.add({"a": source}, {"idle": "", "due": f"invariant:$<={ticks}", "done": ""}, edges)

    def gate(self, inputs: dict[str, str], ticks: int, takes_first: bool) -> str:
        """Fires so many ticks after the first of its two inputs, or else after the second."""
        waits, fires = f"invariant:$<={ticks}", f"provided:$>={ticks}"
        locations, edges = {"idle": "", "half": "", "due": waits, "done": ""}, [("due", "done", "q", fires)]
        if takes_first:
            locations["early"] = waits
            edges.append(("early", "half", "q", fires))
            moves = [("idle", "early", "do:$=0"), ("early", "due", ""), ("half", "done", "")]
        else:
            moves = [("idle", "half", ""), ("half", "due", "do:$=0")]
        edges += [(source, target, event, about) for source, target, about in moves for event in inputs]
        return self.add(inputs, locations, edges)

    def order_check(self, earlier: str, later: str) -> None:
        edges = [("idle", "fine", "a", ""), ("fine", "fine", "b", ""), ("idle", "doubt", "b", "do:$=0")]
        edges += [("doubt", "fine", "a", "provided:$<=0"), ("doubt", "bad", "a", "provided:$>0")]
        self.add(
            {"a": earlier, "b": later}, {"idle": "", "fine": "", "doubt": "", "bad": "labels:bad"}, edges
        )


def tchecker_text(size: int) -> str:
    """A location with the label `bad` can be reached just if two outputs can come out of order."""
    automata = _Automata()
    ends = [automata.arrival() for _ in range(size)]
    for low, high in comparators(size):
        inputs = {"a": automata.delay(ends[low], SPLIT), "b": automata.delay(ends[high], SPLIT)}
        ends[low] = automata.gate(inputs, TO_LOW, takes_first=True)
        ends[high] = automata.delay(automata.gate(inputs, TO_HIGH, takes_first=False), PAD)
    for wire in range(size - 1):
        automata.order_check(ends[wire], ends[wire + 1])
    syncs = [f"sync:{source}@q:{':'.join(readers)}" for source, readers in automata.readers.items()]
    return "\n".join([*automata.lines, *syncs, ""])
