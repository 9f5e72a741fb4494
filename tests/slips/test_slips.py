"""An ordinary slip is an error that names its mend, and what someone may really mean can be allowed."""

import pytest

import mcheck

PARTS = """import excitable
import sfq
tick 0.1 ps
machine Guarded(n = 0) { input a
  state idle
    on a & n > 2 -> error
  state error  # allow: unreachable-state
}
network Stage(n = 0) { input a, clk
  gate = Dro
  a -> gate.a
  if n > 2 { clk -> gate.clk }
}
network Boxed { input a, clk; inner = Stage; a -> inner.a; clk -> inner.clk }
network Forgetful(spread) { input a; wire = Jtl; a -> wire.a }
const slack = 0%
network Fixed { input a; wire = Jtl(slack); a -> wire.a }
network Twins { input a; x, y = Delay(5); a -> x.a, y.a }
let safe = G !(any part is violated)
"""


def verified(model, *statements, **overrides):
    body = "\n".join(statements)
    return mcheck.loads(f"{PARTS}scenario s: {model} {{\n{body}\n}}", overrides).verify()


def error_of(*arguments, **overrides):
    with pytest.raises(mcheck.SpecError) as raised:
        verified(*arguments, **overrides)
    (error,) = raised.value.errors
    assert error.span
    return error


ONCE, TWICE = "drive a at 0", "drive a at 0, 10"
# `@` stands where the comment goes.
ALLOWABLE = [
    ("first-tick-only", "G (!q)", "Delay(5)", TWICE, "assert p: !q @"),
    ("first-tick-only", "F (a)", "Delay(5)", TWICE, "cover p: a @"),
    ("first-tick-only", "G (!q)", "Delay(5)", "assume !q @", "cover p: F q"),
    ("first-tick-only", "G (q -> X a)", "Delay(5)", TWICE, "assert p: F q & (q -> @", "X a)"),
    ("first-tick-only", "G (!q)", "Delay(5)", "let quiet = !q @", "assert p: quiet"),
    ("first-tick-only", "G (q -> X a)", "Delay(5)", "assert p: all(i in 1..2: q -> X a) @"),
    ("narrow-always", "G (… -> …)", "Delay(5)", TWICE, "assert p: G a -> F[0..2] q @"),
    ("narrow-always", "G (… & …)", "Delay(5)", TWICE, "assert p: G !(a & q) & !q @"),
    ("narrow-always", "G (… -> …)", "Delay(5)", TWICE, "assert p: (G a & !q -> F[0..2] q) @"),
    ("cover-implication", "a & …", "Delay(5)", ONCE, "cover p: F (a -> F[0..2] q) @"),
    ("cover-implication", "a & …", "Delay(5)", ONCE, "cover p: G F (a -> F[0..2] q) @"),
    ("cover-implication", "a & …", "Delay(5)", ONCE, "cover p: EF (a -> EX q) @"),
    ("cover-implication", "trigger & …", "Delay(5)", "cover p: G (a -> F[0..2] q) @"),
    ("shadowed-event", '`"q"`', "Delay(5)", ONCE, "let q = a & Y a @", "assert p: G !q"),
    ("shadowed-event", '`"q"`', "Delay(5)", ONCE, "let q = a & Y a", "assert p: G !q @"),
    (
        "no-run",
        "gap = 1..4",
        "Delay(5)",
        "param gap in 1..9",
        "drive a at 0, gap",
        "assume G F at_rest",
        "assert p: safe @",
    ),
    ("unreachable-state", "-> error", "Guarded", "assert p: G !(self is error) @"),
    ("unreachable-state", "-> error", "Guarded(n)", "param n in 0..2", "assert p: G !(any part is error) @"),
    ("idle-input", "clk -> PART.clk", "Stage", ONCE, "drive clk at 1 ps @", "assert p: safe"),
    ("idle-input", "clk -> PART.clk", "Boxed", ONCE, "drive clk every 9 ps @", "assert p: safe"),
    ("same-tick-delay", "G (start -> end)", "DeadTime(5)", "drive a every 10", "measure p: delay(a, q) @"),
    ("same-tick-delay", "G (start -> end)", "DeadTime(5)", "drive a every 3", "measure p: delay(a, q) @"),
    ("same-tick-delay", "G (start -> end)", "Twins", "drive a every 10", "measure p: delay(x.q, y.q) @"),
]


@pytest.mark.parametrize("case", ALLOWABLE, ids=lambda case: f"{case[0]}: {case[-1]}")
def test_only_its_own_name_lifts_an_error(case):
    name, mend, *lines = case
    error = error_of(*(line.replace("@", "# allow: late-pulse") for line in lines))
    assert error.name == name and mend in error.text and f"`# allow: {name}`" in error.text
    assert verified(*(line.replace("@", f"# allow: {name}") for line in lines)).passed


REFUSED = [
    ("`20 ps`, or `20 ticks`", "Jtl(delay = 20)"),
    ("`5%`", "Jtl(5)"),
    ("default of `spread` is a share", "Jtl(5 / 100)"),
    ("default of `delay` is a time", "Jtl(delay = n)", "param n in 20..30"),
    ("`10 ps`, or `10 ticks`", "Jtl", "drive a at 10, 42 ps"),
    ("`(10..12) ps`", "Jtl", "drive a at 10..12, 42 ps"),
    ("`3 ps`", "Jtl", "drive a every 10 ps from 3"),
    ("`30 ps`", "Jtl", "param t in 30..40 ps", "drive a at t"),
    ("`5 ps`", "Jtl", "param t in 30 ps..40 ps step 5", "drive a at t"),
    ("`2 ps`", "Jtl", "assert p: F[2..9 ps] q"),
    ("`10 ps`", "Delay(max(10, 2 ps))"),
    ("`2 ps`", "Delay(t ± 2)", "param t in 9 ps"),
    ("`3.0 / 2`", "Delay(3 / 2 * 10 ps)"),
    ("`3.0 / 2`", "Delay(abs(3 / 2) * 10 ps)"),
    ("`3.0 / 2`", "Delay(abs(-3 / 2) * 10 ps)"),
    ("`3.0 / 2`", "Delay(10 ps / (7 / 2 + 1))"),
    ("where n = 5", "Delay(n / 2 * 10 ps)", "param n in 4..6", "cover p: G !q", "find f: F q"),
    ("`1_950`", "Jtl", "drive a at 1,950 ps"),
    ("`10_100`, or else put a space", "Jtl", "drive a at 10,100"),
    ("decimal comma", "Jtl", "drive a at 7,5 ps"),
    ("decimal comma", "Pipe(0,5 ps)"),
    ("`2.5%`", "Jtl(2,5%)"),
    ("`1 min + 30 s`", "Delay(1 min 30 s)"),
    ("with no spaces", "Delay(1 mm / (50 cm / s))"),
    ("SystemVerilog", "Jtl", "assert p: a ##1 q"),
    ("nothing uses the parameter", "Jtl", "param spread in 0%..9% step 1%", "find p: safe"),
    ("nothing uses the parameter", "Forgetful(spread)", "param spread in 0%..9% step 1%", "find p: safe"),
    (
        "is the constant",
        "Fixed",
        "param slack in 0%..9% step 1%",
        "drive a every 6 ps ± slack",
        "find p: safe",
    ),
    ("end it at 20% or 30%", "Jtl(spread)", "param spread in 0%..25% step 10%"),
    ("would ignore it", "Delay(t)", "param t in 10 tolerating 2", "assert p: safe"),
    ("`Dro` cannot take `setup = 0.15 ps`", "Dro(delay = 6 ps, setup = 0.15 ps)"),
    ("`Jtl` cannot take `spread = 99%` and `delay = 2 ps`", "Jtl(99%, 2 ps)"),
    ("`Fanout` cannot take `delay = 0.1 ps`", "Fanout(4, delay = 0.1 ps)"),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: " ".join(case[1:]))
def test_a_slip_that_nobody_means_is_refused(case):
    words, *lines = case
    error = error_of(*lines)
    assert words in error.text and error.name is None


def test_a_duration_needs_somewhere_to_go():
    with pytest.raises(mcheck.SpecError, match="2:18: this state has a duration, but nowhere to go"):
        mcheck.loads("machine M { input a\n  state dead for 5 }")


@pytest.mark.parametrize("name", ["t", "slack"])
def test_an_override_needs_the_unit_too(name):
    error = error_of("Jtl", "param t in 3 ps..4 ps", "drive a at t", "cover p: F q", **{name: 3})
    assert "`3` has no unit" in error.text


SOUND = [
    ("Delay(5)", ONCE, "assert p: X[0] (a -> F q)", "assert r: (G a) -> X !q", "assert t: G F a -> G F q"),
    ("Delay(5)", ONCE, "param n in 1..2", "assert p: n > 1 -> F q", "assert r: n > 0"),
    ("Delay(5)", "cover p: G (a -> F[5] q)"),
    ("Delay(5)", "drive a every 5", "measure p: delay(a, q) expect 5", "measure r: delay(q, q) expect 5"),
    ("Delay(3 ticks..0.5 ps)", "drive a at 0, 2 ps", "assert p: G (a -> F[1..0.5 ps] q)"),
    ("Delay((6 - 6 % 4) / 4 * 1 ps)", ONCE, "assert p: F[1 ps] q"),
    ("Guarded(n)", "param n in 0..3", "find p: G !(self is error) expect 0..2"),
    ("Stage(n)", "param n in 0..3", ONCE, "drive clk at 9 ps", "assert p: safe"),
    ("Stage", ONCE, "drive clk at 9 ps", "assert p: G !(a & clk)"),
    ("Stage", ONCE, "drive clk never", "assert p: safe"),
    ("Jtl(slack)", "param slack in 0%..9% step 1%", ONCE, "assert p: safe"),
]


@pytest.mark.parametrize("case", SOUND, ids=" ".join)
def test_what_only_looks_like_a_slip_passes(case):
    assert verified(*case).passed
