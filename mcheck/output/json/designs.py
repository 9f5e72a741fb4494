"""The report of a search for a design, as JSON."""

from __future__ import annotations

from mcheck.design.results import Achievement, DesignReport
from mcheck.output.json.document import Document
from mcheck.output.json.report import number_or_null, report_document, setting_document, window_document
from mcheck.output.numbers import plain_number, unit_symbol


def design_document(found: DesignReport) -> Document:
    miss = found.nearest_miss
    values = found.design or (miss.design if miss else {})
    return {
        **({"interrupted": True} if found.stopped == "interrupted" else {}),
        "status": found.status,
        "design": found.design and setting_document(found.design),
        "units": {name: unit for name, value in values.items() if (unit := unit_symbol(value))},
        "objectives": list(map(_achievement, found.objectives)),
        "channels": [
            {"name": name, "drawn": plain_number(drawn), "change": plain_number(change)}
            for name, drawn, change in found.channels
        ],
        "optimal": found.optimal,
        "stopped": found.stopped,
        "rules": [rule._asdict() for rule in found.rules],
        "rules_are_sound": found.rules_are_sound,
        "nearest_miss": miss
        and {"design": setting_document(miss.design), "rule": miss.rule and miss.rule._asdict()},
        **report_document(found),
    }


def _achievement(one: Achievement) -> Document:
    return {
        "aim": "maximise" if one.is_maximum else "minimise",
        "text": one.text,
        "kind": one.kind,
        "value": "inf" if one.value is None else number_or_null(one.value),
        "unit": unit_symbol(one.value),
        "window": one.window and window_document(one.window),
        "proved": one.is_proved,
    }
