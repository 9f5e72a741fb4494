"""Gives each operation of `lanes.py` its meaning in machine code, as an LLVM vector."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

from mcheck.kernels import lanes
from mcheck.kernels.lanes import LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_INSTRUCTIONS = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul", operator.truediv: "fdiv"}


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


@extending.register_model(_Vector)
class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def lower_lanes(lower: Callable[..., Any], elements: type) -> None:
    """`lower` registers machine code for a function, and `elements` is the type of an array."""
    vector, index = _Vector(), types.Integer
    lower(lanes.load, vector, elements, index)(_load)
    lower(lanes.store, types.none, elements, index, _Vector)(_store)
    lower(lanes.repeated, vector, elements, index)(_repeated)
    lower(lanes.left_neighbours, vector, _Vector, _Vector)(_window(LANES - 1))
    lower(lanes.right_neighbours, vector, _Vector, _Vector)(_window(1))
    lower(lanes.greater, vector, _Vector, _Vector)(_greater)
    lower(lanes.exceeding, types.int64, _Vector, _Vector)(_exceeding)
    for function, instruction in _INSTRUCTIONS.items():
        lower(function, vector, _Vector, _Vector)(_arithmetic(instruction))


def _address(builder: Any, array: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(array, [start]), _VECTOR.as_pointer())


def _load(builder: Any, kind: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(builder, array, start), align=4)


def _store(builder: Any, kind: Any, array: Any, start: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, array, start), align=4)


def _repeated(builder: Any, kind: Any, array: Any, index: Any) -> Any:
    element = builder.load(builder.gep(array, [index]))
    first = builder.insert_element(_VECTOR(ir.Undefined), element, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES([0] * LANES))


def _window(start: int) -> Callable[..., Any]:
    """The lanes from `start` on, of two vectors side by side."""
    indices = _INDICES(list(range(start, start + LANES)))
    return lambda builder, kind, one, other: builder.shuffle_vector(one, other, indices)


def _greater(builder: Any, kind: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _exceeding(builder: Any, kind: Any, vector: Any, bounds: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_ordered(">", vector, bounds), ir.IntType(LANES))
    return builder.zext(flags, ir.IntType(64))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    """Nothing is fused or reordered, so every processor rounds as the interpreter does."""
    return lambda builder, kind, one, other: getattr(builder, instruction)(one, other)
