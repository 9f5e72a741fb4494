"""A stride: one branch from a stored zone, and the steps after it that leave no choice.

Between steps, items that can no longer make a difference are taken out, which needs no split.
"""

from __future__ import annotations

from dataclasses import dataclass

from mcheck.kernels.primitives import plain
from mcheck.kernels.records import Record, Stack
from mcheck.kernels.zones.lookahead import Lookahead, delay_within
from mcheck.kernels.zones.ordering import LOSS, STEP, earliest_items, free_item
from mcheck.kernels.zones.tables import (
    ABSORB,
    BODY,
    CANCELS,
    DEAF_UNTIL,
    DELAYS,
    FALL,
    KIND_MASK,
    NEXT_STATE,
    NODE_MASK,
    NODE_SHIFT,
    OWNER_SHIFT,
    POSTS,
    PULSE,
    REACTION_BODY,
    RISE,
    SENDS,
    VALUE,
    Rules,
    intern,
    state_of,
    with_state,
)
from mcheck.kernels.zones.zone import (
    COUNT_EDGE,
    DUE,
    FORGET,
    JOIN,
    LOSE,
    ORDER,
    REACT,
    Zone,
    add_item,
    drop_item,
    note,
)

ANY_PACE, QUICKEST, SLOWEST = range(3)
"""How long the parts take where they have jitter. At a steady pace, zones hold only some of the runs."""
_STEPS_BETWEEN_PRUNINGS = 8
_RISES_TRIED = 2
"""The older ones have been tried before, and trying all would cost the cube of their number."""


@dataclass(slots=True)
class Stride(Record):
    zone: Zone
    unended: Stack
    """The slots with a deadline of which no item has yet ended, and the marks that have yet to be lacked."""
    changed_pins: Stack
    """Those of the observer that the last step sent a rise or a fall."""
    pace: int = ANY_PACE
    is_alone: bool = False
    """Among finite processes, it goes on only if there is no other path. Paths would else run past each other
    without their zones being united."""
    steps: int = 0
    absorbed: int = 0
    joined: int = 0


def reactions_to(rules: Rules, zone: Zone, count: int, is_absorbed: bool) -> int:
    """The place of those to the first chosen items. It is 0 if the engine must work them out first."""
    words, body = rules.lists.words, rules.lists.end + BODY
    process = zone.slots[zone.chosen[0]] >> OWNER_SHIFT
    # Sorts count from 1 here, so that no such list is the root, which has only zeros.
    words[body], words[body + 1] = rules.sorts[process] + 1, state_of(rules, zone.states, process, 0)
    for place in range(count):
        words[body + 2 + place] = zone.slots[zone.chosen[place]] - rules.bases[process]
    words[body + 2 + count] = ABSORB
    key = intern(rules.lists, 2 + count + is_absorbed)
    if not words[key + VALUE]:
        rules.unknown = key
    return words[key + VALUE]


def marks_at(rules: Rules, zone: Zone) -> int:
    return rules.first_marks[state_of(rules, zone.states, rules.observer, 0)]


def step_freely(rules: Rules, ahead: Lookahead, stride: Stride) -> bool:
    """Takes a step that needs no split and paces nothing, or loses a pulse. False if the stride has ended."""
    zone, last_turn = stride.zone, rules.pacing_turn - 1
    for item in range(zone.count):
        if zone.turns[item] < rules.endless_turn and zone.turns[item] < last_turn:
            last_turn = zone.turns[item]
    can_go_on = stride.steps < rules.most_steps and (stride.is_alone or last_turn >= rules.endless_turn)
    if zone.count > rules.few_items:
        last_turn = rules.pacing_turn - 1
    while can_go_on:
        item = free_item(rules, ahead, zone, last_turn)
        if item < 0:
            break
        choice, latest = earliest_items(zone, item), 0
        if choice == LOSS:
            lose(stride, zone.chosen[0], zone.chosen[1])
            return True
        for place in range(zone.chosen_count):
            latest = max(latest, zone.turns[zone.chosen[place]])
        if choice == STEP and latest <= last_turn:
            reactions = reactions_to(rules, zone, zone.chosen_count, False)
            if not reactions:
                return True
            if rules.reactions[reactions] == 1:
                react(rules, stride, reactions, 0)
                if stride.steps % _STEPS_BETWEEN_PRUNINGS == 0:
                    _prune_deafness(ahead, stride)
                return True
        zone.blockers[item] = zone.slots[item] >> OWNER_SHIFT
    return _prune_deafness(ahead, stride)


def react(rules: Rules, stride: Stride, reactions: int, number: int) -> None:
    """The chosen items are due. Each delay ends at an instant, which is an item until the posts are made."""
    zone, words = stride.zone, rules.reactions
    reaction, now, old_count = words[reactions + 1 + number], zone.chosen[0], zone.count
    process, at = zone.slots[now] >> OWNER_SHIFT, reaction + REACTION_BODY + words[reaction + CANCELS]
    pace = stride.pace if process < rules.part_count else ANY_PACE
    for _ in range(words[reaction + DELAYS]):
        least, most = words[at + 1], words[at + 2]
        if pace != ANY_PACE and plain(most) != zone.infinity:
            least = most = least if pace == QUICKEST else most
        zone.slots[zone.count] = -1
        add_item(zone, old_count + words[at] - 1 if words[at] else now, least, most)
        at += 3
    instants_end, base = zone.count, rules.bases[process]
    for place in range(words[reaction + SENDS] + words[reaction + POSTS]):
        slot, after = words[at], old_count + words[at + 1] - 1 if words[at + 1] else now
        if place < words[reaction + SENDS]:
            output = rules.first_outputs[process] + (slot >> NODE_SHIFT)
            for reader in range(rules.first_readers[output], rules.first_readers[output + 1]):
                _post(rules, stride, rules.readers[reader] | slot & KIND_MASK, after, words[at + 2])
        else:
            _post(rules, stride, base + slot, after, words[at + 2])
        at += 3
    for place in range(zone.chosen_count):
        note(zone, DUE, zone.names[zone.chosen[place]], 0, 0)
        zone.names[zone.chosen[place]] = -1
    note(zone, REACT, number, 0, 0)
    for item in range(instants_end - 1, old_count - 1, -1):
        drop_item(zone, item)
    for item in range(old_count - 1, -1, -1):
        if zone.slots[item] >> OWNER_SHIFT == process:
            is_over = zone.names[item] < 0
            for place in range(words[reaction + CANCELS]):
                is_over = is_over or zone.slots[item] == base + words[reaction + REACTION_BODY + place]
            if is_over:
                _end(stride, item)
    stride.steps += 1
    _enter(rules, stride, process, words[reaction + NEXT_STATE])


def _post(rules: Rules, stride: Stride, slot: int, after: int, ticks: int) -> None:
    zone, pins = stride.zone, stride.changed_pins
    zone.slots[zone.count], zone.turns[zone.count] = slot, rules.turns[slot >> NODE_SHIFT & NODE_MASK]
    zone.names[zone.count] = zone.next_name
    zone.next_name += 1
    add_item(zone, after, ticks, ticks)
    if RISE <= slot & KIND_MASK <= FALL and slot >> OWNER_SHIFT == rules.observer:
        pin = slot & ~KIND_MASK
        if not pins.end or pins.words[pins.end - 1] != pin:
            pins.words[pins.end] = pin
            pins.end += 1


def _enter(rules: Rules, stride: Stride, process: int, state: int) -> None:
    zone, unended, words = stride.zone, stride.unended, rules.reactions
    if state_of(rules, zone.states, process, 0) == state:
        return
    zone.states = with_state(rules, zone.states, process, state)
    if process == rules.observer:
        marks = rules.first_marks[state]
        for place in range(unended.end - 1, -1, -1):
            is_kept = unended.words[place] >= 0
            for at in range(marks + 2, marks + 2 + words[marks + 1]):
                is_kept = is_kept or words[at] == unended.words[place]
            if not is_kept:
                _strike(unended, place)


def _end(stride: Stride, item: int) -> None:
    unended, slot = stride.unended, stride.zone.slots[item]
    for place in range(unended.end - 1, -1, -1):
        if unended.words[place] == slot:
            _strike(unended, place)
    drop_item(stride.zone, item)


def _strike(unended: Stack, place: int) -> None:
    unended.end -= 1
    unended.words[place] = unended.words[unended.end]


def lose(stride: Stride, pulse: int, deaf: int) -> None:
    note(stride.zone, LOSE, stride.zone.names[pulse], stride.zone.names[deaf], 0)
    _end(stride, pulse)


def _prune_deafness(ahead: Lookahead, stride: Stride) -> bool:
    """Drops the pulses that surely meet a deaf part, and the deafness that no pulse can meet.

    Returns whether it dropped a pulse.
    """
    zone, has_lost, deaf = stride.zone, False, 0
    bounds, width, slots = zone.bounds, zone.width, zone.slots
    while deaf < zone.count:
        if slots[deaf] & KIND_MASK != DEAF_UNTIL:
            deaf += 1
            continue
        process, lost, can_meet = slots[deaf] >> OWNER_SHIFT, -1, False
        for item in range(zone.count):
            slot = slots[item]
            if slot >> OWNER_SHIFT == process:
                if slot & KIND_MASK == PULSE and bounds[item * width + deaf] < 0:
                    lost = item
                can_meet = can_meet or bounds[deaf * width + item] > 0
            elif not can_meet and slot & KIND_MASK != DEAF_UNTIL:
                lead = bounds[deaf * width + item] - 1
                can_meet = (ahead.is_eager or lead >= 0) and delay_within(ahead, slot, process, lead) >= 0
        if lost >= 0:
            lose(stride, lost, deaf)
            has_lost, deaf = True, min(deaf, lost)
        elif can_meet:
            deaf += 1
        else:
            note(zone, FORGET, zone.names[deaf], 0, 0)
            _end(stride, deaf)
    return has_lost


def thin_out(rules: Rules, stride: Stride) -> None:
    """Takes out an edge or two of the last changed pin, or else is done with that pin."""
    zone, pins = stride.zone, stride.changed_pins
    rises, falls, rise_count, fall_count, pin = zone.others, zone.listed, 0, 0, pins.words[pins.end - 1]
    for item in range(zone.count):
        if zone.slots[item] == pin | FALL:
            falls[fall_count] = item
            fall_count += 1
        elif zone.slots[item] == pin | RISE:
            at = rise_count
            while at and zone.names[rises[at - 1]] < zone.names[item]:
                rises[at] = rises[at - 1]
                at -= 1
            rises[at] = item
            rise_count += 1
    if fall_count > max(1, rise_count):
        for place in range(rise_count if rise_count else fall_count):
            if _absorb(rules, stride, rises[place] if rise_count else falls[place], rise_count, fall_count):
                return
    for place in range(min(rise_count, _RISES_TRIED)):
        if _join(stride, rises[place], rise_count, fall_count):
            return
    pins.end -= 1


def _absorb(rules: Rules, stride: Stride, edge: int, rise_count: int, fall_count: int) -> bool:
    """Counts at once a rise or a fall of a pin that surely stays high beyond it.

    A wave then costs `at_rest` one item, and not two for each cell. If more falls follow an edge than there
    are rises to come, one of them ends a span that has begun.
    """
    zone, first_move = stride.zone, stride.zone.moves.end
    zone.chosen[0] = edge
    is_covered = _has_later_falls(zone, edge, fall_count, rise_count + 1)
    reactions = reactions_to(rules, zone, 1, True) if is_covered else 0
    if not reactions:
        zone.moves.end = first_move
        return is_covered
    note(zone, COUNT_EDGE, zone.names[edge], 0, 0)
    _end(stride, edge)
    _enter(rules, stride, rules.observer, rules.reactions[rules.reactions[reactions + 1] + NEXT_STATE])
    stride.absorbed += 1
    return True


def _join(stride: Stride, rise: int, rise_count: int, fall_count: int) -> bool:
    """Drops a rise with a fall that it surely meets or comes before.

    So spans that follow one another become one, even while the observer waits for its turn. Between the two
    edges another span holds the pin, if more falls come after them than rises may.
    """
    zone, first_move, fall = stride.zone, stride.zone.moves.end, -1
    bounds, width = zone.bounds, zone.width
    for place in range(fall_count):
        other = zone.listed[place]
        if bounds[rise * width + other] <= 0 and (fall < 0 or bounds[other * width + fall] <= 0):
            fall = other
    if fall < 0:
        return False
    if not _is_in_order(zone, fall, rise):
        needed = rise_count
        for place in range(rise_count):
            needed -= _is_in_order(zone, zone.others[place], rise)
        if not _has_later_falls(zone, fall, fall_count, needed):
            zone.moves.end = first_move
            return False
    note(zone, JOIN, zone.names[rise], zone.names[fall], 0)
    _end(stride, max(rise, fall))
    _end(stride, min(rise, fall))
    stride.joined += 1
    return True


def _has_later_falls(zone: Zone, edge: int, fall_count: int, needed: int) -> bool:
    for place in range(fall_count):
        if needed:
            needed -= _is_in_order(zone, edge, zone.listed[place])
    return not needed


def _is_in_order(zone: Zone, first: int, second: int) -> bool:
    """Whether one item surely comes no later than another. If so, the path is noted to rely on that."""
    if first == second or zone.bounds[first * zone.width + second] > 0:
        return False
    note(zone, ORDER, zone.names[first], zone.names[second], 0)
    return True
