"""A spec with a tick speaks in its units through every call."""

from fractions import Fraction

import pytest

import mcheck
from mcheck import Quantity, SpecError, System, Trace

TEXT = """import excitable
tick 0.25 ms
scenario s: Line(4) {
  param t in 0 ms..1 ms
  drive a at t; drive c never
  find soon: F[0..1.5 ms] b
  measure arrival: delay(count(true) == 1, b)
}
"""
LINE = mcheck.loads(TEXT).system("Line(4)")


def times(*texts):
    return [Quantity.parse(f"{text} ms") for text in texts]


@pytest.mark.parametrize("given", ["0.25 ms..0.75 ms", ("0.25 ms", "750 us"), tuple(times("0.25", "0.75"))])
def test_rows_have_the_values_that_the_result_shows(given):
    soon, arrival = mcheck.loads(TEXT, {"t": given}).verify()
    assert [row["t"] for row in soon.rows()] == times("0.25", "0.5", "0.75")
    assert [(row["t"],) for row in soon.rows() if row["must"]] == list(soon.must) != []
    assert [row["max"] for row in arrival.rows()] == times("1.25", "1.5", "1.75")


def test_a_range_keeps_its_step():
    rows = (
        mcheck.loads("import excitable")
        .system("Line(4)")
        .find("F[0..7] b", {"t": range(1, 7, 2)}, drive={"a": "at t", "c": []})
        .rows()
    )
    assert [(row["t"], row["must"]) for row in rows] == [(1, True), (3, True), (5, False)]


@pytest.mark.parametrize("given", [2.5, Fraction(5, 2), "2.5"])
def test_a_fraction_is_not_rounded(given):
    assert mcheck.loads("import excitable; const k = 1", {"k": given}).system("Line(2 * k)").parts == 5


def test_a_built_system_keeps_its_parts_tick():
    plain = mcheck.loads("import excitable").system("Line(4)")
    both = System.network(
        {"A": plain, "B": LINE.minimise()},
        ports={"p": ("a", "d"), "q": ("c", "b")},
        joins=[("p", "A", "B", "q")],
    )
    assert [both.measure("delay(a, b)", drive={"a": ["1 ms"], "c": []}).extremes.max] == times("2")
    assert both.simulate({"a": ["1 ms"]}, "5 ms").ticks_of("b") == [12]
    with pytest.raises(SpecError, match="ticks of different lengths"):
        System.network({"A": LINE, "B": mcheck.loads("import excitable; tick 1 s").system("Cell")})


def test_a_trace_comes_back_with_its_quantities(tmp_path):
    trace = LINE.verify("G !b", params={"t": ("0.75 ms", "1 ms")}, drive={"a": "at t", "c": []}).trace
    for name in ("run.json", "run.vcd"):
        trace.save(tmp_path / name)
        assert Trace.load(tmp_path / name, LINE).ticks == trace.ticks
    assert Trace.load(tmp_path / "run.json", LINE).params == {"t": Quantity.parse("0.75 ms")}
