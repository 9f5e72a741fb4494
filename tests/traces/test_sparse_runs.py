"""Runs that jump from one event to the next, against stepping through every tick."""

import pickle

import pytest
from hypothesis import given, settings

from mcheck.diagnostics import InternalError
from mcheck.logic.boolean import ALWAYS, BooleanFunction
from mcheck.logic.formula import AtRest, Event, InState, Interval
from mcheck.logic.printing import format_formula
from mcheck.model.drivers import FORBIDDEN, NO_END, At, Every, Limited, fewest_states, unfolded
from mcheck.model.flattening import flatten
from mcheck.model.machine import Arm, Machine, State
from mcheck.model.network import Network, Part, Wire
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_pulses import Recording, rerun
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.replay import script
from mcheck.traces.ticks import Ticks
from mcheck.traces.trace import replay
from tests.oracles import drivers as naive_drivers, formulas, networks
from tests.oracles.runs import ForbiddenPulseError, Pending, naive_run
from tests.oracles.strategies import randoms
from tests.traces.examples import unrolled

HEARD = BooleanFunction.variable("i")
GUARDS = {HEARD: formulas.atom("i"), ~HEARD: formulas.negation(formulas.atom("i")), ALWAYS: formulas.TRUE}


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


def naive_driver(driver):
    if isinstance(driver, At):
        return Pending(tuple((low, None if high == NO_END else high) for low, high in driver.windows))
    if isinstance(driver, Every):
        return Pending((driver.first,), driver.period)
    return naive_drivers.Limited(driver.times, driver.spacing)


def naive_state(state):
    arms = tuple(networks.Arm(GUARDS[arm.guard], arm.target, arm.emits) for arm in state.arms)
    return networks.State(state.emits, arms, state.then, *state.duration)


def expected_run(instance, schedule, most_ticks):
    network = instance.circuit.model
    parts = [
        (part.name, networks.Machine("M", ("i",), ("x", "y"), tuple(map(naive_state, part.model.states))))
        for part in network.parts
    ]
    wires = [[".".join(filter(None, end)) for end in (wire[:2], wire[2:])] for wire in network.wires]
    drivers = {name: naive_driver(driver) for name, driver in instance.drivers.items()}
    model = networks.Network("N", network.inputs, network.outputs, parts, wires)
    return naive_run(model, drivers, schedule, most_ticks)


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
def test_a_schedule_gives_the_naive_run(random):
    instance = random_instance(random)
    circuit, schedule = instance.circuit, random_schedule(random, instance)
    try:
        expected = expected_run(instance, schedule, 1500)
    except ForbiddenPulseError:
        with pytest.raises(InternalError, match="which its driver does not allow"):
            trace_of(instance, schedule)
        return
    if expected is None:
        assert trace_of(instance, schedule, most_steps=50).length > 0
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(script, "_WORK_BETWEEN_CHECKPOINTS", random.choice([1, 20, 500]))
        trace = trace_of(instance, schedule)
    # The oracle's drivers tell other states apart, so with drivers only the endless runs must be the same.
    length = trace.length if trace.loop is None else 2 * (trace.length + len(expected.ticks))
    assert instance.drivers or (trace.length, trace.loop) == (len(expected.ticks), expected.loop)
    assert list(trace.ticks) == [expected.ticks[expected.place_of(now)] for now in range(trace.length)]

    atoms = [Event("a"), Event("z"), Event("m0.y"), Event("m0.i"), AtRest(), InState("m0", "s0")]
    recording = Recording("N", circuit.inputs, circuit.outputs, trace.ticks, trace.loop, {})
    again, difference = rerun(instance, recording)
    assert (again, difference) == (trace, None)
    for run in (trace.run, replay(trace, instance.drivers), again.run):
        for atom in atoms:
            assert unrolled(run.timeline(atom), length).tolist() == expected.holds(
                format_formula(atom), length
            )
        for leaf in range(len(circuit.leaves)):
            states = [
                next(
                    state
                    for state in range(4)
                    if f"m{leaf} is s{state}" in expected.atoms[expected.place_of(now)]
                )
                for now in range(trace.length)
            ]
            changes = [(now, one) for now, one in enumerate(states) if not now or states[now - 1] != one]
            assert run.state_changes(leaf) == changes


@given(randoms)
@settings(max_examples=200)
def test_drivers_unfold_to_graphs_that_allow_what_the_naive_ones_do(random):
    driver = random_driver(random)
    drivers = [driver]
    if isinstance(driver, At):
        drivers += [At(tuple(sorted({*driver.windows, (tick, tick + 1)}))) for tick in range(6)]
    graph = unfolded(drivers)
    for naive, root in zip(map(naive_driver, drivers), graph.roots, strict=True):
        pending = [(naive.start(), root)]
        seen = set(pending)
        for kept, state in pending:
            moves, allowed = (graph.after_waiting[state], graph.after_firing[state]), naive.moves(kept)
            assert [move != FORBIDDEN for move in moves] == [False in allowed, True in allowed]
            fresh = {(rest, moves[fires]) for fires, rest in allowed.items()} - seen
            seen |= fresh
            pending += fresh
    assert fewest_states(driver) <= len(graph.after_waiting)


@given(randoms)
@settings(max_examples=60)
def test_ticks_are_a_sequence(random):
    instance = random_instance(random)._replace(drivers={})
    ticks = trace_of(instance, random_schedule(random, instance)._replace(loop=None)).ticks
    plain = list(ticks)
    assert (len(ticks), ticks[-1], plain[-1] in ticks) == (len(plain), plain[-1], True)
    ends = [None, *range(-len(plain) - 1, len(plain) + 2)]
    for step in (None, 2, -1):
        window = slice(random.choice(ends), random.choice(ends), step)
        assert list(ticks[window]) == plain[window]
    with pytest.raises(IndexError):
        ticks[len(plain)]
    assert pickle.loads(pickle.dumps(ticks)) == Ticks.of(plain) != Ticks.of(plain[1:])
