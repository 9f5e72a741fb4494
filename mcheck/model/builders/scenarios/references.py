"""Pairs a scenario's data and outputs with those of the function that `computes` names."""

from __future__ import annotations

from collections.abc import Mapping

from mcheck.diagnostics import SpecError
from mcheck.model.builders.modules import Module
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver, Every
from mcheck.model.scenario import Reference
from mcheck.syntax import tree
from mcheck.wording import count_of


def read_reference(
    file: tree.Word, module: Module, circuit: Circuit, drivers: Mapping[str, Driver]
) -> Reference:
    if (function := module.functions.get(file.text)) is None:
        raise SpecError([])
    streams = {name for name, driver in drivers.items() if isinstance(driver, Every) and driver.is_optional}
    inputs = tuple(name for name in circuit.inputs if name in streams)
    if len(inputs) != len(function.inputs) or not inputs:
        message = (
            f"the function has {count_of(len(function.inputs), 'input')}, but the scenario has {len(inputs)}"
        )
        raise SpecError.at(file.span, message, "data is what is driven `maybe every`, in the order declared")
    if len(circuit.outputs) != len(function.outputs):
        counted = count_of(len(function.outputs), "output")
        raise SpecError.at(
            file.span, f"the function has {counted}, but `{circuit.name}` has {len(circuit.outputs)}"
        )
    return Reference(function, inputs, circuit.outputs)
