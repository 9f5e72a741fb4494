from pathlib import Path

import pytest

from mcheck import loads

# Until a design is chosen, `n` stands at its least value, where the window has other edges.
SPEC = """\
import excitable
choose n in 1..9
minimise n
scenario s: Line(n) { drive a at 0; drive c never; assert late: G[0..4] !b }
scenario u: Line(n) { param t in 0..12; drive a at t; drive c never; find soon: F[0..9] b }
"""


@pytest.mark.parametrize("values", ["1..9", "1..9 step 2"])
def test_the_edges_of_a_design_have_runs_of_that_design(values):
    spec = loads(SPEC.replace("1..9", values))
    found = spec.explain(spec.design())
    (edge,) = found["soon"].edges
    assert found.design == {"n": 5}
    assert (edge.inside.trace.ticks_of("b"), edge.race.slack) == ([9], -1)


def test_explain_shows_them(mcheck):
    Path("design.q").write_text(SPEC)
    edge = "high edge of must: t = 4 is inside, 5 is outside"
    assert edge in mcheck("design", "design.q", "--explain").out
    assert edge not in mcheck("design", "design.q").out
