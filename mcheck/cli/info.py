"""`mcheck info`: what a model is made of, and how many states it can reach."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import load_spec, unknown_document
from mcheck.cli.progress import StatusLine

if TYPE_CHECKING:
    from mcheck import Limits, System
    from mcheck.output.json.document import Document
    from mcheck.output.lines import Style

_EPILOG = """\b
Examples:
  mcheck info specs/counter.q OneWay
  mcheck info specs/counter.q CounterTwice --minimal
  mcheck info specs/counter.q 'Line(40)' --max-memory 1G
  mcheck info specs/counter.q two_pulses --set gap=36
"""


@click.command(epilog=_EPILOG)
@click.argument("file", type=options.PATH)
@click.argument("model")
@click.option("--minimal", is_flag=True, help="Also count the minimal states, and those that one would draw.")
@options.set_option
@options.json_option
@options.limit_options
@click.pass_obj
def info(
    console: Console,
    file: Path,
    model: str,
    minimal: bool,
    settings: Mapping[str, str],
    as_json: bool,
    limits: Limits,
) -> int:
    """Show a model's interface, its parts, the exact number of states that it can reach, and which of the
    paper's four constraints it meets.

    MODEL is a model expression such as 'Line(40)', whose inputs are all free, or the name of a scenario: its
    model with its drivers.
    """
    from mcheck import LimitReached
    from mcheck.output.model_summary import model_document, model_lines
    from mcheck.tables import refuse_jitter

    with StatusLine(console, "reading") as status:
        spec = load_spec(console, file, settings, limits)
        try:
            system = spec.system(model, limits=limits)
        except LimitReached as stop:
            console.say(f"`{model}` was not built: {stop}")
            if as_json:
                console.show_json(unknown_document(stop))
            return Exit.UNKNOWN
        if minimal:
            refuse_jitter(system.instance.circuit, "minimise")
        if not as_json:
            console.show(model_lines(system.instance, console.width))
        facts = _Facts(system, limits, status, None if as_json else console)
        facts.add("states", ["states"], facts.states)
        if minimal:
            facts.add("minimal", ["minimal_states", "drawn_states"], facts.minimal)
        facts.add("meets", ["constraints"], facts.constraints)
    if as_json:
        console.show_json(model_document(system.instance) | facts.document)
    return Exit.UNKNOWN if "limit" in facts.document else Exit.PASSED


class _Facts:
    """Each fact is a search of its own, so one that meets a limit leaves the others known."""

    def __init__(self, system: System, limits: Limits, status: StatusLine, console: Console | None) -> None:
        from mcheck.engines.budget import Budget

        self._system, self._limits, self._status, self._console = system, limits, status, console
        self._budget = Budget(limits)
        self.document: Document = {}

    def add(self, label: str, keys: list[str], find: Callable[[Limits], None]) -> None:
        from mcheck import LimitReached

        limits = self._limits
        if self.document and (left := self._budget.seconds_left) is not None:
            limits = replace(limits, timeout=max(round(left, 1), 0.1))
        try:
            find(limits)
        except LimitReached as stop:
            self.document = unknown_document(stop) | self.document | dict.fromkeys(keys)
            self._show(label, f"unknown: {stop}", "unknown")

    def states(self, limits: Limits) -> None:
        self._status.begin("enumerating")
        self._count("states", "states", self._system.table(limits=limits, progress=self._status).states)

    def minimal(self, limits: Limits) -> None:
        self._status.begin("minimising")
        least = self._system.minimise(limits=limits, progress=self._status)
        self._count("minimal", "minimal_states", len(least.states))
        self._count("drawn", "drawn_states", least.drawn_states)

    def constraints(self, limits: Limits) -> None:
        verdicts = self._system.constraints(limits=limits, progress=self._status)
        self.document["constraints"] = [
            {"number": one.number, "holds": one.holds, "witness": one.witness} for one in verdicts
        ]
        self._show(
            "meets", "constraints " + ", ".join(str(one.number) for one in verdicts if one.holds), "plain"
        )
        for one in verdicts:
            if not one.holds:
                self._show("breaks", f"constraint {one.number} ({one.rule}): {one.witness}", "plain")

    def _count(self, label: str, key: str, count: int) -> None:
        self.document[key] = count
        self._show(label, f"{count:,}", "strong")

    def _show(self, label: str, text: str, style: Style) -> None:
        from mcheck.output.model_summary import fact_lines

        if self._console:
            self._console.show(fact_lines(label, text, self._console.width, style))
