"""A run for a person to read: its timing diagram, and the words around it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mcheck.output.lines import NO_BREAK, Line, Piece, indented, width_of, with_units_attached, wrapped
from mcheck.output.text.timing_diagram import Mark, timing_diagram
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.timescale import PLAIN_TICKS, Timescale, timescale_of
from mcheck.traces.trace import Trace
from mcheck.wording import count_of, setting_text

if TYPE_CHECKING:
    from mcheck.traces.building.from_pulses import Difference

_MOST_BANDS_OF_A_SIMULATION = 40


def trace_lines(
    trace: Trace, holds: bool, width: int, patterns: Sequence[str] = (), lead: str = ""
) -> list[Line]:
    """A sentence, the timing diagram, and the `drive` lines that reproduce it."""
    run = trace.run
    explanation = explain(run, holds)
    setting = setting_text(trace.params)
    lines: list[Line] = []
    marks = []
    if explanation:
        sentence = f"with {setting}, {explanation.sentence}" if setting else explanation.sentence
        lines += [*wrapped([], [Piece(with_units_attached(lead + sentence), "strong")], width), []]
        if explanation.trigger not in (None, explanation.tick):
            marks.append(Mark(explanation.trigger or 0, "triggered", "unknown"))
        if explanation.tick is not None:
            marks.append(Mark(explanation.tick, *(("met", "pass") if holds else ("breaks", "fail"))))
    elif setting:
        lines += [[Piece(f"with {setting}", "strong")], []]
    lines += timing_diagram(run, width, marks, patterns)
    drives = [line for text in drive_lines(trace) for line in _drive_lines(text, width)]
    return [*lines, [], *drives] if drives else lines


def run_lines(
    trace: Trace, difference: Difference | None, width: int, patterns: Sequence[str] = ()
) -> list[Line]:
    """A simulated run, which is about no property."""
    marks = [Mark(difference.tick, "differs", "fail")] if difference else []
    diagram = timing_diagram(trace.run, width - 2, marks, patterns, _MOST_BANDS_OF_A_SIMULATION)
    return [
        *wrapped([], [Piece(trace.circuit.name, "strong"), Piece(f"   {size_text(trace)}", "faint")], width),
        [],
        *indented(diagram, 2),
        *violation_lines(trace, width),
    ]


def violation_lines(trace: Trace, width: int) -> list[Line]:
    """A broken timing check emits nothing, so a diagram of the outputs would not show it."""
    scale, lines = timescale_of(trace), list[Line]()
    for part, tick in trace.violations.items():
        sentence = f"`{part}` is in state `violated` from {scale.moment(tick)} on"
        lines += wrapped([Piece("✗ ", "fail")], [Piece(with_units_attached(sentence))], width)
    return [[], *lines] if lines else []


def size_text(trace: Trace) -> str:
    return f"{count_of(len(trace.circuit.leaves), 'part')}, {timescale_of(trace).duration(trace.length)}"


def comparison_lines(difference: Difference | None, width: int, scale: Timescale = PLAIN_TICKS) -> list[Line]:
    if difference is None:
        return [[], [Piece("✓ ", "pass"), Piece("the run is the same as the saved one")]]
    sentence = f"the run differs from the saved one at {scale.moment(difference.tick)}: {difference.message}"
    return [[], *wrapped([Piece("✗ ", "fail")], [Piece(sentence)], width)]


def _drive_lines(text: str, width: int) -> list[Line]:
    """Broken only after commas, where a statement goes on, so that the lines can be pasted into a spec."""
    code, _, comment = text.partition("#")
    words = code.strip().replace(" ", NO_BREAK).replace(f",{NO_BREAK}", ", ")
    lines = wrapped([], [Piece(words, "code")], width - 2) if words else []
    lines[1:] = indented(lines[1:], 2)
    if len(lines) == 1 and comment and width_of(text) <= width:
        return [[*lines[0], Piece(f"  #{comment}", "faint")]]
    prose = with_units_attached(comment.strip()).replace(" at ", f"{NO_BREAK}at{NO_BREAK}")
    remarks = wrapped([], [Piece(prose, "faint")], width - 2) if comment else []
    return lines + [[Piece("# ", "faint"), *remark] for remark in remarks]
