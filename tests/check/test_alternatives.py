"""Claims about unconnected regions are searched region by region, to the same verdicts."""

import pytest

import mcheck

BUS = """
import excitable
network Bus(n) {
  input x[1..n]
  output y[1..n]
  for i in 1..n { line[i] = Line(LENGTH, inf); x[i] -> line[i].a; line[i].b -> y[i] }
}
"""


def result(width, length, body, **options):
    spec = mcheck.loads(f"{BUS.replace('LENGTH', length)}scenario s: Bus({width}) {{\n{body}\n}}")
    (found,) = spec.verify(engine="table", **options).results
    return found


@pytest.mark.parametrize(
    "claim",
    [
        "all(i in 1..30: G (y[i] -> Y x[i]))",
        "G all(i in 1..30: y[i] -> X !y[i])",
        "AG all(i in 1..30: y[i] -> Y x[i])",
        "all(i in 1..30: AG (x[i] -> AF O y[i]))",
    ],
)
def test_more_channels_than_could_be_searched_together(claim):
    assert result(30, "1", f"assert p: {claim}").status == "pass"


def test_the_shortest_violation_of_any_region_is_shown():
    trace = result(30, "1 + (i - 17) * (i - 17) % 5 + i % 2", "assert p: G !any(i in 1..30: y[i])").trace
    assert (len(trace.ticks), trace.loop) == (2, None)


@pytest.mark.parametrize(
    "body",
    [
        "assert p: G F y[1] & G !y[2] & G !y[3]",
        "assert p: G[0..1] !(y[2] | y[4])",
        "assume G !x[1]\nassert p: G !(y[1] | y[2] | line[2].cell[2].b)",
        "cover p: F[1] (y[2] | y[4] | y[5])",
        "assert p: AG !(y[2] | !at_rest(line[3]))",
        "assert p: AG EF true & EF y[1] & AG EF y[2]",
        "assume G F x[2]\nassert p: AF y[2] & AF y[3]",
        "param k in 0..2\nfind p: G[k] (!y[2] & !y[4]) & G[0..k] !y[1]",
    ],
)
def test_splitting_changes_no_answer(body):
    split, whole = (result(5, "2 - i % 2", body, reduce=reduce) for reduce in (True, False))
    assert (split.status, split.must, split.may) == (whole.status, whole.must, whole.may)
    assert (split.trace and len(split.trace.ticks)) == (whole.trace and len(whole.trace.ticks))
