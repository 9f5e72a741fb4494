"""Whether two models behave alike, for a person and as JSON."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.output.json.document import Document
from mcheck.output.json.trace import saved_document
from mcheck.output.lines import Line, Piece, indented, wrapped
from mcheck.output.text.timing_diagram import Mark, timing_diagram
from mcheck.traces.trace import Trace


def comparison_document(names: Sequence[str], runs: tuple[Trace, Trace] | None) -> Document:
    """Each trace is in the form that `simulate --trace` reads."""
    first, second = map(saved_document, runs) if runs else (None, None)
    return {
        "models": list(names),
        "status": "fail" if runs else "pass",
        "equivalent": runs is None,
        "tick": runs[0].length - 1 if runs else None,
        "trace": first,
        "other_trace": second,
    }


def verdict_lines(names: Sequence[str], runs: tuple[Trace, Trace] | None, width: int) -> list[Line]:
    if runs is None:
        sentence = f"{names[0]} and {names[1]} are equivalent: no input sequence tells them apart"
        return wrapped([Piece("✓ ", "pass")], [Piece(sentence)], width)
    tick, outputs = runs[0].length - 1, [run.ticks[-1].outputs for run in runs]
    extras = [[event for event in outputs[side] if event not in outputs[1 - side]] for side in (0, 1)]
    facts = [f"only {name} emits {', '.join(own)}" for name, own in zip(names, extras, strict=True) if own]
    sentence = f"they can first differ at {runs[0].timescale.moment(tick)}, where {' and '.join(facts)}"
    lines = wrapped([Piece("✗ ", "fail")], [Piece(sentence)], width)
    for name, trace, own in zip(names, runs, extras, strict=True):
        marks = [Mark(tick, "differs", "fail")] if own else []
        # Naming the outputs gives them rows even in the run in which they are silent.
        diagram = timing_diagram(trace, width - 4, marks, [*extras[0], *extras[1]])
        lines += [[], *wrapped([Piece("  ")], [Piece(name, "strong")], width), *indented(diagram, 4)]
    return lines
