"""Finds the pulses that only repeat an earlier one, as those of a line, a splitter or a flip-flop do.

Most cells of a pipeline are such, so the logic between two gates costs nothing however long the way.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache
from weakref import WeakKeyDictionary

from mcheck.engines.clocked.cells.behaviour import Behaviour
from mcheck.engines.clocked.cells.pattern import Pulse
from mcheck.engines.clocked.cells.survey import Survey
from mcheck.engines.clocked.effort import Effort
from mcheck.engines.clocked.logic.gates import FALSE, Gates
from mcheck.engines.clocked.logic.rules import EndsIn, Fact, Operand, rules_of

_LONGEST_START = 6
_STEADY_FRAMES = 4
"""After so many in its last regime, a copy must no longer depend on the frames before that."""
_copied = WeakKeyDictionary[Behaviour, dict[int, Pulse | None]]()


class Copies:
    def __init__(self, survey: Survey, effort: Effort) -> None:
        self._survey, self._effort = survey, effort
        self._originals: dict[int, Pulse] = {}

    def original(self, event: int) -> Pulse:
        """The event, so many beats later, that comes exactly if this one does. It may be the same."""
        chain: dict[int, int] = {}
        while event not in self._originals:
            if event in chain or (copied := self._step_back(event)) is None:
                self._originals[event] = Pulse(event, 0)
            else:
                chain[event], event = copied.beat, copied.event
        original, beats = self._originals[event]
        for copy, own in reversed(chain.items()):
            beats += own
            self._originals[copy] = Pulse(original, beats)
        return Pulse(original, beats)

    def _step_back(self, event: int) -> Pulse | None:
        if self._survey.timetable.source_of(event):
            return None
        cell, place = self._survey.place_of(event)
        known = _copied.setdefault(behaviour := self._survey.behaviour(cell), {})
        if place not in known:
            known[place] = _copied_input(behaviour, place, self._effort)
        copied = known[place]
        return copied and Pulse(self._survey.input(cell, ~copied.event), copied.beat)


def _copied_input(behaviour: Behaviour, event: int, effort: Effort) -> Pulse | None:
    """The input that an event repeats, if any. Each frame of the start-up is tested, and some later ones."""
    tokens = behaviour.tokens.get(event, ())
    steady = behaviour.regimes[-1].first or 0
    if len(tokens) != 1 or steady > _LONGEST_START:
        return None
    ((beat, bit),), gates, rules = tokens, Gates(), rules_of(behaviour)
    variables: dict[Hashable, int] = {}
    read: list[int] = []

    def value(operand: Operand, frame: int) -> int:
        if isinstance(operand, EndsIn):
            return holds(operand, frame - 1)
        key = Pulse(operand.event, frame + operand.beat) if isinstance(operand, Pulse) else (operand, frame)
        return variables.get(key) or variables.setdefault(key, gates.variable())

    @cache
    def holds(fact: Fact, frame: int) -> int:
        read.append(frame)
        cases = (
            rule
            for regime, rule in rules.cases(fact, effort)
            if behaviour.regimes[regime].overlaps(frame, frame + 1)
        )
        return gates.any_of(
            rule.applied(gates, [value(one, frame) for one in rule.operands]) for rule in cases
        )

    last = steady + _STEADY_FRAMES
    result = holds(bit, last)
    pulse = next((key for key, variable in variables.items() if variable == result), None)
    if not isinstance(pulse, Pulse) or min(read) <= steady:
        return None
    lag = pulse.beat - last
    for frame in range(min(0, -lag), last):
        if holds(bit, frame) != (FALSE if frame + lag < 0 else value(Pulse(pulse.event, lag), frame)):
            return None
    return Pulse(pulse.event, lag - beat)
