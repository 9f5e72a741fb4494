"""An explicit-state model checker for the timing of travelling pulses.

The names here are the public ones. Each is imported on first use, which keeps `mcheck --help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mcheck.api.spec import Spec, load, loads
    from mcheck.api.system import System
    from mcheck.check.results import Report, Result
    from mcheck.check.sweep.sweeper import SweepOptions
    from mcheck.diagnostics import Diagnostic, InternalError, SpecError
    from mcheck.engines.budget import LimitReached, Limits, Progress
    from mcheck.engines.statistics import Statistics
    from mcheck.engines.table.building.table import Table
    from mcheck.logic.labels import Label
    from mcheck.model.conformance import Constraint
    from mcheck.model.explicit import Transition
    from mcheck.model.points import PointSet
    from mcheck.traces.trace import Tick, Trace

__all__ = [
    "Constraint",
    "Diagnostic",
    "InternalError",
    "Label",
    "LimitReached",
    "Limits",
    "PointSet",
    "Progress",
    "Report",
    "Result",
    "Spec",
    "SpecError",
    "Statistics",
    "SweepOptions",
    "System",
    "Table",
    "Tick",
    "Trace",
    "Transition",
    "load",
    "loads",
]

_HOMES = {
    "mcheck.api.spec": ("Spec", "load", "loads"),
    "mcheck.api.system": ("System",),
    "mcheck.check.results": ("Report", "Result"),
    "mcheck.check.sweep.sweeper": ("SweepOptions",),
    "mcheck.diagnostics": ("Diagnostic", "InternalError", "SpecError"),
    "mcheck.logic.labels": ("Label",),
    "mcheck.model.conformance": ("Constraint",),
    "mcheck.model.explicit": ("Transition",),
    "mcheck.model.points": ("PointSet",),
    "mcheck.engines.budget": ("LimitReached", "Limits", "Progress"),
    "mcheck.engines.statistics": ("Statistics",),
    "mcheck.engines.table.building.table": ("Table",),
    "mcheck.traces.trace": ("Tick", "Trace"),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'mcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
