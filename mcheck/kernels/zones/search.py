"""The loop that takes a node from the queue, goes through its branches, and stores where each leads.

The kernel keeps its place in records, and changes nothing in a turn of the loop until it has all that the
turn needs. So it can return whenever it lacks room or a reaction, and go on as if it had not.

The branches of a node are the leaves of a tree of choices. The *trail* has the choices on the way to the
branch at hand. For the next branch, its last open choice is changed, and it is followed from the node again.
"""

from __future__ import annotations

from dataclasses import dataclass

from mcheck.kernels.primitives import copy_words, mix
from mcheck.kernels.records import Record, Stack, has_room
from mcheck.kernels.runtime import Kernel
from mcheck.kernels.zones.lookahead import Lookahead
from mcheck.kernels.zones.ordering import DEAFNESS, ECHO, LOSS, NOTHING, RACE, STEP, TIE, TWINS, choose
from mcheck.kernels.zones.stepping import Stride, lose, marks_at, react, reactions_to, step_freely, thin_out
from mcheck.kernels.zones.store import (
    BOUNDS,
    BRANCH,
    COVER,
    DEPTH,
    FIRST_SLOT,
    LAPS,
    NODE_SIZE,
    SHELF,
    SOURCE,
    STATES,
    Store,
    add_node,
)
from mcheck.kernels.zones.tables import (
    BODY,
    BRANCHES,
    DEAF_UNTIL,
    KIND_MASK,
    LENGTH,
    NODE_MASK,
    NODE_SHIFT,
    OPEN_TIMER,
    Rules,
    intern,
    pop,
    push,
)
from mcheck.kernels.zones.zone import KEEP, MOVE_SIZE, SORTED, UNBLOCKED, constrain, note, sort_items

IDLE, LOADING, BRANCHING, RUNNING, ENDED, ACCEPTED, TRACED = range(7)
"""The phases of a search. It is ACCEPTED once the observer has finished, or has no mark while nothing need
ever happen again."""
ARC_SOURCE, ARC_TARGET, ARC_BRANCH, ARC_UNENDED, ARC_SIZE = range(5)
"""Places in an arc. What its stride left unended is an interned list among the shelves."""
ODDS = 1024
_PREVIOUS, _CHOICE, _OPTIONS, _FIRST_OPTION, _TRIED, _DETAIL, _COUNT, _ITEMS = range(8)
"""Places in a choice on the trail. Its detail is the bound of a split, or the place of the reactions."""
_ODDS_OF_A_TIE = ODDS // 6
"""A run without ties is likelier to hold for a wide range of a parameter."""
_NODE_BITS = 36
_COMPARISONS_IN_A_STEP = 2048


@dataclass(slots=True)
class Search(Record):
    """Breadth first in the number of pacing steps, and upstream first in between.

    So the branches of a split are mostly followed until they meet again, before their union goes on.
    """

    stride: Stride
    trail: Stack
    queue: Stack
    arcs: Stack
    keeps_arcs: bool
    most_nodes: int
    seed: int = 0
    """With a seed it is a walk, which takes one branch of each node. Like choices are decided alike, so that
    it soon closes a lasso."""
    odds_of_a_loss: int = 0
    wanted_branch: int = 0
    """While the zone is traced, only this branch is taken, and nothing is stored."""
    phase: int = IDLE
    node: int = 0
    branch: int = 0
    """Twice the number of the branch at hand, plus 1 if its stride is alone."""
    laps: int = 0
    last_choice: int = -1
    next_choice: int = 0
    has_chosen: bool = False
    work: int = 0
    """Steps and choices. A large zone or a long shelf counts for more, as an allowance stands for time."""
    most_work: int = 0
    steps: int = 0
    races: int = 0
    twins: int = 0
    echoes: int = 0


@Kernel
def advance(rules: Rules, ahead: Lookahead, store: Store, search: Search, quota: int) -> int:
    """Returns whether it is done: with no node left, with a run, or with all the work or nodes allowed."""
    stride, zone = search.stride, search.stride.zone
    while quota > 0 and not rules.unknown:
        phase = search.phase
        if phase >= ACCEPTED or search.work >= search.most_work or store.nodes.end > search.most_nodes:
            return 1
        if not _has_room(rules, ahead, store, search):
            return 0
        if phase == RUNNING:
            if stride.changed_pins.end:
                thin_out(rules, stride)
            elif rules.reactions[marks_at(rules, zone)] or not step_freely(rules, ahead, stride):
                search.phase = ENDED
        elif phase == BRANCHING:
            if search.next_choice < search.trail.end or _add_choice(rules, ahead, search):
                _follow_choice(rules, store, search)
        elif phase == LOADING:
            _load(rules, store, search)
        elif phase == ENDED:
            _arrive(rules, store, search)
        elif not search.queue.end:
            return 1
        else:
            search.node, search.branch = pop(search.queue) % (1 << _NODE_BITS), 0
            search.phase = IDLE if store.nodes.words[search.node + COVER] else LOADING
        quota -= (zone.count + 8) * (40 if phase == RUNNING else zone.count + 8) + ahead.work + store.work
        ahead.work = store.work = 0
    return 0


def _has_room(rules: Rules, ahead: Lookahead, store: Store, search: Search) -> bool:
    """The zone is wide enough to load any node, since each has been in it. The caller sees to its width."""
    zone = search.stride.zone
    count = zone.count + rules.most_new_items + 3
    if count > zone.width or not has_room(rules.lists, (rules.levels + 1) * (BODY + BRANCHES) + count):
        return False
    if zone.is_traced and not has_room(zone.moves, 4 * MOVE_SIZE * count):
        return False
    if search.phase == BRANCHING:
        return has_room(search.trail, _ITEMS + count)
    if search.phase != ENDED or zone.is_traced:
        return True
    area = zone.count * zone.count
    return (
        has_room(store.bounds, area)
        & has_room(store.tighter, 2 * area)
        & has_room(store.shelves, 2 * BODY + count + search.stride.unended.end)
        & has_room(store.nodes, NODE_SIZE)
        & has_room(search.queue, 2)
        & has_room(search.arcs, ARC_SIZE)
    )


def _load(rules: Rules, store: Store, search: Search) -> None:
    zone, unended, words = search.stride.zone, search.stride.unended, rules.reactions
    shelves, shelf = store.shelves.words, store.nodes.words[search.node + SHELF]
    count, first = shelves[shelf + LENGTH] + BODY - FIRST_SLOT, store.nodes.words[search.node + BOUNDS]
    zone.states, zone.count, zone.next_name = shelves[shelf + STATES], count, count
    marks = marks_at(rules, zone)
    unended.end = zone.moves.end = search.next_choice = 0
    for item in range(count):
        slot = shelves[shelf + FIRST_SLOT + item]
        zone.slots[item], zone.turns[item] = slot, rules.turns[slot >> NODE_SHIFT & NODE_MASK]
        zone.names[item], zone.blockers[item] = item, UNBLOCKED
        copy_words(zone.bounds, item * zone.width, store.bounds.words, first + item * count, count, 1)
        if search.keeps_arcs and slot & KIND_MASK != OPEN_TIMER:
            unended.words[unended.end] = slot
            unended.end += 1
    if search.keeps_arcs:
        copy_words(unended.words, unended.end, words, marks + 2, words[marks + 1], 1)
        unended.end += words[marks + 1]
    search.phase = BRANCHING


def _add_choice(rules: Rules, ahead: Lookahead, search: Search) -> bool:
    zone, trail, at = search.stride.zone, search.trail.words, search.trail.end
    choice, detail = choose(rules, ahead, zone)
    count = zone.chosen_count
    options = 0 if choice == NOTHING else 1 if choice in (LOSS, TWINS) else count
    if choice in (STEP, ECHO):
        reactions = reactions_to(rules, zone, count if choice == STEP else 1, False)
        if not reactions:
            return False
        if choice == STEP:
            options, detail = rules.reactions[reactions], reactions
        elif not rules.reactions[reactions]:
            options = 0
            search.echoes += 1
    search.work += 1
    if not options:
        _next_branch(search)
        return False
    search.races += choice == RACE
    search.twins += choice == TWINS
    search.has_chosen = search.has_chosen or options > 1
    trail[at + _PREVIOUS], trail[at + _CHOICE], trail[at + _OPTIONS] = search.last_choice, choice, options
    trail[at + _FIRST_OPTION] = _at_random(search, choice, options) if search.seed else 0
    trail[at + _TRIED], trail[at + _DETAIL], trail[at + _COUNT] = 0, detail, count
    copy_words(trail, at + _ITEMS, zone.chosen, 0, count, 1)
    search.last_choice, search.trail.end = at, at + _ITEMS + count
    return True


def _at_random(search: Search, choice: int, options: int) -> int:
    zone, draw = search.stride.zone, mix(search.seed, choice)
    for place in range(zone.chosen_count):
        draw = mix(draw, zone.slots[zone.chosen[place]])
    if choice == DEAFNESS:
        return draw % ODDS < search.odds_of_a_loss
    return draw % ODDS >= _ODDS_OF_A_TIE if choice in (TIE, ECHO) else draw % options


def _follow_choice(rules: Rules, store: Store, search: Search) -> None:
    """The pieces of a cut do not overlap, and have all the points of the zone, up to a swap of twins."""
    zone, trail, at = search.stride.zone, search.trail.words, search.next_choice
    choice, count, items, detail = trail[at + _CHOICE], trail[at + _COUNT], at + _ITEMS, trail[at + _DETAIL]
    option = (trail[at + _FIRST_OPTION] + trail[at + _TRIED]) % trail[at + _OPTIONS]
    search.next_choice, has_points = items + count, True
    if choice in (STEP, LOSS):
        copy_words(zone.chosen, 0, trail, items, count, 1)
        zone.chosen_count = count
        _set_out(rules, store, search, detail if choice == STEP else 0, option)
    elif choice == TWINS:
        for place in range(items + 1, items + count):
            constrain(zone, trail[place - 1], trail[place], 0)
    elif choice == RACE:
        # A tie goes to the item that is listed first.
        for rank in range(count):
            if has_points and rank != option:
                has_points = constrain(zone, trail[items + option], trail[items + rank], -(rank < option))
    else:
        most = -detail - 1 if option else detail
        has_points = constrain(zone, trail[items + option], trail[items + 1 - option], most)
    if not has_points:
        _next_branch(search)


def _set_out(rules: Rules, store: Store, search: Search, reactions: int, number: int) -> None:
    stride, zone = search.stride, search.stride.zone
    if zone.is_traced and search.branch < search.wanted_branch >> 1 << 1:
        search.branch += 2
        _next_branch(search)
        return
    is_alone, at = not search.queue.end, search.last_choice
    while at >= 0:
        is_alone = is_alone and search.trail.words[at + _OPTIONS] == 1
        at = search.trail.words[at + _PREVIOUS]
    search.branch = search.wanted_branch if zone.is_traced else search.branch + (is_alone or search.seed != 0)
    stride.is_alone, stride.steps, search.phase = search.branch % 2 == 1, 0, RUNNING
    search.laps = store.nodes.words[search.node + LAPS]
    if not reactions:
        lose(stride, zone.chosen[0], zone.chosen[1])
        return
    is_pacing = False
    for place in range(zone.chosen_count):
        is_pacing = is_pacing or zone.turns[zone.chosen[place]] >= rules.pacing_turn
    search.laps += is_pacing
    react(rules, stride, reactions, number)


def _next_branch(search: Search) -> None:
    trail, at = search.trail.words, search.last_choice
    while at >= 0 and trail[at + _TRIED] + 1 == trail[at + _OPTIONS]:
        search.trail.end, at = at, trail[at + _PREVIOUS]
    if at >= 0:
        trail[at + _TRIED] += 1
    search.last_choice, search.phase = at, LOADING if at >= 0 else IDLE


def _arrive(rules: Rules, store: Store, search: Search) -> None:
    stride, zone, nodes = search.stride, search.stride.zone, store.nodes.words
    marks, first_turn, steps = marks_at(rules, zone), rules.pacing_turn + 2, max(1, stride.steps)
    is_idle = not rules.reactions[marks + 1]
    sort_items(zone, zone.slots)
    for place in range(zone.count):
        item = zone.others[place]
        note(zone, KEEP, zone.names[item], 0, 0)
        first_turn = min(first_turn, zone.turns[item])
        is_idle = is_idle and zone.slots[item] & KIND_MASK in (OPEN_TIMER, DEAF_UNTIL)
    note(zone, SORTED, 0, 0, 0)
    search.steps += steps
    search.work += steps + (steps * zone.count + zone.count * zone.count // 2) // 64
    if zone.is_traced or is_idle or rules.reactions[marks]:
        search.phase = TRACED if zone.is_traced else ACCEPTED
        return
    new = store.nodes.end
    node = add_node(store, zone)
    search.work += store.work // _COMPARISONS_IN_A_STEP
    if node == new:
        depth = nodes[search.node + DEPTH] + steps
        nodes[new + SOURCE], nodes[new + BRANCH] = search.node, search.branch
        nodes[new + LAPS], nodes[new + DEPTH] = search.laps, depth
        turn = search.laps * (rules.pacing_turn + 3) + first_turn
        push(search.queue, turn, min(depth, (1 << 26) - 1) << _NODE_BITS | new)
    if search.keeps_arcs:
        _add_arc(store, search, node)
    search.branch = (search.branch | 1) + 1
    if search.seed:
        search.trail.end, search.last_choice = 0, -1
    _next_branch(search)


def _add_arc(store: Store, search: Search, target: int) -> None:
    arcs, at, unended = search.arcs.words, search.arcs.end, search.stride.unended
    copy_words(store.shelves.words, store.shelves.end + BODY, unended.words, 0, unended.end, 1)
    arcs[at + ARC_SOURCE], arcs[at + ARC_TARGET], arcs[at + ARC_BRANCH] = search.node, target, search.branch
    arcs[at + ARC_UNENDED], search.arcs.end = intern(store.shelves, unended.end), at + ARC_SIZE
