"""The lines that make a scenario's simulation take a trace's run."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from mcheck.logic.printing import format_name
from mcheck.traces.replay.run import Run
from mcheck.traces.replay.stepper import part_name
from mcheck.traces.timelines.spans import Bounds, clipped, size_of, spans_of, ticks_of
from mcheck.traces.trace import Trace

TOO_LONG = "# too long to write out: save the run with --traces, and give it to `simulate --trace`"
_MOST_TIMES = 10_000
_MOST_NAMES = 4
_MOST_LINES = 16
_LAST_INDEX = re.compile(r'([^"]*\[)([0-9]+)(\][^["]*)')
_FEWEST_FOR_A_CLOCK = 5


def drive_lines(trace: Trace) -> list[str]:
    """A `drive` for each input, and a `simulate` for what no driver can say: jitter, and uneven repeats."""
    pulses, choices = trace.ticks.bounds("inputs"), trace.ticks.bounds("choices")
    driven, lingering = dict[str, tuple[str, str]](), dict[str, list[str]]()
    left_out, room = set(trace.left_out), _MOST_TIMES
    for name in trace.circuit.inputs:
        if f"drive {name}" in left_out:
            continue
        own = pulses.get(name, [])
        if regular := _regular_driver(own, trace):
            driven[name] = "drive", regular
        elif (room := room - size_of(own)) < 0:
            return [TOO_LONG]
        else:
            recurs = trace.loop is not None and own[-1] > trace.loop
            driven[name] = "simulate" if recurs else "drive", _times(own, trace)
    lines = list(_input_lines(driven))
    for name in _lingering_parts(trace.run):
        if name not in left_out:
            own = choices.get(name, [])
            if (room := room - size_of(own)) < 0:
                return [TOO_LONG]
            lingering.setdefault(_times(own, trace) if own else "late", []).append(name)
    for when, names in lingering.items():
        lines.append(f"simulate {', '.join(_with_ranges(names))} leaving {when}")
    return lines


def _input_lines(driven: Mapping[str, tuple[str, str]]) -> Iterator[str]:
    """From each input's keyword and times. Among many inputs, those with the same share a line."""
    sharing: dict[tuple[str, str, str], list[str]] = {}
    for name, (keyword, when) in driven.items():
        sharing.setdefault((keyword, when, "" if len(driven) > _MOST_LINES else name), []).append(name)
    for (keyword, when, _), names in sharing.items():
        yield f"{keyword} {', '.join(_with_ranges(names))} {when}"


def _with_ranges(names: Iterable[str]) -> Iterator[str]:
    """As a spec writes them, with neighbours in an array as one."""
    runs: list[tuple[str, int, int, str]] = []
    for name in names:
        written = name if name == "self" else format_name(name)
        if (found := _LAST_INDEX.fullmatch(written)) is None:
            runs.append((written, 0, -1, ""))
        elif runs and runs[-1][::3] == (found[1], found[3]) and runs[-1][2] + 1 == int(found[2]):
            runs[-1] = (found[1], runs[-1][1], int(found[2]), found[3])
        else:
            runs.append((found[1], int(found[2]), int(found[2]), found[3]))
    for head, first, last, tail in runs:
        yield f"{head}{first}{f'..{last}' if last > first else ''}{tail}" if tail else head


def _lingering_parts(run: Run) -> Iterator[str]:
    """Those that may have stayed in a state for longer than they had to. A simulation's parts never do."""
    leaves = run.circuit.leaves
    for leaf in leaves.where(lambda machine: machine.has_jitter):
        states, changes = leaves.machine_of(leaf).states, run.state_changes(leaf)
        for (since, index), (until, _) in pairwise([*changes, (run.length + 1, 0)]):
            state = states[index]
            if state.then is None or state.duration.low == state.duration.high:
                continue
            never_ends = run.loop is not None and until > run.length and since <= run.loop
            if until - since > state.duration.low or never_ends:
                yield part_name(run.circuit, leaf)
                break


def loop_note(trace: Trace) -> str | None:
    """Names the parts that the run leaves out, or that need not repeat with its loop."""
    aside = trace.left_out or trace.unclosed
    names = ", ".join(f"`{name}`" for name in aside[:_MOST_NAMES])
    if len(aside) > _MOST_NAMES:
        names += f", and {len(aside) - _MOST_NAMES:,} more"
    if trace.left_out:
        return f"this run leaves out what cannot bear on its outcome: {names}"
    if trace.unclosed:
        return f"the loop repeats only for the parts that bear on the property, and need not for {names}"
    return None


def _regular_driver(pulses: Bounds, trace: Trace) -> str | None:
    """`never`, or `every` if the pulses go on at one distance."""
    if not pulses:
        return "never"
    length, loop, scale = trace.length, trace.loop, trace.timescale
    recurring = [] if loop is None else clipped(pulses, loop, length)
    period, spans = length - (loop or 0), list(spans_of(pulses))
    gaps = {1 for start, stop in spans if stop - start > 1}
    if recurring:
        spans.append((recurring[0] + period, recurring[1] + period))
    gaps |= {start - (stop - 1) for (_, stop), (start, _) in pairwise(spans)}
    if len(gaps) == 1:
        (gap,) = gaps
        lasts_to_the_end = size_of(pulses) >= _FEWEST_FOR_A_CLOCK and pulses[-1] + gap > length
        if recurring or (loop is None and lasts_to_the_end):
            return f"every {scale.written(gap)}" + (f" from {scale.written(pulses[0])}" if pulses[0] else "")
    return None


def _times(bounds: Bounds, trace: Trace) -> str:
    loop, written = trace.length if trace.loop is None else trace.loop, trace.timescale.written
    once = ", ".join(map(written, ticks_of(clipped(bounds, 0, loop))))
    again = ", ".join(map(written, ticks_of(clipped(bounds, loop, trace.length))))
    lists = " then ".join(filter(None, (once, again)))
    return f"at {lists} every {written(trace.length - loop)}" if again else f"at {lists}"
