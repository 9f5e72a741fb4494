"""The cone of a random model does what the naive oracle says that the whole model does."""

import gc
import weakref

import pytest
from hypothesis import given, settings

import mcheck
from mcheck.logic.formula import AtRest, Event, InState
from mcheck.model.schedule import Schedule
from mcheck.model.simulation import Simulation
from mcheck.passes.cone import cut_to_cone
from tests.model.specs import first_instance
from tests.oracles.networks import Flat, Network, definitions_text, reachable
from tests.oracles.random_models import random_machine, random_network
from tests.oracles.strategies import randoms
from tests.traces.examples import instance_of

LINES = """import excitable
network Two { input a, b; x, y = Line(3); a -> x.a; b -> y.a }
scenario s: Two { drive a, b at 0; BODY }"""


def islands(random):
    """Networks side by side, of which one may feed the next."""
    machines = [random_machine(random, f"M{index}") for index in range(3)]
    parts = tuple((f"n{k}", random_network(random, f"N{k}", random.sample(machines, 2))) for k in range(3))
    wires = [(random.choice("ab"), f"n{k}.i") for k in range(3)] + [("n2.o", "z")]
    wires += [(f"n{k}.o", f"n{k + 1}.i") for k in range(2) if random.random() < 0.3]
    return Network("Top", ("a", "b"), ("z",), parts, tuple(wires))


def machines_behind(flat, names):
    def causes(name):
        if name == "asked":
            return names
        if name in flat.machines:
            return [name + event for event in flat.machines[name].inputs]
        owners = [prefix for prefix, one in flat.machines.items() if name.removeprefix(prefix) in one.outputs]
        return owners + [source for source, target in flat.wires if target == name]

    return [prefix[:-1] for prefix in flat.machines if prefix in reachable("asked", causes)]


@given(randoms)
@settings(max_examples=60)
def test_the_cone_is_just_what_bears_on_the_atoms_and_its_runs_lift(random):
    flat = Flat(model := islands(random))
    whole = instance_of(definitions_text(model), "Top")
    prefix, machine = random.choice(list(flat.machines.items()))
    event, part = (
        prefix + random.choice([*machine.inputs, *machine.outputs]),
        random.choice(list(flat.machines)),
    )
    reduction = cut_to_cone(whole, [Event(event), AtRest(part[:-1])])
    circuit = reduction.instance.circuit
    assert circuit.leaves.names == machines_behind(flat, [event, part])
    assert set(circuit.machines) == {leaf.machine for leaf in circuit.leaves}

    simulation, truths = Simulation(circuit), []
    schedule = Schedule(
        {name: [] for name in circuit.inputs}, {k: [] for k in range(len(circuit.leaves))}, 40
    )
    for tick in range(schedule.length):
        inputs = [name for name in circuit.inputs if random.random() < 0.3]
        leaving = [leaf for leaf in simulation.undecided() if random.random() < 0.5]
        for ticks in (*map(schedule.pulses.get, inputs), *map(schedule.departures.get, leaving)):
            ticks.append(tick)
        at_rest = not any(simulation.states[leaf] for leaf in circuit.leaves_in(part[:-1]))
        truths.append((at_rest, not simulation.step(inputs, leaving).isdisjoint(circuit.signals(event))))

    lifted, places, names = reduction.lift(schedule), flat.initial, whole.circuit.leaves.names
    for tick, truth in enumerate(truths):
        atoms, nexts = flat.step(
            places, frozenset(name for name, own in lifted.pulses.items() if tick in own)
        )
        assert (f"at_rest({part[:-1]})" in atoms, event in atoms) == truth
        leaving = {names[leaf] for leaf, own in lifted.departures.items() if tick in own}
        places = nexts[frozenset(leaving & set().union(*nexts))]


def test_what_is_left_out_takes_its_drivers_and_questions_along():
    whole = first_instance(LINES.replace("BODY", "assert p: F x.d; assert q: F y.d"))
    reduction = cut_to_cone(whole, whole.formulas["p"])
    smaller = reduction.instance
    assert (smaller.circuit.inputs, list(smaller.drivers), list(smaller.formulas)) == (("a",), ["a"], ["p"])
    assert cut_to_cone(whole, [AtRest("x")]).instance.circuit is smaller.circuit


def test_an_assumption_keeps_its_parts():
    whole = first_instance(LINES.replace("BODY", "assume G !y.d; assert p: F x.d"))
    assert cut_to_cone(whole, whole.formulas["p"]).instance is whole


def test_any_part_keeps_only_the_machines_with_that_state():
    text = "machine A { state s -> t; state t }\nmachine B { state s }\nnetwork N { b = B; a[1..2] = A }"
    atom = InState("", "t", is_any=True)
    circuit = cut_to_cone(instance_of(text, "N"), [atom]).instance.circuit
    assert (circuit.leaves.names, circuit.leaves_tested(atom)) == (["a[1]", "a[2]"], [0, 1])


def test_a_cone_does_not_keep_its_circuit_alive():
    whole = first_instance(LINES.replace("BODY", ""))
    cut_to_cone(whole, [AtRest("x")])
    circuit = weakref.ref(whole.circuit)
    del whole
    gc.collect()
    assert circuit() is None


CHECKED = """machine M {
  input a, b
  state idle; on a -> busy
  state busy for 3 -> idle; on b -> violated
  state violated
}
scenario s: M { drive one of a, b BODY }"""


@pytest.mark.parametrize("engine", ["table", "timed", "auto"])
@pytest.mark.parametrize(("driver", "slack"), [("every 6..7", 2), ("spaced 5", 1), ("every 3, 2 times", -1)])
def test_the_slack_is_measured_behind_a_shared_driver(engine, driver, slack):
    spec = mcheck.loads(CHECKED.replace("BODY", f"{driver}; measure m: slack"))
    for reduce in (True, False):
        (result,) = spec.verify(engine=engine, reduce=reduce)
        assert result.extremes.min == slack


@pytest.mark.parametrize("engine", ["table", "timed", "clocked"])
def test_a_part_may_get_stuck_behind_a_shared_driver(engine):
    spec = mcheck.loads(CHECKED.replace("BODY", "maybe every 2; assert p: G (a -> F[1..5] (at_rest | a))"))
    assert spec.verify(engine=engine)["p"].status == "fail"
