"""Each `find` and `measure` over parameters as a picture. Matplotlib is an extra, and is imported late."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Result
from mcheck.diagnostics import SpecError
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.output.files import PLOT_MARK, suffix_of, whole_file
from mcheck.output.lines import printable
from mcheck.output.numbers import axis_title, digits_of, measure_unit, number_of
from mcheck.output.regions.cells import Cell, Region, has_region, region_of, tolerant_meanings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as Ruler
    from matplotlib.figure import Figure

MOST_PANELS = 24
_MOST_CELLS = 600
"""Along one axis. More would be less than a pixel each."""
_MOST_NUMBERED_VALUES = 15
_WIDTH, _STRIP_HEIGHT, _PANEL_HEIGHT = 8.0, 1.3, 3.0
# In rising order of what a pixel that stands for several points shows. They differ in grey too.
_LOOKS = {
    Cell.OUTSIDE: ("#f0f0f0", "on no run"),
    Cell.MAY: ("#8ec6e6", "may: on some run"),
    Cell.MUST: ("#08519c", "must: on every run"),
    Cell.UNKNOWN: ("#e69f00", "unknown"),
}
# A `$` in a name must not start mathematics, and the same results must give the same file.
_SETTINGS = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "mcheck"}
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": PLOT_MARK},
    ".svg": {"Creator": PLOT_MARK, "Date": None},
    ".pdf": {"Creator": PLOT_MARK, "CreationDate": None},
}

_Panel: TypeAlias = tuple[float, Callable[["Axes"], None]]
"""A height in inches, and what draws it."""


def check_plot(path: Path) -> None:
    """Raises SpecError if no plot could be saved there, so that a long sweep is not run in vain."""
    suffix_of(path, _METADATA, "cannot plot to")
    _require_matplotlib()


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        message = "a plot needs Matplotlib, which is not installed"
        raise SpecError.at(None, message, "run `pip install '.[plot]'` in mcheck's clone")


def save_plot(results: Sequence[Result], path: Path) -> None:
    check_plot(path)
    figure, suffix = figure_of(results), path.suffix.lower()
    with _own_style(), whole_file(path, binary=True) as file:
        figure.savefig(file, format=suffix[1:], dpi=150, metadata=_METADATA[suffix])


def figure_of(results: Sequence[Result]) -> Figure:
    _require_matplotlib()
    from matplotlib.figure import Figure

    panels = [panel for result in results if has_region(result) for panel in _panels(result)]
    shown = panels[:MOST_PANELS]
    heights = [height for height, _ in shown] or [_STRIP_HEIGHT]
    with _own_style():
        figure = Figure((_WIDTH, sum(heights) + 0.3), layout="constrained")
        column = figure.subplots(len(heights), squeeze=False, height_ratios=[one - 0.8 for one in heights])
        for axes, (_, draw) in zip(column[:, 0], shown, strict=False):
            draw(axes)
        if len(panels) > len(shown):
            figure.suptitle(f"The first {len(shown)} of {len(panels):,} panels; --only chooses others")
    # Jupyter knows how to show a figure only once pyplot is in use, and this one is made without it.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


@contextmanager
def _own_style() -> Iterator[None]:
    from matplotlib import style

    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _panels(result: Result) -> list[_Panel]:
    """Past two parameters, each of the others is set in turn against the one along which windows lie."""
    region = region_of(result, periods=3)
    if result.kind == "measure":
        return [(_PANEL_HEIGHT, partial(_draw_measure, result, region))]
    others = [axis for axis, values in enumerate(region.values) if axis != region.axis and len(values) > 1]
    if not others:
        return [(_STRIP_HEIGHT, partial(_draw_find, result, region, None))]
    return [(_PANEL_HEIGHT, partial(_draw_find, result, region, axis)) for axis in others]


def _draw_find(result: Result, region: Region, down: int | None, axes: Axes) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    kept = [region.axis] if down is None else [down, region.axis]
    across, rows = region.values[region.axis], range(1) if down is None else region.values[down]
    cells = np.zeros([min(len(values), _MOST_CELLS) for values in (rows, across)], np.uint8)
    # Resampling would lose a narrow window, so each block of points shows the highest among them.
    for box, cell in region.cells.boxes():
        block = cells[_blocks(rows if down is None else box[down], rows), _blocks(box[region.axis], across)]
        np.maximum(block, int(cell), out=block)
    axes.imshow(
        cells,
        cmap=ListedColormap([colour for colour, _ in _LOOKS.values()]),
        vmin=-0.5,
        vmax=len(_LOOKS) - 0.5,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(
            *_extent(across, region.axes[region.axis]),
            *_extent(rows, INTEGERS if down is None else region.axes[down]),
        ),
    )
    keys = [
        Patch(fc=colour, ec="grey", label=tolerant_meanings(result).get(one, words))
        for one, (colour, words) in _LOOKS.items()
        if one in cells
    ]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    _label(axes, result, region, kept, "for some")
    _number_cells(axes.xaxis, across, region.axes[region.axis])
    if down is None:
        axes.set_yticks([])
    else:
        axes.set_ylabel(printable(axis_title(region.names[down], region.axes[down])))
        _number_cells(axes.yaxis, rows, region.axes[down])


def _extent(indices: range, axis: Axis) -> tuple[float, float]:
    """All cells are equally wide, so the unevenly spaced values of a list lie at their places in it."""
    scale = INTEGERS if axis.listed else axis
    half = (scale.number(1) - scale.number(0)) / 2
    return float(scale.number(indices[0]) - half), float(scale.number(indices[-1]) + half)


def _number_cells(ruler: Ruler, indices: range, axis: Axis) -> None:
    if axis.listed:
        numbered = indices[:: math.ceil(len(indices) / _MOST_NUMBERED_VALUES)]
        ruler.set_ticks(numbered, [digits_of(axis.number(index)) for index in numbered])
    else:
        _number(ruler, indices, axis)


def _number(ruler: Ruler, indices: range, axis: Axis) -> None:
    """Numbers stand only at values that were searched, where those are few enough to be told apart."""
    from matplotlib.ticker import MaxNLocator

    if axis.is_identity:
        ruler.set_major_locator(MaxNLocator("auto", steps=[1, 2, 2.5, 5, 10], integer=True, min_n_ticks=1))
    elif len(indices) <= _MOST_NUMBERED_VALUES:
        ruler.set_ticks([float(axis.number(index)) for index in indices])


def _draw_measure(result: Result, region: Region, axes: Axes) -> None:
    searched = region.values[region.axis]
    least, greatest = np.full((2, min(len(searched), _MOST_CELLS)), math.nan)
    is_unknown = np.zeros(len(least), np.bool_)
    for box, extremes in indexed_extremes(result).boxes():
        blocks = _blocks(box[region.axis], searched)
        least[blocks] = np.fmin(least[blocks], float(number_of(extremes.min)))
        greatest[blocks] = np.fmax(greatest[blocks], float(number_of(extremes.max)))
    for box, cell in region.cells.boxes():
        is_unknown[_blocks(box[region.axis], searched)] |= cell == Cell.UNKNOWN
    indices = (searched[block * len(searched) // len(least)] for block in range(len(least)))
    values = np.array([float(region.axes[region.axis].number(index)) for index in indices])
    must, may, unknown = (_LOOKS[cell][0] for cell in (Cell.MUST, Cell.MAY, Cell.UNKNOWN))
    axes.plot(values, greatest, "o-", color=may, markersize=7, label="greatest")
    axes.plot(values, least, ".-", color=must, label="least")
    for flags, mark, colour, words in (
        (np.isinf(greatest), "^", must, "inf"),
        (is_unknown, "x", unknown, "unknown"),
    ):
        if len(places := values[flags]):
            at_top = axes.get_xaxis_transform()
            axes.plot(places, [0.97] * len(places), mark, color=colour, label=words, transform=at_top)
    axes.margins(y=0.15)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    unit = measure_unit(result)
    axes.set_ylabel(printable(" ".join(result.question.split())[:40]) + (f" ({unit})" if unit else ""))
    _label(axes, result, region, [region.axis], "over all")
    _number(axes.xaxis, searched, region.axes[region.axis])


def _label(axes: Axes, result: Result, region: Region, kept: list[int], quantifier: str) -> None:
    rest = [pair for axis, pair in enumerate(result.params.items()) if axis not in kept]
    notes = [f"{name} = {low}" for name, (low, high) in rest if low == high]
    if folded := [name for name, (low, high) in rest if low != high]:
        notes.append(f"{quantifier} {', '.join(folded)}")
    title = ", ".join([f"{result.scenario}.{result.name}", *notes])
    if result.must and len(windows := result.must.intervals()) == 1 == len(result.params):
        title += f": {region.names[0]} = {windows[0]}"
    axes.set_title(printable(title[:90]), loc="left", fontsize="medium")
    axis, repeat = region.axes[region.axis], region.repeat
    note = f" (repeats every {axis.distance(repeat.every)} from {axis.value(repeat.start)})" if repeat else ""
    axes.set_xlabel(printable(axis_title(region.names[region.axis], axis)) + note)


def _blocks(values: range, searched: range) -> slice:
    """Of the equal blocks into which an axis is cut, those that hold some of the values."""
    count = min(len(searched), _MOST_CELLS)
    first, last = ((value - searched.start) * count // len(searched) for value in (values[0], values[-1]))
    return slice(first, last + 1)
