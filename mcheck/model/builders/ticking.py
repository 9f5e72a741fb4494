"""The `tick` statements of a program, to the length of its tick."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.diagnostics import SpecError
from mcheck.model.builders.arithmetic import show
from mcheck.model.builders.modules import Module
from mcheck.model.builders.values import Scope, evaluate
from mcheck.model.quantities import TIME, Quantity
from mcheck.syntax import tree


class TickLines:
    def __init__(self, modules: Sequence[Module]) -> None:
        statements = [(one, module) for module in modules for one in module.statements]
        self._lines = [(one, module) for one, module in statements if isinstance(one, tree.TickLine)]
        self._is_in_doubt = any(module.lacks_an_import for module in modules) or any(
            isinstance(one, tree.Broken) and one.keyword == "tick" for one, _ in statements
        )
        self._is_under_way = False

    def length(self) -> Quantity | None:
        if not self._lines:
            if self._is_in_doubt:
                raise SpecError([])
            return None
        first = self._lines[0][0]
        if self._is_under_way:
            hint = "a plain number beside a time counts ticks, so give each number a unit"
            raise SpecError.at(first.value.span, "the length of a tick is defined by itself", hint)
        self._is_under_way = True
        try:
            lengths = [_length(line, module) for line, module in self._lines]
        finally:
            self._is_under_way = False
        for (line, _), length in zip(self._lines, lengths, strict=True):
            if length != lengths[0]:
                message = f"a tick is {length} here, but {lengths[0]} at {first.span}"
                raise SpecError.at(line.value.span, message, "a program has one tick, so remove one of them")
        return lengths[0]


def _length(line: tree.TickLine, module: Module) -> Quantity:
    value = evaluate(line.value, Scope(module, {}))
    if not isinstance(value, Quantity) or value.dimension != TIME or value.amount <= 0:
        message = f"the length of a tick must be one positive time, not {show(value)}"
        raise SpecError.at(line.value.span, message, "write `tick 1 ms`, for example")
    return value
