"""The `drive` lines that make a scenario take a trace's inputs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice, pairwise

from mcheck.traces.timelines.spans import Bounds, clipped, size_of, spans_of
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace

_MOST_PULSES = 100
_MOST_NAMES = 4
_MOST_LINES = 16
_ELEMENT = re.compile(r"(.+)\[([0-9]+)\]")
_FEWEST_FOR_A_CLOCK = 5


def drive_lines(trace: Trace) -> list[str]:
    """One line for each input, or of many inputs for each driver.

    What no driver can say, such as a part's jitter, is in a comment.
    """
    pulses, scale, left_out = trace.ticks.bounds("inputs"), trace.timescale, set(trace.left_out)
    names = [name for name in trace.circuit.inputs if f"drive {name}" not in left_out]
    drivers = [_driver(pulses.get(name, ()), trace.length, trace.loop, scale) for name in names]
    if len(names) > _MOST_LINES:
        sharing: dict[str, list[str]] = {}
        for name, driver in zip(names, drivers, strict=True):
            sharing.setdefault(driver, []).append(name)
        names, drivers = [", ".join(_in_ranges(own)) for own in sharing.values()], list(sharing)
    lines = [f"drive {name} {driver}" for name, driver in zip(names, drivers, strict=True)]
    if choosing := [stretch for stretch in trace.stretches if stretch.tick.choices]:
        choices = (
            f"{part} at {scale.written(now)}"
            for start, stop, tick in choosing
            for now in range(start, stop)
            for part in tick.choices
        )
        total = sum((stop - start) * len(tick.choices) for start, stop, tick in choosing)
        lines.append(f"# jitter chose to leave a state: {_first_few(choices, total)}")
    return lines


def loop_note(trace: Trace) -> str | None:
    """Names the parts that the run leaves out, or that need not repeat with its loop."""
    aside = trace.left_out or trace.unclosed
    names = _first_few((f"`{name}`" for name in aside), len(aside))
    if trace.left_out:
        return f"this run leaves out what cannot bear on the property: {names}"
    if trace.unclosed:
        return f"the loop repeats only for the parts that bear on the property, and need not for {names}"
    return None


def _in_ranges(names: Sequence[str]) -> Iterator[str]:
    """With consecutive elements of an array as one, such as `a[1..8]`."""

    def array_and_offset(place: int) -> tuple[str, int]:
        found = _ELEMENT.fullmatch(names[place])
        return (found[1], int(found[2]) - place) if found else (names[place], 0)

    for (array, offset), places in groupby(range(len(names)), array_and_offset):
        first, *others = places
        yield f"{array}[{first + offset}..{others[-1] + offset}]" if others else names[first]


def _first_few(items: Iterable[str], total: int) -> str:
    more = f", and {total - _MOST_NAMES:,} more" if total > _MOST_NAMES else ""
    return ", ".join(islice(items, _MOST_NAMES)) + more


def _driver(pulses: Bounds, length: int, loop: int | None, scale: Timescale) -> str:
    if not pulses:
        return "never"
    recurring = [] if loop is None else clipped(pulses, loop, length)
    period, total = length - (loop or 0), size_of(pulses)
    spans = list(spans_of(pulses))
    gaps = {1 for start, stop in spans if stop - start > 1}
    if recurring:
        spans.append((recurring[0] + period, recurring[1] + period))
    gaps |= {start - (stop - 1) for (_, stop), (start, _) in pairwise(spans)}
    if len(gaps) == 1:
        (gap,) = gaps
        if recurring or (loop is None and total >= _FEWEST_FOR_A_CLOCK and pulses[-1] + gap > length):
            return f"every {scale.written(gap)}" + (f" from {scale.written(pulses[0])}" if pulses[0] else "")
    notes = [f"and {total - _MOST_PULSES:,} more"] if total > _MOST_PULSES else []
    if recurring:
        notes.append(f"those from {scale.written(recurring[0])} on recur every {scale.duration(period)}")
    listed = islice(chain.from_iterable(range(*span) for span in spans_of(pulses)), _MOST_PULSES)
    return f"at {', '.join(map(scale.written, listed))}" + (f"  # {'; '.join(notes)}" if notes else "")
