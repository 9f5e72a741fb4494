"""SPIN finds mcheck's state counts and verdicts in exported models."""

import re
import subprocess
from unittest.mock import patch

import pytest
from hypothesis import given

import mcheck
from mcheck.engines.budget import Budget
from mcheck.output.promela import program as promela
from tests.agreement.evidence import share_of_examples
from tests.oracles.strategies import cases, optional_cases


@pytest.fixture(scope="module")
def spin(program, tmp_path_factory):
    """Runs SPIN on Promela text, and gives its number of states and whether it found an error."""
    folder = tmp_path_factory.mktemp("spin")

    def run(*command):
        finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert finished.returncode == 0, finished.stdout + finished.stderr
        return finished.stdout

    def search(text, number=None):
        (folder / "model.pml").write_text(text, encoding="utf-8")
        claim = number is not None and "-- a claim" in summary(text, number)
        run(program("spin"), *([f"-DPROPERTY={number}"] if number else []), "-a", "model.pml")
        flags = re.search(r"gcc -O2 (.*) -o pan", text)[1].split()
        run(program("gcc"), "-w", *flags, *([] if claim else ["-DSAFETY"]), "-o", "pan", "pan.c")
        output = run("./pan", "-n", "-m500000", "-w18", *(["-a"] if claim else []))
        assert "too small" not in output
        return int(re.search(r"(\d+) states, stored", output)[1]), "errors: 0" not in output

    return search


def exported(system):
    return promela.promela_text(system.instance, system.questions, Budget(None))


def summary(text, number):
    return re.search(rf"PROPERTY={number}: (.*) \*/", text)[1]


def endless_operators(text, number):
    """SPIN can take minutes to translate a claim that has more than a few."""
    block = text.partition(f"#elif PROPERTY == {number}\n")[2].partition("#el")[0]
    return len(re.findall(r"<>|\[\]| [UV] ", block))


def holds(spin, text, number):
    _, found_error = spin(text, number)
    return found_error == summary(text, number).endswith("it holds")


@share_of_examples(0.06)
@given(case=cases("linear"))
def test_spin_finds_the_same_states(spin, case):
    system = mcheck.loads(case.text("assert")).system("s")
    with patch("mcheck.output.promela.parts.LARGEST_TABLE", 0):
        without_tables = exported(system)
    assert spin(exported(system)) == spin(without_tables) == (system.table().states, False)


@share_of_examples(0.02)
@given(case=optional_cases("linear"))
def test_spin_finds_the_same_states_with_optional_pulses(spin, case):
    system = mcheck.loads(case.text("assert")).system("s")
    assert spin(exported(system)) == (system.table().states, False)


UNITS = """
import excitable
tick 1 ms
scenario s: Line(3) {
  drive a maybe every 8.5 ms from 1 ms
  drive c never
  assert apart: G sum(cell[1..3].b) <= 1
  assert calm: G !(any part is spent)
  assert on_time: G (a -> F[3 ms] b)
}
"""


@pytest.mark.parametrize(("number", "expected"), [(1, True), (2, False), (3, True)])
def test_units_and_shorthands(spin, number, expected):
    assert holds(spin, exported(mcheck.loads(UNITS).system("s")), number) == expected


def test_spin_finds_the_same_verdicts(spin):
    compared = []

    @share_of_examples(0.04)
    @given(case=cases("linear", most_parts=3) | cases("safety", most_parts=3))
    def compare(case):
        spec = mcheck.loads(case.text("assert"))
        text = exported(spec.system("s"))
        for number, result in enumerate(spec.verify().results, 1):
            if "not stated" not in summary(text, number) and endless_operators(text, number) <= 4:
                assert holds(spin, text, number) == result.holds, result
                compared.append(result.holds)

    compare()
    assert len(compared) >= 6
    assert set(compared) == {True, False}


PULSES = """
import excitable
scenario s: OneWay {
  drive a1 at 0, 30..31
  drive c2 never
  assert on_time: G (a1 -> F[7] b2)
  assert too_soon: G (a1 -> F[0..6] b2)
  cover twice: F (count(b2) == 2 & Y[31] b2)
  assert reachable: EF (b2 & O[32..inf] b2)
  assert settles: F G at_rest
  assert waits: !b2 W (Y[7] a1 & b2)
  assert resets: AG EF at_rest
  assert patient: G (a1 -> !d1 U[0..100] b2)
}
"""


@pytest.mark.parametrize(("number", "expected"), list(enumerate([True, False, True, False, True, True], 1)))
def test_bounds_covers_and_single_quantifiers(spin, number, expected):
    assert holds(spin, exported(mcheck.loads(PULSES).system("s")), number) == expected


def test_the_heading_says_what_spin_cannot_state():
    text = exported(mcheck.loads(PULSES).system("s"))
    assert summary(text, 7) == "assert resets: AG EF at_rest -- not stated, as it is a branching property"
    assert summary(text, 8).endswith("not stated, as its `U[0..100]` is too wide to write out")


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("G (a -> F[0..HUGE] b)", "count past 1,073,741,824"),
        ("G (b -> Y[HUGE] a)", "remember more than 4096 ticks"),
        ("G (a -> a U[0..HUGE] b)", "too wide to write out"),
        ("G (b -> O[0..HUGE] a)", "count past 1,073,741,824"),
        ("X[HUGE] a", "count past 1,073,741,824"),
        ("G[HUGE..inf] a", "count past 1,073,741,824"),
        ("G count(a) < HUGE", "count past 1,073,741,824"),
        ("G count(a) % HUGE < 3", "count past 1,073,741,824"),
    ],
)
def test_a_property_with_too_long_a_time_is_left_out_alone(formula, reason):
    spec = (
        f"import excitable\nconst HUGE = {10**15}\nscenario s: Cell {{ assert p: {formula}\n cover q: F b }}"
    )
    text = exported(mcheck.loads(spec).system("s"))
    assert reason in summary(text, 1).partition("not stated")[2]
    assert "an assertion" in summary(text, 2)


def test_a_constant_past_32_bits_keeps_its_meaning(spin):
    spec = f"import excitable\nscenario s: Cell {{ assert p: G count(a) % 3 < {2**32 + 1} }}"
    assert holds(spin, exported(mcheck.loads(spec).system("s")), 1)


@pytest.mark.parametrize(
    "scenario",
    [
        "Cell(HUGE) {",
        "Slow {",
        "Cell { drive a at HUGE",
        "Cell { drive a every HUGE",
        "Cell { drive a at most HUGE times",
    ],
)
def test_a_model_with_too_long_a_time_is_refused(scenario):
    slow = "machine Slow { input a\n output b\n state idle\n on a -> busy\n state busy for 1..HUGE -> idle }"
    spec = f"import excitable\nconst HUGE = {10**15}\n{slow}\nscenario s: {scenario}\n cover p: F b }}"
    with pytest.raises(mcheck.SpecError, match=r"too many (for SPIN|to export)"):
        exported(mcheck.loads(spec).system("s"))


def test_a_tick_too_long_for_one_d_step(spin):
    system = mcheck.loads(
        "import excitable\nscenario s: Line(800, inf) { drive a at 0\n drive c never }"
    ).system("s")
    text = exported(system)
    assert text.count("d_step {\n") > 1
    assert spin(text) == (802, False)


def test_the_atomic_form_has_the_same_states(spin, monkeypatch):
    system = mcheck.loads("import excitable").system("OneWay")
    copied = exported(system)
    monkeypatch.setattr(promela, "MOST_COPIED_STATEMENTS", 0)
    assert "atomic" not in copied
    assert "atomic" in exported(system)
    assert spin(copied) == spin(exported(system)) == (201, False)


def test_a_model_that_does_nothing(spin):
    assert spin(exported(mcheck.loads("machine Stone { state lying }").system("Stone"))) == (1, False)


def test_names_stay_text(spin):
    spec = """
    machine proctype {
      input linux, od', s0
      output TICK, ψ
      state int
        on linux & !s0 -> d_step
      state d_step emit TICK, ψ -> int
    }
    scenario s: proctype {
      assert init: G (ψ ->   # */ assert(0) /* ??/ \\
        Y linux)
    }"""
    text = exported(mcheck.loads(spec).system("s"))
    assert "linux" not in re.sub(r"/\*.*?\*/", "", text)
    assert holds(spin, text, 1)
