"""The runs that a page shows for a result: their words and diagrams, and the data that plays them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from markupsafe import Markup

from mcheck.check.results import Edge, Result
from mcheck.model.network import Model
from mcheck.output.html.layout import network_document
from mcheck.output.html.markup import data_block, joined, preformatted, prose, tag
from mcheck.output.html.packing import LATEST_TICK
from mcheck.output.html.races import race_table, routes_document
from mcheck.output.html.run_data import RunData
from mcheck.output.html.structure import Structure
from mcheck.output.html.time_axis import TimeAxis
from mcheck.output.json.document import Document
from mcheck.output.lines import Piece, Style
from mcheck.output.numbers import amount_text, number_of
from mcheck.output.text.edges import edge_sentence, edge_title
from mcheck.output.text.results import ends_of
from mcheck.output.text.runs import marks_of, race_marks
from mcheck.output.text.timing_diagram import Mark, timing_diagram
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.explaining.story import story_of
from mcheck.traces.replay.stepper import part_names
from mcheck.traces.timescale import TimeInUnits, Timescale
from mcheck.traces.trace import Trace
from mcheck.wording import setting_text

MOST_EDGES = 40
_DIAGRAM_WIDTH = 96
_TITLE_SYMBOLS = {"pass": "✓ ", "fail": "✗ "}


class Side(NamedTuple):
    trace: Trace
    holds: bool | None
    """The verdict that the run bears out, or None if it comes without one."""
    title: str = ""
    style: Style = "plain"
    landmarks: tuple[Mark, ...] = ()
    is_at_edge: bool = False
    """Whether the view's own sentence tells its race."""


class View(NamedTuple):
    """One run, or two on the same cursor."""

    tab: str
    sides: tuple[Side, ...]
    sentence: str = ""
    hint: str = ""


def views_of(result: Result) -> Iterator[View]:
    for edge in (result.edges or ())[:MOST_EDGES]:
        yield _edge_view(edge, result)
    if result.trace:
        yield View("run", (Side(result.trace, bool(result.holds), setting_text(result.trace.params)),))
    for name, amount, trace in ends_of(result.extremes):
        if trace:
            yield View(f"{name}: {amount_text(amount)}", (Side(trace, True, setting_text(trace.params)),))


def _edge_view(edge: Edge, result: Result) -> View:
    window = "window" if result.must == result.may else f"{edge.of} window"
    sides = []
    for run, side in enumerate((edge.inside, edge.outside)):
        if side.trace:
            title = f"{setting_text(side.trace.params)}: {'outside' if run else 'inside'} the {window}"
            sides.append(Side(side.trace, not run, title, "fail" if run else "pass", is_at_edge=True))
    # As on the number line, the lesser value is on the left.
    settings = edge.intended or (edge.inside.params, edge.outside.params)
    values = sorted((setting[edge.param] for setting in settings), key=number_of)
    others = "".join(f"{name} = {at}, " for name, at in settings[0].items() if name != edge.param)
    tab = f"{others}{edge.param} = {values[0]} | {values[1]}"
    sides.sort(key=lambda side: number_of(side.trace.params[edge.param]))
    return View(tab, tuple(sides), edge_sentence(edge, result), edge_title(edge))


class Players:
    """The players of one page. Runs of the same model share its drawing."""

    def __init__(self, patterns: Sequence[str]) -> None:
        self._patterns = patterns
        self._structures: dict[Model, tuple[str, Structure]] = {}

    def player(self, view: View, is_named: bool = False) -> Markup:
        """A view among several needs a name, since there are no tabs in print or without a script."""
        return tag(
            "div.view",
            tag("h4.tab-name", view.tab) if is_named else None,
            tag("p.sentence", prose(view.sentence)) if view.sentence else None,
            self._player([_ShownRun(side, self._patterns) for side in view.sides]) if view.sides else None,
        )

    def drawings(self) -> Markup:
        return joined(
            data_block(network_document(structure), id=name) for name, structure in self._structures.values()
        )

    def _player(self, sides: Sequence[_ShownRun]) -> Markup | None:
        if not (shown := max(side.ticks_to_show for side in sides)):
            return None
        scale = max((side.trace for side in sides), key=lambda trace: trace.length).timescale
        landmarks = [mark.tick for side in sides for mark in side.landmarks if mark.tick < shown]
        axis = TimeAxis([side.data.changes for side in sides], landmarks, shown)
        truths = [side.data.truth(axis.spans()) for side in sides]
        axis.keep(track.ticks for truth in truths for track in truth)
        documents = [
            self._places(side, shown) | side.data.document(truth)
            for side, truth in zip(sides, truths, strict=True)
        ]
        return tag(
            "div.player",
            data_block({"axis": axis.document(), "sides": documents, "time": _time_document(scale)}),
            tag("div.sides.pair" if sides[1:] else "div.sides", [side.section(scale) for side in sides]),
            tabindex=0,
        )

    def _places(self, side: _ShownRun, shown: int) -> Document:
        """The drawing that a run takes place in, and its landmarks and its race there."""
        circuit = side.trace.circuit
        if circuit.model not in self._structures:
            self._structures[circuit.model] = f"network-{len(self._structures)}", Structure(circuit)
        name, _ = self._structures[circuit.model]
        marks = [
            mark._asdict() | {"leaf": None if mark.part is None else part_names(circuit).index(mark.part)}
            for mark in side.landmarks
            if mark.tick < shown
        ]
        return {"network": name, "marks": marks, "routes": routes_document(side.trace), "fails": side.fails}


class _ShownRun:
    """One run of a view, with all that is said about it."""

    def __init__(self, side: Side, patterns: Sequence[str]) -> None:
        self._side, self.trace, self.fails = side, side.trace, side.holds is False
        # A run of a branching property can be explained only if its verdict is known.
        is_silent = side.holds is None and side.trace.subformula is not None
        self._explanation = None if is_silent else explain(side.trace, bool(side.holds))
        self.landmarks = [*side.landmarks, *race_marks(side.trace), *marks_of(self._explanation, side.holds)]
        self._reasons = story_of(side.trace, with_race=not side.is_at_edge) if self.fails else []
        self._patterns = patterns
        self.data = RunData(side.trace, self._patterns)

    @property
    def ticks_to_show(self) -> int:
        """A property can break on a later lap than the first, and a loop is plainer when seen twice."""
        length, loop = self.data.length, self.data.loop
        if loop is None:
            return length
        again = 0 if self.trace.unclosed else max(length - loop, 4)
        ends = [mark.tick + 2 for mark in self.landmarks if mark.tick < LATEST_TICK]
        return max([min(length + again, LATEST_TICK), *ends])

    def section(self, scale: Timescale) -> Markup:
        side, drives = self._side, [[Piece(line)] for line in drive_lines(self.trace)]
        title = _TITLE_SYMBOLS.get(side.style, "") + side.title
        reasons = [tag("li", prose(one)) for one in self._reasons]
        return tag(
            "section.side",
            tag(f"h4.{side.style}", title),
            tag(
                "div.words",
                tag("p.sentence", prose(self._explanation.sentence)) if self._explanation else None,
                tag("ul.reasons", reasons) if reasons else None,
                data_title=title,
            ),
            preformatted(
                "diagram", timing_diagram(self.trace, _DIAGRAM_WIDTH, self.landmarks, self._patterns)
            ),
            tag("div.race", race_table(self.trace, scale)),
            tag(
                "div.facts",
                tag("div", tag("h5", "To reproduce"), preformatted("drive", drives)) if drives else None,
                tag("p.notes.unknown", prose(" ".join(self.data.notes))),
                data_title=title,
            ),
        )


def _time_document(scale: Timescale) -> Document | None:
    if not isinstance(scale, TimeInUnits):
        return None
    return {"unit": scale.name, "tick": float(scale.seconds / scale.unit.size), "places": scale.places}
