"""Kinds of fault that other model checkers have shipped, each with a small case and its right answer."""

import json
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import pytest

import mcheck
from mcheck import limits

SPECS = Path(__file__).parent.parent / "specs"
LISTENER = """
machine Listener {
  input p, q
  output x
  state idle
}
"""
WIDTHS = [255, 256, 257, 65_535, 65_536, 65_537]


@pytest.fixture(autouse=True, params=["never", "always"], ids=["interpreted", "compiled"])
def kernels(request, monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", request.param)


def result_of(definitions, model, *statements, **options):
    body = "\n".join(statements)
    (result,) = mcheck.loads(f"{definitions}\nscenario s: {model} {{\n{body}\n}}").verify(**options).results
    return result


def holds(formula, p="never", q="never"):
    status = result_of(LISTENER, "Listener", f"drive p {p}", f"drive q {q}", f"assert it: {formula}").status
    return {"pass": True, "fail": False}[status]


@pytest.mark.parametrize("formula", ["p U[2..3] q", "A(p U[2..3] q)", "E(p U[2..3] q)"])
def test_bounded_until_needs_its_left_side_before_the_lower_bound(formula):
    assert not holds(formula, p="at 1, 2", q="at 2")
    assert holds(formula, p="at 0, 1, 2", q="at 2")


def test_bounded_since_needs_its_left_side_before_the_lower_bound():
    assert not holds("F[2] (p S[2..3] q)", p="at 0, 1", q="at 0")
    assert holds("F[2] (p S[2..3] q)", p="at 1, 2", q="at 0")


@pytest.mark.parametrize("operator", ["F", "AF", "EF"])
def test_bounds_include_both_ends_and_no_more(operator):
    verdicts = {
        bound: holds(f"{operator}[{bound}] q", q="at 1") for bound in ["0", "0..1", "1", "1..2", "2..3"]
    }
    assert verdicts == {"0": False, "0..1": True, "1": True, "1..2": True, "2..3": False}


def test_strong_and_weak_operators_differ():
    assert holds("p R q", q="every 1")
    assert holds("q W p", q="every 1")
    assert not holds("q U p", q="every 1")


@pytest.mark.parametrize("order", list(permutations("abc")), ids="".join)
def test_every_operand_of_a_chain_is_read(order):
    cycle = """
    machine Cycle {
      output a, b, c
      state one emit a -> two
      state two emit b -> three
      state three emit c -> one
    }"""
    assert result_of(cycle, "Cycle", f"assert it: G ({' | '.join(order)})").status == "pass"
    assert result_of(cycle, "Cycle", f"assert it: G ({' | '.join(order[:2])})").status == "fail"


@pytest.mark.parametrize("turn", ["left", "!left"])
@pytest.mark.parametrize("formula", ["F p", "AF p"])
def test_eventually_sees_the_other_arm_of_a_diamond(formula, turn):
    diamond = f"""
    machine Diamond {{
      input left
      output p
      state top -> plain
        on {turn} -> marked
      state marked emit p -> sink
      state plain -> sink
      state sink
    }}"""
    result = result_of(diamond, "Diamond", f"assert it: {formula}")
    assert result.status == "fail"
    assert result.trace.ticks[0].inputs == (() if turn == "left" else ("left",))


def test_every_step_of_a_lasso_exists_and_so_does_the_one_that_closes_it():
    ring = """
    machine Ring {
      input a
      output s0, s1, s2, s3
      state zero emit s0
        on a -> one
      state one emit s1 -> two
      state two emit s2 -> zero
        on a -> three
      state three emit s3 -> one
    }"""
    without_and_with_a = {"s0": ("s0", "s1"), "s1": ("s2", "s2"), "s2": ("s0", "s3"), "s3": ("s1", "s1")}
    trace = result_of(ring, "Ring", "assert it: G F s0").trace
    for tick, following in zip(trace.ticks, [*trace.ticks[1:], trace.ticks[trace.loop]], strict=True):
        assert following.outputs == (without_and_with_a[tick.outputs[0]]["a" in tick.inputs],)
    assert all(tick.outputs != ("s0",) for tick in trace.ticks[trace.loop :])


@pytest.mark.parametrize("formula", ["F x", "AF x"])
def test_two_fairness_assumptions_prove_nothing_false(formula):
    result = result_of(LISTENER, "Listener", "assume G F p", "assume G F !p", f"assert it: {formula}")
    assert (result.status, result.holds) == ("fail", False)
    if formula == "F x":
        assert {"p" in tick.inputs for tick in result.trace.ticks[result.trace.loop :]} == {True, False}


def test_past_operators_at_tick_0():
    assert not holds("Y true", p="at 0")
    assert holds("G O p", p="at 0")
    assert not holds("G F Y p", p="at 0")


def test_negation_does_not_swallow_an_infix_operator():
    assert holds("X[0] (!p S q)", p="at 0", q="at 0")


@pytest.mark.parametrize("operator", ["F", "AF", "EF", "F O"])
@pytest.mark.parametrize("power", [16, 31, 32, 63, 64])
def test_bounds_do_not_wrap(operator, power):
    formula = f"{operator}[{2**power}..{2**power + 1}] q"
    if operator == "F O":
        formula = f"F[0..3] {formula[2:]}"
    scenario = ("drive p never", "drive q at 1", f"assert it: {formula}")
    if 2**power > limits.TICKS:
        with pytest.raises(mcheck.SpecError) as refusal:
            result_of(LISTENER, "Listener", *scenario)
        assert refusal.value.errors[0].span is not None
    else:
        result = result_of(LISTENER, "Listener", *scenario)
        assert result.status == "fail" or (2**power > limits.TABLE_TICKS and result.limit == "engine")


@pytest.mark.parametrize("states", WIDTHS)
def test_a_long_machine_has_an_exact_count(states):
    timer = f"""
    machine Timer {{
      output p
      state waiting for {states - 1} -> ringing
      state ringing emit p -> waiting
    }}"""
    assert mcheck.loads(timer).system("Timer").table().states == states
    assert len(result_of(timer, "Timer", "assert it: G !p").trace.ticks) == states


@pytest.mark.parametrize("states", WIDTHS[:3])
def test_a_machine_of_many_named_states_has_an_exact_count(states):
    ladder = "".join(f"state s{n}\n on up -> s{(n + 1) % states}\n" for n in range(states))
    machine = f"machine Ladder {{\n input up\n{ladder}}}"
    assert mcheck.loads(machine).system("Ladder").table().states == states
    assert len(result_of(machine, "Ladder", f"assert it: G !(self is s{states - 1})").trace.ticks) == states


@pytest.mark.parametrize(
    ("first", "second", "lead"),
    [(15, 17, 0), (15, 17, 1), (15, 17, 2), *((255, 257, lead) for lead in range(3))],
)
def test_a_product_of_parts_has_an_exact_count(first, second, lead):
    """Two wheels of coprime sizes go through every pair of positions, after `lead` ticks of waiting."""
    waiting = f"state waiting for {lead} -> turning" if lead else ""
    wheels = f"""
    machine Wheel(size) {{
      {waiting}
      state turning for size -> turning
    }}
    network Wheels {{
      small = Wheel({first})
      large = Wheel({second})
    }}"""
    states = mcheck.loads(wheels).system("Wheels").table().states
    assert states == first * second + lead
    assert states in WIDTHS


def test_a_reversed_range_is_an_error():
    with pytest.raises(mcheck.SpecError) as raised:
        holds("F[4..2] p")
    assert "4..2" in raised.value.errors[0].span.text


@pytest.mark.parametrize(
    "question", ["assert it: true", "assert it: F x expect fail", "assert it: AG !x", "cover it: F p"]
)
def test_contradictory_assumptions_fail(question):
    result = result_of(LISTENER, "Listener", "assume G p", "assume F !p", question)
    assert result.status == "fail"
    assert "no run" in result.reason


@pytest.mark.parametrize("formula", ["G !a", "AG !a"])
def test_a_violation_that_no_admitted_run_has_does_not_count(formula):
    algebra = f'import "{(SPECS / "algebra.q").as_posix()}"'
    assert result_of(algebra, "First", "assume G !b", f"assert it: {formula}").status == "pass"
    assert result_of(algebra, "First", f"assert it: {formula}").status == "fail"


@pytest.mark.parametrize(
    "question",
    [
        "assert it: G (b -> O a)",
        "assert it: G (b -> O a) expect fail",
        "assert it: F G !a -> F G !b",
        "assert it: AG EF at_rest",
        "cover it: F (b & H !a)",
    ],
)
def test_a_search_that_was_cut_short_is_unknown(question):
    result = result_of("import excitable", "Line(20)", question, limits=mcheck.Limits(max_states=100))
    assert (result.status, result.limit) == ("unknown", "max-states")


def test_a_search_that_was_cut_short_has_exit_code_3(tmp_path):
    spec = tmp_path / "long.q"
    spec.write_text("import excitable\nscenario s: Line(20) { assert it: AG EF at_rest }")
    command = [Path(sys.executable).with_name("mcheck"), "verify", spec, "--max-states", "100", "--json"]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 3
    assert json.loads(finished.stdout)["results"][0]["status"] == "unknown"


def test_a_window_agrees_with_each_of_its_points():
    counter = f'import "{(SPECS / "counter.q").as_posix()}"'
    counted = "F G (count(f5) == 1 & at_rest)"
    found = result_of(counter, "Counter", "param gap in 33..36", "drive c1 at 0, gap", f"find it: {counted}")
    passing = [
        (gap,)
        for gap in range(33, 37)
        if result_of(counter, "Counter", f"drive c1 at 0, {gap}", f"assert it: {counted}").status == "pass"
    ]
    assert list(found.must.points) == passing == [(35,), (36,)]
