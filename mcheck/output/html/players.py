"""The elements that the page's script turns into players, with their data."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from markupsafe import Markup

from mcheck.model.circuit import Circuit
from mcheck.model.network import Model
from mcheck.output.html.markup import data_block, joined, tag
from mcheck.output.html.network_data import network_document
from mcheck.output.html.run_data import run_document
from mcheck.output.html.structure import Structure
from mcheck.output.html.views import Landmark, Side, View
from mcheck.output.json_report import Document
from mcheck.output.text.lines import Style
from mcheck.traces.explanation import Explanation, explain
from mcheck.traces.replay import replay
from mcheck.traces.reproduction import drive_lines
from mcheck.traces.run import Run

_LONGEST_SECOND_LAP = 100
_OUTCOMES: dict[bool | None, tuple[str, Style]] = {
    True: ("met", "pass"),
    False: ("breaks", "fail"),
    None: ("settled", "code"),
}


class Players:
    """The players of one page. Runs of the same model share its drawing."""

    def __init__(self, patterns: Sequence[str]) -> None:
        self._patterns = patterns
        self._structures: dict[Model, tuple[str, Structure]] = {}

    def player(self, view: View) -> Markup:
        runs = [replay(side.trace) for side in view.sides]
        explanations = [_explanation(run, side) for run, side in zip(runs, view.sides, strict=True)]
        landmarks = [
            [*side.landmarks, *_landmarks(explanation, side.holds)]
            for side, explanation in zip(view.sides, explanations, strict=True)
        ]
        shown = max(map(_ticks_to_show, runs, landmarks), default=0)
        sides = [self._side(*found, shown) for found in zip(view.sides, runs, landmarks, strict=True)]
        for side, explanation in zip(sides, explanations, strict=True):
            side["sentence"] = explanation and explanation.sentence
        return tag(
            "div.view",
            tag("p.sentence", prose(view.sentence)) if view.sentence else None,
            tag("div.player", data_block({"ticks": shown, "sides": sides})) if shown else None,
        )

    def drawings(self) -> Markup:
        return joined(
            data_block(network_document(structure), id=name) for name, structure in self._structures.values()
        )

    def _side(self, side: Side, run: Run, landmarks: list[Landmark], shown: int) -> Document:
        circuit = run.circuit
        if circuit.model not in self._structures:
            self._structures[circuit.model] = f"network-{len(self._structures)}", Structure(circuit)
        name, structure = self._structures[circuit.model]
        events = [mark.event for mark in landmarks if mark.event]
        return {
            "network": name,
            "title": side.title,
            "style": side.style,
            "drive": drive_lines(side.trace),
            "marks": [
                mark._asdict() | {"leaf": _emitter(circuit, structure, mark.event)} for mark in landmarks
            ],
            **run_document(run, shown, [*self._patterns, *events]),
        }


def prose(sentence: str) -> Markup:
    """What a message has between backticks is code."""
    pieces = sentence.split("`")
    return joined(tag("code", piece) if place % 2 else piece for place, piece in enumerate(pieces))


def _explanation(run: Run, side: Side) -> Explanation | None:
    """What a run says of a branching property depends on the verdict."""
    if side.holds is None and run.trace.subformula is not None:
        return None
    return explain(run, bool(side.holds))


def _landmarks(explanation: Explanation | None, holds: bool | None) -> list[Landmark]:
    if explanation is None:
        return []
    found = []
    if explanation.trigger is not None and explanation.trigger != explanation.tick:
        found.append(Landmark(explanation.trigger, "triggered", "unknown"))
    if explanation.tick is not None:
        found.append(Landmark(explanation.tick, *_OUTCOMES[holds]))
    return found


def _ticks_to_show(run: Run, landmarks: list[Landmark]) -> int:
    """A property can break on a later lap than the first, and a short loop is plainer when seen twice."""
    if run.loop is None:
        return len(run)
    period = len(run) - run.loop
    again = max(period, 4) if period <= _LONGEST_SECOND_LAP else 0
    return max([len(run) + again, *(mark.tick + 2 for mark in landmarks)])


def _emitter(circuit: Circuit, structure: Structure, event: str | None) -> int | None:
    with suppress(KeyError, IndexError):
        return structure.emitters[circuit.signals(event)[0]][0] if event else None
    return None
