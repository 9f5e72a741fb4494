"""The arrays of a circuit."""

import pickle
from random import Random

import pytest
from hypothesis import given, settings

from mcheck.logic.formula import Event, InState, Not
from mcheck.model.loading import load_text
from mcheck.model.scenario import exclusions
from mcheck.model.simulation import Simulation
from tests.model.specs import circuit, first_instance
from tests.oracles.networks import Flat, Machine, call_text, definitions_text
from tests.oracles.strategies import models, randoms

CHECKS = """
machine Check { input a; state idle; on a -> busy; state busy -> idle; on a -> violated; state violated }
machine Trusting { input a; state idle; on a -> busy; state busy; exclude busy }
machine Pass { input a; output q; state s; on a -> s emit q }
machine Hidden { state idle; state lost -> busy; state busy; exclude busy }
"""


STRICT = """machine Strict { input a, b; output q; state idle; on a | b -> busy
  state busy emit q -> idle; on a -> violated; state violated }"""


def nested_spec(random, is_shared):
    """Like networks with random wires and starts. Unless `is_shared`, no two uses have one argument."""
    lines, inner, path = [STRICT], "Strict", ""
    for name, count in (("Inner", 2), ("Middle", 4), ("Top", 6)):
        parts = [f"p[{k}]" for k in range(count)]
        uses = [f"(10 * use + {0 if is_shared else k})" * bool(path) for k in range(count)]
        targets = [f"{part}.{pin}" for part in parts for pin in "ab"]
        sources = ["a", "b", *(f"{part}.q" for part in parts)]
        path = f"{random.choice(parts)}.{path}".rstrip(".")
        lines += [
            f"network {name}(use = 0) {{ input a, b; output q; {random.choice(parts)}.q -> q",
            *(f"{part} = {inner}{use}" for part, use in zip(parts, uses, strict=True)),
            *(f"{random.choice(sources)} -> {random.choice(targets)}" for _ in targets),
            f"start {path} in busy" * (random.random() < 0.4) + " }",
        ]
        inner = name
    return "\n".join(lines)


def test_a_network_that_is_copied_from_an_earlier_use_is_as_if_written_out():
    def leaves(seed, is_shared):
        made = circuit(nested_spec(Random(seed), is_shared), "Top")
        return [(one.name, one.machine.inputs, *one[2:]) for one in made.leaves]

    for seed in range(40):
        assert leaves(seed, is_shared=True) == leaves(seed, is_shared=False)


@given(models().filter(lambda model: not isinstance(model, Machine)), randoms)
@settings(max_examples=40)
def test_a_circuit_does_what_the_oracle_says(model, random):
    flat, made = Flat(model), circuit(definitions_text(model), call_text(model))
    emitted = [*model.inputs, *(path + name for path, one in flat.machines.items() for name in one.outputs)]
    leaves, pins = made.leaves, [pin for leaf in made.leaves for pin in leaf.sources]
    for signal, event in enumerate(emitted):
        assert leaves.readers[signal] == tuple(
            k for k, pin in enumerate(pins) for one in pin if one == signal
        )
        owner = leaves.owners[signal]
        assert (leaves.names[owner] if owner >= 0 else "") == event.rpartition(".")[0]
    assert list(map(leaves.leaf_of_pin, range(len(pins)))) == [
        index for index, leaf in enumerate(leaves) for _ in leaf.sources
    ]

    events = [path + name for path, one in flat.machines.items() for name in (*one.inputs, *one.outputs)]
    simulation, places = Simulation(pickle.loads(pickle.dumps(made))), flat.initial
    for _ in range(40):
        inputs = frozenset(name for name in model.inputs if random.random() < 0.3)
        atoms, nexts = flat.step(places, inputs)
        for group in flat.groups[1:]:
            at_rest = not any(simulation.states[leaf] for leaf in made.leaves_in(group[:-1]))
            assert at_rest == (f"at_rest({group[:-1]})" in atoms)
        leaving = random.choice(sorted(nexts, key=sorted))
        signals, places = simulation.step(inputs, set(map(leaves.names.index, leaving))), nexts[leaving]
        for event in (*events, *model.inputs, *model.outputs):
            assert (not signals.isdisjoint(made.signals(event))) == (event in atoms), event


@pytest.mark.parametrize(("inputs", "state"), [("x", "busy"), ("xy", "violated")])
def test_two_pulses_at_a_timing_check_are_told_apart(inputs, state):
    made = circuit(CHECKS + "network N { input x, y; c = Check; x, y -> c.a }", "N")
    simulation = Simulation(made)
    simulation.step(inputs)
    assert made.machines[0].states[simulation.states[0]].name == state


def test_formulas_and_exclusions_name_inner_parts():
    networks = "network U { c = Check; t = Trusting }\nnetwork N { u = U; p = Pass }"
    made = circuit(CHECKS + networks, "N")
    assert exclusions(made)[0].operands == (Not(InState("u.t", "busy")),)
    found = load_text("").formula("any part of u is busy & u.c.a", made)
    assert found.operands == (InState("u", "busy", is_any=True), Event("u.c.a"))


def test_a_state_that_only_a_start_leads_to_is_excluded_too():
    instance = first_instance(CHECKS + "scenario s: Hidden { start self in lost }")
    assert len(instance.assumptions) == 1


def test_any_part_is_one_atom_however_many_parts_there_are():
    instance = first_instance(
        "machine M { state idle -> violated; state violated }\n"
        "network Row { m[1..1000] = M }\nnetwork N { row[1..501] = Row }\n"
        "scenario s: N { assert p: G !(any part is violated) }"
    )
    assert (len(instance.circuit.leaves), len(instance.circuit.machines)) == (501_000, 1)
    assert instance.formulas["p"][0].operands == (Not(InState("", "violated", is_any=True)),)
