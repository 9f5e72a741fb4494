"""Save traces as JSON and VCD, and read the JSON back."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mcheck.check.results import Report
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.output.files import file_stem, whole_file
from mcheck.output.json.document import DENSE, SPARSE, Document, trace_format
from mcheck.output.json.report import json_text, traces_of
from mcheck.output.json.trace import DamageError, recording_of, trace_document
from mcheck.output.waveforms.writing import write_vcd
from mcheck.traces.building.from_pulses import Recording
from mcheck.traces.trace import Trace
from mcheck.wording import cause_of

_KEYS_OF_TRACES = frozenset({"ticks", "pulses", "loop"})
"""Other JSON, such as a report, has none of them at its top."""


def save_report_traces(report: Report, directory: Path, least_format: int = DENSE) -> set[str]:
    """Each trace as `scenario.property`, with a suffix where a result has several. Gives the files' stems."""
    taken, stems = set[str](), set[str]()
    for result in report.results:
        for suffix, trace in traces_of(result):
            name, version = f"{result.scenario}.{result.name}{suffix}", trace_format(trace, result.engine)
            stems.add(_save(name, trace, directory, taken, max(least_format, version)))
    return stems


def save_traces(
    traces: Iterable[tuple[str, Trace]],
    directory: Path,
    least_format: int = DENSE,
    spared: Iterable[str] = (),
) -> list[str]:
    """A `.json` and a `.vcd` file for each, named after it. Gives their stems, none of which is `spared`."""
    taken = {stem.casefold() for stem in spared}
    return [_save(name, trace, directory, taken, least_format) for name, trace in traces]


def _save(name: str, trace: Trace, directory: Path, taken: set[str], least_format: int) -> str:
    stem = file_stem(name, taken)
    with whole_file(directory / f"{stem}.json", follow_link=False) as file:
        file.write(json_text({"name": name, **saved_document(trace, least_format)}))
    with whole_file(directory / f"{stem}.vcd", follow_link=False) as file:
        write_vcd(trace.run, file)
    return stem


def saved_document(trace: Trace, least_format: int = DENSE) -> Document:
    """The trace with its model's interface, so that it cannot be replayed on another by mistake."""
    circuit, version = trace.circuit, max(least_format, trace_format(trace))
    return {
        "format": version,
        "model": circuit.name,
        "inputs": circuit.inputs,
        "outputs": circuit.outputs,
        **trace_document(trace, version),
    }


def read_recording(path: Path) -> Recording:
    """Raises SpecError if the file is not a sound trace in a format that this version knows."""
    document = _parse(path)
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is int and version > SPARSE:
        message = f"`{path}` has trace format {version}, and this version of mcheck reads formats 1 and 2"
        raise SpecError.at(None, message, "upgrade mcheck to read it")
    if not isinstance(document, dict) or _KEYS_OF_TRACES.isdisjoint(document):
        raise SpecError.at(None, f"`{path}` is not a saved trace", "`mcheck verify --traces DIR` saves them")
    try:
        return recording_of(document)
    except DamageError as error:
        raise SpecError.at(None, f"the trace `{path}` is damaged: {error}") from None


def _parse(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise SpecError.at(None, f"cannot read `{path}`: {cause_of(error)}") from None
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("$"):
            hint = "replay the `.json` file that was saved beside it"
            raise SpecError.at(None, f"`{path}` is a waveform, not a saved trace", hint) from None
        span = Span(Source(str(path), error.doc), error.pos, error.pos + 1)
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        raise SpecError.at(span, f"the trace is damaged, or is not JSON: {cause}") from None
    except (ValueError, RecursionError):
        raise SpecError.at(None, f"the trace `{path}` is damaged, or is not JSON") from None
