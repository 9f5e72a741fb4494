"""An explicit-state model checker for the timing of travelling pulses.

`load` and `loads` read a `Spec`, whose `verify` gives a `Report` of `Result`s. A `System` is one model: it
comes from a spec or is built in Python, and can be asked questions directly.

>>> import mcheck
>>> one_way = mcheck.loads("import excitable").system("OneWay")
>>> one_way.verify("G !d1").passed
True
"""

from importlib import import_module
from typing import TYPE_CHECKING

# The names here are the public ones. Each is imported on first use, which keeps `mcheck --help` quick.
if TYPE_CHECKING:
    from mcheck.api.spec import Spec, load, loads
    from mcheck.api.system import System
    from mcheck.check.results import Edge, EdgeSide, Extremes, Report, Result, Rounding, ScenarioReport
    from mcheck.check.sweep.sweeper import SweepOptions
    from mcheck.check.windows import Window
    from mcheck.diagnostics import Diagnostic, InternalError, Source, Span, SpecError
    from mcheck.engines.budget import LimitReached, Limits, Progress
    from mcheck.engines.statistics import Statistics
    from mcheck.logic.formula import Interval
    from mcheck.logic.labels import Label
    from mcheck.model.algebra.constraints import Constraint
    from mcheck.model.algebra.explicit import Transition
    from mcheck.model.quantities import Dimension, Quantity, Unit
    from mcheck.model.space.axes import Axis
    from mcheck.model.space.points import PointSet, Repeat
    from mcheck.model.space.value_sets import ValueRange
    from mcheck.output.drawing.dot import Drawing
    from mcheck.tables import Table
    from mcheck.traces.explaining.parting import Obstacle, Parting
    from mcheck.traces.trace import Stretch, Tick, Trace

    __version__: str

__all__ = [
    "Axis",
    "Constraint",
    "Diagnostic",
    "Dimension",
    "Drawing",
    "Edge",
    "EdgeSide",
    "Extremes",
    "InternalError",
    "Interval",
    "Label",
    "LimitReached",
    "Limits",
    "Obstacle",
    "Parting",
    "PointSet",
    "Progress",
    "Quantity",
    "Repeat",
    "Report",
    "Result",
    "Rounding",
    "ScenarioReport",
    "Source",
    "Span",
    "Spec",
    "SpecError",
    "Statistics",
    "Stretch",
    "SweepOptions",
    "System",
    "Table",
    "Tick",
    "Trace",
    "Transition",
    "Unit",
    "ValueRange",
    "Window",
    "load",
    "loads",
]

_HOMES = {
    "mcheck.api.spec": ("Spec", "load", "loads"),
    "mcheck.api.system": ("System",),
    "mcheck.check.results": (
        "Edge",
        "EdgeSide",
        "Extremes",
        "Report",
        "Result",
        "ScenarioReport",
        "Rounding",
    ),
    "mcheck.check.sweep.sweeper": ("SweepOptions",),
    "mcheck.check.windows": ("Window",),
    "mcheck.diagnostics": ("Diagnostic", "InternalError", "Source", "Span", "SpecError"),
    "mcheck.engines.budget": ("LimitReached", "Limits", "Progress"),
    "mcheck.engines.statistics": ("Statistics",),
    "mcheck.tables": ("Table",),
    "mcheck.logic.formula": ("Interval",),
    "mcheck.logic.labels": ("Label",),
    "mcheck.model.algebra.constraints": ("Constraint",),
    "mcheck.model.algebra.explicit": ("Transition",),
    "mcheck.model.space.points": ("PointSet", "Repeat"),
    "mcheck.model.quantities": ("Dimension", "Quantity", "Unit"),
    "mcheck.model.space.axes": ("Axis",),
    "mcheck.model.space.value_sets": ("ValueRange",),
    "mcheck.output.drawing.dot": ("Drawing",),
    "mcheck.traces.explaining.parting": ("Obstacle", "Parting"),
    "mcheck.traces.trace": ("Stretch", "Tick", "Trace"),
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("mcheck")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'mcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
