"""A question to a system has the answer that the same scenario has in a spec."""

import pickle

import pytest

import mcheck
from mcheck import SpecError, System

LIBRARY = mcheck.loads("""import excitable
const wait = 7
let quiet = G !d1
scenario clocked: OneWay { drive a1 every 20; drive c2 never }
network Wide { input x[1..70]; output y; x[1..70] -> y }
scenario held: Wide { drive x[1..70] at 3 }
""")
ONE_WAY = LIBRARY.system("OneWay")


def relays():
    """Systems, each made in another way, in which `b` follows a lone `a` by 2 ticks."""
    cell, line = LIBRARY.system("Cell"), LIBRARY.system("Line(2)")
    arrows = [(0, "!a", 0), (0, "a", 1), (1, 1, 2), (2, "b", 0)]
    return {
        "spec": line,
        "built": System.build(arrows, inputs=["a", "c"], outputs=["b"]),
        "minimised": line.minimise(),
        "composed": cell.rename(b="x", c="y") | cell.rename(a="x", d="y"),
        "restricted": line.restrict(a=1).hide("d"),
        "network": System.network(
            {"A": cell, "B": cell}, ports={"p": ("a", "d"), "q": ("c", "b")}, joins=[("p", "A", "B", "q")]
        ),
        "pickled": pickle.loads(pickle.dumps(line.rename(d="e"))),
    }


@pytest.mark.parametrize("engine", ["table", "timed"])
@pytest.mark.parametrize("how", relays())
def test_any_system_can_be_asked(how, engine):
    system, options = relays()[how], {"drive": {"a": [4], "c": "never"}, "engine": engine}
    failed = system.verify("G !b", **options)
    assert (failed.status, failed.engine, failed.trace.ticks_of("b")) == ("fail", engine, [6])
    assert system.verify("F[6] b", **options).passed
    assert system.measure("delay(a, b)", **options).rows() == [{"min": 2, "max": 2}]
    options["drive"]["a"] = "at t"
    assert str(system.find("F[5..7] b", {"t": range(9)}, **options).must) == "3..5"


@pytest.mark.parametrize(
    "drive",
    [
        {"a1": "at 0, 7..9", "c2": "never"},
        {"a1": [0, (7, 9)], "c2": []},
        {"a1": (0, range(7, 10)), "c2": ()},
        ["a1 at 0, 7..9", "drive c2 never  # as a trace gives it"],
        {"a1": "at 0,  # the first\n 7..9", "c2": "never"},
    ],
)
def test_each_way_to_give_drivers(drive):
    assert ONE_WAY.verify("F[14..16] b2 & G[0..6] !b2", drive=drive).passed
    assert not ONE_WAY.verify("F[14..15] b2", drive=drive).holds


def test_a_systems_drivers_stay_unless_they_are_replaced():
    clocked = LIBRARY.system("clocked")
    assert clocked.verify("G F b2").passed
    assert clocked.verify("G !c2 & F[3] a1 & !a1", drive={"a1": [3]}).passed
    assert LIBRARY.system("held").verify("F[1] y & F[3] y & !y", drive={"x[70]": [1]}).passed


def test_assumptions_and_parameters():
    assert not ONE_WAY.verify("G !b2", assume="G !c2").holds
    assert ONE_WAY.verify("G !b2", assume=["G !c2", "G !a1"]).passed
    result = ONE_WAY.verify("F[0..9] b2", params={"t": (0, 5)}, drive={"a1": "at t", "c2": []})
    assert result.trace.params == {"t": 3}
    assert ONE_WAY.verify("G !b2", assume="false").status == "fail"


def test_the_specs_names_serve_and_the_spec_is_left_as_it_was():
    assert ONE_WAY.restrict(c2=0).verify("quiet & F[wait] b2", drive={"a1": [0]}).passed
    assert ONE_WAY.verify("G !d1  # allow: nothing-known").warnings[0].name == "unknown-warning"
    assert ONE_WAY.verify("G !d1").warnings == ()


def test_unusual_names():
    system = System.build([(0, '!"x y"', 0), (0, '"x y"', 1), (1, "b", 0)], inputs=["x y"], outputs=["b"])
    assert system.verify('F[2] "x y" & F[3] b', drive={"x y": [2]}).passed


def test_a_limit_makes_it_unknown():
    result = ONE_WAY.verify("G !d1", limits=mcheck.Limits(max_states=2))
    assert (result.status, result.limit, result.passed) == ("unknown", "max-states", False)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("G !d2", {}, "has no event `d2`"),
        ("G !d1", {"drive": {"b2": [0]}}, "`b2` is an output"),
        ("G !d1", {"drive": {"a1": [-1]}}, "a time"),
        ("G !d1", {"drive": {"a1": "sometimes"}}, "expected `never`"),
        ("G !d1", {"engine": "fast"}, "no engine `fast`"),
        ("", {}, "expected"),
        ("G !d1", {"assume": ""}, "expected"),
        ("G !b2; assume G !a1", {}, "one whole formula"),
        ("G !b2", {"drive": {"c2": "never; drive a1 never"}}, "one whole formula"),
        ("G !d1 } scenario more: OneWay { assert p: false", {}, "one whole formula"),
    ],
)
def test_a_faulty_question_is_refused(formula, options, message):
    with pytest.raises(SpecError, match=message):
        ONE_WAY.verify(formula, **options)


def test_an_error_shows_its_line():
    with pytest.raises(SpecError) as caught:
        ONE_WAY.verify("G !nope")
    line, carets = caught.value.__notes__[0].splitlines()
    assert line.index("nope") == carets.index("^^^^")
