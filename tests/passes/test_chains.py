"""Chains are found by what their parts do, and lumping them changes no answer."""

from collections import Counter

import pytest

import mcheck
from mcheck.logic.formula import AtRest, Event, InState
from mcheck.passes.chains.finding import Linear, chains_of
from mcheck.passes.chains.rests import timed_rests
from mcheck.passes.chains.rows import parts_deep_in_rows
from tests.model.specs import formula
from tests.passes.comparison import compare_answers, compare_behaviour
from tests.traces.examples import instance_of

ENDS = [Event("b"), Event("d")]
CELL = """
machine Own { port left(a, d); port right(c, b)
  state idle
    on a & !c -> east
    on c & !a -> west
    on a & c -> tired
  state east for 3..4 -> out_east
  state west for 3..4 -> out_west
  state out_east emit b -> tired
  state out_west emit d -> tired
  state tired for 6 -> idle
}
network Row { port left(a, d); port right(c, b); p[1..8] = Own; left -- p[1..8] -- right }
"""


def lengths(text, model, formulas=(), **options):
    chains = chains_of(instance_of(text, model).circuit, [*ENDS, *formulas], **options)
    return [len(chain.leaves) for chain in chains]


def summary(text, model):
    (chain,) = chains_of(instance_of(text, model).circuit, ENDS)
    return chain.lanes[0].summary


@pytest.mark.parametrize(
    ("model", "silent", "parts"),
    [("Line(20)", (), 14), ("Line(6)", (), 0), ("Row", (), 2), ("Forks", (), 0), ("Forks", ("side",), 4)],
)
def test_the_wiring_alone_tells_how_many_parts_may_be_lumped(model, silent, parts):
    text = f"""import excitable {CELL}
    network Forks {{ input go, back, side; f[1..10] = Fork; go -> f[1].a; back -> f[10].c; side -> f[1..10].e
      for i in 2..10 {{ f[i - 1].stem -- f[i].left }} }}"""
    assert parts_deep_in_rows(instance_of(text, model).circuit, silent, depth=3) == parts


@pytest.mark.parametrize("length", [1, 2, 9])
def test_a_summary_is_the_same_function_at_any_length(length):
    line = summary("import excitable", f"Line({length})")
    assert line[:5] == (length, Linear(0, 1), Linear(0, 1), 7, Linear(7, 0))
    channel = summary("import medium\ntick 10 ms", f"Channel({length} * 50 um, 2%)")
    assert channel[:5] == (length, Linear(0, 98), Linear(0, 102), 98 + 588, Linear(102 + 612 - 4, 4))
    assert channel.recovery == (588, 612)


def test_a_part_that_a_formula_names_parts_the_chain():
    assert lengths(CELL, "Row") == [8]
    assert lengths(CELL, "Row", [Event("p[3].b")]) == [3, 5]
    assert lengths(CELL, "Row", [InState("p[3]", "east")]) == [2, 5]
    assert lengths(CELL, "Row", [InState("", "tired", is_any=True)]) == []
    assert lengths(CELL, "Row", [AtRest()]) == []


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("out_east emit b", "out_east emit b, d", []),
        ("out_east emit b", "out_east for 2 emit b", []),
        ("east for 3..4", "east for 3..inf", []),
        ("for 6 -> idle", "for 6 -> idle\non a -> tired", []),
        ("on a & c -> tired", "on a & c -> east", []),
        ("for 6 -> idle", "for 3 -> idle", [1] * 8),
        ("-- right }", "-- right; a -> p[4].a }", [3, 5]),
    ],
)
def test_near_misses_are_no_chain(old, new, expected):
    assert lengths(CELL.replace(old, new), "Row") == expected


def test_a_way_that_no_wave_takes_does_not_matter():
    text = CELL.replace("out_west emit d", "out_west emit b, d")
    assert (lengths(text, "Row"), lengths(text, "Row", silent_inputs=["c"])) == ([], [8])


@pytest.mark.parametrize(
    ("text", "is_timed"),
    [
        ("F G (count(b) == 1 & at_rest)", False),
        ("G (a -> G F (b | !at_rest))", False),
        ("F G (b | at_rest)", True),
        ("F G !at_rest", True),
        ("F[0..9] G at_rest", True),
        ("F G[0..9] at_rest", True),
    ],
)
def test_only_the_end_of_all_waves_needs_no_times(text, is_timed):
    assert bool(timed_rests(formula(text))) == is_timed


def test_a_long_channel_with_jitter_is_exact_for_a_pair_at_any_gap():
    spec = mcheck.loads("""import medium
        tick 10 ms
        scenario s: Channel(2000 * 50 um, 2%) {
          param gap in 1 s..100 s
          drive a at 0, gap; drive c never
          find two: F count(b) == 2
        }""")
    result = spec.verify()["two"]
    # The first may take 1.02 s for each of the 2,000 segments and 6.12 s to recover, and the second 0.98 s.
    assert (result.must.text, result.may.text) == ("87.1 s..100 s", "6.86 s..100 s")
    assert result.statistics.visited["zones"] < 2000


def test_waves_that_meet_head_on_pair_off_and_the_trace_shows_each_cell():
    spec = mcheck.loads("""import excitable
        scenario s: Line(300) {
          drive a at 0, 10, 20; drive c at 150, 305
          assert last_one_passes: X[320] b & F G (count(b) == 1 & count(d) == 0 & at_rest)
          cover shown: F b
        }""")
    report = spec.verify()
    assert report.passed
    assert all(one.statistics.strategies["lumped chains"] for one in report.results)
    assert report["shown"].trace.ticks_of("cell[100].b") == [100, 110, 120]
    assert "lumped chains" not in spec.verify("shown", reduce=False)["shown"].statistics.strategies


def test_a_lump_that_is_too_long_for_the_table_leaves_it_the_chain():
    text = """import pulse
        network N { input a; output q; p[1..120] = Delay(9000); a -> p[1].a; p[120].q -> q
          for i in 2..120 { p[i - 1].q -> p[i].a } }
        scenario s: N { drive a at 5; assert early: AG[0..3] EF[0..9] q expect fail }"""
    assert mcheck.loads(text).verify().passed


def test_a_lump_gives_the_pulses_that_its_chain_gives():
    tally = Counter()
    for seed in range(25):
        compare_behaviour(seed, tally)
    assert min(tally[name] for name in ("chains", "pairs", "crowded", "no chain", "pulses")) >= 3


def test_answers_are_the_same_with_the_pass_on_and_off():
    tally = Counter()
    for seed in range(16):
        compare_answers(seed, tally)
    assert min(tally["lumped chains"], tally["crowded lump"]) >= 10
