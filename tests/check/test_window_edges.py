import re
from pathlib import Path
from typing import get_type_hints

import pytest
from hypothesis import given, strategies as st
from mcheck.traces.explaining.parting import Obstacle, Parting

import mcheck
from mcheck.check.windows import windows_of
from mcheck.logic.formula import Interval
from mcheck.output.json.report import result_document
from mcheck.output.lines import render
from mcheck.output.text.results import result_lines
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.trace import replay

SPECS = Path(__file__).parents[2] / "specs"


def explained(file, name):
    return mcheck.load(SPECS / file).verify(name, explain=True)[name]


def on_a_line(body, model="Line(3)"):
    text = f"import excitable\nscenario s: {model} {{\ndrive c never\n{body}\n}}"
    return mcheck.loads(text).verify(explain=True).results[0]


def places(result):
    return [
        (edge.of, edge.inside.params[edge.param], edge.outside.params[edge.param]) for edge in result.edges
    ]


def test_the_counter_s_edges_are_a_collision_and_a_fork_that_is_still_spent():
    result = explained("counter.q", "two_pulses.window")
    assert [edge.parting for edge in result.edges] == [
        Parting("O1.F2.f", 42, 0, obstacle=Obstacle("O1.F2", 41, ("a", "c"), "rest")),
        Parting("O1.F1.b", 46, 0, obstacle=Obstacle("O1.F1", 45, ("e",), "spent")),
    ]
    text = " ".join(render(result_lines(result, 100)).split())
    assert "centre 36 ± 1 low edge of must: gap = 35 is inside, 34 is outside" in text
    assert "with gap = 37, `O1.F1.b` occurs at tick 46; with gap = 38 it does not" in text
    document = result_document(result)
    assert [(one["centre"], one["margin"]) for one in document["windows"]["must"]] == [(36, 1)]
    assert document["edges"][0]["parting"]["run"] == "inside"
    assert document["edges"][0]["outside"]["trace"]["params"] == {"gap": 34}


def test_under_jitter_both_sets_have_edges_and_the_runs_bear_them_out():
    result = explained("timing.q", "sloppy_pulse.window")
    assert places(result) == [("must", 36, 35), ("must", 36, 37), ("may", 34, 33), ("may", 38, 39)]
    for edge in result.edges:
        traces = edge.inside.trace, edge.outside.trace
        assert [Truth(replay(one), one.formula, lambda: None).verdict for one in traces] == [True, False]
    # Waves that merely meet a cell further along are not what parts the runs.
    assert {edge.parting.event for edge in result.edges} == {"O1.F2.f", "O1.F1.b"}


def test_the_run_inside_has_as_many_free_pulses_as_the_one_outside():
    (edge,) = explained("one_way.q", "lossless").edges
    assert edge.parting == Parting("F1.b", 8, 0, obstacle=Obstacle("F1", 6, ("a",), "spent"))


def test_runs_that_differ_only_in_timing():
    (edge,) = on_a_line("param t in 0..5\ndrive a at t\nfind soon: F[0..5] b").edges
    assert edge.parting == Parting("cell[1].b", 3, 0, counterpart=4)


def test_an_edge_between_two_geometries():
    result = on_a_line("param n in 1..6\ndrive a at 0, 6\nfind both: F count(b) == 2", "Line(3, n)")
    assert places(result) == [("must", 4, 5)]
    assert result.edges[0].parting == Parting(
        "cell[1].b", 7, 0, None, Obstacle("cell[1]", 6, ("a",), "spent")
    )


@pytest.mark.parametrize("formula", ["F b", "EF b"])
def test_a_point_with_no_run_has_none_to_show(formula):
    result = on_a_line(f"param t in 0..1\ndrive a at t\nassume F (a & !Y true)\nfind f: {formula}")
    assert places(result) == [("must", 0, 1)]
    assert "there is no run to show for t = 1" in render(result_lines(result, 100))


def test_the_end_of_the_range_is_no_edge():
    result = on_a_line("param t in 0..3\ndrive a at t\nfind always: F b")
    assert result.edges == ()
    assert result.windows()[0].is_clipped


@given(st.sets(st.integers(0, 11)), st.integers(0, 6), st.integers(1, 6))
def test_the_windows_of_an_endless_set_are_its_stretches(members, start, every):
    points = mcheck.PointSet.periodic([one for one in members if one < start + every], start, every, 0)
    covered = []
    for window in windows_of(points, {"x": Interval(0, None)}):
        for shift in range(0, 60, window.every) if window.every else [0]:
            high = 200 if window.high is None else window.high + shift
            assert window.low + shift - 1 not in points
            assert window.high is None or high + 1 not in points
            covered += range(window.low + shift, high + 1)
    assert sorted(one for one in covered if one < 50) == [one for one in range(50) if one in points]


def test_runs_with_wide_jitter_part_ways_at_the_collision_and_not_at_their_first_choice():
    spec = mcheck.load(SPECS / "fine_counter.q", {"gap": (34_480, 34_481)})
    (edge,) = spec.verify("one_percent", explain=True).results[0].edges
    assert (edge.parting.event, edge.parting.obstacle.inputs) == ("O1.F2.f", ("a", "c"))


def test_runs_with_jitter_that_differ_only_in_timing_say_what_goes_wrong():
    spec = mcheck.load(SPECS / "sorter.q", {"gap": (299, 300)})
    (result,) = spec.verify("least_gap", explain=True)
    text = " ".join(render(result_lines(result, 100)).split())
    assert re.search(r"differ only in timing: with gap = 299, y\[\d\] at tick \d+ was not preceded by", text)


def test_the_types_of_an_edge_can_be_looked_up():
    assert get_type_hints(mcheck.Edge)["parting"] == Parting | None


def test_an_edge_is_explained_alike_with_and_without_units():
    text = (
        "import excitable\n{}scenario s: Line(3) {{ param gap in 3..12; drive a at 0..1, gap; drive c never\n"
    )
    text += "find both: F count(b) == 2 }}"
    plain, timed = (
        mcheck.loads(text.format(tick)).verify(explain=True)["both"] for tick in ("", "tick 1 ms\n")
    )
    assert [edge.of for edge in timed.edges] == ["must", "may"]
    assert [edge.parting for edge in timed.edges] == [edge.parting for edge in plain.edges]
    assert all(edge.parting.obstacle for edge in timed.edges)
