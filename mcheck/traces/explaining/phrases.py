"""The phrases of which a trace's sentence is made, with their times in ticks or in units."""

from __future__ import annotations

from mcheck.logic.formula import AtRest, Connective, Event, Formula, InState, Interval, Not, Temporal
from mcheck.logic.printing import format_formula
from mcheck.traces.timescale import PlainTicks, Timescale
from mcheck.wording import shortened

_LONGEST_QUOTE = 70
_MOST_EVENTS = 3


def quoted(formula: Formula, scale: Timescale) -> str:
    if isinstance(formula, Event):
        return formula.name
    return f"`{shortened(format_formula(formula, scale.written), _LONGEST_QUOTE)}`"


def negation(formula: Formula) -> Formula:
    return formula.operand if isinstance(formula, Not) else Not(formula)


def how_often(formula: Formula, count: int, period: int, scale: Timescale) -> str:
    does = "occurs" if isinstance(formula, Event) else "holds"
    if count in (0, period):
        return f"{does} at {'every' if count else 'no'} tick"
    if isinstance(scale, PlainTicks):
        return f"{does} at {count:,} of every {period:,} ticks"
    if isinstance(formula, Event):
        return f"occurs {'once' if count == 1 else f'{count:,} times'} in every {scale.duration(period)}"
    return f"holds for {scale.duration(count)} of every {scale.duration(period)}"


def times_in_all(count: int) -> str:
    return {0: "never occurs", 1: "occurs just once"}.get(count, f"occurs {count:,} times in all")


def standing_fact(formula: Formula, value: bool, scale: Timescale) -> str:
    """That a formula has this value at every tick."""
    match formula:
        case Not(operand):
            return standing_fact(operand, not value, scale)
        case Event(name):
            return f"{name} occurs at every tick" if value else f"{name} never occurs"
        case AtRest(part):
            return f"{part or 'the model'} {'stays at' if value else 'never comes to'} rest"
        case InState(part, state, is_any=False):
            return f"{part or 'the machine'} {'stays' if value else 'is never'} in state {state}"
        case InState("", state) if not value:
            return f"no part is ever in state {state}"
        case Temporal(symbol, (operand,), (low, int(high))) if (
            symbol.is_existential == value and not symbol.is_step
        ):
            recurring = operand if value else negation(operand)
            does = "occurs" if isinstance(recurring, Event) else "holds"
            period = scale.duration(high - low + 1)
            return f"{quoted(recurring, scale)} {does} at least once in every {period}"
        case Temporal(symbol, (operand,), (0, _)) if symbol.is_existential != value:
            return standing_fact(operand, value, scale)
        case Connective("->", (Event(name), Temporal(symbol, (awaited,), bound))) if value and (
            symbol.is_existential or symbol.is_step
        ):
            order = "preceded" if symbol.is_past else "followed"
            when = delay_phrase(bound, symbol.is_past, scale)
            return f"each {name} is {order} by {quoted(awaited, scale)}{when}"
    return f"{quoted(formula, scale)} {'holds at every tick' if value else 'never holds'}"


def delay_phrase(bound: Interval, past: bool, scale: Timescale) -> str:
    low, high = bound
    direction, is_plain = "earlier" if past else "later", isinstance(scale, PlainTicks)
    if high is None:
        least = f"{low:,} or more ticks" if is_plain else f"{scale.duration(low)} or more"
        return f" {least} {direction}" if low else ""
    if low == 0:
        return f" within {scale.duration(high)}"
    least = f"{low:,}" if is_plain else scale.label(low)
    return f" {'exactly' if low == high else f'{least} to'} {scale.duration(high)} {direction}"


def events_required(premise: Formula) -> list[str]:
    match premise:
        case Event(name):
            return [name]
        case Connective("&", operands):
            names = dict.fromkeys(name for one in operands for name in events_required(one))
            return list(names)[:_MOST_EVENTS]
    return []
