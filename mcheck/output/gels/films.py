"""The waves in a gel, as a sheet of snapshots or as a film. Each runs the reaction again."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from mcheck.chemistry.apparatus import Apparatus, GelRun
from mcheck.chemistry.reaction import Reaction
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget
from mcheck.geometry.raster import TILE
from mcheck.output.files import suffix_of, whole_file
from mcheck.output.gels.masks import bounds_of
from mcheck.traces.trace import Trace

MOST_SNAPSHOTS = 64
_SNAPSHOTS = 6
_SHEET_WIDTH = 1400
_FILM_SIDE = 720
_MOST_FRAMES = 400
_FRAME_MILLISECONDS = 50
_LEAST_SECONDS_A_FRAME = 0.25
_CAPTION = 22
_MARGIN = 44 + 20j
"""In pixels, across and down, for the labels."""
_FILM_FORMATS = {".gif": "GIF", ".webp": "WEBP"}
_TAIL, _FRONT = 0.04, 0.2
"""The values of v and of u that get the full colour."""
_SHADES = 64
_STOPS = {0: (244, 241, 232), 1: (38, 42, 56), 2: (64, 132, 214), 3: (255, 214, 64)}
"""Lit gel, a dark channel, the tail of a wave and its front. The palette runs through them in order."""
_INK = _SHADES
_PALETTE = np.array(
    [
        np.interp(np.arange(3 * _SHADES + 1) / _SHADES, list(_STOPS), one)
        for one in zip(*_STOPS.values(), strict=True)
    ]
).T.astype(np.uint8)


def check_names(picture: Path | None, film: Path | None) -> None:
    if picture:
        suffix_of(picture, [".png"])
    if film:
        suffix_of(film, _FILM_FORMATS)


def save_snapshots(
    apparatus: Apparatus, trace: Trace, length: int, ticks: Sequence[int], path: Path, budget: Budget
) -> None:
    """`trace` has the inputs. Without `ticks`, a few are spread over the `length` of the run."""
    check_names(path, None)
    if len(ticks) > MOST_SNAPSHOTS or min(ticks, default=0) < 0:
        raise SpecError.at(None, f"a picture takes at most {MOST_SNAPSHOTS} times, and none before 0")
    ticks = sorted(ticks) or [length * (2 * one + 1) // (2 * _SNAPSHOTS) for one in range(_SNAPSHOTS)]
    columns = len(ticks) if len(ticks) <= 3 else math.ceil(math.sqrt(len(ticks)))
    frames = list(_frames(apparatus, trace, ticks, _SHEET_WIDTH // columns, budget))
    width, height = frames[0].size
    sheet = Image.new("P", (columns * width, math.ceil(len(frames) / columns) * height))
    sheet.putpalette(_PALETTE.tobytes())
    for place, frame in enumerate(frames):
        sheet.paste(frame, (place % columns * width, place // columns * height))
    with whole_file(path, binary=True) as file:
        sheet.save(file, "PNG", optimize=True)


def save_film(apparatus: Apparatus, trace: Trace, length: int, path: Path, budget: Budget) -> None:
    check_names(None, path)
    stride = math.ceil(max(length / _MOST_FRAMES, _LEAST_SECONDS_A_FRAME / apparatus.tick))
    first, *others = _frames(apparatus, trace, range(0, length + stride, stride), _FILM_SIDE, budget)
    budget.begin("writing the film")
    with whole_file(path, binary=True) as file:
        first.save(
            file,
            _FILM_FORMATS[path.suffix.lower()],
            save_all=True,
            append_images=others,
            duration=_FRAME_MILLISECONDS,
            loop=0,
            lossless=True,
            method=0,
        )


def _frames(
    apparatus: Apparatus, trace: Trace, ticks: Sequence[int], side: int, budget: Budget
) -> Iterator[Image.Image]:
    """Each fits in a square of that many pixels, below its caption."""
    dish, (low, high) = apparatus.dish, bounds_of(apparatus.layout, 0)
    pixel = max((high - low).real, (high - low).imag) / (side - 2 * _MARGIN.real)
    low, high = low - _MARGIN * pixel, high + _MARGIN * pixel
    width, height = (math.ceil(round(one / pixel, 3)) for one in ((high - low).real, (high - low).imag))
    # Each pixel is the mean of four points, so that the edges of a channel are smooth.
    points = low + pixel / 2 * (np.arange(2 * width) + 0.5 + 1j * (np.arange(2 * height)[:, None] + 0.5))
    cells = dish.raster.cells_at(
        apparatus.on_grid(points.reshape(height, 2, width, 2).swapaxes(1, 2).reshape(-1, 4))
    )
    cells = np.maximum(cells + TILE * TILE, 0)
    near = np.flatnonzero(dish.coverage[cells].any(1))
    cells = cells[near]
    cover = dish.coverage[cells].mean(1)

    font, scale = ImageFont.load_default(14), trace.timescale
    backdrop = Image.new("L", (width, height + _CAPTION))
    for end in apparatus.layout.plan.open_ends:
        inward = apparatus.layout.plan.arm(end.arms[0]).at(max(apparatus.layout.widths)) - end.point
        spot = (end.point - inward / 2 - low) / pixel - 8 * inward / abs(inward)
        half = font.getlength(end.name) / 2
        x = min(max(spot.real - half * inward.real / abs(inward), half), width - half)
        ImageDraw.Draw(backdrop).text((x, spot.imag + _CAPTION), end.name, _INK, font, "mm")

    run = GelRun(apparatus, trace, Reaction(dish, budget.pause, budget.threads), lambda time: None)
    for done, tick in enumerate(ticks):
        budget.count_steps(done, len(ticks), "filming")
        run.go_to(tick)
        u, v = run.reaction.concentrations(cells)
        front, tail = (
            np.clip((one - dish.rest[cells]) / full, 0, 1).mean(1) for one, full in ((u, _FRONT), (v, _TAIL))
        )
        shade = np.where(front > 0.1, 2 + front, np.where(cover > 0.5, cover + np.sqrt(tail), cover))
        pixels = np.array(backdrop)
        pixels.reshape(-1)[near + _CAPTION * width] = np.rint(shade * _SHADES)
        frame = Image.fromarray(pixels)
        ImageDraw.Draw(frame).text((8, 5), scale.moment(tick), _INK, font)
        frame.putpalette(_PALETTE.tobytes())
        yield frame
