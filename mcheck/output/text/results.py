"""Results for a person to read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from mcheck.check.results import Amount, Extremes, Report, Result, ScenarioReport
from mcheck.engines.statistics import Statistics
from mcheck.model.quantities import Quantity
from mcheck.output.lines import (
    NO_BREAK,
    WIDTH_OF_A_FILE,
    Line,
    Piece,
    Style,
    indented,
    padded,
    render,
    width_of,
    wrapped,
)
from mcheck.output.numbers import amount_text, digits_of
from mcheck.output.regions.cells import is_all_unknown
from mcheck.output.text.edges import edge_lines
from mcheck.output.text.errors import diagnostic_lines
from mcheck.output.text.runs import run_lines, trace_lines
from mcheck.output.text.statistics import statistics_lines
from mcheck.output.text.values import extremes_text, measure_rows, region_map, unknown_lines, window_lines
from mcheck.traces.trace import Trace
from mcheck.wording import count_of

SYMBOLS = {"pass": "✓", "fail": "✗", "unknown": "?"}
_NAME_WIDTH = 16
_NAME_GAP = 2
_TRACE_INDENT = 6


def plain_text(value: Report | Result | Trace) -> str:
    """What the terminal shows, with the warnings in their places and without colour."""
    width = WIDTH_OF_A_FILE
    if isinstance(value, Trace):
        lines = run_lines(value, None, width)
    elif isinstance(value, Result):
        lines = result_lines(value, width) + _warning_lines(value)
    else:
        lines = [
            *_warning_lines(value),
            *scenario_lines(value, width, with_warnings=True),
            summary_line(value),
        ]
    return render(lines).rstrip()


def scenario_lines(report: Report, width: int, with_warnings: bool = False) -> list[Line]:
    """Each scenario's heading and results, and a blank line after them."""
    lines: list[Line] = []
    for scenario in report.scenarios:
        lines += heading_lines(scenario, width)
        for result in scenario.results:
            lines += result_lines(result, width, beside=scenario.asked)
            lines += _warning_lines(result) if with_warnings else []
        lines += [[]] if lines[-1] else []
    return lines


def _warning_lines(value: Report | Result) -> list[Line]:
    return [line for one in value.warnings for line in diagnostic_lines(one, "warning", WIDTH_OF_A_FILE)]


def heading_lines(scenario: ScenarioReport, width: int) -> list[Line]:
    column = _name_width(width, scenario.asked)
    name = Piece(padded(scenario.name + " " * _NAME_GAP, column + 4), "strong")
    lines = wrapped([name], [Piece(scenario.about, "faint")], width)
    if note := scenario.results and widening_sentence(scenario.results[0]):
        lines += wrapped([Piece(" " * (column + 4))], [Piece(note, "faint")], width)
    return lines


def widening_sentence(result: Result) -> str | None:
    if result.widening is None:
        return None
    (times, most), tick = result.widening, result.tick
    counted = f"{count_of(times, 'duration')} {'was' if times == 1 else 'were'} widened to whole ticks"
    if most is None:
        how = f"at least {counted}, by less than {tick or 'a tick'}"
    elif tick:
        how = f"{counted}, by at most {amount_text(Quantity.of(most * tick.number, tick.shown_unit))}"
    else:
        how = f"{counted}, by at most {digits_of(most)} of a tick"
    return f"{how}; a finer tick may pass where this one fails"


def result_lines(
    result: Result,
    width: int,
    patterns: Sequence[str] = (),
    beside: Sequence[str] = (),
    with_statistics: bool = False,
    with_paths: bool = False,
) -> list[Line]:
    """The verdict, then the trace if there is one.

    `patterns` add inner events to its diagram. `beside` names the results that it must line up with.
    `with_paths` shows the race of a failure, or of the least slack, in full.
    """
    column = max(_name_width(width, (result.name,)), _name_width(width, tuple(beside)))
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
        shown = trace_lines(result.trace, bool(result.holds), width - indent, patterns, with_paths=with_paths)
        lines += [[], *indented(shown, indent), []]
    if result.extremes is not None:
        lines += [[], *indented(_extreme_runs(result, width - indent, patterns, with_paths), indent)]
    return lines


def answer_lines(result: Result) -> list[Line]:
    """What was asked and what was found, not yet wrapped."""
    question = Piece(" ".join(result.question.split()))
    has_windows = result.must is not None and not is_all_unknown(result)
    if result.must is not None and has_windows:
        lines = window_lines(result, result.must)
    elif result.extremes is not None:
        lines = [[question, Piece(" = "), Piece(extremes_text(result.extremes), "strong")]]
    elif verdict := _verdict(result):
        style: Style = "faint" if result.status == "pass" else result.status
        lines = [[question, Piece("   " + verdict.replace(" ", NO_BREAK), style)]]
    else:
        lines = [[question]]
    lines += measure_rows(result) + unknown_lines(result, has_windows)
    is_unexpected = result.status == "fail" and result.expected and not result.reason
    if is_unexpected and (result.must is not None or result.extremes):
        lines.append([Piece(f"expected {result.expected}", "fail")])
    if result.reason:
        lines.append([Piece(result.reason, result.status)])
    return lines


def summary_line(report: Report, remarks: Sequence[str] = ()) -> Line:
    tally = Counter(result.status for result in report.results)
    warnings = len(set(report.warnings).union(*(result.warnings for result in report.results)))
    pieces = [Piece(f"{tally['fail']:,} failed", "fail")] if tally["fail"] else []
    pieces += [Piece(f"{tally['unknown']:,} unknown", "unknown")] if tally["unknown"] else []
    pieces += [Piece(f"{tally['pass']:,} passed", "pass")] if tally["pass"] else []
    pieces += [Piece(count_of(warnings, "warning"), "unknown")] if warnings else []
    pieces += [Piece(remark, "fail") for remark in remarks]
    return [part for piece in pieces for part in (Piece(", "), piece)][1:]


def total_statistics_lines(results: Sequence[Result], width: int) -> list[Line]:
    total = sum((result.statistics for result in results), Statistics())
    return statistics_lines(total, [Piece(padded("in all", _name_width(width, ()) + 4), "strong")], width)


def ends_of(extremes: Extremes | None) -> list[tuple[str, Amount | Quantity, Trace | None]]:
    """The least and the greatest amount with their runs, or one nameless end if they are equal."""
    if extremes is None:
        return []
    if extremes.min == extremes.max:
        return [("", extremes.max, extremes.max_trace or extremes.min_trace)]
    return [("least", extremes.min, extremes.min_trace), ("greatest", extremes.max, extremes.max_trace)]


def unreached_sentence(result: Result, amount: Amount | Quantity) -> str:
    """Why no run is shown for one end of a measure."""
    if result.tightest:
        return f"the least room: {result.tightest}; `--explain` replays its run, which takes longer"
    if result.question == "slack":
        return "no run puts a timing check to the test"
    if amount == math.inf:
        return "every wait ends, but there is no bound on how long one takes"
    return f"runs come ever closer to {amount_text(amount)}, but the assumptions admit no loop with that rate"


@lru_cache(maxsize=4)
def _name_width(width: int, names: tuple[str, ...]) -> int:
    """The column widens for long names, up to twice its usual width. A longer name gets a line of its own."""
    usual = _NAME_WIDTH if width >= 70 else _NAME_WIDTH // 2
    needs = (width_of(name) + _NAME_GAP for name in names)
    return max([usual, *(need for need in needs if need <= 2 * usual)])


def _verdict(result: Result) -> str | None:
    if result.status == "unknown":
        return "is unknown"
    if result.holds is None:
        return None
    if result.latency is not None and not result.expected:
        return f"with a latency of {count_of(result.latency, 'beat')}"
    if result.kind == "cover":
        found = "holds on some run" if result.holds else "holds on no run"
    else:
        found = "holds" if result.holds else "does not hold"
    if result.expected:
        return f"{found}, but was expected to fail" if result.holds else f"{found}, as expected"
    return None if result.holds and result.kind == "assert" else found


def _extreme_runs(result: Result, width: int, patterns: Sequence[str], with_paths: bool) -> list[Line]:
    lines: list[Line] = []
    for name, amount, trace in ends_of(result.extremes):
        lead = name and f"{name}: "
        if trace is None:
            lines += [*wrapped([], [Piece(lead + unreached_sentence(result, amount), "strong")], width), []]
        else:
            lines += [*trace_lines(trace, True, width, patterns, lead, with_paths), []]
    return lines
