"""Quantities are exact, their mistakes have mends, and what whole numbers meant they still mean."""

from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

from mcheck.model.loading import load_text
from mcheck.model.quantities import UNITS, Quantity, unit_named
from mcheck.syntax.tokens import LENGTHS, RATES, TIMES
from tests.model.specs import errors, first_instance

WAIT = "machine W(t) { input a; output q; state idle; on a -> b; state b for t -> c; state c emit q -> idle }"


def value(text, preamble="tick 1 ms"):
    return load_text(f"{preamble}\nconst x = {text}").root.constants["x"]


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("0.1 s + 0.2 s", "0.3 s"),
        ("12 mm / (0.5 m/s)", "24 ms"),
        ("1 / 75 bpm", "800 ms"),
        ("2 min + 1 h", "62 min"),
        ("3 cm / 50 µm", "600"),
        ("2 GHz * 3 ns", "6"),
        ("7 / 2", "3"),
        ("7.0 / 2", "3.5"),
        ("1 s / 3", "1 s / 3"),
        ("1_0.2_5ms", "10.25 ms"),
        ("5 ms - 1", "4 ms"),
        ("1 + 5 ms", "6 ms"),
        ("7 ms % 2", "1 ms"),
        ("10 * 50% + 1 ms", "6 ms"),
        ("10 ms ± 5%", "9.5 ms..10.5 ms"),
        ("10 ms ± 2 * 5%", "9 ms..11 ms"),
        ("10 ms ± 0.5", "9.5 ms..10.5 ms"),
        ("10 ms + 2 ms +- 2000 us - 1 ms", "11 ms..13 ms"),
        ("10 ms +- 3 ticks", "7 ms..13 ms"),
        ("123 ms +/- 3 ms", "120 ms..126 ms"),
        ("20 ± 1 ms", "19 ms..21 ms"),
        ("20 ms ± 0.5", "19.5 ms..20.5 ms"),
        ("(20 ± 5%) ms", "19 ms..21 ms"),
        ("10 +- 3", "7..13"),
        ("1e-3 s + 2.5E+1 ms", "0.026 s"),
        ("-10 ± 10%", "-11..-9"),
        ("10 ± 2", "8..12"),
        ("(8 ms..12 ms) ± 50%", "4 ms..18 ms"),
        ("100% - 3%", "97%"),
        ("10 ms * 90% - 1", "8 ms"),
        ("0..5 %", "0%..5%"),
        ("(1..5) / 2", "0.5..2.5"),
        ("10 - (1..3)", "7..9"),
        ("(1..3) * -2", "-6..-2"),
        ("(1 ms..inf) + 1", "2 ms..inf"),
        ("12 mm / (1 mm/s ± 50%)", "8 s..24 s"),
        ("max(1 ms ± 50%, 1)", "1 ms..1.5 ms"),
        ("min(3 ticks, inf, 2 ms)", "2 ms"),
        ("abs(1 mm - 2 mm)", "1 mm"),
        ("inf ± 3%", "inf"),
    ],
)
def test_value(written, shown):
    assert str(value(written)) == shown


@given(st.fractions(-(10**6), 10**6, max_denominator=10**4), st.sampled_from([*UNITS, "mm/s", "µm/min"]))
def test_a_quantity_reads_back_from_its_text(number, unit):
    quantity = Quantity.of(number, unit)
    found = value(str(quantity))
    assert (Quantity(Fraction(found)) if isinstance(found, int) else found).amount == quantity.amount


def test_the_grammar_has_just_the_known_units():
    symbols = {*TIMES, *LENGTHS, *RATES}
    assert {one for one in symbols if one.isascii()} == UNITS.keys() - {"", "%"}
    assert all(value(f"1 {one}").amount == unit_named(one).size for one in symbols)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("10%3", 1),
        ("10% 3", 1),
        ("10 %\n3", 1),
        ("10% (3)", 1),
        ("10% step", 1),
        ("10% step - 1", 0),
        ("10 %\ntick", 2),
        ("10 %\nif + 1", 1),
        ("12 * s/ms + min + max", 13),
    ],
)
def test_whole_numbers_keep_their_meaning(written, expected):
    names = {"step": 3, "tick": 4, "if": 5, "s": 2, "ms": 4, "min": 3, "max": 4}
    assert value(written, "; ".join(f"const {name} = {number}" for name, number in names.items())) == expected


@pytest.mark.parametrize(
    "word",
    ["tick", "if", "else", "maybe", "step", "tolerating", "part", "of", "any", "sum", "min", "abs", "s"],
)
def test_a_new_word_is_still_a_name_everywhere(word):
    text = """
    const @ = 3
    machine M { input @; output q
      state @ for 7 % @ emit q -> busy
      state busy for 7% @ -> @
        on @ & @ > 0 -> @
    }
    network N { input a,
      @
      output q
      @, other = M
      @ -> @.@
      @.q -> q
    }
    network P { @ = M }
    scenario one: N {
      param n in 1..7 % @
      drive a,
        @ every 10% @ from @
      assert p: @ & @ is @ & 7 % @ == n and 7 == 7 % @ U @ & a
    }"""

    def built(name):
        instance = first_instance(text.replace("@", name))
        durations = [state.duration for leaf in instance.circuit.leaves for state in leaf.machine.states]
        return durations, list(instance.drivers.values()), repr(instance.formulas).replace(f"'{name}'", "@")

    assert built(word) == built("plain")


def test_a_share_may_end_a_line():
    text = """const a = 3%
    tick 1 ms
    machine M { output R
      state x -> x for 9 ± 3%
      if 1 > 0 { state y for 9 ± 3% emit R -> x }
    }"""
    assert str(load_text(text).tick) == "1 ms"


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("const x = 3 mm + 2 s", "1:16", "3 mm is a length and 2 s is a time"),
        ("const x = 3 ms + 2%", "1:16", "or write `x ± 3%`"),
        ("const x = 5 sec", "1:13", "`sec` is not a unit; did you mean `s`?"),
        ("const x = 1..2.5furlongs", "1:17", "`furlongs` is not a unit; the units are fs, ps"),
        ("const x = 5 mHz", "1:13", "`mHz` is not a unit; the units are"),
        ("const x = 3 mm/sec", "1:16", "a speed is a length over"),
        ("const x = 1e-300", "1:12", "one or two digits"),
        ("const x = 5 ± -1", "1:13", "a tolerance cannot be negative"),
        ("const x = 1 / (0..2)", "1:13", "holds zero"),
        ("const x = 0." + "1" * 200, "1:11", "more digits than the limit"),
        ("const x = 1 fs" + " * 1 fs" * 9, "1:51", "more digits than the limit"),
        ("const x = 5.7 ps - 1\nconst y = 2 s + 1", "1:18", "add a line such as `tick 0.1 ps`"),
        ("tick 1", "1:6", "must be one positive time"),
        ("tick 0 s", "1:6", "must be one positive time"),
        ("tick 1 ms\ntick 2 ms", "2:6", "a tick is 2 ms here, but 1 ms at t.q:1:1"),
        ("const r = 1 ms + 1\ntick r", "2:6", "defined by itself"),
        ("tick 1 mss\nconst x = 1 ms + 1", "1:8", "did you mean `ms`?"),
        ("machine M { input a\nif a { state x } }", "2:4", "to test an input, write `on`"),
        ("machine M { state x\nelse { state y } }", "2:1", "follows no `if`"),
        ("machine M { if n > 0 { state x } else { state x } }", "1:16", "no parameter or constant `n`"),
    ],
)
def test_error(text, place, words):
    (error,) = errors(text)
    assert error.startswith(f"{place}: ") and words in error


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("param p in 0%..5%", "needs a `step`; add `step 1%`"),
        ("param p in 0%..5% step 0%", "a `step` must be positive"),
        ("param p in 0%..5% step -1%", "a `step` must be positive"),
        ("param p in 1..9 step -1", "a `step` must be positive"),
        ("param p in 0%..5% step 1", "did you mean `1%`?"),
        ("param p in 1 ms..2.5 ms", "`tick 0.5 ms` would do"),
        ("param p in 1 ms..5 ms step 0.25 ms", "`tick 0.25 ms` would do"),
        ("param p in 1..9 step 2 tolerating 1", "write `tolerating 2`"),
        ("param p in 1..9 tolerating -1", "cannot be negative"),
        ("param p in 1..inf step 2", "give the range an end"),
        ("param p in 1..9 step 2; find f: F (q & p > 0) expect 2", "the nearest steps are 1 and 3"),
        ("param p in 1 ms..9 ms; find f: F (q & p > 0) expect 2 ms..2.5 ms", "`tick 0.5 ms` would do"),
        ("param p in 1 ms..inf; drive a at 0, p ± 1%", "runs to `inf`, so it cannot be used here"),
        ("param p in 1..inf; drive a maybe at 0, p", "runs to `inf`, so it cannot be used here"),
        ("assert f: F[0..1 s / 3] q", "`tick 1 ms / 3` would do"),
        ("assert f: F[2 mm] q", "a bound must be a time, but 2 mm is a length"),
        ("assert f: count(true) > 2.5 ms", "`tick 0.5 ms` would do"),
        ("assert f: any part is bda", "no part of `W(3)` has a state `bda`"),
        ("assert f: sum(a, q) + 1 > 2", "a `sum` can only be compared with a constant"),
        ("drive a every 75 bpm", "its period is `1 / (75 bpm)`"),
        ("drive a every 1 ms ± 1%", "at least 1 tick of 1 ms, but is 0.99 ms..1.01 ms; a finer tick"),
        ("drive a at 3%", "3% is a share"),
        ("drive a maybe spaced 3", "expected `at` or `every`"),
        ("measure m: delay(a, q) expect 2.5 ms", "`tick 0.5 ms` would do"),
        ("measure m: rate(q) expect 2 ms", "2 ms is a time"),
    ],
)
def test_error_in_a_scenario(body, words):
    (error,) = errors(f"{WAIT}; tick 1 ms\nscenario s: W(3) {{\n{body}\n}}")
    assert error.startswith("3:") and words in error


def test_an_import_may_declare_the_tick(tmp_path):
    (tmp_path / "parts.q").write_text("const r = 1 ms\ntick r")
    text = 'import "parts.q"\nconst x = 0'
    program = load_text(text, directory=tmp_path, overrides={"x": "1 ms - 1", "r": "250us"})
    assert (str(program.tick), str(program.root.constants["x"])) == ("250 us", "0.75 ms")
    assert "a program has one tick" in errors(text + "\ntick 1 s", directory=tmp_path)[0]
