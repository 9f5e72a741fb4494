"""What the chemistry showed, for a person to read and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

from mcheck.chemistry.calibration import GelConstants, Measurements
from mcheck.chemistry.comparison import PulsePair
from mcheck.chemistry.gel import Gel
from mcheck.chemistry.gel_edges import GelEdge
from mcheck.model.quantities import Quantity
from mcheck.output.json.document import Document
from mcheck.output.lines import Line, Piece, Style, indented, padded, width_of, with_units_attached, wrapped
from mcheck.output.text.timing_diagram import timing_diagram
from mcheck.traces.trace import Trace

_MOST_BANDS = 40
_FORMATS = {
    "speed": "{:.3f} mm/s",
    "gap": "{:.2f} s",
    "merging_gap": "{:.2f} s",
    "reach": "{:.2f} mm",
    "least_radius": "{:.1f} mm",
    "widest_angle": "{:.0f}",
}


def _gel_text(gel: Gel) -> str:
    settings = ", ".join(f"{name} {value:g}" for name, value in asdict(gel).items() if name != "grid")
    return f"grid {gel.grid:g} mm, {settings}"


def experiment_lines(trace: Trace, pulses: Sequence[PulsePair], gel: Gel, width: int) -> list[Line]:
    rows: list[tuple[Style, list[str]]] = [("faint", ["", "model", "gel", "error"])]
    for pulse in pulses:
        cells = [pulse.output, str(pulse.model or "none"), str(pulse.gel or "none"), _signed(pulse.error)]
        rows.append(("plain" if pulse.error else "fail", cells))
    lone = sum(pulse.error is None for pulse in pulses)
    if lone:
        verdict = [
            Piece("✗ ", "fail"),
            Piece(f"the model and the gel differ in {lone} of {len(pulses)} pulses"),
        ]
    elif errors := [pulse.error for pulse in pulses if pulse.error]:
        worst = _signed(max(errors, key=lambda error: abs(error.amount))).lstrip("+-")
        verdict = [Piece("✓ ", "pass"), Piece(f"the model has the gel's pulses, to within {worst}")]
    else:
        verdict = [Piece("✓ ", "pass"), Piece("neither the model nor the gel gives an output")]
    return [
        *_heading(trace.circuit.name, gel, width),
        [],
        *indented(timing_diagram(trace, width - 2, [], (), _MOST_BANDS), 2),
        [],
        *([*_table(rows), []] if pulses else []),
        verdict,
    ]


def experiment_document(pulses: Sequence[PulsePair], gel: Gel) -> Document:
    """It goes beside the keys of the gel's trace."""
    comparison = [{"output": one.output} | _seconds(one, "model", "gel", "error") for one in pulses]
    return {"gel": asdict(gel), "comparison": comparison}


def edge_lines(name: str, param: str, edges: Sequence[GelEdge], gel: Gel, width: int) -> list[Line]:
    rows: list[tuple[Style, list[str]]] = [("faint", [param, "model", "gel holds", "gel fails", "error", ""])]
    for edge in edges:
        remark = edge.reason or ("safe" if edge.is_safe else "not safe: the model's window is too wide")
        found = [str(edge.gel or "?"), str(edge.beyond or "?"), _signed(edge.error), remark]
        style: Style = "unknown" if edge.reason else "plain" if edge.is_safe else "fail"
        rows.append((style, ["from" if edge.side == "low" else "to", str(edge.model), *found]))
    none = [[Piece("  the model has no edge within the range searched", "unknown")]]
    return [*_heading(name, gel, width), *(_table(rows, has_remarks=True) if edges else none)]


def edges_document(name: str, param: str, edges: Sequence[GelEdge], gel: Gel) -> Document:
    return {
        "name": name,
        "param": param,
        "gel": asdict(gel),
        "edges": [
            {"side": one.side, "safe": one.is_safe, "reason": one.reason}
            | _seconds(one, "model", "gel", "beyond", "error")
            for one in edges
        ],
    }


def _errors_of(found: Measurements) -> dict[str, float] | None:
    """Each as a share of the value on the finer grid."""
    if found.finer is None:
        return None
    return {name: value / getattr(found.finer, name) - 1 for name, value in found.constants._asdict().items()}


def calibration_lines(found: Measurements) -> list[Line]:
    """A library to import, with the measurements as its comment."""
    grids = [f"grid {grid:g} mm" for grid in (found.gel.grid, found.finer_grid)]
    rows: list[tuple[Style, list[str]]] = [("faint", ["", *grids, "error"])]
    errors = _errors_of(found)
    for name, text in _texts(found.constants).items():
        finer = [_texts(found.finer)[name], f"{errors[name]:+.1%}"] if found.finer and errors else ["?", "?"]
        rows.append(("plain", [name, text, *finer]))
    comment = [
        *_table(rows),
        *([[Piece(f"  But {found.finer_fault}.", "unknown")]] if found.finer_fault else []),
    ]
    return [*([Piece("#", "faint"), *line] for line in comment), *([Piece(line)] for line in _library(found))]


def calibration_document(found: Measurements) -> Document:
    return {
        "gel": asdict(found.gel),
        "width": found.width,
        "angle": found.angle,
        "constants": found.constants._asdict(),
        "finer_grid": found.finer_grid,
        "finer": found.finer and found.finer._asdict(),
        "errors": _errors_of(found),
        "reason": found.finer_fault,
    }


def _library(found: Measurements) -> list[str]:
    """Each limit on a drawing is the stricter of the two, since a coarse grid flatters a blunt fork."""
    both = [found.constants, found.finer or found.constants]
    radius, angle = max(one.least_radius for one in both), min(one.widest_angle for one in both)
    texts = _texts(found.constants._replace(least_radius=radius, widest_angle=angle))

    def given(*names: str) -> str:
        return ", ".join(f"{name} = {texts[name]}" for name in names)

    settings = ", ".join(f"{name} = {value:g}" for name, value in asdict(found.gel).items())
    measured = given("speed", "gap", "least_radius")
    return [
        "import bz",
        "model CalibratedChannel(length, spread = 0%, drift = 0%) =",
        f"  Channel(length, spread, drift, {measured}, width = {found.width:g} mm,",
        f"          {settings} mm)",
        "model CalibratedFork(spread = 0%, drift = 0%) =",
        f"  Fork(spread, drift, {given('speed', 'gap', 'merging_gap', 'reach')},",
        f"       angle = {found.angle:g}, {given('widest_angle')})",
    ]


def _texts(constants: GelConstants) -> dict[str, str]:
    return {name: _FORMATS[name].format(value) for name, value in constants._asdict().items()}


def _heading(title: str, gel: Gel, width: int) -> list[Line]:
    return wrapped(
        [], [Piece(title, "strong"), Piece(f"   {with_units_attached(_gel_text(gel))}", "faint")], width
    )


def _table(rows: Sequence[tuple[Style, list[str]]], has_remarks: bool = False) -> list[Line]:
    """The first column is of names, and the others, but for any remarks, of numbers."""
    widths = [max(map(width_of, column)) for column in zip(*(cells for _, cells in rows), strict=True)]
    widths[-1] *= not has_remarks
    lines = []
    for style, (name, *cells) in rows:
        texts = [padded(name, widths[0]), *map(str.rjust, cells, widths[1:])]
        lines.append([Piece("  " + "   ".join(texts).rstrip(), style)])
    return lines


def _signed(time: Quantity | None) -> str:
    return "" if time is None else f"{'+' * (time.amount > 0)}{time}"


def _seconds(found: PulsePair | GelEdge, *fields: str) -> Document:
    times = {field: getattr(found, field) for field in fields}
    return {field: None if time is None else float(time.amount) for field, time in times.items()}
