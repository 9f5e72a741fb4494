"""A `find`'s windows and their edges, for a person to read."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.check.results import Edge, Result
from mcheck.check.windows import Window
from mcheck.model.space.axes import ValueRange
from mcheck.output.lines import NO_BREAK, Line, Piece, Style, indented, with_units_attached, wrapped
from mcheck.output.regions.cells import widest_of
from mcheck.output.text.runs import marks_of
from mcheck.output.text.timing_diagram import Mark, timing_diagram
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.timescale import Timescale
from mcheck.wording import listing, setting_text

_MOST_WINDOWS = 6
_MOST_DIAGRAMS = 8
_MOST_EDGES = 40
_WIDEST = "widest: "


def margin_line(windows: Sequence[Window], indent: int = 0) -> list[Line]:
    """The centre and margin of each window of one parameter, if there is any."""
    # The centre of a clipped window depends on the range searched, so it is not shown.
    if not (closed := [window for window in windows if window.high is not None and not window.is_clipped]):
        return []
    texts = [margin_text(window).replace(" ", NO_BREAK) for window in closed[:_MOST_WINDOWS]]
    more = ["…"] * (len(closed) > _MOST_WINDOWS)
    label = "centre" if len(closed) == 1 else "centres"
    return [[Piece(f"{NO_BREAK * indent}{label} {', '.join(texts + more)}", "faint")]]


def margin_text(window: Window) -> str:
    return f"up to ±{window.high}" if window.is_tolerance else f"{window.centre} ± {window.margin}"


def tolerance_text(share: object, may_be_more: bool) -> str:
    return f"works up to {'at least ' if may_be_more else ''}±{share}"


def widest_lines(result: Result) -> list[Line]:
    """The settings with the most margin, for a region that has settings to choose among."""
    if not (windows := widest_of(result)):
        return []
    lines: list[Line] = []
    for window in windows:
        lead = NO_BREAK * len(_WIDEST) if lines else _WIDEST
        values = ValueRange(window.low, window.high)
        notes = [] if window.high is None or window.is_tolerance else [margin_text(window)]
        notes += ["and perhaps more"] if window.is_clipped and window.high is not None else []
        remark = f" ({', '.join(notes)})".replace(" ", NO_BREAK) if notes else ""
        setting = f"{lead}{setting_text(window.setting)}, {window.param} = "
        lines.append([Piece(setting), Piece(str(values), "strong"), Piece(remark, "faint")])
    return lines


def edge_title(edge: Edge) -> str:
    """Such as "low edge of must: gap = 35 is inside, 34 is outside"."""
    inside, outside = edge.intended or (edge.inside.params, edge.outside.params)
    others = {name: value for name, value in inside.items() if name != edge.param}
    return (
        f"{edge.end} edge of {edge.of}{f' at {setting_text(others)}' if others else ''}: "
        f"{edge.param} = {inside[edge.param]} is inside, {outside[edge.param]} is outside"
        + (f", since it may come out as {setting_text(edge.outside.params)}" if edge.intended else "")
    )


def edge_timescale(edge: Edge) -> Timescale:
    """That of the longer of its runs. It must have one."""
    return max(
        (side.trace for side in (edge.inside, edge.outside) if side.trace), key=lambda one: one.length
    ).timescale


def parting_sentence(edge: Edge) -> str:
    """Where the two runs part ways, or else how the one outside fails, or why there are not two."""
    outside = edge.outside.trace
    sides = [f"{edge.param} = {side.params[edge.param]}" for side in (edge.inside, edge.outside)]
    if (parting := edge.parting) is None:
        if edge.inside.trace and outside and (failure := explain(outside)):
            return f"with {setting_text(outside.params)}, {failure.sentence}"
        if edge.inside.trace and outside:
            return "the two runs have the same inner events as far as they go"
        lacking = [
            text for text, side in zip(sides, (edge.inside, edge.outside), strict=True) if not side.trace
        ]
        return f"there is no run to show for {' or '.join(lacking)}"
    having, other = sides[parting.run], sides[1 - parting.run]
    moment = edge_timescale(edge).moment
    occurs = f"with {having}, `{parting.event}` occurs at {moment(parting.tick)}"
    if parting.counterpart is not None:
        # Under jitter the first shift is mere chance, so what goes wrong outside says more.
        has_jitter = outside and any(machine.has_jitter for machine in outside.circuit.machines)
        if outside and has_jitter and (failure := explain(outside)):
            return f"the runs differ only in timing: with {sides[1]}, {failure.sentence}"
        return f"the runs differ only in timing: {occurs}, and with {other} at {moment(parting.counterpart)}"
    if (obstacle := parting.obstacle) is None:
        return f"{occurs}; with {other} it has no counterpart"
    return (
        f"{occurs}; with {other} it does not, and `{obstacle.part}` reads {listing(obstacle.inputs)} "
        f"at {moment(obstacle.tick)} in state `{obstacle.state}`"
    )


def edge_lines(result: Result, width: int, patterns: Sequence[str] = ()) -> list[Line]:
    edges = result.edges or ()
    lines: list[Line] = [] if edges else [[Piece("no window has an edge within the range searched", "faint")]]
    for place, edge in enumerate(edges[:_MOST_EDGES]):
        lines += [[]] if lines else []
        lines += wrapped([], [Piece(edge_title(edge), "strong")], width)
        lines += wrapped([], [Piece(with_units_attached(parting_sentence(edge)))], width)
        if place < _MOST_DIAGRAMS:
            lines += indented(_diagrams(edge, width - 2, patterns), 2)
    if len(edges) > _MOST_DIAGRAMS:
        rest = f"{len(edges) - _MOST_EDGES:,} more edges, and " if len(edges) > _MOST_EDGES else ""
        lines += [[], [Piece(f"--json has {rest}the runs at every edge", "faint")]]
    return lines


def _diagrams(edge: Edge, width: int, patterns: Sequence[str]) -> list[Line]:
    lines: list[Line] = []
    parting, styles = edge.parting, tuple[Style, ...](("pass", "fail"))
    for run, (name, side) in enumerate((("inside", edge.inside), ("outside", edge.outside))):
        if side.trace is None:
            continue
        marks = marks_of(explain(side.trace), False) if run and not parting else []
        shown = list(patterns)
        if parting:
            label = "here" if run == parting.run or parting.counterpart is not None else "not here"
            tick = parting.tick if run == parting.run else parting.counterpart or parting.tick
            marks, shown = [Mark(tick, label, styles[run])], [*patterns, parting.event]
        lines += [[], [Piece(f"{name}, {edge.param} = {side.params[edge.param]}", styles[run])]]
        lines += timing_diagram(side.trace, width, marks, shown)
    return lines
