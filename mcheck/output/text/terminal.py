"""Results for a person to read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

from mcheck.check.results import Amount, Extremes, Result, ScenarioReport
from mcheck.engines.statistics import Statistics
from mcheck.logic.formula import Interval
from mcheck.model.point_map import PointMap, interval_of
from mcheck.model.points import PointSet, written_rows
from mcheck.output.region import is_all_unknown
from mcheck.output.text.lines import NO_BREAK, Line, Piece, Style, indented, padded, width_of, wrapped
from mcheck.output.text.region_view import grouped_rows, region_map
from mcheck.output.text.run_view import trace_lines
from mcheck.output.text.statistics_view import statistics_lines
from mcheck.output.text.window_view import edge_lines, margin_line
from mcheck.wording import count_of

SYMBOLS = {"pass": "✓", "fail": "✗", "unknown": "?"}
_NAME_WIDTH = 16
_NAME_GAP = 2
_TRACE_INDENT = 6
_MOST_ROWS = 40


def heading_lines(scenario: ScenarioReport, width: int) -> list[Line]:
    column = _name_width(width, scenario.asked)
    name = Piece(padded(scenario.name + " " * _NAME_GAP, column + 4), "strong")
    return wrapped([name], [Piece(scenario.about, "faint")], width)


def result_lines(
    result: Result,
    width: int,
    patterns: Sequence[str] = (),
    beside: Sequence[str] = (),
    with_statistics: bool = False,
) -> list[Line]:
    """The verdict, then the trace if there is one.

    `patterns` add inner events to its diagram. `beside` names the results that it must line up with.
    """
    column = _name_width(width, [result.name, *beside])
    lead = [Piece("  "), Piece(SYMBOLS[result.status], result.status), Piece(" ")]
    name, blank = Piece(padded(result.name, column)), [Piece(" " * (column + 4))]
    first, *others = answer_lines(result)
    if width_of(result.name) + _NAME_GAP > column:
        lines = [[*lead, name], *wrapped(blank, first, width)]
    else:
        lines = wrapped([*lead, name], first, width)
    for line in others:
        lines += wrapped(blank, line, width)
    if with_statistics:
        lines += statistics_lines(result.statistics, blank, width)
    indent = _TRACE_INDENT if width >= 60 else 2
    if result.kind == "find" and len(result.params) == 2 and (drawn := region_map(result, width - indent)):
        lines += [[], *indented(drawn, indent), *([[]] if result.edges is None else [])]
    if result.edges is not None:
        lines += [[], *indented(edge_lines(result, width - indent, patterns), indent), []]
    if result.trace is not None:
        holds = bool(result.holds)
        lines += [[], *indented(trace_lines(result.trace, holds, width - indent, patterns), indent), []]
    if result.extremes is not None:
        lines += [[], *indented(_extreme_runs(result.extremes, width - indent, patterns), indent)]
    return lines


def answer_lines(result: Result) -> list[Line]:
    """What was asked and what was found, not yet wrapped."""
    question = Piece(" ".join(result.question.split()))
    has_windows = result.must is not None and not is_all_unknown(result)
    if result.must is not None and has_windows:
        lines = _window_lines(result, result.must)
    elif result.extremes is not None:
        lines = [[question, Piece(" = "), Piece(_extremes(result.extremes), "strong")]]
    elif verdict := _verdict(result):
        style: Style = "faint" if result.status == "pass" else result.status
        lines = [[question, Piece("   " + verdict.replace(" ", NO_BREAK), style)]]
    else:
        lines = [[question]]
    lines += _measure_rows(result)
    if result.unknown and _is_grouped(result):
        lines += [] if has_windows else grouped_rows(result)
    elif result.unknown:
        lines += _set_lines("unknown: ", result.unknown, result.params, "unknown")
    is_unexpected = result.status == "fail" and result.expected and not result.reason
    if is_unexpected and (result.must is not None or result.extremes):
        lines.append([Piece(f"expected {result.expected}", "fail")])
    if result.reason:
        lines.append([Piece(result.reason, result.status)])
    return lines


def summary_line(results: Sequence[Result], warnings: int, remarks: Sequence[str] = ()) -> Line:
    tally = Counter(result.status for result in results)
    pieces = [Piece(f"{tally['fail']:,} failed", "fail")] if tally["fail"] else []
    pieces += [Piece(f"{tally['unknown']:,} unknown", "unknown")] if tally["unknown"] else []
    pieces += [Piece(f"{tally['pass']:,} passed", "pass")] if tally["pass"] else []
    pieces += [Piece(count_of(warnings, "warning"), "unknown")] if warnings else []
    pieces += [Piece(remark, "fail") for remark in remarks]
    return [part for piece in pieces for part in (Piece(", "), piece)][1:]


def total_statistics_lines(results: Sequence[Result], width: int) -> list[Line]:
    total = sum((result.statistics for result in results), Statistics())
    return statistics_lines(total, [Piece(padded("in all", _name_width(width, ()) + 4), "strong")], width)


def amount_text(amount: Amount) -> str:
    return "inf" if amount == math.inf else str(amount)


def unreached_sentence(amount: Amount) -> str:
    """Why no run is shown for one end of a measure."""
    if amount == math.inf:
        return "every wait ends, but there is no bound on how long one takes"
    return f"runs come ever closer to {amount}, but the assumptions admit no loop with that rate"


def _name_width(width: int, names: Sequence[str]) -> int:
    """The column widens for long names, up to twice its usual width. A longer name gets a line of its own."""
    usual = _NAME_WIDTH if width >= 70 else _NAME_WIDTH // 2
    needs = (width_of(name) + _NAME_GAP for name in names)
    return max([usual, *(need for need in needs if need <= 2 * usual)])


def _verdict(result: Result) -> str | None:
    if result.status == "unknown":
        return "is unknown"
    if result.holds is None:
        return None
    if result.kind == "cover":
        found = "holds on some run" if result.holds else "holds on no run"
    else:
        found = "holds" if result.holds else "does not hold"
    if result.expected:
        return f"{found}, but was expected to fail" if result.holds else f"{found}, as expected"
    return None if result.holds and result.kind == "assert" else found


def _is_grouped(result: Result) -> bool:
    return len(result.params) > 1 and all(high is not None for _, high in result.params.values())


def _window_lines(result: Result, must: PointSet) -> list[Line]:
    params = result.params
    is_single = len(params) == 1
    if _is_grouped(result):
        lines = grouped_rows(result)
    elif result.may is None or result.may == must:
        lines = _set_lines("", must, params, "strong") + margin_line(result.windows() if is_single else ())
    else:
        lines = [
            *_set_lines("must: ", must, params, "strong"),
            *margin_line(result.windows() if is_single else (), len("must: ")),
            *_set_lines("may:  ", result.may, params, "plain"),
            *margin_line(result.windows("may") if is_single else (), len("may:  ")),
        ]
    ranges = [f"{name} in {values}" if len(params) > 1 else str(values) for name, values in params.items()]
    searched = f"(searched {', '.join(one.replace(' ', NO_BREAK) for one in ranges)})"
    if len(params) > 1:
        lines.append([Piece(searched, "faint")])
    elif params:
        lines[0].append(Piece("   " + searched.replace(" ", NO_BREAK), "faint"))
    return lines


def _set_lines(lead: str, points: PointSet, params: Mapping[str, Interval], style: Style) -> list[Line]:
    """One line for each setting of all the parameters but one, whose values are written as ranges."""
    names = list(params)
    if not names or not points:
        text = ("holds" if points else "does not hold") if not names else f"no value of {', '.join(names)}"
        return [[Piece(lead), Piece(text, style)]]
    along = names.pop(points.axis if points.repeat else -1)
    lines = []
    for others, items in points.written_rows():
        setting = "".join(f"{name} = {value}, " for name, value in zip(names, others, strict=True))
        lines.append([Piece(f"{lead}{setting}{along} = "), Piece(", ".join(items), style)])
        lead = NO_BREAK * len(lead)
    return _at_most_some(lines)


def _extreme_runs(extremes: Extremes, width: int, patterns: Sequence[str]) -> list[Line]:
    ends = [("least: ", extremes.min, extremes.min_trace), ("greatest: ", extremes.max, extremes.max_trace)]
    if extremes.min == extremes.max:
        ends = [("", extremes.max, extremes.max_trace or extremes.min_trace)]
    lines: list[Line] = []
    for lead, amount, trace in ends:
        if trace is None:
            lines += [*wrapped([], [Piece(lead + unreached_sentence(amount), "strong")], width), []]
        else:
            lines += [*trace_lines(trace, True, width, patterns, lead), []]
    return lines


def _measure_rows(result: Result) -> list[Line]:
    if not result.params:
        return []
    *names, along = result.params
    lines = []
    for others, row in written_rows(PointMap.of(result.extremes_at).mapped(_extremes)):
        setting = "".join(f"{name} = {value}, " for name, value in zip(names, others, strict=True))
        for text, alike in groupby(row.boxes(), key=lambda pair: pair[1]):
            values = ", ".join(str(interval_of(values)) for (values,), _ in alike)
            lines.append([Piece(f"{setting}{along} = {values}: ", "faint"), Piece(text)])
    return _at_most_some(lines)


def _at_most_some(lines: list[Line]) -> list[Line]:
    if len(lines) <= _MOST_ROWS + 1:
        return lines
    return [*lines[:_MOST_ROWS], [Piece(f"… and {len(lines) - _MOST_ROWS:,} more; --json has all", "faint")]]


def _extremes(extremes: Extremes) -> str:
    least, greatest = amount_text(extremes.min), amount_text(extremes.max)
    return least if least == greatest else f"{least}..{greatest}"
