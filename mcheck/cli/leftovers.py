"""Removes an earlier run's outputs, so that they are not taken for this one's.

Such a file is told by its content, so one that mcheck did not write is never removed.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcheck.diagnostics import SpecError
from mcheck.model.builders.sources import read_source
from mcheck.output.files import PLOT_MARK, file_stem, head_of
from mcheck.syntax.text import normal_name, skeleton_of
from mcheck.wording import cause_of

_REPORT = re.compile(
    rb'<\?xml [^>]*>\s*<testsuites [^>]*name="mcheck"'
    rb"|<!DOCTYPE html>[^\0]{0,999}<title>[^<]* \xc2\xb7 mcheck</title>"
    rb"|file,scenario,property[,\n]"
)
_TRACE = {
    ".json": re.compile(rb'\{"format": [0-9]+, "name": "[^\n]*?", "model": "'),
    ".vcd": re.compile(rb"(?:\$(?:comment|timescale) [^$]*\$end\s+)*\$version mcheck \$end"),
}
_AFTER_THE_PROPERTY = re.compile(r"(?:\.min|\.max|\.(?:must|may)\.(?:in|out)side\..*)?(?:-[0-9]{1,3})?$")
_NAMED = re.compile(r"\b(scenario|assert|cover|find|measure)\s+([\w']+)\s*:")


def remove_leftovers(given: Mapping[str, Any], renewed: Collection[str]) -> None:
    """After a command that did not finish, with the arguments `given`. It wrote the options `renewed`."""
    for option in ("junit", "html", "csv", "plot"):
        if given.get(option) and option not in renewed:
            remove_report(given[option])
    if given.get("traces") and "traces" not in renewed:
        files, only = given.get("files") or (), given.get("only") or ()
        remove_traces(given["traces"], (name for file in files for name in _properties(file, only)))


def _properties(file: Path, only: Sequence[str]) -> Iterator[str]:
    """The spec may not load, so its text is searched for them."""
    scenario = ""
    with suppress(SpecError, OSError):
        text = read_source(str(file), str(file)).text if file.is_file() else ""
        for keyword, written in _NAMED.findall(skeleton_of(text)):
            name = normal_name(written)
            if keyword == "scenario":
                scenario = name
            elif not only or {scenario, name, f"{scenario}.{name}"}.intersection(only):
                yield f"{scenario}.{name}"


def remove_report(path: Path) -> None:
    """JUnit XML, a page, a CSV file or a plot."""
    if _REPORT.match(head := head_of(path)) or (head and _is_plot(path)):
        _remove(Path(os.path.realpath(path)))


def remove_traces(
    directory: Path, properties: Iterable[str], kept: Collection[str] = (), suffixes: Iterable[str] = _TRACE
) -> None:
    """Those of each `scenario.property`, but for the files whose stems are `kept`."""
    stems = {file_stem(name, set()) for name in properties}
    for suffix in suffixes:
        for path in list(directory.glob(f"*{suffix}")):
            is_theirs = path.stem in stems or _AFTER_THE_PROPERTY.sub("", path.stem, count=1) in stems
            if is_theirs and path.stem not in kept and _TRACE[suffix].match(head_of(path)):
                _remove(path)


def _is_plot(path: Path) -> bool:
    """Each of the three formats has the mark in a field of its own. A PDF's is near its end."""
    fields = [f"Software\0{PLOT_MARK}", f"<dc:title>{PLOT_MARK}<", f"/Creator ({PLOT_MARK})"]
    content = path.read_bytes() if path.suffix.lower() in (".png", ".svg", ".pdf") else b""
    return any(field.encode() in content for field in fields)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot remove `{path}`, which is out of date: {cause_of(error)}"
        raise SpecError.at(None, message) from error
