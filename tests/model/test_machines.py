from mcheck.logic.boolean import BooleanFunction
from mcheck.logic.formula import FALSE, InState, Interval
from mcheck.model.loading import load_text
from mcheck.model.machine import Arm, State
from tests.model.specs import circuit, first_instance, machine, warnings

A, C = map(BooleanFunction.variable, "ac")


def states(body):
    return circuit(machine(body), "M").model.states


def test_states_arms_and_durations():
    assert states("state s\non a & !c -> t emit b\nstate t emit b for 2..4 -> u\nstate u for inf -> s") == (
        State("s", arms=(Arm(A & ~C, 1, frozenset("b")),)),
        State("t", frozenset("b"), then=2, duration=Interval(2, 4)),
        State("u"),
    )


def test_a_family_may_use_its_index_in_durations_targets_and_guards():
    found = states("for k in 0..2 { state r[k] for k + 1 -> r[(k + 1) % 3]; on a & k > 0 -> r[k - k] }")
    assert [(one.name, one.duration.low, one.then, len(one.arms)) for one in found] == [
        *(("r[0]", 1, 1, 0), ("r[1]", 2, 2, 1), ("r[2]", 3, 0, 1))
    ]


def test_guards_count_and_range_over_arrays():
    text = "machine M { input x[1..3]; state s; on sum(x[1..3]) > 0 -> s; on any(i in 1..3: x[i]) -> s }"
    first, second = circuit(text, "M").model.states[0].arms
    assert first == second
    assert str(first.guard) == "x[1] | x[2] | x[3]"


def test_a_state_that_cannot_be_reached_is_dropped_with_a_warning():
    body = "state s -> lost\non a -> t\non !a -> t\nstate lost\nstate t"
    assert [(state.name, state.successors) for state in states(body)] == [("s", {1}), ("t", set())]
    assert warnings(machine(body)) == [
        "6:7: state `lost` cannot be reached, and is dropped (the paper's constraint 3)"
    ]
    asked = "scenario s: M { assert p: F self is lost }  # allow: unreachable-state"
    assert first_instance(machine(body) + asked).formulas["p"][0].operands == (FALSE,)


def test_a_start_keeps_a_state_that_nothing_else_leads_to():
    text = (
        machine("state s\nstate primed -> s")
        + "scenario s: M { start self in primed; cover p: F self is primed }"
    )
    instance = first_instance(text)
    (leaf,) = instance.circuit.leaves
    assert leaf.machine.states[leaf.start].name == "primed"
    assert instance.formulas["p"][0].operands == (InState("", "primed"),)
    assert warnings(text) == []


def test_the_same_arguments_give_the_same_object():
    program = load_text("import excitable")
    cell = program.instance("Cell").circuit.model
    assert program.instance("Cell(recovery = 2 + 3)").circuit.model is cell
    assert {leaf.machine for leaf in program.instance("Line(3)").circuit.leaves} == {cell}


def test_a_label_shows_the_arguments_that_are_not_defaults():
    program = load_text("import excitable")
    names = [program.instance(text).circuit.name for text in ("Line(4, 5)", "OneWay(inf)", "Cell(4..6)")]
    assert names == ["Line(4)", "OneWay(recovery = inf)", "Cell(recovery = 4..6)"]
