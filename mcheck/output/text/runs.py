"""A run for a person to read: its timing diagram, and the words around it."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.output.lines import NO_BREAK, Line, Piece, Style, indented, with_units_attached, wrapped
from mcheck.output.text.races import race_lines
from mcheck.output.text.timing_diagram import Mark, timing_diagram
from mcheck.traces.explaining.drive_lines import TOO_LONG, drive_lines
from mcheck.traces.explaining.sentence import Explanation, explain
from mcheck.traces.explaining.story import story_of
from mcheck.traces.replay.rerun import Difference
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace
from mcheck.wording import count_of, setting_text

_MOST_BANDS_OF_A_SIMULATION = 40
_MOST_LINES_TO_REPRODUCE = 40
_OUTCOMES: dict[bool | None, tuple[str, Style]] = {
    True: ("met", "pass"),
    False: ("breaks", "fail"),
    None: ("settled", "code"),
}


def trace_lines(
    trace: Trace,
    holds: bool,
    width: int,
    patterns: Sequence[str] = (),
    lead: str = "",
    with_paths: bool = False,
) -> list[Line]:
    """Sentences, the timing diagram, and the lines that reproduce it. `with_paths` adds those of its race."""
    explanation = explain(trace, holds)
    setting = setting_text(trace.params)
    lines: list[Line] = []
    if explanation:
        sentence = f"with {setting}, {explanation.sentence}" if setting else explanation.sentence
        lines += wrapped([], [Piece(with_units_attached(lead + sentence), "strong")], width)
        lines += [*reason_lines(story_of(trace), width), []]
    elif setting:
        lines += [[Piece(f"with {setting}", "strong")], []]
    if with_paths and trace.race:
        lines += [*race_lines(trace, trace.timescale, width), []]
    lines += timing_diagram(trace, width, [*race_marks(trace), *marks_of(explanation, holds)], patterns)
    drives = [line for text in drive_lines(trace) for line in _drive_lines(text, width)]
    # Only all the lines together reproduce the run, so a long list is left out whole.
    if len(drives) > _MOST_LINES_TO_REPRODUCE + len(trace.circuit.inputs):
        drives = _drive_lines(TOO_LONG, width)
    return [*lines, [], *drives] if drives else lines


def reason_lines(reasons: Sequence[str], width: int) -> list[Line]:
    lead = [Piece("- ", "faint")]
    return [line for one in reasons for line in wrapped(lead, [Piece(with_units_attached(one))], width)]


def race_marks(trace: Trace) -> list[Mark]:
    """Where its race is decided, if that is in a part and within the trace."""
    race = trace.race
    if race is None or race.part is None or (trace.loop is None and race.tick >= trace.length):
        return []
    return [Mark(race.tick, "race", "code", race.part)]


def marks_of(explanation: Explanation | None, holds: bool | None) -> list[Mark]:
    marks = []
    if explanation and explanation.trigger is not None and explanation.trigger != explanation.tick:
        marks.append(Mark(explanation.trigger, "triggered", "unknown"))
    if explanation and explanation.tick is not None:
        marks.append(Mark(explanation.tick, *_OUTCOMES[holds]))
    return marks


def run_lines(
    trace: Trace, difference: Difference | None, width: int, patterns: Sequence[str] = ()
) -> list[Line]:
    """A simulated run, which is about no property."""
    marks = [Mark(difference.tick, "differs", "fail")] if difference else []
    diagram = timing_diagram(trace, width - 2, marks, patterns, _MOST_BANDS_OF_A_SIMULATION)
    return [
        *wrapped([], [Piece(trace.circuit.name, "strong"), Piece(f"   {size_text(trace)}", "faint")], width),
        [],
        *indented(diagram, 2),
        *violation_lines(trace, width),
    ]


def violation_lines(trace: Trace, width: int) -> list[Line]:
    """A broken timing check emits nothing, so a diagram of the outputs would not show it."""
    scale, lines = trace.timescale, list[Line]()
    for part, tick in trace.violations.items():
        sentence = f"`{part}` is in state `violated` from {scale.moment(tick)} on"
        lines += wrapped([Piece("✗ ", "fail")], [Piece(with_units_attached(sentence))], width)
    return [[], *lines] if lines else []


def size_text(trace: Trace) -> str:
    return f"{count_of(len(trace.circuit.leaves), 'part')}, {trace.timescale.duration(trace.length)}"


def comparison_lines(difference: Difference | None, width: int, scale: Timescale) -> list[Line]:
    if difference is None:
        return [[], [Piece("✓ ", "pass"), Piece("the run is the same as the saved one")]]
    sentence = f"the run differs from the saved one at {scale.moment(difference.tick)}: {difference.message}"
    return [[], *wrapped([Piece("✗ ", "fail")], [Piece(sentence)], width)]


def _drive_lines(text: str, width: int) -> list[Line]:
    """Broken only after commas, where a statement goes on, so that the lines can be pasted into a spec."""
    if text.startswith("#"):
        return [[Piece("# ", "faint"), *line] for line in wrapped([], [Piece(text[2:], "faint")], width - 2)]
    words = text.replace(" ", NO_BREAK).replace(f",{NO_BREAK}", ", ")
    first, *others = wrapped([], [Piece(words, "code")], width - 2)
    return [first, *indented(others, 2)]
