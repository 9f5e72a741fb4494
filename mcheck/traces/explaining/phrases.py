"""The phrases of which a trace's sentence is made, with their times in ticks or in units."""

from __future__ import annotations

from mcheck.logic.formula import AtRest, Connective, Event, Formula, InState, Interval, Not, Temporal
from mcheck.logic.printing import format_formula
from mcheck.traces.explaining.state_entry import Entry
from mcheck.traces.timescale import PlainTicks, Timescale
from mcheck.wording import listing, shortened

_LONGEST_QUOTE = 70
_MOST_EVENTS = 3


def quoted(formula: Formula, scale: Timescale) -> str:
    if isinstance(formula, Event):
        return formula.name
    return f"`{shortened(format_formula(formula, scale.written), _LONGEST_QUOTE)}`"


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
    return (
        "never occurs"
        if not count
        else "occurs just once"
        if count == 1
        else f"occurs {count:,} times in all"
    )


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
            recurring = operand if value else operand.operand if isinstance(operand, Not) else Not(operand)
            does = "occurs" if isinstance(recurring, Event) else "holds"
            return (
                f"{quoted(recurring, scale)} {does} at least once in every {scale.duration(high - low + 1)}"
            )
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
    direction = "earlier" if past else "later"
    if high is None:
        least = (
            f"{low:,} or more ticks" if isinstance(scale, PlainTicks) else f"{scale.duration(low)} or more"
        )
        return f" {least} {direction}" if low else ""
    if low == 0:
        return f" within {scale.duration(high)}"
    least = f"{low:,}" if isinstance(scale, PlainTicks) else scale.label(low)
    return f" {'exactly' if low == high else f'{least} to'} {scale.duration(high)} {direction}"


def entry_clause(entry: Entry, scale: Timescale) -> str:
    """Why a part moved. Where an input cut a wait short, it says by how much."""
    state, duration = f"`{entry.left.name}`", entry.left.duration
    if not entry.is_by_arm:
        return f"it had been in state {state} for {scale.duration(entry.elapsed + 1)}, and its time was up"
    read = f"it read {listing(entry.inputs) or 'no input'} at {scale.moment(entry.tick)} in state {state}"
    if entry.tie:
        early, wait = entry.tie.early, _from_the_pulse(entry.tie.wait)
        others = [name for name in entry.inputs if name != early]
        begins = f"{listing(others)} {'begin' if others[1:] else 'begins'} a wait of {_length(wait, scale)}"
        return f"{read}, where {begins}" + _too_soon(f"so `{early}` is", wait, 0, scale)
    if entry.left.then is None or duration.high == 1:
        return read
    if entry.begun_by:
        wait, waited = _from_the_pulse(duration), entry.elapsed + 1
        when = (
            f"{scale.duration(waited)} after {listing(entry.begun_by)} began a wait of {_length(wait, scale)}"
        )
    else:
        wait, waited = duration, entry.elapsed
        when = f"after {scale.duration(waited)} of the {_length(wait, scale)} that this was to last"
    return f"{read}, {when}" + _too_soon("which is", wait, waited, scale)


def _from_the_pulse(duration: Interval) -> Interval:
    """A state starts a tick after the pulse that causes it, and people count from the pulse."""
    return Interval(duration.low + 1, None if duration.high is None else duration.high + 1)


def _length(wait: Interval, scale: Timescale) -> str:
    if wait.high is None:
        return f"{scale.duration(wait.low)} or more"
    return ("" if wait.low == wait.high else f"{scale.label(wait.low)} to ") + scale.duration(wait.high)


def _too_soon(subject: str, wait: Interval, waited: int, scale: Timescale) -> str:
    if wait.high is None:
        return ""
    at_most = "" if wait.low == wait.high else "up to "
    return f", {subject} {at_most}{scale.duration(wait.high - waited)} too soon"


def events_required(premise: Formula) -> list[str]:
    match premise:
        case Event(name):
            return [name]
        case Connective("&", operands):
            names = dict.fromkeys(name for one in operands for name in events_required(one))
            return list(names)[:_MOST_EVENTS]
    return []
