"""Saves traces as JSON and VCD files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from mcheck.check.results import Report, Result
from mcheck.output.files import file_stem, suffix_of, whole_file
from mcheck.output.json.document import json_text
from mcheck.output.json.trace import saved_document
from mcheck.output.waveforms.writing import write_vcd
from mcheck.traces.trace import Trace

_SUFFIXES = (".json", ".vcd")


def save_trace(
    trace: Trace, path: Path, name: str, follow_link: bool = True, pause: Callable[[], None] = lambda: None
) -> None:
    """In the format that the path's suffix names."""
    suffix = suffix_of(path, (*_SUFFIXES, ".v"), "cannot save a trace as")
    with whole_file(path, follow_link=follow_link) as file:
        if suffix == ".json":
            file.write(json_text({"name": name, **saved_document(trace)}))
        elif suffix == ".vcd":
            write_vcd(trace, file, pause)
        else:
            from mcheck.output.testbench import bench_text

            file.write(bench_text(trace))


def save_traces(
    traces: Iterable[tuple[str, Trace]],
    directory: Path,
    spared: Iterable[str] = (),
    suffixes: Iterable[str] = _SUFFIXES,
    pause: Callable[[], None] = lambda: None,
) -> list[str]:
    """A file of each format for each, named after it. Gives their stems, none of which is `spared`."""
    taken, stems = {stem.casefold() for stem in spared}, []
    for name, trace in traces:
        stems.append(file_stem(name, taken))
        for suffix in suffixes:
            save_trace(trace, directory / (stems[-1] + suffix), name, follow_link=False, pause=pause)
    return stems


def named_traces(report: Report) -> Iterator[tuple[str, Trace]]:
    """Each is `scenario.property`, with `.min` or `.max` for a measure, or the side of an edge."""
    for result in report.results:
        for suffix, trace in _traces_by_suffix(result).items():
            if trace is not None:
                yield f"{result.scenario}.{result.name}{suffix}", trace


def _traces_by_suffix(result: Result) -> dict[str, Trace | None]:
    traces = {"": result.trace}
    if result.extremes:
        traces |= {".min": result.extremes.min_trace, ".max": result.extremes.max_trace}
    for edge in result.edges or ():
        for name, side in (("inside", edge.inside), ("outside", edge.outside)):
            point = "_".join(map(str, side.params.values())).replace(" ", "")
            traces[f".{edge.of}.{name}.{point}"] = side.trace
    return traces
