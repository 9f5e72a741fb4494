"""Where a formula is sure to hold on a run, and which orders of events that rests on.

Each subformula gets *spans* of ticks at which it holds, and each span has its *grounds*: the comparisons of
times under which it is sure. Only the grounds of the span that covers tick 0 become rules, so an order that
the verdict does not need is free to change. Negations go down to the atoms. What is not known of a run then
holds neither way, and a prefix can refute a formula.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias, assert_never

from mcheck.design.runs.outline import NEVER
from mcheck.design.runs.simulation import FOREVER, Simulation
from mcheck.logic.formula import (
    COMPARE,
    AtRest,
    Connective,
    Constant,
    Count,
    Event,
    Formula,
    InState,
    Not,
    Operator,
    Quantified,
    Temporal,
    as_disjunction,
    atoms_of,
    joined,
)

Grounds: TypeAlias = "tuple[int, int, Formula, Grounds, Grounds] | None"
"""A time that must stay at or after a second one, the subformula that needs this, and further grounds."""
SureSpan: TypeAlias = tuple[int, int, Grounds]
"""From a tick up to but not including another."""
_ALWAYS: list[SureSpan] = [(0, FOREVER, None)]
_MOST_TICKS_COUNTED = 500
_start = itemgetter(0)


class Repetition(NamedTuple):
    """A subformula that holds for more than a period, and up to the time `trusted`, holds for ever."""

    trusted: int
    period: int


class Truth:
    def __init__(self, run: Simulation, repetition: Repetition | None = None) -> None:
        self._run, self._repetition, self._end, self._shape = run, repetition, run.now, run.plan.shape
        self.is_exact = True

    def first_span(self, formula: Formula, holds: bool) -> SureSpan | None:
        """The span that covers tick 0."""
        return next((one for one in self.spans(formula, holds) if one[0] <= 0 < one[1]), None)

    def keep(self, formula: Formula, span: SureSpan) -> None:
        """Makes rules of the grounds on which a span covers tick 0."""
        trusted = self._repetition.trusted if self._repetition else FOREVER
        pending: list[Grounds] = [(0, span[0], formula, (span[1], 1, formula, span[2], None), None)]
        seen = set()
        while pending:
            if (grounds := pending.pop()) and id(grounds) not in seen:
                seen.add(id(grounds))
                later, earlier, subformula, *more = grounds
                pending += more
                if later < trusted and earlier > -FOREVER:
                    self._run.delays.keep(later, earlier, None, "{}", _Needing(subformula))

    def spans(self, formula: Formula, holds: bool, is_in_the_end: bool = False) -> list[SureSpan]:
        """In order, and apart. With `is_in_the_end`, only the truth from some tick on matters."""
        match formula:
            case Event():
                return self._of_sources(formula, self._occurrences(formula), holds)
            case Not(operand):
                return self.spans(operand, not holds, is_in_the_end)
            case Connective():
                return self._of_connective(formula, holds, is_in_the_end)
            case Temporal():
                return self._of_temporal(formula, holds, is_in_the_end)
            case Count():
                return self._of_count(formula, holds)
            case InState():
                stays = (self._stays(node, formula.state, True) for node in self._shape.watched[formula])
                return self._of_sources(formula, stays, holds)
            case AtRest():
                return self._of_rest(formula, holds, is_in_the_end)
            case Constant(value):
                return _ALWAYS if value == holds else []
            case Quantified():
                return []
        assert_never(formula)

    def _occurrences(self, event: Event) -> Iterator[list[tuple[int, int]]]:
        for signal in self._shape.watched[event]:
            yield [(tick, tick + 1) for tick in self._run.pulses[signal]]
            if changes := self._run.levels.get(signal):
                yield list(zip(changes[::2], [*changes[1::2], FOREVER], strict=False))

    def _stays(self, node: int, state: str, is_in: bool) -> list[tuple[int, int]]:
        """When a part is in a state, or else when it is not."""
        courses, states, found = self._run.courses[node], self._shape.parts[node].behaviour.states, []
        cuts = [*(starts[0] for _, starts in courses[1:]), FOREVER]
        for (course, starts), cut in zip(courses, cuts, strict=True):
            starts = [one for one in starts if one < cut]
            for own, start, stop in zip(course.states, starts, [*starts[1:], cut], strict=False):
                if (states[own].name == state) == is_in:
                    found.append((start, stop))
        return found

    def _of_sources(
        self, atom: Formula, sources: Iterable[list[tuple[int, int]]], holds: bool
    ) -> list[SureSpan]:
        """Of an OR. The stretches of one source stay in order wherever the rules of the nodes hold."""
        end, found = self._end, [source for source in sources if source]
        if holds:
            return _union(
                [(low, min(high, end), None) for one in found for low, high in one if low < end], atom
            )
        quiet: list[SureSpan] = [(0, end, None)]
        for number, source in enumerate(found):
            bounds = [0, *chain(*(one for one in source if one[0] < end)), end]
            gaps: list[SureSpan] = [
                (low, high, None) for low, high in zip(bounds[::2], bounds[1::2], strict=True) if low < high
            ]
            quiet = _intersection(quiet, gaps, atom) if number else gaps
        return quiet

    def _of_rest(self, atom: AtRest, holds: bool, is_in_the_end: bool) -> list[SureSpan]:
        run, parts, nodes = self._run, self._shape.parts, self._shape.watched[atom]
        if is_in_the_end and self._end == FOREVER:
            lines = [node - len(parts) for node in nodes if node >= len(parts)]
            is_used_up = any(any(run.waves[line]) for line in lines if self._is_single_use(line))
            ends = [run.courses[node][-1][0].states[-1] for node in nodes if node < len(parts)]
            return _ALWAYS if (not any(ends) and not is_used_up) == holds else []
        if is_in_the_end and not self._repetition:
            return []
        keeps_itself_going = run.loop and run.last_input < run.loop.start
        if is_in_the_end and keeps_itself_going and not atom.part and run.plan.rests_still:
            return [] if holds else _ALWAYS
        return self._of_sources(atom, chain(*(self._busy(node, not holds) for node in nodes)), not holds)

    def _is_single_use(self, line: int) -> bool:
        return self._run.delays.times.lows[self._shape.lines[line].lanes[0].recovery] >= NEVER

    def _busy(self, node: int, is_sure: bool) -> list[list[tuple[int, int]]]:
        """When a node is surely not at rest, or else when it may not be."""
        parts, times = self._shape.parts, self._run.delays.times
        if node < len(parts):
            return [self._stays(node, parts[node].behaviour.states[0].name, False)]
        line, found = node - len(parts), []
        for lane, waves in zip(self._shape.lines[line].lanes, self._run.waves[line], strict=True):
            for wave in waves:
                if is_sure:
                    stop = wave.recovered or (wave.exit if wave.met_at is None else wave.met_at + 1)
                else:
                    stop = wave.recovered or wave.exit + times.highs[lane.gap]
                self.is_exact &= is_sure or not times.varies[lane.gap]
                found.append([(wave.entry + 1, stop)] if wave.entry + 1 < stop else [])
        return found

    def _of_connective(self, formula: Connective, holds: bool, is_in_the_end: bool) -> list[SureSpan]:
        if formula.operator == "<->":
            *others, last = formula.operands
            first = joined("<->", others)
            sides = (
                _intersection(self.spans(first, side), self.spans(last, side == holds), formula)
                for side in (True, False)
            )
            return _union([*chain(*sides)], formula)
        formula = as_disjunction(formula) if formula.operator == "->" else formula
        operands = [self.spans(one, holds, is_in_the_end) for one in formula.operands]
        if (formula.operator == "|") == holds:
            return _union([*chain(*operands)], formula)
        return reduce(lambda one, other: _intersection(one, other, formula), operands)

    def _of_temporal(self, formula: Temporal, holds: bool, is_in_the_end: bool) -> list[SureSpan]:
        operator, take = formula.operator, self._run.delays.take
        low = take(formula.bound.low)
        high = FOREVER if formula.bound.high is None else take(formula.bound.high)
        is_some = (operator.is_existential or operator.is_step) == holds
        if not operator.is_binary:
            (operand,) = formula.operands
            is_endless = high == FOREVER and not operator.is_past
            is_limit = is_endless and isinstance(operand, Temporal) and operand.operator is operator.dual
            spans = self.spans(operand, holds, is_limit or (is_in_the_end and is_endless))
            if is_some:
                return _sometime(spans, low, high, formula)
            return self._throughout(spans, low, high, formula)
        first, second = (self.spans(one, holds) for one in formula.operands)
        if operator is Operator.WEAK_UNTIL:
            either = _union(first + second, formula) if holds else _intersection(first, second, formula)
            first, second = second, either
        if is_some:
            return _until(first, second, low, high, formula)
        released = _until(second, _intersection(first, second, formula), 0, FOREVER, formula)
        early = _sometime(first, 0, low - 1, formula) if low else []
        shifted = _sometime(released, low, low, formula)
        return _union([*self._throughout(second, low, high, formula), *early, *shifted], formula)

    def _throughout(self, spans: list[SureSpan], low: int, high: int, formula: Temporal) -> list[SureSpan]:
        if formula.operator.is_past:
            spans = _union([(-FOREVER, 0, None), *spans], formula)
            found = [
                (0 if start < 0 else start + high, stop + low, grounds) for start, stop, grounds in spans
            ]
        elif high < FOREVER:
            found = [(start - low, stop - high, grounds) for start, stop, grounds in spans]
        else:
            trusted, period = self._repetition or (FOREVER, 0)
            found = [
                (start - low, FOREVER, grounds)
                for start, stop, grounds in spans
                if stop >= trusted and stop > max(start, 0) + period
            ][:1]
        return [one for one in found if one[0] < one[1]]

    def _of_count(self, formula: Count, holds: bool) -> list[SureSpan]:
        ticks, grounds = self._ticks_of(formula.counted, formula, None)
        changes = [(tick, 1) for tick in ticks]
        if formula.reset:
            ticks, grounds = self._ticks_of(formula.reset, formula, grounds)
            changes = sorted(changes + [(tick + 1, 0) for tick in ticks])
            for (earlier, was_counted), (later, is_counted) in pairwise(changes):
                grounds = later, earlier + (was_counted > is_counted), formula, grounds, None
        compare, found, count, start = COMPARE[formula.relation], list[SureSpan](), 0, 0
        was_true = compare(0, formula.value) == holds
        for tick, is_counted in changes:
            count = count + 1 if is_counted else 0
            is_true = compare(count % formula.modulus if formula.modulus else count, formula.value) == holds
            if is_true and not was_true:
                start = tick
            elif was_true and not is_true and start < tick:
                found.append((start, tick, grounds))
            was_true = is_true
        if was_true and start < self._end:
            found.append((start, self._end, grounds))
        return _union(found, formula)

    def _ticks_of(self, counted: Formula, formula: Count, grounds: Grounds) -> tuple[list[int], Grounds]:
        """Every tick at which it holds, with the grounds on which there are just those."""
        spans, ticks = self.spans(counted, True), list[int]()
        if self._run.delays.is_traced:
            whole = _union(spans + self.spans(counted, False), formula)
            self.is_exact &= len(whole) == 1
            grounds = 0, 0, formula, grounds, whole[0][2] if whole else None
        for start, stop, _ in spans:
            length = min(stop - start, _MOST_TICKS_COUNTED)
            self.is_exact &= length < _MOST_TICKS_COUNTED
            ticks += (start + step for step in range(length))
            grounds = stop, ticks[-1] + 1, formula, (ticks[-1] + 1, stop, formula, grounds, None), None
        return ticks, grounds


class _Needing(NamedTuple):
    """The wording of a rule of the property, which is seldom asked for."""

    formula: Formula

    def __str__(self) -> str:
        atoms = atoms_of(self.formula)
        names = [
            f"`{one.name if isinstance(one, Event) else getattr(one, 'state', 'at_rest')}`" for one in atoms
        ]
        if names[1:]:
            return f"the property needs this timing of {', '.join(names[:-1][:3])} and {names[-1]}"
        return f"the property needs this timing of {names[0] if names else 'its bounds'}"


def _union(spans: list[SureSpan], formula: Formula) -> list[SureSpan]:
    if len(spans) < 2:
        return spans
    spans = sorted(spans, key=_start)
    found, (start, stop, grounds) = [], spans[0]
    for later_start, later_stop, more in spans[1:]:
        if later_start > stop:
            found.append((start, stop, grounds))
            start, stop, grounds = later_start, later_stop, more
        elif later_stop > stop and later_start == start:
            start, stop, grounds = later_start, later_stop, more
        elif later_stop > stop:
            stop, grounds = later_stop, (stop, later_start, formula, grounds, more)
    return [*found, (start, stop, grounds)]


def _intersection(first: Sequence[SureSpan], second: Sequence[SureSpan], formula: Formula) -> list[SureSpan]:
    found, one, other = list[SureSpan](), 0, 0
    while one < len(first) and other < len(second):
        (start, stop, grounds), (other_start, other_stop, more) = first[one], second[other]
        if start < other_start:
            start, other_start = other_start, start
        if stop > other_stop:
            stop, other_stop, other = other_stop, stop, other + 1
        else:
            one += 1
        if start < stop:
            both = start, other_start, formula, grounds, more
            found.append((start, stop, (other_stop, stop, formula, both, None)))
    return found


def _sometime(spans: Sequence[SureSpan], low: int, high: Any, formula: Temporal) -> list[SureSpan]:
    is_past, found = formula.operator.is_past, list[SureSpan]()
    is_endless = high == FOREVER and not is_past
    for start, stop, grounds in spans[-1:] if is_endless else spans:
        if is_past:
            first, end = start + low, stop + high
        else:
            first, end = 0 if is_endless else start - high, stop - low
        if first < end:
            found.append((first, end, (stop, start + 1, formula, grounds, None)))
    return _union(found, formula)


def _until(
    first: Sequence[SureSpan], second: Sequence[SureSpan], low: int, high: Any, formula: Temporal
) -> list[SureSpan]:
    """It is `since` if the formula looks back."""
    is_past = formula.operator.is_past
    found: list[SureSpan] = (
        [] if low else [(start, stop, (0, low, formula, grounds, None)) for start, stop, grounds in second]
    )
    for start, stop, grounds in first:
        reach = (start - 1, stop, grounds) if is_past else (start, stop + 1, grounds)
        for goal in _intersection([reach], second, formula):
            found += _intersection([(start, stop, grounds)], _sometime([goal], low, high, formula), formula)
    return _union(found, formula)
