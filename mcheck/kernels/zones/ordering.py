"""Which items to take next, so that only those that can meet are ever put in order.

Each process has a time of its own. A step takes the earliest items of one process, once nothing else can
reach it by then. Any such step can come first without losing a run, so only one is taken. The zone is cut
only when no step is free of doubt, and every choice depends on the state alone, so that paths meet again.

Each item has a *turn*. Processes that take only finitely many steps go first, upstream before downstream.
Beyond them, every endless chain of events goes through *pacing* items: the timers of drivers and oscillators,
and one pin on each loop of wires. Those go last, and never more than `drift` ticks ahead of any other item.
So no item waits for ever, and the zones are finitely many.
"""

from __future__ import annotations

from mcheck.kernels.primitives import plain
from mcheck.kernels.zones.lookahead import OUT_OF_REACH, Lookahead, delay_within
from mcheck.kernels.zones.tables import DEAF_UNTIL, KIND_MASK, OWNER_SHIFT, PULSE, Rules
from mcheck.kernels.zones.zone import UNBLOCKED, Zone, sort_items

NOTHING, STEP, LOSS, SPLIT, DEAFNESS, TIE, ECHO, RACE, TWINS = range(9)
"""What is to be done with the chosen items.

- STEP: they are due together. LOSS: the first is a pulse, and surely comes before the second, a deafness.
- SPLIT, DEAFNESS and TIE: it must be decided whether the first is at most so much later than the second.
- ECHO is a TIE in which only pulses on one pin can be due. They all have the same reactions as one alone.
- RACE: each may be the first. Deciding such rivals one by one would double the zones for each.
- TWINS: nothing tells them apart, so one order of them stands for all.
"""


def free_item(rules: Rules, ahead: Lookahead, zone: Zone, last_turn: int) -> int:
    """One that nothing can reach in time, or else -1. Its turn is the lowest, or in a crowd the highest."""
    turns, blockers, sign = zone.turns, zone.blockers, 1 if zone.count <= rules.few_items else -1
    while True:
        item, best = -1, last_turn
        for other in range(zone.count):
            if turns[other] <= last_turn and sign * turns[other] <= best and blockers[other] == UNBLOCKED:
                item, best = other, sign * turns[other]
        if item < 0:
            return item
        rival, row, is_eager = 0, item * zone.width, ahead.is_eager
        while rival < zone.count:
            if (is_eager or zone.bounds[row + rival] >= 0) and _margin(rules, ahead, zone, item, rival) >= 0:
                break
            rival += 1
        if rival == zone.count:
            return item
        blockers[item] = zone.slots[rival] >> OWNER_SHIFT


def choose(rules: Rules, ahead: Lookahead, zone: Zone) -> tuple[int, int]:
    """What to do, and the bound of a split. If the first item must wait, one that it awaits may be free."""
    sort_items(zone, zone.turns)
    ranking, waiting, is_waiting, count = zone.others, zone.listed, zone.keys, zone.count
    if not count or zone.turns[ranking[0]] > rules.pacing_turn + 1:
        return NOTHING, 0
    for item in range(count):
        is_waiting[item] = 0
    waiting[0], is_waiting[ranking[0]] = ranking[0], 1
    place, end, later, earlier, most = 0, 1, -1, -1, 0
    while place < end:
        item, first, first_margin, can_be_free = waiting[place], -1, 0, later < 0
        for rank in range(count):
            rival = ranking[rank]
            margin = _margin(rules, ahead, zone, item, rival)
            if margin < 0:
                continue
            if first < 0:
                first, first_margin = rival, margin
            can_be_free = can_be_free and -zone.bounds[rival * zone.width + item] < margin
            if not is_waiting[rival]:
                waiting[end], is_waiting[rival] = rival, 1
                end += 1
        if first < 0:
            choice = earliest_items(zone, item)
            return _without_stale_deafness(rules, zone) if choice == STEP else (choice, 0)
        if can_be_free:
            later, earlier, most = item, first, first_margin - 1
        place += 1
    # There is such a split, since the earliest item of any point of a zone is free to go.
    return _pair(zone, SPLIT, later, earlier), most


def _without_stale_deafness(rules: Rules, zone: Zone) -> tuple[int, int]:
    """Before a pacing step, cuts off the points at which a deafness ended long ago, to forget it there.

    A united zone could otherwise keep it for the sake of its other points, and grow for ever.
    """
    item, bounds, width = zone.chosen[0], zone.bounds, zone.width
    for deaf in range(zone.count if zone.turns[item] == rules.pacing_turn else 0):
        is_deafness = zone.slots[deaf] & KIND_MASK == DEAF_UNTIL
        if is_deafness and -bounds[deaf * width + item] < rules.drift <= bounds[item * width + deaf]:
            return _pair(zone, SPLIT, item, deaf), rules.drift - 1
    return STEP, 0


def _margin(rules: Rules, ahead: Lookahead, zone: Zone, item: int, rival: int) -> int:
    """The item must come less than this long after the rival. It is OUT_OF_REACH if the item surely does."""
    slot, process = zone.slots[rival], zone.slots[item] >> OWNER_SHIFT
    lead = zone.bounds[item * zone.width + rival]
    if slot >> OWNER_SHIFT == process or slot & KIND_MASK == DEAF_UNTIL or (not ahead.is_eager and lead < 0):
        return OUT_OF_REACH
    if zone.turns[item] < rules.pacing_turn:
        return delay_within(ahead, slot, process, lead)
    # An open timer could otherwise go off at any distance ahead of the rest.
    drift = rules.drift if zone.turns[item] == rules.pacing_turn else 1
    delay = delay_within(ahead, slot, process, min(lead, drift))
    return drift if delay < 0 and lead >= drift else delay


def earliest_items(zone: Zone, item: int) -> int:
    """Those of a process that nothing else can reach by the time of this item of its own."""
    bounds, width, slots, events = zone.bounds, zone.width, zone.slots, zone.listed
    owner, count, deaf = slots[item] >> OWNER_SHIFT, 0, -1
    for other in range(zone.count):
        if slots[other] >> OWNER_SHIFT != owner:
            continue
        if slots[other] & KIND_MASK == DEAF_UNTIL:
            deaf = other
        else:
            events[count] = other
            count += 1
            if bounds[other * width + item] < 0:
                item = other
    if _list_rivals(zone, item, count) > 1:
        first = _surely_first(zone, count)
        if first < 0:
            return SPLIT if zone.chosen_count == 2 else _race(zone)
        item = first
    if deaf >= 0 and bounds[item * width + deaf] < 0:
        return _pair(zone, LOSS, item, deaf)
    if deaf >= 0 and bounds[deaf * width + item] > 0:
        return _pair(zone, DEAFNESS, deaf, item)
    return _due_with(zone, item, count)


def _list_rivals(zone: Zone, item: int, count: int) -> int:
    """Chooses the item, and those of the listed events that may come before it."""
    zone.chosen[0], found = item, 1
    for place in range(count):
        if zone.bounds[item * zone.width + zone.listed[place]] > 0:
            zone.chosen[found] = zone.listed[place]
            found += 1
    zone.chosen_count = found
    return found


def _surely_first(zone: Zone, count: int) -> int:
    for rival in range(1, zone.chosen_count):
        row, place = zone.chosen[rival] * zone.width, 0
        while place < count and zone.bounds[row + zone.listed[place]] <= 0:
            place += 1
        if place == count:
            return zone.chosen[rival]
    return -1


def _race(zone: Zone) -> int:
    chosen, twins = zone.chosen, 1
    for place in range(1, zone.chosen_count):
        if zone.slots[chosen[place]] == zone.slots[chosen[0]] and _can_swap(zone, chosen[0], chosen[place]):
            chosen[twins] = chosen[place]
            twins += 1
    if twins == 1:
        return RACE
    zone.chosen_count = twins
    return TWINS


def _can_swap(zone: Zone, one: int, other: int) -> bool:
    bounds, width = zone.bounds, zone.width
    for third in range(zone.count):
        image = other if third == one else one if third == other else third
        if _differ(zone, bounds[one * width + third], bounds[other * width + image]):
            return False
        if _differ(zone, bounds[third * width + one], bounds[image * width + other]):
            return False
    return True


def _differ(zone: Zone, one: int, other: int) -> bool:
    return min(plain(one), plain(other)) < zone.infinity >> 1 and one != other


def _due_with(zone: Zone, item: int, count: int) -> int:
    """The listed events that tie with the first one, in the order of their slots."""
    slots, chosen, found, doubtful = zone.slots, zone.chosen, 0, -1
    for place in range(count):
        other = zone.listed[place]
        if zone.bounds[item * zone.width + other] < 0:
            continue
        if doubtful < 0 and zone.bounds[other * zone.width + item] > 0:
            doubtful = other
        at = found
        while at and slots[chosen[at - 1]] > slots[other]:
            chosen[at] = chosen[at - 1]
            at -= 1
        chosen[at] = other
        found += 1
    zone.chosen_count = found
    if doubtful < 0:
        return STEP
    is_echo = slots[item] & KIND_MASK == PULSE and slots[chosen[0]] == slots[chosen[found - 1]]
    return _pair(zone, ECHO if is_echo else TIE, doubtful, item)


def _pair(zone: Zone, choice: int, first: int, second: int) -> int:
    zone.chosen[0], zone.chosen[1], zone.chosen_count = first, second, 2
    return choice
