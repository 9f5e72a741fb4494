"""Brings two sets of points onto the same axes, on which they can be combined box by box."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from mcheck import limits
from mcheck.model.quantities import PLAIN
from mcheck.model.space.axes import Axis
from mcheck.model.space.point_map import Box, PointMap


def common_axis(one: Axis, other: Axis) -> Axis:
    """The coarsest that has the values of both. Raises TypeError if they measure different things."""
    dimensions = [(axis.unit or PLAIN).dimension for axis in (one, other)]
    if dimensions[0] != dimensions[1]:
        raise TypeError(f"a parameter is {dimensions[0]} in one set, and {dimensions[1]} in the other")
    if (one.origin, one.step, one.listed) == (other.origin, other.step, other.listed):
        return one
    step = greatest_divisor([one.step, other.step, one.origin - other.origin])
    unit = one.unit or other.unit
    return replace(one, step=step if unit else int(step), unit=unit, tolerance=0, listed=())


def greatest_divisor(amounts: Sequence[Fraction | int]) -> Fraction:
    scale = math.lcm(*(amount.denominator for amount in amounts))
    return Fraction(math.gcd(*(int(amount * scale) for amount in amounts)), scale)


def moved(index: int, old: Axis, new: Axis) -> int:
    return int(new.index_at(old.amount(index)))


def on_axes(members: PointMap[bool], old: Sequence[Axis], new: Sequence[Axis]) -> PointMap[bool]:
    """The same values, as indices of axes that have them all."""
    if list(old) == list(new):
        return members

    def stretches(values: range, before: Axis, after: Axis) -> list[range]:
        first = moved(values[0], before, after)
        if moved(values[-1], before, after) - first == len(values) - 1:
            return [range(first, first + len(values))]
        if members.size > limits.SWEEP_POINTS:
            raise OverflowError("these sets have different steps, and too many points to be combined")
        return [range(at := moved(index, before, after), at + 1) for index in values]

    def boxes() -> Iterator[tuple[Box, bool]]:
        for box, _ in members.boxes():
            yield from ((part, True) for part in itertools.product(*map(stretches, box, old, new)))

    return PointMap.of_boxes(len(new), boxes())
