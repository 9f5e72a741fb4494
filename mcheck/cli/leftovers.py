"""After a command that did not finish, removes the outputs that it was asked for and did not renew."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcheck.diagnostics import SpecError
from mcheck.model.builders.sources import read_source
from mcheck.output.files import remove_report, remove_traces
from mcheck.syntax.text import normal_name, skeleton_of

_NAMED = re.compile(r"\b(scenario|assert|cover|find|measure)\s+([\w']+)\s*:")


def remove_leftovers(given: Mapping[str, Any], renewed: Collection[str]) -> None:
    """`given` has the command's arguments, and `renewed` the options whose files are this run's."""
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
