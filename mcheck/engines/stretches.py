"""The stretches of a line over which only numbers of ticks change."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mcheck.engines.contract import ParameterLine
from mcheck.logic.affine import NotAffineError, Parameter
from mcheck.model.scenario import Instance


class AffineInstance(NamedTuple):
    """An instance whose numbers of ticks are affine in the parameter, for all of `parameter.values`."""

    instance: Instance
    parameter: Parameter


def affine_instance(line: ParameterLine, value: int, values: range) -> AffineInstance | None:
    """None where the parameter changes more than numbers of ticks, or holds for this value alone."""
    parameter = Parameter(value, values)
    try:
        instance = line.instance(parameter.as_number())
    except NotAffineError:
        return None
    return AffineInstance(instance, parameter) if parameter.low < parameter.high else None


def uniform_stretches(line: ParameterLine) -> Iterator[range]:
    """The line, cut wherever anything changes but numbers of ticks."""
    rest = line.values
    while rest:
        affine = affine_instance(line, rest[0], rest)
        stretch = affine.parameter.values if affine else rest[:1]
        yield stretch
        rest = range(stretch.stop, rest.stop)
