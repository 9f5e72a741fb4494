"""A run, as the data that the page's script takes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice
from typing import Literal, NamedTuple

import numpy as np

from mcheck.logic.formula import Connective, Formula, is_branching, operands_of
from mcheck.logic.printing import format_formula
from mcheck.model.machine import Machine
from mcheck.output.html.packing import LATEST_TICK, Track, packed_tracks
from mcheck.output.html.time_axis import Changes
from mcheck.output.json.document import Document
from mcheck.output.lines import head
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.explaining.diagram_rows import shown_rows
from mcheck.traces.explaining.drive_lines import loop_note
from mcheck.traces.replay.run import Run
from mcheck.traces.timelines.timeline import Timeline
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace
from mcheck.wording import capitalised, count_of

Phase = Literal["resting", "recovering", "busy", "excited"]
MOST_CHANGES = 8_000_000
"""Each takes 12 bytes in the browser."""
_MOST_ROWS = 64
_MOST_SUBFORMULAS = 60
_LONGEST_SUBFORMULA = 200
_SPARE_CHANGES_OF_TRUTH = 500_000
"""How many more times than the run itself a subformula may change, and still be listed."""
_NOT_LISTED = 3


class Look(NamedTuple):
    state: str
    phase: Phase
    outputs: tuple[int, ...]
    """What it emits, by their places in the machine."""
    events: tuple[str, ...]


def phase_of(machine: Machine, state: int) -> Phase:
    """Left alone, a recovering part returns to rest in silence, or is spent for good. Others are busy."""
    if machine.states[state].emits:
        return "excited"
    if state == 0:
        return "resting"
    seen = set()
    while state and state not in seen:
        seen.add(state)
        current = machine.states[state]
        following = next((arm.target for arm in current.arms if arm.guard.holds(set())), current.then)
        if current.emits or (following is None and current.successors - {state}):
            return "busy"
        state = state if following is None else following
    return "busy" if state and len(seen) > 1 and machine.states[state].successors - {state} else "recovering"


class Activity:
    """A track for each leaf up to the tick `end`, whose values are places in `looks`."""

    def __init__(self, run: Run, end: int) -> None:
        self.looks: list[Look] = []
        self._places: dict[tuple[Machine, int, frozenset[int]], int] = {}
        self.tracks = [self._track(run, leaf, end) for leaf in range(len(run.circuit.leaves))]

    def _track(self, run: Run, index: int, end: int) -> Track:
        leaf, listed = run.circuit.leaves[index], run.moves.get(index, ())
        moves = np.array(listed[: 2 * bisect_left(listed[::2], end)], np.int64)
        ticks, states = np.append([0, leaf.start], moves).reshape(-1, 2).T
        # What an arm emits does not show in the state, so it makes changes of its own.
        instant = {
            output: np.array(bounds[: bisect_left(bounds, end)], np.int64)
            for output in map(leaf.machine.output_index.__getitem__, leaf.machine.instant_inputs)
            if (bounds := run.signal_bounds.get(leaf.first_signal + output))
        }
        if instant:
            moments = np.unique(np.concatenate([ticks, *instant.values()]))
            states = states[np.searchsorted(ticks, moments, side="right") - 1]
            firing = np.transpose(
                [np.searchsorted(one, moments, side="right") % 2 for one in instant.values()]
            )
            pairs = zip(states.tolist(), firing.tolist(), strict=True)
            looks = [self._place(leaf.machine, state, compress(instant, fires)) for state, fires in pairs]
            return Track(moments, np.array(looks))
        distinct, which = np.unique(states, return_inverse=True)
        return Track(
            ticks, np.array([self._place(leaf.machine, one, ()) for one in distinct.tolist()])[which]
        )

    def _place(self, machine: Machine, index: int, instant: Iterable[int]) -> int:
        key = machine, index, frozenset(instant)
        if key not in self._places:
            state = machine.states[index]
            outputs = tuple(sorted(key[2].union(machine.output_index[name] for name in state.emits)))
            phase = "excited" if outputs else phase_of(machine, index)
            self._places[key] = len(self.looks)
            self.looks.append(
                Look(state.name, phase, outputs, tuple(machine.outputs[one] for one in outputs))
            )
        return self._places[key]


class RunData:
    """The changes of a run's parts and rows. `length` and `loop` are those of as much as fits in a page."""

    def __init__(self, trace: Trace, patterns: Sequence[str]) -> None:
        run, note = trace.run, loop_note(trace)
        self._trace, self._scale = trace, trace.timescale
        self.notes = [f"{capitalised(note)}."] if note else []
        self.length = min(run.length, LATEST_TICK)
        self._activity = Activity(run, self.length)
        if sum(len(track.ticks) for track in self._activity.tracks) > MOST_CHANGES:
            changes = np.concatenate([track.ticks for track in self._activity.tracks])
            self.length = max(int(np.partition(changes, MOST_CHANGES)[MOST_CHANGES]), 1)
        self.loop = run.loop if self.length == run.length else None
        if self.length < run.length:
            first, whole = self._scale.label(self.length), self._scale.duration(run.length)
            self.notes.append(f"Only the first {first} of {whole} fit in this page; --traces saves all.")

        rows, left_out = shown_rows(trace, patterns)
        if left_out := left_out + len(rows[_MOST_ROWS:]):
            self.notes.append(
                f"The timing diagram leaves out {count_of(left_out, 'row')}; --show picks events."
            )
        # The interface's own order is the same in both runs of a pair, whichever events occur.
        interface = {name: place for place, name in enumerate((*run.circuit.inputs, *run.circuit.outputs))}
        self._rows = sorted(rows[:_MOST_ROWS], key=lambda row: interface.get(row.label, len(interface)))
        self._parts = [track.before(self.length) for track in self._activity.tracks]
        self._events = [_count_true([row.timeline], range(self.length)) for row in self._rows]
        ticks = np.concatenate([[0], *(track.ticks for track in (*self._parts, *self._events))])
        self.changes = Changes(np.unique(ticks), self.length, self.loop)
        self._outline = self._subformulas()

    def truth(self, spans: Sequence[range]) -> list[Track]:
        """A track for each subformula over these ticks: 0 is false, 1 is open and 2 is true."""
        if not self._outline:
            return []
        truth = Truth(self._trace.run, self._outline[0][0])
        if self.loop is None:
            spans = [range(one.start, min(one.stop, self.length)) for one in spans if one.start < self.length]
        most = len(self.changes.ticks) + _SPARE_CHANGES_OF_TRUTH
        tracks = []
        for formula, _ in self._outline:
            bounds = [truth[formula].surely, truth[formula].possibly]
            if sum(one.count_changes(span.start, span.stop) for one in bounds for span in spans) > 2 * most:
                self.notes.append(f"`{_text(formula, self._scale)}` changes too often to be listed.")
                tracks.append(Track.constant(0, _NOT_LISTED))
                continue
            pieces = [(_count_true(bounds, span), Track.constant(span.stop, _NOT_LISTED)) for span in spans]
            tracks.append(Track.chained([track for pair in pieces for track in pair]))
        return tracks

    def document(self, truth: Sequence[Track]) -> Document:
        return {
            "length": self.length,
            "loop": self.loop,
            "isEndless": self.loop is not None and not self._trace.unclosed,
            "looks": self._activity.looks,
            "parts": packed_tracks(self._parts),
            "rows": [(row.label, row.is_input, row.is_named) for row in self._rows],
            "events": packed_tracks(self._events),
            "subformulas": [(_text(part, self._scale), depth) for part, depth in self._outline],
            "truth": packed_tracks(truth),
        }

    def _subformulas(self) -> list[tuple[Formula, int]]:
        formula = self._trace.formula
        outline = list(islice(_outline(formula, 0), _MOST_SUBFORMULAS + 1)) if formula else []
        if outline[_MOST_SUBFORMULAS:]:
            self.notes.append(f"Only the first {_MOST_SUBFORMULAS} subformulas are listed.")
        if formula and is_branching(formula):
            self.notes.append("A path quantifier speaks of other runs too, so it is listed as open.")
        return outline[:_MOST_SUBFORMULAS]


def _outline(formula: Formula, depth: int) -> Iterator[tuple[Formula, int]]:
    yield formula, depth
    for operand in () if isinstance(formula, Connective) and formula.shorthand else operands_of(formula):
        yield from _outline(operand, depth + 1)


def _text(formula: Formula, scale: Timescale) -> str:
    text = format_formula(formula, scale.written)
    return text if len(text) <= _LONGEST_SUBFORMULA else head(text, _LONGEST_SUBFORMULA) + "…"


def _count_true(timelines: Sequence[Timeline], span: range) -> Track:
    """How many of the timelines are true at each of these ticks."""
    bounds = [np.array(one.bounds(span.start, span.stop), dtype=np.int64) for one in timelines]
    ticks = np.unique(np.concatenate([[span.start], *bounds]))
    counts = np.sum([np.searchsorted(one, ticks, side="right") % 2 for one in bounds], axis=0)
    return Track(ticks, counts).before(span.stop)
