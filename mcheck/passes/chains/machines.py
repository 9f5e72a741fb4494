"""The ordinary machines that stand in for the inner cells of a chain.

Each has an input for each lane, and goes to the state CROWDED where it could no longer do what the cells do.
No state has a name that a spec could write.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from mcheck.logic.boolean import NEVER, BooleanFunction
from mcheck.logic.formula import ONE_TICK, Interval
from mcheck.model.machine import Arm, Machine, State
from mcheck.passes.chains.cells import longest
from mcheck.passes.chains.finding import Summary

CROWDED = "too crowded"
_IDLE = "no wave"
_SPENT = "used up"
_DONE = "done"


class _Rule(NamedTuple):
    """A state whose successors go by their names. Each arm is a guard, a target and the events."""

    arms: Sequence[tuple[BooleanFunction, str, Sequence[str]]] = ()
    duration: Interval = ONE_TICK
    then: str | None = None
    emits: Sequence[str] = ()


def crossing(lane: int) -> str:
    return f"crossing {lane}"


def leaving(lane: int) -> str:
    return f"leaving {lane}"


def slot(lanes: Sequence[Summary], tells_done: bool) -> Machine:
    """Holds one wave. Its outputs are the far end of each lane and, if asked for, a pulse once it is free."""
    inputs, outputs = _numbered("in", len(lanes)), _numbered("out", len(lanes))
    entering = list(map(BooleanFunction.variable, inputs))
    opposing = entering[::-1] if lanes[1:] else [NEVER]
    if lanes[0].recovery is None:
        after = _SPENT
        rules = {_IDLE: _Rule([(entering[0] & opposing[0], after, ())]), after: _Rule()}
    else:
        after = _IDLE
        rules = {_IDLE: _Rule(), CROWDED: _Rule()}
    for lane, (summary, own, other) in enumerate(zip(lanes, entering, opposing, strict=True)):
        rules[_IDLE] = _Rule([*rules[_IDLE].arms, (own & ~other, crossing(lane), ())])
        # A single-use end cell lets in no second wave.
        kept = [(other, after, ())] if after == _SPENT else [(own, CROWDED, ()), (other & ~own, after, ())]
        course = {
            crossing(lane): _Rule(kept, Interval(summary.crossing.low - 1, longest(summary.crossing) - 1)),
            leaving(lane): _Rule(kept, emits=[outputs[lane]]),
        }
        if lanes[1:] and summary.recovery:
            sure, unsure = summary.recovery.low - 1, longest(summary.recovery) - summary.recovery.low
            refused = [(own | other, CROWDED, ())]
            if sure > 0:
                course[f"deaf {lane}"] = _Rule(kept, Interval(sure, sure))
            if unsure > 0:
                course[f"perhaps deaf {lane}"] = _Rule(refused, Interval(unsure, unsure))
            if tells_done:
                course[f"done {lane}"] = _Rule(refused, emits=[_DONE])
        for (name, rule), then in zip(course.items(), [*list(course)[1:], after], strict=True):
            rules[name] = rule._replace(then=then)
    return _machine("slot", inputs, [*outputs, *[_DONE] * tells_done], rules)


def spacing_check(gap: int, takes_pairs: bool) -> Machine:
    """Each wave must come at least `gap` behind the last. With `takes_pairs`, every second one need not."""
    wave, window = BooleanFunction.variable("in 0"), Interval(gap - 1, gap - 1)
    states = [_IDLE, "one wave", *["two waves"] * takes_pairs, CROWDED]
    rules = {_IDLE: _Rule([(wave, states[1], ())])}
    for name, target in pairwise(states[1:]):
        rules[name] = _Rule([(wave, target, ())], window, _IDLE)
    return _machine("spacing", ["in 0"], [], {**rules, CROWDED: _Rule()})


@cache
def one_way_dealer(slots: int) -> Machine:
    """Deals the waves of one lane to the slots in turn. It hears them leave, to be idle after the last."""
    wave, outputs, left = BooleanFunction.variable("in 0"), _numbered("to", slots), _numbered("left", slots)
    states = _numbered("dealt to", slots)
    rules = {_IDLE: _Rule([(wave, states[0], outputs[:1])])}
    for last, name in enumerate(states):
        turn, has_left = (last + 1) % slots, BooleanFunction.variable(left[last])
        rules[name] = _Rule([(wave, states[turn], [outputs[turn]]), (has_left & ~wave, _IDLE, ())])
    return _machine("dealer", ["in 0", *left], outputs, rules)


@cache
def two_way_dealer(slots: int) -> Machine:
    """Uses the slots as a ring of waves that all go one way. An opposing wave is dealt to the oldest.

    Its outputs are the inputs of each slot in turn. Its last input is that some slot is done.
    """
    inputs = [*_numbered("in", 2), _DONE]
    outputs = [f"in {lane} of {place}" for place in range(slots) for lane in (0, 1)]
    *entering, done = map(BooleanFunction.variable, inputs)

    def state(lane: int, oldest: int, count: int) -> str:
        return f"{count} in lane {lane} from {oldest % slots}" if count else _IDLE

    def deal(lane: int, place: int) -> str:
        return outputs[2 * (place % slots) + lane]

    first = [(entering[lane] & ~entering[1 - lane], state(lane, 0, 1), [deal(lane, 0)]) for lane in (0, 1)]
    rules = {_IDLE: _Rule(first), CROWDED: _Rule()}
    for lane, oldest, count in product((0, 1), range(slots), range(1, slots + 1)):
        own, other = entering[lane], entering[1 - lane]
        pushes = [(~own, 0, list[str]())] + [(own, 1, [deal(lane, oldest + count)])] * (count < slots)
        pops = [(~other & ~done, 0, []), (~other & done, 1, []), (other, 1, [deal(1 - lane, oldest)])]
        arms = [
            (push & pop, state(lane, oldest + gone, count + come - gone), [*dealt, *opposed])
            for (push, come, dealt), (pop, gone, opposed) in product(pushes, pops)
            if come or gone
        ]
        rules[state(lane, oldest, count)] = _Rule(arms + [(own, CROWDED, [])] * (count == slots))
    return _machine("dealer", inputs, outputs, rules)


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem} {number}" for number in range(count)]


def _machine(name: str, inputs: Sequence[str], outputs: Sequence[str], rules: dict[str, _Rule]) -> Machine:
    places = {state: place for place, state in enumerate(rules)}
    states = tuple(
        State(
            state,
            frozenset(emits),
            tuple(Arm(guard, places[target], frozenset(own)) for guard, target, own in arms if guard.table),
            None if then is None else places[then],
            duration,
        )
        for state, (arms, duration, then, emits) in rules.items()
    )
    return Machine(name, tuple(inputs), tuple(outputs), states)
