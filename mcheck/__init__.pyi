from .api.designs import DesignReport as DesignReport
from .api.gels import (
    Calibration as Calibration,
    Experiment as Experiment,
    GelWindow as GelWindow,
    calibrate as calibrate,
    react as react,
)
from .api.results import (
    Edge as Edge,
    EdgeSide as EdgeSide,
    Extremes as Extremes,
    Report as Report,
    Result as Result,
    ScenarioReport as ScenarioReport,
)
from .api.spec import Spec as Spec, load as load, loads as loads
from .api.system import System as System
from .api.traces import Trace as Trace
from .check.results import Rounding as Rounding
from .check.sweep.options import SweepOptions as SweepOptions
from .check.windows import Window as Window
from .chemistry.calibration import GelConstants as GelConstants
from .chemistry.comparison import PulsePair as PulsePair
from .chemistry.gel import Gel as Gel
from .chemistry.gel_edges import GelEdge as GelEdge
from .design.results import (
    Achievement as Achievement,
    ChannelChange as ChannelChange,
    NearestMiss as NearestMiss,
    Rule as Rule,
)
from .diagnostics import (
    Diagnostic as Diagnostic,
    InternalError as InternalError,
    Source as Source,
    Span as Span,
    SpecError as SpecError,
)
from .engines.budget import LimitReached as LimitReached, Limits as Limits, Progress as Progress
from .engines.statistics import Statistics as Statistics
from .logic.formula import Interval as Interval
from .logic.labels import Label as Label
from .model.algebra.constraints import Constraint as Constraint
from .model.algebra.explicit import Transition as Transition
from .model.quantities import Dimension as Dimension, Quantity as Quantity, Unit as Unit
from .model.space.axes import Axis as Axis, ValueRange as ValueRange
from .model.space.points import PointSet as PointSet, Repeat as Repeat
from .output.drawing.dot import Drawing as Drawing
from .tables import Table as Table
from .traces.reasons import Loss as Loss, PathStep as PathStep, Race as Race, Remnant as Remnant
from .traces.ticks import Stretch as Stretch, Tick as Tick, Ticks as Ticks
from .version import __version__ as __version__
