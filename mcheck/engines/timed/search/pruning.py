"""Takes out the items that can no longer make a difference. That takes no step, and needs no split."""

from __future__ import annotations

from collections.abc import Callable

from mcheck.engines.timed.processes.items import DEAF_UNTIL, FALL, KIND_MASK, OWNER_SHIFT, PULSE, RISE, Slot
from mcheck.engines.timed.processes.lookahead import LazyTable
from mcheck.engines.timed.search.moves import Absorb, Forget, JoinSpans, Lose
from mcheck.engines.timed.search.states import Stride, SymbolicState
from mcheck.engines.timed.search.zones import selected

_RISES_TRIED = 2
"""The older ones have been tried before, and trying all would cost the cube of their number."""


def prune_deafness(stride: Stride, lookahead: LazyTable[LazyTable[int]]) -> bool:
    """Drops the pulses that surely meet a deaf part, and the deafness that no pulse can meet.

    Returns whether it dropped a pulse.
    """
    _, slots, zone = stride.target
    deaf = {slot >> OWNER_SHIFT: place for place, slot in enumerate(slots) if slot & KIND_MASK == DEAF_UNTIL}
    if not deaf:
        return False
    kept, events = list(range(len(slots))), []
    for place, slot in enumerate(slots):
        deaf_until = deaf.get(slot >> OWNER_SHIFT)
        if deaf_until is not None and slot & KIND_MASK == PULSE and zone[place, deaf_until] < 0:
            stride.moves.append(Lose(kept.index(place), kept.index(deaf_until), slot))
            kept.remove(place)
        elif place != deaf_until:
            events.append(place)
    has_lost = len(kept) < len(slots)
    rows = zone.take(events, 1).tolist()
    for process, deaf_until in deaf.items():
        delays = lookahead[process]
        for event, lead in zip(events, rows[deaf_until], strict=True):
            if lead > delays[slots[event]]:
                break
        else:
            stride.moves.append(Forget(kept.index(deaf_until)))
            kept.remove(deaf_until)
    _keep(stride, kept, stride.target.states)
    return has_lost


def absorb_edges(stride: Stride, fall: Slot, absorbed: Callable[[int, Slot], int]) -> int:
    """Counts at once the rises and falls of a pin of the observer that surely stays high beyond them.

    A wave then costs `at_rest` one item, and not two for each cell. If more falls follow an edge than there
    are rises to come, one of them ends a span that has begun. Returns how many edges it took.
    """
    (*parts, observer), slots, zone = stride.target
    falls = [place for place, slot in enumerate(slots) if slot == fall]
    rises = [place for place, slot in enumerate(slots) if slot == fall - FALL + RISE]
    kept = list(range(len(slots)))
    for edges in (rises, falls):
        for edge in list(edges):
            if len(falls) <= len(rises) or (rises and edges is falls):
                break
            row = zone[edge].tolist()
            later = [other for other in falls if other != edge and row[other] <= 0]
            if len(later) > len(rises):
                stride.moves.append(Absorb(kept.index(edge), tuple(map(kept.index, later[: len(rises) + 1]))))
                observer = absorbed(observer, slots[edge])
                edges.remove(edge)
                kept.remove(edge)
    _keep(stride, kept, (*parts, observer))
    return len(slots) - len(kept)


def join_spans(stride: Stride, pin: Slot) -> bool:
    """Drops a recent rise of a pin of the observer with a fall that it surely meets or comes before.

    So spans that follow one another become one, even while the observer waits for its turn. Between the two
    edges another span holds the pin, if more falls come after them than rises may. Returns whether it did.
    """
    states, slots, zone = stride.target
    falls = [place for place, slot in enumerate(slots) if slot == pin | FALL]
    rises = [place for place, slot in enumerate(slots) if slot == pin | RISE]
    for rise in rises[: -_RISES_TRIED - 1 : -1]:
        after = [fall for fall in falls if zone[rise, fall] <= 0]
        if not after:
            continue
        fall = after[0]
        for other in after[1:]:
            fall = other if zone[other, fall] <= 0 else fall
        if zone[fall, rise] <= 0:
            orders = [(fall, rise)]
        else:
            orders = [(other, rise) for other in rises if other != rise and zone[other, rise] <= 0]
            needed = len(rises) - len(orders)
            later = [(fall, other) for other in after if other != fall and zone[fall, other] <= 0]
            if len(later) < needed:
                continue
            orders += later[:needed]
        stride.moves.append(JoinSpans(rise, fall, ((rise, fall), *orders)))
        _keep(stride, [place for place in range(len(slots)) if place not in (rise, fall)], states)
        return True
    return False


def _keep(stride: Stride, kept: list[int], states: tuple[int, ...]) -> None:
    _, slots, zone = stride.target
    if len(kept) < len(slots):
        stride.ended.update([slots[place] for place in set(range(len(slots))).difference(kept)])
        stride.target = SymbolicState(states, tuple([slots[place] for place in kept]), selected(zone, kept))
