"""The `drive` lines that make a scenario take a trace's inputs."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, islice, pairwise

from mcheck.traces.timelines.spans import Bounds, clipped, size_of, spans_of
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace

_MOST_PULSES = 100
_MOST_NAMES = 4
_FEWEST_FOR_A_CLOCK = 5


def drive_lines(trace: Trace) -> list[str]:
    """One line for each input. What no driver can say, such as a part's jitter, is in a comment."""
    pulses, scale, left_out = trace.ticks.bounds("inputs"), trace.timescale, set(trace.left_out)
    lines = [
        f"drive {name} {_driver(pulses.get(name, ()), trace.length, trace.loop, scale)}"
        for name in trace.circuit.inputs
        if f"drive {name}" not in left_out
    ]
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
        return f"this long run leaves out what cannot bear on the property: {names}"
    if trace.unclosed:
        return f"the loop repeats only for the parts that bear on the property, and need not for {names}"
    return None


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
