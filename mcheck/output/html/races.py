"""A race on the page: its table of delays, and the routes that the script lights."""

from __future__ import annotations

import re
from collections.abc import Sequence

from markupsafe import Markup

from mcheck.output.html.markup import joined, tag
from mcheck.output.html.packing import LATEST_TICK, packed, packed_ticks
from mcheck.output.json.document import Document
from mcheck.output.lines import NO_BREAK
from mcheck.output.text.races import Row, race_note, race_rows
from mcheck.traces.explaining.diagram_rows import race_events
from mcheck.traces.reasons import PathStep
from mcheck.traces.replay.stepper import part_names
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace
from mcheck.wording import capitalised

_PATHS = {"input": "first", "code": "second"}
"""The class of a path's heading, by its style in the terminal."""


def race_table(trace: Trace, scale: Timescale) -> list[Markup]:
    if (race := trace.race) is None:
        return []
    heads, *rows = race_rows(race, scale)
    has_ranges = any(row.range for row in rows)

    def numbers(row: Row) -> Sequence[str]:
        return (row.delay, row.range, row.time) if has_ranges else (row.delay, row.time)

    def table_row(row: Row) -> Markup:
        if not row.time:
            return tag(f"tr.{_PATHS[row.style]}", tag("th", row.label, colspan=1 + len(numbers(row))))
        cells = [tag("td", text) for text in (_breakable(row.label.strip()), *numbers(row))]
        if row.step is None:
            return tag(f"tr.slack.{row.style}", cells)
        return tag("tr.step", cells, data_tick=row.step.tick, data_part=row.step.part or None)

    head = tag("tr", [tag("th", text) for text in (_breakable(capitalised(heads.label)), *numbers(heads))])
    return [
        tag("table", tag("thead", head), tag("tbody", map(table_row, rows))),
        tag("p.faint", f"{capitalised(race_note(trace))}."),
    ]


def _breakable(label: str) -> Markup:
    """On a narrow screen, a long name breaks after a dot."""
    return Markup("<wbr>").join(
        map(joined, re.split(r"(?<=[^.]\.)(?!\.)", label.replace(", ", f",{NO_BREAK}")))
    )


def routes_document(trace: Trace) -> list[Document]:
    """For each path of its race: the leaves that it passes and when, its input, and its diagram row."""
    if (race := trace.race) is None:
        return []
    leaves = {name: leaf for leaf, name in enumerate(part_names(trace.circuit))}

    def route(path: Sequence[PathStep], event: str | None) -> Document:
        steps = [step for step in path if step.part and step.tick < LATEST_TICK]
        return {
            "leaves": packed([leaves[step.part] for step in steps]),
            "ticks": packed_ticks([step.tick for step in steps]),
            "input": next((step.name for step in path if step.kind == "input"), None),
            "row": event,
        }

    paths = (race.first, race.second)
    return [route((race.cause, *path), event) for path, event in zip(paths, race_events(trace), strict=True)]
