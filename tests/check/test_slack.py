"""`measure NAME: slack` has the value that the manual defines, on every engine."""

import math

import pytest

import mcheck

MACHINES = """\
import pulse
machine Deadline { input a, b; state idle; on a -> waiting; state waiting for 6..8 -> violated; on b -> idle
  state violated }
machine Apart { input a, b; state idle; on a & b -> violated; state violated }
network Joined { input a, b; spacing = Spacing(4); a -> spacing.a; b -> spacing.a }
"""


def slack(scenario, engine):
    return mcheck.loads(f"{MACHINES}scenario s: {scenario}; measure room: slack }}").verify(engine=engine)[
        "room"
    ]


@pytest.mark.parametrize("engine", ["table", "timed", "clocked"])
@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("Spacing(5) { drive a every 8", 3),
        ("Spacing(5) { drive a every 5", 0),
        ("Spacing(5) { drive a maybe every 3", -2),
        ("Spacing(5) { drive a at 0", math.inf),
        ("Spacing(5) { drive a at 0, 500", 495),
        ("Delay(4..6) { drive a every 9", 3),
        ("Delay(4..6) { drive a every 3", -3),
        ("Setup(4) { drive clk every 20; drive data maybe every 20 from 13..15", 1),
        ("Setup(4) { drive clk every 20; drive data maybe every 20 from 2", 2),
        ("Hold(4) { drive clk at 3; drive data at 3", -4),
        ("Apart { drive a at 0; drive b at 7..9", 7),
        ("Apart { drive a at 2; drive b at 0..9", -1),
        ("Deadline { drive a at 0; drive b at 2..4", 2),
        ("Deadline { drive a at 0; drive b at 2..7", -1),
        ("Joined { drive a at 0; drive b at 6", 2),
        ("Spacing(5) { drive a maybe every 3; assume G !(a & Y[3] a)", 1),
    ],
)
def test_each_kind_of_check(engine, scenario, expected):
    result = slack(scenario, engine)
    assert result.extremes.min == expected
    assert (result.extremes.min_trace is None) == (expected == math.inf)


@pytest.mark.parametrize("engine", ["table", "timed", "auto"])
@pytest.mark.parametrize(("driver", "expected"), [("spaced 7", 2), ("every 4..9", -1)])
def test_inputs_that_follow_no_clock(engine, driver, expected):
    assert slack(f"Spacing(5) {{ drive a {driver}", engine).extremes.min == expected


def test_the_run_has_the_two_paths_to_the_tightest_check():
    race = slack("Setup(4) { drive clk every 20; drive data every 20 from 15", "auto").extremes.min_trace.race
    assert (race.slack, race.wait, race.second[-1].name) == (1, "settling", "clk")


def test_a_model_with_no_check_has_no_slack():
    with pytest.raises(mcheck.SpecError, match="has no timing check"):
        slack("Timer(4) { drive set at 0", "auto")
