"""An SVG file to its visible strokes and texts, in millimetres."""

from __future__ import annotations

import io
import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np
import svgelements

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.geometry.markup import PLACE, read_markup, span_of
from mcheck.geometry.plan import Inscription, Points, Polyline, Sheet, Stroke

_PIXEL = 25.4 / 96
_MILLIMETRES = {"mm": 1, "cm": 10, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6, "q": 0.25}
_LENGTH = re.compile(r"\s*\+?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", re.IGNORECASE)
_NOT_OF_A_PATH = re.compile(r"[^\s\d,.eE+\-MmZzLlHhVvCcSsQqTtAa]")
_TURN_OF_A_CHORD = math.radians(1.5)
"""Chords are then shorter than their curve by about 3 parts in 100,000."""
_LETTER_WIDTH = 0.55
_FAULTS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
"""What `svgelements` raises for values that it cannot read."""
_FARTHEST = 1e7


def read_sheet(source: Source) -> Sheet:
    root = read_markup(source)
    span = span_of(root.get(PLACE), source)
    size, scale, is_in_pixels = _page(root, span)
    strokes, inscriptions, points = [], [], 0
    for shape, name in _visible(_rendered(root, source), ""):
        place = span_of(shape.values.get(PLACE), source)
        try:
            if isinstance(shape, svgelements.Text):
                inscriptions.append(_inscription(shape, scale, place))
                continue
            for line in _lines(shape):
                placed = _placed(line, shape, scale)
                strokes.append(Stroke(Polyline(placed), _width(shape) * scale, name, place))
                points += len(line)
                if points > limits.DRAWN_POINTS:
                    raise too_many_points(place)
        except _FAULTS:
            raise _unreadable(place) from None
    strokes = [stroke for stroke in strokes if stroke.line.length and stroke.width]
    if not strokes:
        hint = "draw each channel as its centre line, with a stroke; a filled outline is not read"
        raise SpecError.at(span, "this drawing has no visible stroked path", hint)
    return Sheet(tuple(strokes), tuple(inscriptions), size, is_in_pixels, span)


def too_many_points(span: Span) -> SpecError:
    return SpecError.at(span, f"the lines take more points than the limit of {limits.DRAWN_POINTS:,}")


def no_real_size(span: Span, cause: str) -> SpecError:
    hint = 'give it a `width` and a `height` with a unit, as in `width="120mm"`, and a `viewBox`'
    return SpecError.at(span, f"this drawing has no real size: {cause}", hint)


def _page(root: Element, span: Span) -> tuple[complex, float, bool]:
    """The page's size, the millimetres in a pixel, and whether that is assumed. The root is put in pixels."""
    # Illustrator's pixel is a point, and by default it gives only a `viewBox`.
    is_illustrator = "Generator: Adobe Illustrator" in span.source.text[:1000]
    scale = _MILLIMETRES["pt"] if is_illustrator else _PIXEL
    sides, is_in_pixels = {}, False
    for side in ("width", "height"):
        found = _LENGTH.fullmatch(root.get(side, ""))
        if found and (unit := found[2].lower()) in (*_MILLIMETRES, "px", ""):
            sides[side] = float(found[1]) * _MILLIMETRES.get(unit, scale)
            is_in_pixels |= unit not in _MILLIMETRES
    if "viewBox" in root.attrib:
        across, down = _view_size(root.attrib["viewBox"], span)
        if is_illustrator and not sides:
            sides, is_in_pixels = {"width": across * scale}, True
        if sides:
            zoom = sides["width"] / across if "width" in sides else sides["height"] / down
            sides = {"width": across * zoom, "height": down * zoom} | sides
    elif not is_in_pixels:
        scale = _PIXEL
    if len(sides) < 2 or not all(0 < side < _FARTHEST for side in sides.values()):
        raise no_real_size(span, "its `width` and `height` are no lengths")
    root.attrib |= {side: repr(length / scale) for side, length in sides.items()} | {"x": "0", "y": "0"}
    return complex(sides["width"], sides["height"]), scale, is_in_pixels


def _view_size(view_box: str, span: Span) -> tuple[float, float]:
    try:
        _, _, across, down = map(float, view_box.replace(",", " ").split())
    except ValueError:
        across = down = 0
    if not (0 < across < math.inf and 0 < down < math.inf):
        raise SpecError.at(span, "the `viewBox` must be four numbers, with a positive width and height")
    return across, down


def _rendered(root: Element, source: Source) -> Any:
    def parse(element: Element) -> Any:
        return svgelements.SVG.parse(io.BytesIO(tostring(element)), reify=False, on_error="raise")

    for path in root.iter("path"):
        # `svgelements` would keep what comes before the fault, and say nothing.
        if _NOT_OF_A_PATH.search(path.attrib.setdefault("d", "")):
            raise _unreadable(span_of(path.get(PLACE), source))
    try:
        return parse(root)
    except _FAULTS:
        culprit = root
    for element in root.iter():
        try:
            alone = Element("svg")
            alone.append(Element(element.tag, element.attrib))
            parse(alone)
        except _FAULTS:
            culprit = element
            break
    raise _unreadable(span_of(culprit.get(PLACE), source))


def _unreadable(span: Span) -> SpecError:
    return SpecError.at(span, "this element's coordinates, transform or style cannot be read")


def _visible(element: Any, inherited_name: str) -> Iterator[tuple[Any, str]]:
    """Each text and stroked shape, with its name. A group or a clone that holds only one lends it its own."""
    values, own = element.values, element.values.get("attributes", {})
    if _is_zero(own.get("opacity")):
        return
    name = _name(own.get("data-name", "")) or _name(own.get("id", ""))
    if isinstance(element, svgelements.Group | svgelements.Use):
        is_clone = isinstance(element, svgelements.Use)
        lent = (name or inherited_name) if len(element) == 1 and own.get("tag") != "svg" else ""
        for child in element:
            for shape, its_name in _visible(child, lent):
                yield shape, lent if is_clone and lent else its_name
    elif values.get("visibility") in ("hidden", "collapse"):
        return
    elif isinstance(element, svgelements.Text):
        yield element, ""
    elif isinstance(element, svgelements.Shape) and _is_stroked(element):
        yield element, name or inherited_name


def _is_stroked(shape: Any) -> bool:
    has_paint = shape.values.get("stroke", "none").strip().lower() not in ("none", "transparent")
    return has_paint and not _is_zero(shape.values.get("stroke-opacity"))


def _is_zero(number: str | None) -> bool:
    return bool(re.fullmatch(r"\s*(0+\.?0*|\.0+)%?\s*", number or ""))


def _name(written: str) -> str:
    """As a spec can write it. Illustrator escapes characters as `_x5F_`, and numbers a repeated name."""
    written = re.sub(r"_(\d|\d{20,})_$", "", unicodedata.normalize("NFC", written.strip()))
    written = re.sub("_x([0-7][0-9A-F])_", lambda found: chr(int(found[1], 16)), written)
    return re.sub(r"[^\w']+|^(?=[\d'])", "_", written)


def _width(shape: Any) -> float:
    is_fixed = "non-scaling-stroke" in shape.values.get("vector-effect", "")
    return float(shape.stroke_width * (1 if is_fixed else math.sqrt(abs(shape.transform.determinant))))


def _lines(shape: Any) -> Iterator[Points]:
    """Each subpath, before any transform, since `svgelements` cannot shear an arc."""
    pieces: list[Any] = []
    for segment in [*shape.segments(transformed=False), svgelements.Move()]:
        if isinstance(segment, svgelements.Move):
            if pieces:
                yield np.concatenate(pieces)
            pieces = []
        else:
            pieces += [[complex(segment.start)], _chords(segment)] if not pieces else [_chords(segment)]


def _chords(segment: Any) -> Points:
    """The points after its start."""

    def sampled(count: int) -> Points:
        points: Points = np.asarray(segment.npoint(np.linspace(0, 1, count + 1)), float) @ [1, 1j]
        return points

    if isinstance(segment, svgelements.Linear):
        return np.array([complex(segment.end)])
    steps = np.diff(sampled(16))
    sharpest = np.abs(np.angle(steps[1:] * steps[:-1].conj())).max()
    return sampled(min(int(16 * sharpest / _TURN_OF_A_CHORD) + 1, 256))[1:]


def _placed(points: Points, shape: Any, scale: float) -> Points:
    matrix = shape.transform
    with np.errstate(all="ignore"):
        turned = points.real * complex(matrix.a, matrix.b) + points.imag * complex(matrix.c, matrix.d)
        placed: Points = (turned + complex(matrix.e, matrix.f)) * scale
    if not (np.abs(placed) < _FARTHEST).all():
        raise ValueError("a point is not finite")
    return placed


def _inscription(text: Any, scale: float, span: Span) -> Inscription:
    size = text.font_size if isinstance(text.font_size, float) else 16
    words = unicodedata.normalize("NFC", text.text or "")
    extent = _LETTER_WIDTH * size * len(words)
    left = text.x - extent * {"middle": 0.5, "end": 1}.get(text.anchor, 0)
    corners = complex(left, text.y - size / 3) + np.array([0, extent, 1j * size])
    start, end, below = map(complex, _placed(corners, text, scale))
    return Inscription(words, start, end, abs(below - start), span)
