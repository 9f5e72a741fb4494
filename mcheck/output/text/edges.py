"""The edges of a `find`'s windows, for a person to read."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.check.results import Edge, Result
from mcheck.output.lines import Line, Piece, Style, indented, with_units_attached, wrapped
from mcheck.output.text.races import race_lines
from mcheck.output.text.runs import marks_of, race_marks, reason_lines
from mcheck.output.text.timing_diagram import timing_diagram
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.explaining.story import contrast, race_sentence, story_of
from mcheck.traces.timescale import Timescale
from mcheck.wording import setting_text

_MOST_DIAGRAMS = 8
MOST_EDGES = 12


def edge_title(edge: Edge) -> str:
    """Such as "low edge of must: gap = 35 is inside, 34 is outside"."""
    inside, outside = edge.intended or (edge.inside.params, edge.outside.params)
    others = {name: value for name, value in inside.items() if name != edge.param}
    return (
        f"{edge.end} edge of {edge.of}{f' at {setting_text(others)}' if others else ''}: "
        f"{edge.param} = {inside[edge.param]} is inside, {outside[edge.param]} is outside"
        + (f", since it may come out as {setting_text(edge.outside.params)}" if edge.intended else "")
    )


def _timescale(edge: Edge) -> Timescale:
    """That of the longer of its runs. It must have one."""
    traces = (side.trace for side in (edge.inside, edge.outside) if side.trace)
    return max(traces, key=lambda one: one.length).timescale


def edge_sentence(edge: Edge, result: Result) -> str:
    """The race that decides it, or else how the run outside fails, or why there are not two runs."""
    sides = edge.outside, edge.inside
    runs = (side.trace for side in sides if side.trace)
    given = {name: run.params[name] for run in runs for name in result.given}
    settings = [setting_text({edge.param: side.params[edge.param], **given}) for side in sides]
    lost, won = (side.trace.race if side.trace else None for side in sides)
    if (race := lost or won) and race.confirmed:
        scale = _timescale(edge)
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
                lines += [[], *indented(race_lines(trace, _timescale(edge), width - 2), 2)]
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
