from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import mcheck
from mcheck.check.windows import windows_of
from mcheck.logic.formula import Interval
from mcheck.output.json.report import result_document
from mcheck.output.lines import render
from mcheck.output.text.results import result_lines
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.trace import replay
from tests.traces.random_races import check_paths, random_case, tally_of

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


def outline(race):
    """The part, the tick, what each path ends with, and the slack."""
    assert race.confirmed
    return race.part, race.tick, race.first[-1].name, race.second[-1].name, race.slack


def words(result):
    return " ".join(render(result_lines(result, 100, with_paths=True)).split())


def test_the_counter_s_edges_are_a_collision_and_a_fork_that_is_still_spent():
    result = explained("counter.q", "two_pulses.window")
    assert [outline(edge.race) for edge in result.edges] == [
        ("O1.F2", 41, "c", "a", -1),
        ("O1.F1", 45, "rest", "e", -1),
    ]
    assert [edge.inside.trace.race.slack for edge in result.edges] == [0, 0]
    assert "centre 36 ± 1 low edge of must: gap = 35 is inside, 34 is outside" in words(result)
    assert "L2.cell[1..12].b ×12 12 26" in words(result)
    document = result_document(result)
    assert [(one["centre"], one["margin"]) for one in document["windows"]["must"]] == [(36, 1)]
    race = document["edges"][0]["race"]
    assert (race["part"], race["tick"], race["slack"], race["confirmed"]) == ("O1.F2", 41, -1, True)
    assert race["second"][0] == {
        "kind": "input",
        "part": "",
        "name": "c1",
        "tick": 34,
        "delay": 34,
        "range": [34, 34],
    }
    assert document["edges"][0]["outside"]["trace"]["params"] == {"gap": 34}


def test_the_chemical_counter_s_edges_in_its_own_units():
    result = explained("../examples/chemical_counter.q", "two_waves.window")
    assert [outline(edge.race) for edge in result.edges] == [
        ("O1.F2", 41_410, "c", "a", -1),
        ("O1.L1.segment[4]", 48_510, "rest", "a", -1),
    ]
    assert "two pulses meet in `O1.F2` at 41.41 s" in words(result)
    assert "a pulse reaches `O1.L1.segment[4]` by `a` at 48.51 s, 1 ms before it recovers" in words(result)
    assert "O1.L1.segment[1..5].b ×5 4.95 4.95..5.05 41.41" in words(result)
    for edge in result.edges:
        check_paths(edge.inside.trace)
        check_paths(edge.outside.trace)


def test_the_pacemaker_hears_the_echo_on_one_side_and_is_deaf_on_the_other():
    result = explained("pacemaker.q", "tuned.calm")
    (edge,) = result.edges
    assert outline(edge.race) == ("device.upper", 200_001, "heard", "listening", -1)
    assert (edge.race.state, edge.inside.trace.race.state, edge.inside.trace.race.tick) == (
        "listening",
        "deaf",
        200_001,
    )
    assert [step.part for step in edge.outside.trace.remnant.cycle] == [
        "back",
        "device.upper",
        "device.tracker",
    ]


def test_just_beyond_the_adder_s_tolerance_the_miss_is_the_greatest():
    spec = mcheck.load(SPECS / "../examples/sfq_adder.q", {"spread": "24%..25%"})
    (edge,) = spec.verify("tolerance", explain=True).results[0].edges
    assert (edge.race.part.endswith("check.hold"), edge.race.slack, edge.inside.trace.race.slack) == (
        True,
        -250,
        16,
    )


@pytest.mark.parametrize("first", [0, 10, 20])
def test_the_edges_of_random_circuits_get_races_that_a_naive_replay_bears_out(first):
    tally = sum(map(tally_of, range(first, first + 10)), Counter())
    assert tally["edges"] == tally["confirmed"] > 0


def test_under_jitter_both_sets_have_edges_and_the_runs_bear_them_out():
    result = explained("timing.q", "sloppy_pulse.window")
    assert places(result) == [("must", 36, 35), ("must", 36, 37), ("may", 34, 33), ("may", 38, 39)]
    for edge in result.edges:
        traces = edge.inside.trace, edge.outside.trace
        assert [Truth(replay(one), one.formula, lambda: None).verdict for one in traces] == [True, False]
    # Waves that merely meet a cell further along are not the race.
    assert {edge.race.part for edge in result.edges} == {"O1.F2", "O1.F1"}


def test_the_run_inside_has_the_free_pulses_of_the_one_outside():
    (edge,) = explained("one_way.q", "lossless").edges
    assert outline(edge.race) == ("F1", 6, "rest", "a", -1)
    assert [side.trace.ticks_of("a1")[:2] for side in (edge.inside, edge.outside)] == [[0, 7], [0, 6]]


@pytest.mark.parametrize(
    ("body", "sentence"),
    [
        (
            "param t in 0..5; drive a at t; find f: F[0..5] b",
            "`b` comes at tick 6, 1 tick after the property's limit of 5",
        ),
        (
            "param n in 1..5; drive a every 9; find f: G (a -> F[0..n] b)",
            "limit of 2 ticks from `a` at tick 0",
        ),
        ("param t in 1..5; drive a at 0, t; find f: G !(a & b)", "comes at tick 3, at the same tick as"),
    ],
)
def test_a_race_with_the_property_itself(body, sentence):
    result = on_a_line(body)
    assert all(edge.race.part is None and edge.race.confirmed for edge in result.edges)
    assert sentence in words(result)


def test_a_race_that_only_shifts_the_pulse_is_not_the_cause():
    """The waves meet in another cell, and a later wave misses its deadline by the same tick."""
    text = "import excitable\nscenario s: Line(6, 1) { param t in 0..4; drive a at t, t + 20; drive c at 2\n"
    (edge,) = mcheck.loads(text + "find f: F[0..28] b }").verify(explain=True)["f"].edges
    assert (edge.race.part, edge.race.first[-1].tick) == (None, 29)


def test_two_pulses_are_not_blamed_for_a_wait_that_an_earlier_one_began():
    (edge,) = mcheck.loads(random_case(10652)[0], {"p": "10..11"}).verify(explain=True)["f"].edges
    assert (edge.race.part, edge.race.wait, edge.race.tick) == ("N0", "recovering", 12)


def test_an_edge_that_is_no_race_says_so():
    result = on_a_line("param n in 1..4; drive a at 0, 9; find f: F count(b) == n")
    assert [edge.race for edge in result.edges] == [None]
    assert "no single race was found to decide it; with n = 3, b occurs 2 times in all" in words(result)


def test_an_edge_between_two_geometries():
    result = on_a_line("param n in 1..6\ndrive a at 0, 6\nfind both: F count(b) == 2", "Line(3, n)")
    assert places(result) == [("must", 4, 5)]
    assert outline(result.edges[0].race) == ("cell[1]", 6, "rest", "a", -1)


@pytest.mark.parametrize("formula", ["AF count(b) == 2", "EF count(b) == 2"])
def test_a_branching_property_about_single_runs_has_a_race_too(formula):
    (edge,) = on_a_line(f"param t in 3..9; drive a at 0, t..t + 1; find f: {formula}").edges
    assert outline(edge.race) == ("cell[1]", 6, "rest", "a", -1)


@pytest.mark.parametrize(
    ("formula", "sentence"), [("F b", "no run to show for t = 1"), ("EF b", "no single run shows it")]
)
def test_a_point_with_no_run_has_none_to_show(formula, sentence):
    result = on_a_line(f"param t in 0..1\ndrive a at t\nassume F (a & !Y true)\nfind f: {formula}")
    assert places(result) == [("must", 0, 1)]
    assert sentence in words(result)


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


def test_with_wide_jitter_the_race_is_the_collision_and_not_the_first_choice():
    spec = mcheck.load(SPECS / "fine_counter.q", {"gap": (34_480, 34_481)})
    (edge,) = spec.verify("one_percent", explain=True).results[0].edges
    assert outline(edge.race) == ("O1.F2", 41_410, "c", "a", -1)


def test_an_edge_is_explained_alike_with_and_without_units():
    text = (
        "import excitable\n{}scenario s: Line(3) {{ param gap in 3..12; drive a at 0..1, gap; drive c never\n"
    )
    text += "find both: F count(b) == 2 }}"
    plain, timed = (
        mcheck.loads(text.format(tick)).verify(explain=True)["both"] for tick in ("", "tick 1 ms\n")
    )
    assert [edge.of for edge in timed.edges] == ["must", "may"]
    assert [outline(edge.race) for edge in timed.edges] == [outline(edge.race) for edge in plain.edges]


def test_a_slip_in_the_name_of_a_set_does_not_give_the_other_set():
    line = mcheck.loads("import excitable").system("Line(3)")
    found = line.find("F[0..7] b", drive={"a": "at t", "c": "never"}, params={"t": (0, 9)})
    with pytest.raises(mcheck.SpecError, match="not 'Must'"):
        found.windows("Must")
