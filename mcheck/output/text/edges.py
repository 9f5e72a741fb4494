"""A `find`'s windows and their edges, for a person to read."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.check.results import Edge, Result
from mcheck.check.windows import Window
from mcheck.model.space.axes import ValueRange
from mcheck.output.lines import NO_BREAK, Line, Piece, Style, indented, with_units_attached, wrapped
from mcheck.output.regions.cells import widest_of
from mcheck.output.text.races import race_lines
from mcheck.output.text.runs import marks_of, race_marks, reason_lines
from mcheck.output.text.timing_diagram import timing_diagram
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.explaining.story import contrast, race_sentence, story_of
from mcheck.traces.timescale import Timescale
from mcheck.wording import setting_text

_MOST_WINDOWS = 6
_MOST_DIAGRAMS = 8
MOST_EDGES = 12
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


def edge_sentence(edge: Edge, result: Result) -> str:
    """The race that decides it, or else how the run outside fails, or why there are not two runs."""
    sides = edge.outside, edge.inside
    settings = [setting_text({edge.param: side.params[edge.param]}) for side in sides]
    lost, won = (side.trace.race if side.trace else None for side in sides)
    if (race := lost or won) and race.confirmed:
        scale = edge_timescale(edge)
        if not lost:
            sentence = f"with {settings[1]}, {race_sentence(race, scale)}"
            return f"{sentence}; with {settings[0]}, the race is lost before it gets that far"
        sentence = f"with {settings[0]}, {race_sentence(lost, scale)}"
        return f"{sentence}; with {settings[1]}, {contrast(won, scale)}" if won else sentence
    if edge.inside.trace and edge.outside.trace and (failure := explain(edge.outside.trace)):
        doubt = "" if lost else "no single race was found to decide it; "
        return f"{doubt}with {settings[0]}, {failure.sentence}"
    if not (places := [place for place in (1, 0) if sides[place].trace is None]):
        return "no single race was found to decide it"
    if not result.is_branching:
        return f"there is no run to show for {' or '.join(settings[place] for place in places)}"
    facts = " and ".join(f"{('does not hold', 'holds')[place]} with {settings[place]}" for place in places)
    return f"the property {facts}; that is a fact about all the runs together, so no single run shows it"


def edge_lines(result: Result, width: int, patterns: Sequence[str] = ()) -> list[Line]:
    edges = result.edges or ()
    lines: list[Line] = [] if edges else [[Piece("no window has an edge within the range searched", "faint")]]
    for place, edge in enumerate(edges[:MOST_EDGES]):
        lines += [[]] if lines else []
        lines += wrapped([], [Piece(edge_title(edge), "strong")], width)
        lines += wrapped([], [Piece(with_units_attached(edge_sentence(edge, result)))], width)
        if place < _MOST_DIAGRAMS:
            raced = (side.trace for side in (edge.outside, edge.inside) if side.trace and side.trace.race)
            if trace := next(raced, None):
                lines += [[], *indented(race_lines(trace, edge_timescale(edge), width - 2), 2)]
            lines += indented(_diagrams(edge, width - 2, patterns), 2)
    if len(edges) > _MOST_DIAGRAMS:
        rest = f"{len(edges) - MOST_EDGES:,} more edges, and " if len(edges) > MOST_EDGES else ""
        lines += [[], [Piece(f"--json has {rest}the runs at every edge", "faint")]]
    return lines


def _diagrams(edge: Edge, width: int, patterns: Sequence[str]) -> list[Line]:
    lines: list[Line] = []
    is_raced = edge.race and edge.race.confirmed
    styles = tuple[Style, ...](("pass", "fail"))
    for is_outside, (name, side) in enumerate((("inside", edge.inside), ("outside", edge.outside))):
        if (trace := side.trace) is None:
            continue
        failure = explain(trace) if is_outside else None
        heading = [Piece(f"{name}, {edge.param} = {side.params[edge.param]}", styles[is_outside])]
        heading += [Piece(with_units_attached(f": {failure.sentence}"))] if failure and is_raced else []
        lines += [[], *wrapped([], heading, width)]
        lines += reason_lines(story_of(trace, with_race=False), width)
        lines += timing_diagram(trace, width, [*race_marks(trace), *marks_of(failure, False)], patterns)
    return lines
