"""What the page's charts share: axes on which each value has a cell, their numbers, and the frame."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from markupsafe import Markup

from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.output.html.markup import Content, joined, tag
from mcheck.output.lines import tail, width_of
from mcheck.output.numbers import axis_title, digits_of, round_indices

CHARACTER = 8
"""The width of a digit or a bold letter, with a little to spare."""
_WIDTHS = {"wide": 760, "narrow": 350}
_RIGHT_MARGIN = 34
_WIDEST_CELL = 26
_THINNEST_SHAPE = 2
_LEAST_SHORTENED = 1_000_000


class ChartAxis(NamedTuple):
    name: str
    values: range
    start: float
    cell: float
    scale: Axis = INTEGERS
    """What the `values` stand for."""

    def label(self, value: int) -> str:
        number = self.scale.number(value)
        return number_text(number.numerator) if number.denominator == 1 else digits_of(number)

    @property
    def title(self) -> str:
        return axis_title(self.name, self.scale)

    def at(self, value: int, share: float = 0) -> float:
        """Where a value's cell begins, or a share of the way across it."""
        return self.start + (value - self.values.start + share) * self.cell

    @property
    def end(self) -> float:
        return self.at(self.values.stop)

    def extent(self, values: range) -> tuple[float, float]:
        """Where the cells of some values begin and end. They are never too thin to see."""
        start = self.at(values.start)
        return start, max(self.at(values.stop), start + _THINNEST_SHAPE)

    def round_values(self, room_for: Callable[[str], float]) -> range:
        """The values to number, given the room along the axis that a number takes."""
        for step in (factor * 10**power for power in count() for factor in (1, 2, 5)):
            values = round_indices(self.scale, self.values, step)
            if all(step * self.cell >= room_for(self.label(value)) for value in values):
                break
        return values or self.values[:1]


def number_text(value: int) -> str:
    """A large round number is shortened, as in 2.5e14."""
    short = f"{Decimal(value).normalize():e}".replace("+", "")
    return short if abs(value) >= _LEAST_SHORTENED and len(short) < len(str(value)) else str(value)


def at_each_width(draw: Callable[[int], tuple[Content, float]], description: str) -> Markup:
    """`draw` gives the shapes for a width, and their height. The style sheet shows the width that fits."""
    charts = []
    for size, width in _WIDTHS.items():
        shapes, height = draw(width)
        box = f"0 0 {width} {height:.0f}"
        charts.append(
            tag(f"svg.{size}", shapes, viewBox=box, width=width, role="img", aria_label=description)
        )
    return joined(charts)


def horizontal(name: str, scale: Axis, values: range, beside: Iterable[str], width: int) -> ChartAxis:
    """`beside` are the labels of the other axis, for which it leaves room."""
    left = max(map(len, beside), default=0) * CHARACTER + 12
    return ChartAxis(
        name, values, left, min((width - left - _RIGHT_MARGIN) / len(values), _WIDEST_CELL), scale
    )


def foot(across: ChartAxis, bottom: float, width: int) -> tuple[Content, float]:
    """The numbers under a chart with the parameter's name under them, and the height of the whole."""
    values = across.round_values(lambda text: (len(text) + 1) * CHARACTER)
    labels = ((across.label(value), across.at(value, 0.5)) for value in values)
    numbers = centred_labels("text", labels, bottom + 16, width)
    name = [(fitted(across.title, width), (across.start + across.end) / 2)]
    return [numbers, centred_labels("text.name", name, bottom + 33, width)], bottom + 39


def centred_labels(element: str, labels: Iterable[tuple[str, float]], y: float, width: int) -> Markup:
    """Texts from left to right, each as near to its place as the edges allow, if it clears the one before."""
    written, free = [], 0.0
    for text, place in labels:
        half = width_of(text) * CHARACTER / 2
        middle = min(max(place, half), width - half)
        if middle - half >= free:
            written.append(tag(element, text, x=middle, y=y, text_anchor="middle"))
            free = middle + half + CHARACTER / 2
    return joined(written)


def fitted(name: str, width: int) -> str:
    return tail(name, width // CHARACTER)
