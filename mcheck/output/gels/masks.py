"""The mask to project on a gel: black channels on white, at true scale and width."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from PIL import Image

from mcheck import limits
from mcheck.chemistry.apparatus import channels_of
from mcheck.diagnostics import SpecError
from mcheck.geometry.plan import Polyline, millimetres
from mcheck.geometry.raster import TILE, rasterise
from mcheck.model.network import Layout
from mcheck.output.files import suffix_of, whole_file, write_whole

_PIXELS_IN_A_WIDTH = 40
_FEWEST_PIXELS_IN_A_WIDTH = 4


def save_mask(layout: Layout, path: Path, pixel: float | None, screen: tuple[int, int] | None) -> None:
    """`pixel` is in millimetres. A `screen` has so many pixels across and down."""
    if suffix_of(path, (".svg", ".png")) == ".png":
        if screen and not pixel:
            hint = "give the size of a pixel: the width of the projected picture over its pixels across"
            raise SpecError.at(None, "a screen has no true scale by itself", hint)
        _save_png(layout, path, pixel or min(layout.widths) / _PIXELS_IN_A_WIDTH, screen)
    elif pixel or screen:
        raise SpecError.at(None, "an SVG file has no pixels", "end the name in `.png`")
    else:
        write_whole(path, _svg(layout))


def bounds_of(layout: Layout, margin: float) -> tuple[complex, complex]:
    """The top left and the bottom right corner of the channels, with a margin in widths."""
    points, room = np.concatenate([one.line.points for one in layout.plan.channels]), max(layout.widths)
    room *= 0.5 + margin
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    return low - room * (1 + 1j), high + room * (1 + 1j)


def _page(layout: Layout) -> tuple[complex, complex]:
    """The corner and the size of the page, grown so that each channel has a width of light beside it."""
    (low, high), size = bounds_of(layout, 1), layout.plan.size
    corner = complex(min(low.real, 0), min(low.imag, 0))
    return corner, complex(max(high.real, size.real), max(high.imag, size.imag)) - corner


def _svg(layout: Layout) -> str:
    corner, size = _page(layout)
    width, height = f"{size.real:.7g}", f"{size.imag:.7g}"
    paths = [
        f'<polyline stroke-width="{own:.6g}" points="'
        + " ".join(f"{point.real:.7g},{point.imag:.7g}" for point in line.points - corner)
        + '"/>'
        for line, own in channels_of(layout)
    ]
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" '
            f'width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}">',
            f'<rect width="{width}" height="{height}" fill="white"/>',
            '<g fill="none" stroke="black" stroke-linecap="round" stroke-linejoin="round">',
            *paths,
            "</g>\n</svg>\n",
        ]
    )


def _save_png(layout: Layout, path: Path, pixel: float, screen: tuple[int, int] | None) -> None:
    if min(layout.widths) < _FEWEST_PIXELS_IN_A_WIDTH * pixel:
        message = (
            f"pixels of {millimetres(pixel)} are too coarse for channels of {millimetres(min(layout.widths))}"
        )
        raise SpecError.at(None, message, f"a channel needs {_FEWEST_PIXELS_IN_A_WIDTH} across")
    corner, size = _page(layout)
    across, down = screen or (math.ceil(round(side / pixel, 3)) for side in (size.real, size.imag))
    if across * down > limits.GEL_CELLS:
        message = f"a mask of {across:,} × {down:,} pixels is past the limit of {limits.GEL_CELLS:,}"
        raise SpecError.at(None, message, "use larger pixels")
    if screen:
        low, high = bounds_of(layout, 0.5)
        needed, size = high - low, complex(across, down) * pixel
        if needed.real > size.real or needed.imag > size.imag:
            sizes = [f"{millimetres(one.real)} × {millimetres(one.imag)}" for one in (needed, size)]
            raise SpecError.at(None, f"the channels need {sizes[0]}, and the screen covers only {sizes[1]}")
        corner = (low + high - size) / 2
    first_centre = corner + pixel * (0.5 + 0.5j)
    channels = [(Polyline(line.points - first_centre), width) for line, width in channels_of(layout)]
    raster = rasterise(channels, pixel, pixel, lambda: None)
    rows, columns = down // TILE + 1, across // TILE + 1
    is_shown = (raster.rows >= 0) & (raster.rows < rows) & (raster.columns >= 0) & (raster.columns < columns)
    greys = np.full((rows, TILE, columns, TILE), 255, np.uint8)
    greys[raster.rows[is_shown], :, raster.columns[is_shown], :] = np.rint(
        255 * (1 - raster.coverage[is_shown])
    )
    picture = Image.fromarray(greys.reshape(rows * TILE, -1)[:down, :across])
    with whole_file(path, binary=True) as file:
        picture.save(file, "PNG", dpi=(25.4 / pixel, 25.4 / pixel))
