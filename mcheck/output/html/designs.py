"""The sections of a page that a design adds to its report."""

from __future__ import annotations

from collections.abc import Sequence

from markupsafe import Markup

from mcheck.design.results import DesignReport, Rule
from mcheck.output.html.markup import prose, styled, tag
from mcheck.output.text.designs import (
    LOST_RACE,
    achieved_text,
    aim_of,
    change_text,
    const_lines,
    race_text,
    rules_caption,
    slack_text,
    verdict_line,
)


def design_section(found: DesignReport) -> Markup:
    lost = found.nearest_miss and found.nearest_miss.rule
    return tag(
        "section.design",
        tag("p", styled(verdict_line(found))),
        tag("pre.code", Markup("\n").join(const_lines(found))),
        [tag("p", change_text(one)) for one in found.channels],
        [
            tag("p", tag("code", f"{aim_of(one)} {one.text}"), ": ", tag("span.strong", achieved_text(one)))
            for one in found.objectives
        ],
        [tag("h2", LOST_RACE), _table([lost])] if lost else None,
    )


def rules_section(found: DesignReport) -> Markup | None:
    if not found.rules and not found.rules_are_sound:
        return None
    return tag(
        "section.design", tag("p", tag("span.strong", "Rules"), rules_caption(found)), _table(found.rules)
    )


def _table(rules: Sequence[Rule]) -> Markup:
    rows = (
        tag(
            "tr",
            tag("td.faint", slack_text(rule)),
            tag("td", tag("code.code", rule.text)),
            tag("td", prose(race_text(rule))),
        )
        for rule in rules
    )
    return tag("table", rows)
