"""Questions that only a good method can answer within a small number of states."""

from pathlib import Path

import pytest

import mcheck
from mcheck.engines.table.graphs import product

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def verify(model, body, max_states, **options):
    spec = mcheck.loads(f"import excitable\nscenario s: {model} {{\n{body}\n}}")
    (result,) = spec.verify(limits=mcheck.Limits(max_states=max_states), engine="table", **options).results
    return result


def test_nothing_comes_out_backwards_from_twelve_one_way_lines():
    report = mcheck.load(BENCHMARKS / "chains.q").verify(
        "twelve", engine="table", limits=mcheck.Limits(max_states=50_000)
    )
    assert report.status == "pass"


@pytest.mark.parametrize("claim", ["G !(a & F[5] c)", "AG !cell[3].b", "G F a"])
@pytest.mark.parametrize("reduce", [True, False])
def test_a_shallow_violation_ends_a_search_that_could_never_finish(claim, reduce):
    assert verify("Line(500)", f"assert p: {claim}", 20_000, reduce=reduce).status == "fail"


def test_a_response_stays_linear_in_its_bound():
    result = verify("Cell", "assert p: G (a -> F[1000..2000] b)", 30_000)
    assert (result.status, len(result.trace.ticks), result.trace.loop) == ("fail", 2001, None)
    assert sum(len(tick.inputs) for tick in result.trace.ticks) == 1


@pytest.mark.parametrize(
    ("claim", "ticks"),
    [
        ("G (b -> Y[60] a)", None),
        ("AG (b -> O[59..61] a)", None),
        ("G (b -> Y[61] a)", 61),
        ("G (b <-> Y[60] a)", 61),
        ("G (b -> !H[55..60] !a)", None),
        ("G (b & count(a) > 1 -> O[40..59] a)", 61),
    ],
)
def test_a_long_look_back_at_a_free_input(claim, ticks):
    result = verify("Line(60, inf)", f"assert p: {claim}", 400_000)
    assert (result.status, result.trace and len(result.trace.ticks)) == ("fail" if ticks else "pass", ticks)


@pytest.mark.parametrize(
    "body", ["drive a at 0..3000\nassert p: F[0..2999] a", "assert p: G count(a) < 3000"]
)
def test_a_long_count_with_a_choice_at_each_tick_seldom_stops_the_kernel(body, monkeypatch):
    stops, remove = [], product._MoveTable.remove_obstacle
    monkeypatch.setattr(product._MoveTable, "remove_obstacle", lambda *given: stops.append(remove(*given)))
    assert len(verify("Cell", body, 1_000_000).trace.ticks) == 3000
    assert len(stops) < 300


@pytest.mark.parametrize(("claim", "ticks"), [("G (a -> F[400] b)", 401), ("G (b -> Y[400] a)", None)])
def test_a_long_bound_multiplies_only_the_minimal_table(claim, ticks):
    result = verify("Line(400, inf)", f"assert p: {claim}", 600_000)
    assert (result.status, result.trace and len(result.trace.ticks)) == ("fail" if ticks else "pass", ticks)


def test_an_early_answer_spares_a_wide_model_its_long_run():
    result = verify("Line(20000)", "drive a at 0\ndrive c never\ncover p: F cell[10].b", None, reduce=False)
    assert result.status == "pass"
    assert result.statistics.visited["states"] < 1000


@pytest.mark.parametrize("assumption", ["G (a -> G[1..130] !a)", "G (a -> H[1..130] !a)", "G (a -> at_rest)"])
def test_the_table_explores_only_what_the_assumptions_allow(assumption):
    body = f"drive c never\nassume {assumption}\nassert p: G (b -> O a)"
    result = verify("Line(120)", body, 1000, reduce=False)
    assert (result.status, result.statistics.visited["states"] < 300) == ("pass", True)
