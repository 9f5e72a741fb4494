"""Hold a drawn model against a simulation of its chemistry, measure that chemistry, and make masks."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from mcheck.api.core import Listener, Time, in_ticks
from mcheck.api.traces import Trace, recast
from mcheck.arguments import path_of, require, wrong_type
from mcheck.check.results import Result
from mcheck.chemistry.apparatus import Apparatus, drawn_network, gel_of
from mcheck.chemistry.calibration import Measurements, measure
from mcheck.chemistry.comparison import PulsePair, compare_runs
from mcheck.chemistry.gel import Gel, gel_with
from mcheck.chemistry.gel_edges import GelEdge, WindowCheck
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached, Limits, budget_for
from mcheck.model.circuit import Circuit
from mcheck.model.quantities import LENGTH, TIME, Dimension, Quantity
from mcheck.model.scenario import Question, Scenario
from mcheck.output.gels import reports
from mcheck.output.lines import WIDTH_OF_A_FILE, render
from mcheck.traces import trace as plain

GelSetting: TypeAlias = float | str | Quantity


@dataclass(frozen=True)
class Experiment:
    """A run of a `gel` beside a model's: the gel's `trace`, and the `pulses` of both."""

    gel: Gel
    trace: Trace = field(repr=False)
    pulses: tuple[PulsePair, ...]
    _apparatus: Apparatus = field(repr=False, compare=False)
    _source: plain.Trace = field(repr=False, compare=False)

    @property
    def agrees(self) -> bool:
        """Whether each pulse of the gel has one of the model's, and the other way round."""
        return all(pulse.error is not None for pulse in self.pulses)

    def save_picture(
        self,
        path: str | os.PathLike[str],
        at: Iterable[Time] = (),
        *,
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> None:
        """Writes to a `.png` `path` a snapshot `at` each of some times, or six spread over the run."""
        from mcheck.output.gels.films import save_snapshots

        if isinstance(at, str) or not isinstance(at, Iterable):
            raise wrong_type("`at`", "a list of ticks or times", at)
        ticks = [in_ticks("a time in `at`", time, self.trace.circuit.tick) for time in at]
        with budget_for(limits, progress) as budget:
            save_snapshots(self._apparatus, self._source, self.trace.length, ticks, path_of(path), budget)

    def save_film(
        self, path: str | os.PathLike[str], *, limits: Limits | None = None, progress: Listener | None = None
    ) -> None:
        """Writes the run to a `path` that ends in `.gif` or `.webp`."""
        from mcheck.output.gels.films import save_film

        with budget_for(limits, progress) as budget:
            save_film(self._apparatus, self._source, self.trace.length, path_of(path), budget)

    def __str__(self) -> str:
        return render(reports.experiment_lines(self.trace, self.pulses, self.gel, WIDTH_OF_A_FILE)).rstrip()


def react(
    run: plain.Trace,
    ticks: Time | None = None,
    *,
    limits: Limits | None = None,
    progress: Listener | None = None,
    **settings: GelSetting,
) -> Experiment:
    """Simulates the chemistry on a network's drawing, with the inputs of one of its runs.

    Args:
        run: A trace from `System.simulate`, or a counterexample.
        ticks: How long to go on. By default, until the gel repeats.
        limits, progress: As for `Spec.verify`. Meeting a limit raises LimitReached.
        settings: Those of a `Gel`, in place of the ones that the channels' model says that it describes.

    >>> model = mcheck.load("examples/drawings/one_way.q").system("forward")
    >>> mcheck.react(model.simulate()).pulses
    (PulsePair(output='b', model=<Quantity 61.06 s>, gel=<Quantity 60.26 s>),)
    """
    require("`run`", run, plain.Trace, "a Trace", "`System.simulate` gives one")
    length = None if ticks is None else in_ticks("`ticks`", ticks, run.circuit.tick)
    if length is not None and length < 1:
        raise SpecError.at(None, f"a run has at least 1 tick, not {length}")
    with budget_for(limits, progress) as budget:
        apparatus = Apparatus(run.circuit, gel_of(run.circuit, _numbers(settings)), budget)
        trace, pulses = compare_runs(run, apparatus, length, budget)
    return Experiment(apparatus.gel, recast(Trace, trace), tuple(pulses), apparatus, run)


@dataclass(frozen=True)
class GelWindow:
    """The `edges` of the property `name` along its `param`, in the model and in a `gel`."""

    name: str
    param: str
    gel: Gel
    edges: tuple[GelEdge, ...]

    def __str__(self) -> str:
        return render(
            reports.edge_lines(self.name, self.param, self.edges, self.gel, WIDTH_OF_A_FILE)
        ).rstrip()


def gel_windows(
    finds: Sequence[tuple[Scenario, Question]],
    answer: Callable[[str], Result],
    within: str | Quantity,
    limits: Limits | None,
    progress: Listener | None,
    settings: dict[str, GelSetting],
) -> list[GelWindow]:
    """All that can be refused is refused before the model's windows are sought."""
    precision, windows = _amount("`within`", within, TIME), []
    checks = {f"{one.name}.{question.name}": WindowCheck(one, question) for one, question in finds}
    gels = [gel_of(check.circuit, _numbers(settings)) for check in checks.values()]
    with budget_for(limits, progress) as budget:
        for (name, check), gel in zip(checks.items(), gels, strict=True):
            apparatus, result = Apparatus(check.circuit, gel, budget), answer(name)
            if result.must is None or result.status == "unknown":
                raise LimitReached("engine", f"the model's window for `{name}` is unknown: {result.reason}")
            edges = check.edges(result.must, apparatus, precision, budget)
            windows.append(GelWindow(name, check.param, gel, tuple(edges)))
    return windows


class Calibration(Measurements):
    """The `constants` of a `gel`, and the same on a `finer` grid. Its text is a library to import."""

    def __str__(self) -> str:
        return render(reports.calibration_lines(self)).rstrip()


def calibrate(
    *,
    width: GelSetting = "4 mm",
    angle: float = 30,
    limits: Limits | None = None,
    progress: Listener | None = None,
    **settings: GelSetting,
) -> Calibration:
    """Measures the constants of `bz` in the chemistry. Raises SpecError if a fork does not work in it.

    Args:
        width: Of the channels.
        angle: The degrees between a fork's branches.
        limits, progress: As for `Spec.verify`. Meeting a limit raises LimitReached.
        settings: Those of a `Gel`.

    >>> round(mcheck.calibrate(grid="0.25 mm").constants.speed, 2)
    3.64
    """
    require("`angle`", angle, int | float, "a number of degrees")
    with budget_for(limits, progress) as budget:
        found = measure(gel_with(_numbers(settings)), _millimetres("`width`", width), angle, budget)
    return recast(Calibration, found)


def save_mask(
    circuit: Circuit, path: str | os.PathLike[str], pixel: GelSetting | None, screen: tuple[int, int] | None
) -> None:
    from mcheck.output.gels import masks

    is_pair = isinstance(screen, tuple | list) and len(screen) == 2
    if screen is not None and not (is_pair and all(isinstance(side, int) and side > 0 for side in screen)):
        raise wrong_type("`screen`", "its pixels across and down, such as (1920, 1080)", screen)
    size = None if pixel is None else _millimetres("`pixel`", pixel)
    masks.save_mask(drawn_network(circuit)[1], path_of(path), size, screen)


def _numbers(settings: dict[str, GelSetting]) -> dict[str, Any]:
    """A `Gel` checks what is not a length."""
    return {name: _millimetres("`grid`", one) if name == "grid" else one for name, one in settings.items()}


def _millimetres(what: str, length: GelSetting) -> float:
    """A plain number counts millimetres."""
    if isinstance(length, int | float):
        length = f"{length:f} mm"
    return float(_amount(what, length, LENGTH) * 1000)


def _amount(what: str, value: str | Quantity, dimension: Dimension) -> Fraction:
    example = "0.05 s" if dimension == TIME else "0.1 mm"
    require(what, value, str | Quantity, f'{dimension}, such as "{example}"')
    try:
        quantity = Quantity.parse(value) if isinstance(value, str) else value
    except ValueError:
        quantity = Quantity(Fraction(0))
    if quantity.dimension != dimension or quantity.amount <= 0:
        raise SpecError.at(None, f"{what} must be {dimension} above 0, such as `{example}`, and is `{value}`")
    return quantity.amount
