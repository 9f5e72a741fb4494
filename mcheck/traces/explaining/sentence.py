"""One sentence on why a trace bears out or breaks its property.

The sentence comes from walking down the formula to an operand and a tick that decide it, much as in Beer et
al., "Explaining counterexamples using causality" (2009), but along one path only.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcheck.logic.formula import (
    AtRest,
    Connective,
    Count,
    Event,
    Formula,
    InState,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    atoms_of,
    is_any_part,
    is_propositional,
    joined,
    looks_ahead,
    operands_of,
)
from mcheck.logic.linear_forms import linear_claim
from mcheck.logic.printing import format_formula
from mcheck.logic.stack import room_for_formulas
from mcheck.model.scenario import Mismatch
from mcheck.traces.certifying.evidence import certified_reading, lap_counts, measured_timelines, start_of_wait
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.explaining.phrases import (
    delay_phrase,
    events_required,
    how_often,
    negation,
    quoted,
    standing_fact,
    times_in_all,
)
from mcheck.traces.explaining.state_entry import entry_clause, entry_of
from mcheck.traces.replay.stepper import part_name
from mcheck.traces.timelines.timeline import Timeline
from mcheck.traces.timescale import PlainTicks, Timescale
from mcheck.traces.trace import Measured, Trace
from mcheck.wording import count_of, listing

_MOST_CLAUSES = 3
_MOST_CANDIDATES = 8
_MOMENT = re.compile(" at (?:tick )?[0-9]")
_MOMENT_IN_FULL = re.compile("at (?:tick )?([0-9.]+)")
_BOTH_AT_ONCE = re.compile("^(at [^,]*), (.*) (?:but|and) ")


class Explanation(NamedTuple):
    sentence: str
    tick: int | None = None
    """The tick that settles the matter, or None where it takes the endless run. It may be on a later lap."""
    trigger: int | None = None
    """The tick at which the premise of a broken implication held."""
    is_waiting: bool = False
    """Whether it turns on something that does not come, or on something that never ends."""


@room_for_formulas()
def explain(trace: Trace, holds: bool = False) -> Explanation | None:
    """None if the trace settles no property. For a branching one, `holds` gives the verdict."""
    formula, subformula, last = trace.formula, trace.subformula, trace.length - 1
    if formula is None:
        return None
    if trace.mismatch:
        return _mismatched(trace, trace.mismatch)
    if trace.measured:
        return _tightest(trace) if trace.measured.is_slack else _measured(trace, trace.measured)
    found = _branching(trace, formula, subformula, holds) if subformula else _from_start(trace, formula)
    if found and trace.loop is None and (found.tick is None or found.tick > last):
        return found._replace(tick=last if last >= 0 else None)
    return found


def _mismatched(trace: Trace, mismatch: Mismatch) -> Explanation:
    reference, latency, arrivals, output, low, high = mismatch
    (word, wanted, pulses), scale = certified_reading(trace.run, mismatch), trace.timescale
    ones = [name for name, bit in zip(reference.inputs, word, strict=True) if bit]
    data = f"pulses on just {listing(ones)}" if ones else "no pulse on any input"
    given = count_of(pulses, "pulse") if pulses else "no pulse"
    when = f"at {scale.moment(low)}" if low == high else f"from {scale.moment(low)} to {scale.moment(high)}"
    sentence = (
        f"for the data of {scale.moment(min(arrivals))}, with {data}, the function has "
        f"`{reference.function.outputs[output]}` = {wanted}, but `{reference.outputs[output]}` gives {given} "
        f"{when}, at a latency of {count_of(latency, 'beat')}"
    )
    return Explanation(sentence, high, min(arrivals))


def _tightest(trace: Trace) -> Explanation:
    room, scale = least_room(trace.run), trace.timescale
    assert room is not None
    part, now, then = part_name(trace.circuit, room.leaf), scale.moment(room.tick), scale.moment(room.since)
    heard = f"`{part}` read {listing(sorted(room.pulses))} at {now}"
    margin = f"{scale.duration(abs(room.ticks))} {'too soon' if room.ticks < 0 else 'later than it had to'}"
    sentences = {
        "wait": f"{heard}, {margin} after the wait that began at {then}",
        "tie": f"{heard}, {scale.duration(room.ticks)} after a pulse that must not come with it",
        "deadline": f"{heard}, {scale.duration(room.ticks)} before the end of the time that began at {then}",
        "broken": f"`{part}` broke a check at {now}",
    }
    return Explanation(sentences[room.kind], room.tick, room.since)


def _measured(trace: Trace, measured: Measured) -> Explanation:
    (first, *others), (starts, ends) = measured.operands, measured_timelines(trace)
    scale = trace.timescale
    if not others:
        rate = how_often(first, *lap_counts(trace.run, starts), scale)
        return Explanation(f"in the long run, {quoted(first, scale)} {rate}")
    start = start_of_wait(starts, ends, measured.amount)
    assert start is not None
    opening, awaited = f"{quoted(first, scale)} at {scale.moment(start)} is", quoted(others[0], scale)
    if (end := ends.first(start + 1)) is None:
        return Explanation(f"{opening} never followed by {awaited}", None, start)
    wait = scale.duration(end - start)
    return Explanation(f"{opening} next followed by {awaited} {wait} later", end, start)


def _from_start(trace: Trace, formula: Formula) -> Explanation | None:
    truth = Truth(trace.run, formula)
    if truth.verdict is None:
        return None
    return _Explainer(truth, trace.timescale).why(formula, 0, truth.verdict)


def _branching(trace: Trace, formula: Formula, subformula: Formula, holds: bool) -> Explanation:
    """The run is the path of an outermost quantifier, or leads to the tick where an inner one decides."""
    uses, scale = set(_uses(formula, subformula, holds, is_inner=False)), trace.timescale
    if isinstance(subformula, Quantified) and any(not is_inner for _, is_inner in uses):
        if found := _from_start(trace, subformula.path):
            return found
        if trace.loop is not None or not any(is_inner for _, is_inner in uses):
            if (claim := linear_claim(subformula)) and (found := _from_start(trace, claim)):
                return found
            shown = "holds" if subformula.quantifier == "E" else "does not hold"
            return Explanation(f"{quoted(subformula, scale)} {shown}, as this run shows")
    values = {value for value, is_inner in uses if is_inner}
    verb = "decides it" if len(values) != 1 else "holds" if values.pop() else "does not hold"
    return Explanation(f"{quoted(subformula, scale)} {verb} at {scale.moment(trace.length - 1)}")


def _uses(formula: Formula, part: Formula, value: bool, is_inner: bool) -> Iterator[tuple[bool, bool]]:
    """For each use of a part, the truth that favours `value`, and whether it lies inside a quantifier."""
    if formula == part:
        yield value, is_inner
        return
    symbol = formula.operator if isinstance(formula, Connective) else None
    operands = operands_of(formula)
    for place, operand in enumerate(operands, 1):
        flips = isinstance(formula, Not) or (symbol == "->" and place < len(operands))
        for helpful in (False, True) if symbol == "<->" else (value != flips,):
            yield from _uses(operand, part, helpful, is_inner or isinstance(formula, Quantified))


class _Explainer:
    """Each method is given a formula that surely has `value` at `tick`."""

    def __init__(self, truth: Truth, scale: Timescale) -> None:
        self._truth, self._scale = truth, scale

    def why(self, formula: Formula, tick: int, value: bool) -> Explanation:
        match formula:
            case Not(operand):
                return self.why(operand, tick, not value)
            case Connective(operands=operands) if value and is_any_part(formula):
                return self._first_to_enter(operands, tick)
            case InState() if value:
                return self._first_to_enter([formula], tick)
            case Connective(shorthand=str()):
                if atoms := self._few_atoms(formula, tick):
                    return _combined(self._why_each(atoms, tick), "and", self._scale)
            case Connective("->" | "<->", (_, _) as operands) if not value and (
                due := self._when_due(operands, tick)
            ):
                return due
            case Connective("->", operands) if not value:
                return self._broken_promise(operands[:-1], operands[-1], tick)
            case Connective("->", (*premises, conclusion)):
                return self._one_of([*((one, False) for one in premises), (conclusion, True)], tick)
            case Connective("<->", operands):
                sides = self._why_each(operands[:_MOST_CLAUSES], tick)
                is_at_once = len({tuple(_MOMENT_IN_FULL.findall(one.sentence)) for one in sides}) == 1
                return _combined(sides, "and" if value else "but" if is_at_once else "although", self._scale)
            case Connective(symbol, operands) if (symbol == "|") == value:
                return self._one_of([(one, value) for one in operands], tick)
            case Connective(_, operands) if len(operands) <= _MOST_CLAUSES:
                return _combined([self.why(one, tick, value) for one in operands], "and", self._scale)
            case Temporal(operands=(_,)):
                return self._over_window(formula, tick, value)
            case Temporal(Operator.UNTIL | Operator.RELEASE | Operator.WEAK_UNTIL):
                return self._until(formula, tick, value)
        sentence = f"{self._fact(formula, tick, value)} at {self._scale.moment(tick)}"
        is_ceiling = isinstance(formula, Count) and formula.relation in ("<", "<=", "!=")
        return Explanation(sentence, tick, is_waiting=not value and not is_ceiling)

    def _why_each(self, formulas: Sequence[Formula], tick: int) -> list[Explanation]:
        return [self.why(one, tick, bool(self._truth[one][tick])) for one in formulas]

    def _few_atoms(self, shorthand: Formula, tick: int) -> Sequence[Formula]:
        """The atoms of a `sum(…)`, the true ones first. There are none unless all are known, and few."""
        atoms, truth = atoms_of(shorthand), self._truth
        is_plain = is_propositional(shorthand) and not is_any_part(shorthand) and not atoms[_MOST_CLAUSES:]
        if not is_plain or any(truth[one][tick] is None for one in atoms):
            return []
        return sorted(atoms, key=lambda one: (not truth[one][tick], format_formula(one)))

    def _where(self, formula: Formula, value: bool) -> Timeline:
        return self._truth[formula].surely if value else ~self._truth[formula].possibly

    def _fact(self, formula: Formula, tick: int, value: bool) -> str:
        was = "was" if value else "was not"
        match formula:
            case Event(name):
                return f"{name} {'occurred' if value else 'did not occur'}"
            case InState(part, state, is_any=False):
                return f"{part or 'the machine'} {was} in state {state}"
            case AtRest(part):
                return f"{part or 'the model'} {was} at rest"
            case Count() if (number := self._count(formula, tick)) is not None:
                operands = (format_formula(one, self._scale.written) for one in operands_of(formula))
                return f"count({' after '.join(operands)}) was {number}"
        return f"{quoted(formula, self._scale)} {'held' if value else 'did not hold'}"

    def _first_to_enter(self, options: Sequence[Formula], tick: int) -> Explanation:
        """Of the parts that are in their states at the tick, the one that entered first, and how it did."""
        run, scale = self._truth.run, self._scale
        members = [one for atom in atoms_of(*options) for one in run.spelt_out(atom)]
        found = [one for one in members if isinstance(one, InState) and self._truth[one][tick]]
        # Only on the first lap is the move known: a later lap enters the loop's first tick in another way.
        leaves = {one: run.circuit.leaves_in(one.part).start for one in found if tick < run.length}
        entries = {one: entry for one, leaf in leaves.items() if (entry := entry_of(run, leaf, tick))}
        first = min(entries, key=lambda one: entries[one].tick, default=found[0])
        part = f"`{first.part}`" if first.part else "the machine"
        others = f" (as {'was' if len(found) == 2 else 'were'} {count_of(len(found) - 1, 'other part')})"
        sentence = f"{part} was in state `{first.state}` at {scale.moment(tick)}{others if found[1:] else ''}"
        how = f": {entry_clause(entries[first], scale)}" if entries else ""
        return Explanation(sentence + how, tick)

    def _count(self, count: Count, tick: int) -> int | None:
        run = self._truth.run
        if tick >= run.length and run.loop is None:
            return None
        last_reset = self._where(count.reset, True).last(tick) if count.reset else None
        return self._where(count.counted, True).count(0 if last_reset is None else last_reset + 1, tick + 1)

    def _one_of(self, options: list[tuple[Formula, bool]], tick: int) -> Explanation:
        """Of the operands that would each be enough, the one that is settled first."""
        enough = [(one, value) for one, value in options if self._truth[one][tick] is value]
        found = [self.why(one, tick, value) for one, value in enough[:_MOST_CANDIDATES]]
        return min(found, key=lambda one: (one.tick is None, one.tick))

    def _broken_promise(self, premises: tuple[Formula, ...], conclusion: Formula, tick: int) -> Explanation:
        premise = joined("&", premises)
        events = " and ".join(events_required(premise))
        outcome = self.why(conclusion, tick, False)
        match conclusion:
            case Temporal(
                Operator.EVENTUALLY | Operator.NEXT | Operator.ONCE | Operator.PREVIOUSLY as symbol,
                (awaited,),
                bound,
            ) if bound.high != 0:
                past, scale = symbol.is_past, self._scale
                sentence = (
                    f"{events or quoted(premise, scale)} at {self._scale.moment(tick)} was "
                    f"{'never' if bound.high is None and not past else 'not'} "
                    f"{'preceded' if past else 'followed'} by {quoted(awaited, scale)}"
                    + delay_phrase(bound, past, scale)
                )
            case _:
                cause = f"{events} occurred" if events else f"{quoted(premise, self._scale)} held"
                sentence = f"{cause} at {self._scale.moment(tick)}, but {outcome.sentence}"
        settled = None if outcome.tick is None else max(outcome.tick, tick)
        return Explanation(sentence, settled, tick, outcome.is_waiting and looks_ahead(conclusion))

    def _when_due(self, operands: Sequence[Formula], tick: int) -> Explanation | None:
        """For an event that should occur just where something held a fixed time before, but does not."""
        match sorted(operands, key=lambda one: isinstance(one, Temporal)):
            case Event(name) as event, Temporal(Operator.PREVIOUSLY, (condition,), (delay, _)) if (
                delay <= tick and not isinstance(condition, Event)
            ):
                has_come, when = bool(self._truth[event][tick]), self._scale.moment(tick)
                reason = self.why(condition, tick - delay, not has_come).sentence
                if has_come:
                    return Explanation(f"{name} occurred at {when}, but was not due: {reason}", tick)
                sentence = f"{reason}, so {name} was due at {when}, but it did not come"
                return Explanation(sentence, tick, tick - delay, is_waiting=True)
            case Event(name) as event, Temporal(Operator.PREVIOUSLY, (Event(cause),), bound) as past:
                if self._truth[event][tick]:
                    return self._broken_promise((event,), past, tick)
                start, later = tick - bound.low, delay_phrase(bound, False, self._scale)
                sentence = f"{cause} at {self._scale.moment(start)} was not followed by {name}{later}"
                return Explanation(sentence, tick, start, is_waiting=True)
        return None

    def _over_window(self, formula: Temporal, tick: int, value: bool) -> Explanation:
        (operand,), (low, high) = formula.operands, formula.bound
        past = formula.operator.is_past
        if past and low > tick:
            when, back = self._scale.moment(tick), self._scale.duration(low)
            return Explanation(f"at {when} it was too early to look back {back}", tick)
        if past:
            window = Interval(0 if high is None else max(tick - high, 0), tick - low)
        else:
            window = Interval(tick + low, None if high is None else tick + high)
        if window.low == window.high:
            found = self.why(operand, window.low, value)
        elif formula.operator.is_existential == value:
            found = self._at_first(operand, window.low, value)
        else:
            found = self._throughout(operand, window, value)
        return found._replace(tick=tick) if past else found

    def _at_first(self, formula: Formula, start: int, value: bool) -> Explanation:
        tick = self._where(formula, value).first(start)
        assert tick is not None
        return self.why(formula, tick, value)

    def _throughout(self, formula: Formula, window: Interval, value: bool) -> Explanation:
        while isinstance(formula, Not):
            formula, value = formula.operand, not value
        name, is_event = quoted(formula, self._scale), isinstance(formula, Event)
        if window.high is not None:
            verb = ("did not occur", "occurred") if is_event else ("did not hold", "held")
            first, last = map(self._scale.written, (window.low, window.high))
            ticks = f"{'every' if value else 'any'} tick from {first} to {last}"
            if not value and not isinstance(self._scale, PlainTicks):
                ticks = f"any time from {self._scale.moment(window.low)} to {self._scale.moment(window.high)}"
            return Explanation(f"{name} {verb[value]} at {ticks}", window.high, is_waiting=not value)
        match formula:
            case Temporal(Operator.EVENTUALLY | Operator.ALWAYS as symbol, (operand,), (_, None)) if (
                symbol is Operator.EVENTUALLY
            ) == value:
                if lasting := self._for_good(operand, window.low, value):
                    return Explanation(", and ".join(lasting), is_waiting=True)
                loop = self._truth.run.loop
                settled = max(window.low, loop or 0, self._where(operand, value).earliest_loop())
                again = "so on for ever" if loop is None else "again in every lap"
                sentence = f"{self._at_first(operand, settled, value).sentence}, and {again}"
                return Explanation(sentence, is_waiting=True)
        return Explanation(", and ".join(self._for_good(formula, window.low, value)), is_waiting=True)

    def _for_good(self, formula: Formula, start: int, value: bool) -> list[str]:
        """Clauses on what stays so for ever. There are none if the formula does not."""
        others = ~self._where(formula, value)
        if others.first(others.loop) is not None:
            return []
        last = others.last(others.loop)
        since = start if last is None else max(start, last + 1)
        match formula:
            case Not(operand):
                return self._for_good(operand, start, not value)
            case Connective("&" | "|" as symbol, operands) if not is_any_part(formula):
                is_each = (symbol == "&") == value
                found = [self._for_good(one, start, value) for one in operands[:_MOST_CANDIDATES]]
                if any(found) and not formula.shorthand and not (is_each and operands[_MOST_CLAUSES:]):
                    return [clause for clauses in found for clause in clauses][:_MOST_CLAUSES]
            case Count(Event(name) as counted, None, None):
                ticks = self._where(counted, True)
                if self._truth.run.loop is None:
                    so_far = count_of(ticks.count(0, since + 1), "time")
                    return [f"{name} has occurred {so_far} by {self._scale.moment(since)}"]
                if ticks.first(ticks.loop) is None:
                    return [f"{name} {times_in_all(ticks.count(0, ticks.loop))}"]
                return [f"{name} occurs again and again"]
        is_dated = since and (value or not isinstance(formula, AtRest))
        onwards = f" from {self._scale.moment(since)} on" if is_dated else ""
        return [standing_fact(formula, value, self._scale) + onwards]

    def _until(self, formula: Temporal, tick: int, value: bool) -> Explanation:
        (holding, goal), (low, high) = formula.operands, formula.bound
        if formula.operator is Operator.RELEASE:
            holding, goal, value = negation(holding), negation(goal), not value
        if value:
            reached = self._where(goal, True).first(tick + low)
            doubted = (~self._where(holding, True)).first(tick)
            if reached is None or (doubted is not None and doubted < reached):
                return self._throughout(holding, Interval(tick, None), True)
            return self.why(goal, reached, True)
        broken = self._where(holding, False).first(tick)
        if broken is None or (high is not None and broken >= tick + high):
            return self._throughout(goal, Interval(tick + low, None if high is None else tick + high), False)
        found = self.why(holding, broken, False)
        sentence = f"{found.sentence}, while still waiting for {quoted(goal, self._scale)}"
        return found._replace(sentence=sentence, is_waiting=True)


def _combined(clauses: list[Explanation], conjunction: str, scale: Timescale) -> Explanation:
    ticks = [clause.tick for clause in clauses if clause.tick is not None]
    *earlier, last = dict.fromkeys(clause.sentence for clause in clauses)
    when = f" at {scale.moment(clauses[0].tick or 0)}"
    if earlier and all(one.endswith(when) and len(_MOMENT.findall(one)) == 1 for one in (*earlier, last)):
        plain = (one.removesuffix(when) for one in (*earlier, last))
        *facts, final = sorted(plain, key=lambda one: one.endswith("did not occur"))
        final = final.replace("did not occur", "did not") if facts[-1].endswith("occurred") else final
        sentence = f"{when.lstrip()}, {', '.join(facts)} {conjunction} {final}"
    else:
        if conjunction == "although":
            last = _BOTH_AT_ONCE.sub(r"\1 \2 and ", last)
        sentence = f", {conjunction} ".join([*earlier, last])
    settled = max(ticks) if len(ticks) == len(clauses) else None
    return Explanation(sentence, settled, is_waiting=any(clause.is_waiting for clause in clauses))
