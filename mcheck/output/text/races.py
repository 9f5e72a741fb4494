"""A race as a static timing report shows it: two paths, delay by delay, and the slack."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import reduce
from itertools import groupby, takewhile
from typing import NamedTuple

from mcheck.logic.formula import Interval
from mcheck.output.lines import Line, Piece, Style, padded, tail, width_of, wrapped
from mcheck.traces.causes.paths import added
from mcheck.traces.reasons import PathStep, Race
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace

_MOST_ROWS_OF_A_PATH = 24
_MOST_INDICES = 4
_NARROWEST_LABEL = 16
_INDEX = re.compile(r"(?<=\[)[^][]*(?=\])")


class Row(NamedTuple):
    """A row with no time is a heading."""

    label: str
    delay: str = ""
    range: str = ""
    time: str = ""
    style: Style = "plain"
    step: PathStep | None = None
    """The last of the steps that it stands for."""


def race_rows(race: Race, scale: Timescale) -> list[Row]:
    """The first row names the columns, and the last has the slack."""
    unit = "tick" if scale.name == "tick" else f"time ({scale.name})"
    order = "at least a tick before the second" if race.lead else "no later than the second"
    depth = _depth_to_show(race)
    verdict = "won" if race.slack >= 0 else "lost"
    return [
        Row(f"race in {race.part or 'the property'}", "delay", "range", unit, "faint"),
        Row(f"from {_label([race.cause])}", time=scale.label(race.cause.tick), step=race.cause),
        Row(f"first path, to end {order}", style="input"),
        *_path_rows(_runs(race.first, depth), scale),
        Row("second path", style="code"),
        *_path_rows(_runs(race.second, depth), scale),
        Row(f"slack ({verdict})", time=scale.label(race.slack), style="pass" if race.slack >= 0 else "fail"),
    ]


def _depth_to_show(race: Race) -> int:
    """How many levels of a part's name tell rows apart: as many as keep both paths short."""
    paths = race.first, race.second
    deepest = max(step.part.count(".") + 1 for path in paths for step in path)
    fitting = (
        depth
        for depth in range(deepest, 1, -1)
        if all(len(_runs(path, depth)) <= _MOST_ROWS_OF_A_PATH for path in paths)
    )
    return next(fitting, 1)


def _runs(path: Sequence[PathStep], depth: int) -> list[list[PathStep]]:
    """The steps of each row. Outputs that take no time get none, and like parts of an array share one."""

    def likeness(step: PathStep) -> tuple[str, ...]:
        return step.kind, *_INDEX.sub("", step.part or step.name).split(".")[:depth]

    shown = [step for step in path if step.delay or step.range != (0, 0) or step.kind != "output"]
    return [list(run) for _, run in groupby(shown, likeness)]


def _path_rows(runs: list[list[PathStep]], scale: Timescale) -> list[Row]:
    if runs[_MOST_ROWS_OF_A_PATH:]:
        half = _MOST_ROWS_OF_A_PATH // 2
        middle = [step for run in runs[half:-half] for step in run]
        labels = [*map(_label, runs[:half]), f"… {len(middle):,} more delays", *map(_label, runs[-half:])]
        runs[half:-half] = [middle]
    else:
        labels = list(map(_label, runs))
    return [_row(f"  {label}", run, scale) for label, run in zip(labels, runs, strict=True)]


def _row(label: str, run: Sequence[PathStep], scale: Timescale) -> Row:
    if run[0].kind in ("arrival", "atom", "start"):
        return Row(label, time=scale.label(run[-1].tick), step=run[-1])
    allowed = reduce(added, (step.range for step in run))
    delay = scale.label(sum(step.delay for step in run))
    return Row(label, delay, _range(allowed, scale), scale.label(run[-1].tick), step=run[-1])


def _range(allowed: Interval, scale: Timescale) -> str:
    if allowed.low == allowed.high:
        return ""
    return f"{scale.label(allowed.low)}..{'inf' if allowed.high is None else scale.label(allowed.high)}"


def _label(run: Sequence[PathStep]) -> str:
    levels = zip(*(_INDEX.sub("", step.part).split(".") for step in run), strict=False)
    shared = sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, levels))
    part, name = _joined([".".join(step.part.split(".")[:shared]) for step in run]), run[-1].name
    if shared <= run[-1].part.count("."):
        return f"through {part}"
    label = {
        "start": "the start",
        "input": f"input {name}",
        "output": f"{part}.{name}",
        "fall": f"{part}.{name} ends",
        "state": f"{part} enters {name}",
        "arrival": f"arrives at {part}.{name}",
        "atom": f"{name} in the property",
        "bound": "the property's limit",
    }[run[-1].kind]
    return f"{label} ×{len(run):,}" if run[1:] else label


def _joined(parts: Sequence[str]) -> str:
    """Such as `L.cell[2..5]` or `split[1, 2, 4].transit`."""
    columns = iter(zip(*map(_INDEX.findall, parts), strict=False))

    def indices(_: re.Match[str]) -> str:
        own: list[str] = [index for index, _ in groupby(next(columns))]
        if not own[1:]:
            return own[0]
        if not all(map(str.isdecimal, own)):
            return f"{own[0]} … {own[-1]}"
        is_range = abs(int(own[-1]) - int(own[0])) == len(own) - 1
        if is_range or own[_MOST_INDICES:]:
            return f"{own[0]}{'..' if is_range else ' … '}{own[-1]}"
        return ", ".join(own)

    return _INDEX.sub(indices, parts[0])


def race_note(trace: Trace) -> str:
    """How sure it is that the trace's race decides its verdict."""
    if trace.measured:
        return "no timing check has less room in any run"
    if trace.race and trace.race.confirmed:
        return "a replay with only this race the other way round has the other verdict"
    return "winning only this race was not seen to make the run pass, so it may not be the whole cause"


def race_lines(trace: Trace, scale: Timescale, width: int) -> list[Line]:
    """The table of the trace's race, if it has one."""
    if (race := trace.race) is None:
        return []
    rows = race_rows(race, scale)
    has_ranges = any(row.range for row in rows[1:])
    cells = [(row.delay, row.range, row.time) if has_ranges else (row.delay, row.time) for row in rows]
    widths = [max(map(width_of, column)) + 2 for column in zip(*cells, strict=True)]
    longest = max(width_of(row.label) for row in rows if row.time)
    room = min(longest, max(width - sum(widths), _NARROWEST_LABEL))
    lines: list[Line] = []
    for row, own in zip(rows, cells, strict=True):
        numbers = "".join(
            " " * (size - width_of(text)) + text for text, size in zip(own, widths, strict=True)
        )
        if not row.time:
            lines += wrapped([], [Piece(row.label, row.style)], width)
            continue
        indent = " " * (len(row.label) - len(row.label.lstrip()))
        lines.append(
            [Piece(padded(indent + tail(row.label.strip(), room - len(indent)), room) + numbers, row.style)]
        )
    return lines + wrapped([], [Piece(race_note(trace), "faint")], width)
