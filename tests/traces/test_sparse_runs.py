"""Runs that jump from one event to the next, against stepping through every tick."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given, settings

from mcheck.diagnostics import InternalError
from mcheck.logic.boolean import ALWAYS, BooleanFunction
from mcheck.logic.formula import AtRest, Event, InState, Interval
from mcheck.model.circuit import flatten
from mcheck.model.drivers import FORBIDDEN, NO_END, At, Every, Limited, fewest_states, unfolded
from mcheck.model.machine import Arm, Machine, State
from mcheck.model.network import Network, Part, Wire
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_pulses import Recording, rerun
from mcheck.traces.building.from_schedule import continued, trace_of
from mcheck.traces.replay import lasso_search
from mcheck.traces.replay.rerun import replay
from tests.oracles.strategies import randoms
from tests.traces.dense.runs import ForbiddenPulseError, dense_driver, dense_run

HEARD = BooleanFunction.variable("i")


def random_range(random, least):
    low = random.choice([least, least + 1, random.randint(least, 12)])
    return Interval(low, random.choice([low, low, low + random.randint(1, 12), None]))


def random_machine(random, is_first):
    """With lasting outputs, jitter, arms that match silence, and states that lead to themselves."""
    count, states = random.randint(1, 4), []
    for own in range(count):
        targets = [own, (own + 1) % count, random.randrange(count)]
        guard = random.choice([None, None, HEARD, HEARD, HEARD, ~HEARD, ALWAYS])
        instant = frozenset("y" if is_first and random.random() < 0.3 else "")
        arms = () if guard is None else (Arm(guard, random.choice(targets), instant),)
        timer = (random.choice(targets), random_range(random, 1)) if random.random() < 0.8 else ()
        states.append(State(f"s{own}", frozenset(random.choice(["", "x"])), arms, *timer))
    return Machine("M", ("i",), ("x", "y"), tuple(states))


def random_driver(random):
    windows = [random_range(random, 0) for _ in range(random.randint(0, 4))]
    return random.choice(
        [
            At(tuple(sorted({(low, NO_END if high is None else high) for low, high in windows}))),
            Every(random_range(random, 1), random_range(random, 0)),
            Limited(random.choice([None, 0, 1, 3]), random.randint(1, 6)),
        ]
    )


def random_instance(random):
    parts = tuple(Part(f"m{n}", random_machine(random, n == 0)) for n in range(random.randint(1, 3)))
    sources = [("", "a"), ("", "b"), *((part.name, "x") for part in parts)]
    wires = [Wire(*random.choice(sources), "m0", "i"), Wire(parts[-1].name, "x", "", "z")]
    wires += [Wire(*random.choice([*sources, ("m0", "y")]), part.name, "i") for part in parts[1:]]
    circuit = flatten(Network("N", ("a", "b"), ("z",), parts, tuple(wires)))
    return Instance(
        circuit, {name: random_driver(random) for name in "ab" if random.random() < 0.4}, (), {}, {}
    )


def random_schedule(random, instance):
    """Its cycle may be written out several times, with choices that the model passes over."""
    loop, lap = random.randint(0, 40), random.choice([1, 2, 3, random.randint(1, 20)])
    length = loop + lap * random.randint(1, 4)

    def times():
        chance = random.choice([0, 0, 0.05, 0.3, 1])
        if random.random() < 0.3:
            return [tick for tick in range(length) if random.random() < chance]
        once = [tick for tick in range(loop + lap) if random.random() < chance]
        return [tick for tick in range(length) if min(tick, loop + (tick - loop) % lap) in once]

    pulses = {name: times() for name in "ab" if name not in instance.drivers or random.random() < 0.2}
    departures = {leaf: times() for leaf in range(len(instance.circuit.leaves)) if random.random() < 0.6}
    return Schedule(pulses, departures, length, loop if random.random() < 0.75 else None)


@given(randoms)
@settings(max_examples=500)
def test_a_schedule_gives_the_dense_run(random):
    instance = random_instance(random)
    circuit, schedule = instance.circuit, random_schedule(random, instance)
    try:
        expected = dense_run(instance, schedule, 1500)
    except ForbiddenPulseError:
        with pytest.raises(InternalError, match="which its driver does not allow"):
            trace_of(instance, schedule)
        return
    if expected is None:
        assert trace_of(instance, schedule, most_steps=50).length > 0
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lasso_search, "_WORK_BETWEEN_CHECKPOINTS", random.choice([1, 20, 500]))
        trace = trace_of(instance, schedule)
    assert (trace.ticks, trace.loop) == (tuple(expected.ticks), expected.loop)

    atoms = [Event("a"), Event("z"), Event("m0.y"), Event("m0.i"), AtRest(), InState("m0", "s0")]
    recording = Recording("N", circuit.inputs, circuit.outputs, trace.ticks, trace.loop, {})
    again, difference = rerun(instance, recording)
    assert (again, difference) == (trace, None)
    for run in (trace.run, replay(trace, instance.drivers), again.run):
        for atom in atoms:
            assert run.timeline(atom).take(run.length).tolist() == expected.holds(atom).tolist()
        for leaf in range(len(circuit.leaves)):
            states = [one[leaf] for one in expected.states]
            changes = [(now, one) for now, one in enumerate(states) if not now or states[now - 1] != one]
            assert run.state_changes(leaf) == changes


@given(randoms)
@settings(max_examples=60)
def test_a_continued_trace_takes_the_default_choices(random):
    instance = random_instance(random)
    pulses, departures, length, _ = random_schedule(random, instance._replace(drivers={}))
    pulses = {name: times for name, times in pulses.items() if name not in instance.drivers}
    trace = trace_of(instance, Schedule(pulses, departures, length))
    later = {leaf: [*times, *range(length, 150)] for leaf, times in departures.items()}
    expected = dense_run(instance, Schedule(pulses, later, 150), 200)
    assert continued(trace, instance, 150, lambda: None).ticks == tuple(expected.ticks)


@given(randoms)
@settings(max_examples=200)
def test_drivers_unfold_to_the_states_of_the_dense_ones(random):
    driver = random_driver(random)
    drivers = [driver]
    if isinstance(driver, At):
        drivers += [At(tuple(sorted({*driver.windows, (tick, tick + 1)}))) for tick in range(6)]
    graph = unfolded(drivers)
    pending = list(zip(map(dense_driver, drivers), graph.roots, strict=True))
    numbers = {}
    for dense, state in pending:
        if dense not in numbers:
            moves = graph.after_waiting[state], graph.after_firing[state]
            assert [move != FORBIDDEN for move in moves] == [dense.may_wait, dense.may_fire]
            pending += [(dense.after(fired), move) for fired, move in enumerate(moves) if move != FORBIDDEN]
        assert numbers.setdefault(dense, state) == state
    assert fewest_states(driver) <= len(graph.after_waiting) == len(numbers)


@given(randoms)
@settings(max_examples=60)
def test_ticks_behave_as_a_tuple(random):
    instance = random_instance(random)._replace(drivers={})
    trace = trace_of(instance, random_schedule(random, instance)._replace(loop=None))
    ticks, plain = trace.ticks, tuple(trace.ticks)
    assert (ticks, hash(ticks), len(ticks), ticks[-1]) == (plain, hash(plain), len(plain), plain[-1])
    assert (plain, repr(ticks), list(reversed(ticks))) == (ticks, repr(plain), list(reversed(plain)))
    assert (ticks.count(plain[-1]), ticks.index(plain[-1])) == (
        plain.count(plain[-1]),
        plain.index(plain[-1]),
    )
    ends = [None, *range(-len(plain) - 1, len(plain) + 2)]
    for step in (None, 2, 5, -1, -3):
        window = slice(random.choice(ends), random.choice(ends), step)
        assert tuple(ticks[window]) == plain[window] == ticks[window]
        assert ticks[window] + plain == plain[window] + ticks == plain[window] + plain
    with pytest.raises(IndexError):
        ticks[len(plain)]
    assert replace(trace, ticks=plain) == trace != replace(trace, ticks=plain[1:])
    assert pickle.loads(pickle.dumps(ticks)) == plain
