"""What the methods of reports, results and traces do. Each imports only the writer that it needs."""

from __future__ import annotations

import io
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mcheck.arguments import path_of
from mcheck.check.results import Report, Result, ScenarioReport
from mcheck.diagnostics import SpecError
from mcheck.output.json_formats import DENSE, SPARSE
from mcheck.output.region import has_region
from mcheck.output.rows import rows_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["failure_text", "figure_of", "json_of", "rows_of", "write_csv"]


def failure_text(outcome: Report | Result) -> str | None:
    """None if it passed."""
    if outcome.passed:
        return None
    from mcheck.output.notebook import plain_text

    return f"the status is `{outcome.status}`\n{plain_text(outcome)}"


def json_of(outcome: Report | Result, least_format: int) -> str:
    from mcheck.output.json_report import json_text, report_document, result_document

    version = _known_format(least_format)
    if isinstance(outcome, Report):
        return json_text(report_document(outcome, version))
    return json_text({**result_document(outcome, version), "file": outcome.file})


def write_csv(outcome: Report | Result, path: str | os.PathLike[str]) -> None:
    from mcheck.output.region_csv import save_csv

    save_csv(_with_regions(outcome, "save"), _output_path(path))


def figure_of(result: Result) -> Figure:
    from mcheck.output import region_plot

    region_plot.check_plot(Path("plot.png"))
    figure = region_plot.figure_of(_with_regions(result, "plot").results)
    # Jupyter knows how to show a figure only once pyplot is in use, and this one is made without it.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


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


def _output_path(given: str | os.PathLike[str]) -> Path:
    if (path := path_of(given)).suffix == ".q":
        raise SpecError.at(None, f"will not write `{path}`: it names a spec")
    return path
