"""What the methods of reports, results and traces do. Each imports only the writer that it needs."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mcheck.arguments import path_of, wrong_type
from mcheck.check.results import Report, Result, ScenarioReport
from mcheck.diagnostics import SpecError
from mcheck.model.quantities import Quantity
from mcheck.output.json.document import DENSE, SPARSE
from mcheck.output.regions.cells import has_region
from mcheck.output.regions.rows import rows_of
from mcheck.traces.trace import Replayable, Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["failure_text", "figure_of", "json_of", "load_trace", "rows_of", "save_trace", "write_csv"]


def failure_text(outcome: Report | Result) -> str | None:
    """None if it passed."""
    if outcome.passed:
        return None
    from mcheck.output.notebook import plain_text

    return f"the status is `{outcome.status}`\n{plain_text(outcome)}"


def json_of(outcome: Report | Result, least_format: int) -> str:
    from mcheck.output.json.report import json_text, report_document, result_document

    version = _known_format(least_format)
    if isinstance(outcome, Report):
        return json_text(report_document(outcome, version))
    return json_text({**result_document(outcome, version), "file": outcome.file})


def write_csv(outcome: Report | Result, path: str | os.PathLike[str]) -> None:
    from mcheck.output.regions.rows import save_csv

    save_csv(_with_regions(outcome, "save"), path_of(path))


def figure_of(result: Result) -> Figure:
    from mcheck.output.regions import plot as region_plot

    region_plot.check_plot(Path("plot.png"))
    figure = region_plot.figure_of(_with_regions(result, "plot").results)
    # Jupyter knows how to show a figure only once pyplot is in use, and this one is made without it.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def save_trace(trace: Trace, given: str | os.PathLike[str], least_format: int) -> None:
    from mcheck.output.files import whole_file
    from mcheck.output.json.report import json_text
    from mcheck.output.trace_files import saved_document
    from mcheck.output.waveforms.writing import write_vcd

    path, version = path_of(given), _known_format(least_format)
    if path.suffix.lower() not in (".json", ".vcd"):
        raise SpecError.at(None, f"cannot save a trace as `{path}`", "end its name in `.json` or `.vcd`")
    with whole_file(path) as file:
        if path.suffix.lower() == ".vcd":
            write_vcd(trace.run, file)
        else:
            file.write(json_text({"name": path.stem, **saved_document(trace, version)}))


def load_trace(given: str | os.PathLike[str], system: Replayable) -> Trace:
    from mcheck.output.trace_files import read_recording
    from mcheck.output.waveforms.reading import read_vcd
    from mcheck.traces.building.from_pulses import rerun

    path = path_of(given)
    if (instance := getattr(system, "instance", None)) is None:
        raise wrong_type("`system`", "a System", system, "`Spec.system` gives one")
    if path.suffix.lower() == ".vcd":
        return read_vcd(path, instance)
    recording = read_recording(path)
    trace, difference = rerun(instance, recording)
    if difference:
        message = f"the trace `{path}` does not replay on `{instance.circuit.name}`"
        raise SpecError.at(None, f"{message}: at tick {difference.tick}, {difference.message}")
    return replace(trace, params={name: _saved_value(one, path) for name, one in recording.params.items()})


def _saved_value(value: int | str, path: Path) -> int | Quantity:
    """A quantity is saved as its exact text, which may be a fraction such as `1 s / 3`."""
    if isinstance(value, int):
        return value
    above, _, below = value.partition(" / ")
    try:
        quantity = Quantity.parse(above)
        return replace(quantity, amount=quantity.amount / int(below or 1))
    except (ValueError, ZeroDivisionError):
        raise SpecError.at(None, f"the trace `{path}` is damaged: `{value}` is not a quantity") from None


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


def _with_regions(outcome: Report | Result, verb: str) -> Report:
    if isinstance(outcome, Result):
        outcome = Report((ScenarioReport(outcome.scenario, outcome.file, "", None, (outcome,)),))
    if not any(map(has_region, outcome)):
        raise SpecError.at(
            None, f"there is nothing to {verb}: it takes a `find` or a `measure` with a `param`"
        )
    return outcome


def _known_format(version: int) -> int:
    if version not in (DENSE, SPARSE):
        raise SpecError.at(None, f"there is no format {version!r}", f"use {DENSE} or {SPARSE}")
    return int(version)
