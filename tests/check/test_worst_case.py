"""A failure shows the greatest miss, and the least slack comes with its two paths."""

from pathlib import Path

import pytest

import mcheck
from mcheck.check import diagnosis
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.explaining.story import story_of
from tests.traces.random_races import check_paths

EXAMPLES = Path(__file__).parents[2] / "examples"
IN_TIME = "G !(any part is violated)"
LANES = """
import sfq
tick 0.1 ps
network Lane(lag) {
  input a, clk
  first, second = Dro(10%)
  skew = Jtl(10%, delay = lag)
  a -> first.a; clk -> first.clk, skew.a; skew.q -> second.clk; first.q -> second.a
}
network Lanes {
  input a[1..120], clk[1..120]
  for i in 1..120 {
    if i == 7 { lane[i] = Lane(7 ps) } else if i == 9 { lane[i] = Lane(6.5 ps) } else { lane[i] = Lane(2 ps) }
    a[i] -> lane[i].a; clk[i] -> lane[i].clk
  }
}
scenario s: Lanes {
  drive clk[1..120] every 30 ps from 10 ps
  drive a[1..120] maybe every 30 ps from 2 ps
  assert ok: G !(any part is violated)
}"""
TWO_CHECKS = """
import pulse
network Two { input a, b; A, B = Spacing(5); a -> A.a; b -> B.a }
scenario s: Two {
  %s
}"""
CHECKS = """
machine Timely {
  input ask, reply
  state idle
    on ask -> waiting
  state waiting for 6 -> violated
    on reply -> idle
  state violated
}
machine Apart {
  input ask, reply
  state apart
    on ask & reply -> violated
  state violated
}
"""


def verified(text, *names, explain=False):
    return mcheck.loads(text, directory=EXAMPLES).verify(*names, explain=explain)


@pytest.mark.parametrize(("spread", "period", "least"), [(25, 25, -250), (30, 25, -1580), (40, 25, -4100)])
def test_the_adder_s_failure_has_the_slack_that_is_measured(spread, period, least):
    report = verified(
        f"""import "sfq_adder.q"
        tick 1 fs
        scenario s: Adder({spread}%) {{
          drive clk every {period} ps
          drive a, b, c maybe every {period} ps from 18.6 ps
          assert ok: G !(any part is violated)
          measure room: slack expect {least} fs
        }}""",
        "s",
    )
    assert report["room"].passed and report["ok"].race.slack == report["room"].race.slack == least
    check_paths(report["ok"].trace)
    check_paths(report["room"].extremes.min_trace)


def test_a_greater_miss_is_shown_though_a_lesser_one_must_come_first(monkeypatch):
    text = TWO_CHECKS % "drive a at 0, 4; drive b at 10, 12..16; assert ok: G !(any part is violated)"
    trace = verified(text)["ok"].trace
    assert (trace.race.part, trace.race.slack, trace.race.confirmed) == ("B", -3, False)
    assert drive_lines(trace) == ["drive a at 0, 4", "drive b at 10, 12"]
    assert story_of(trace)[0].startswith(
        "a greater miss follows: a pulse reaches `B` by `a` at tick 12, 3 ticks"
    )
    monkeypatch.setattr(diagnosis, "_WORK_FOR_A_SLACK", 0)
    assert verified(text)["ok"].race.part == "A"


def test_a_run_with_less_slack_is_not_shown_if_the_property_holds_on_it():
    text = (
        TWO_CHECKS
        % "drive a at 0, 4; drive b at 10, 12..16; assert ok: G !(any part is violated) | F[12..12] b"
    )
    trace = verified(text)["ok"].trace
    assert trace.race.slack > -3 and trace.ticks_of("b") != [10, 12]


def test_of_two_checks_that_break_in_one_step_the_edge_has_the_worse():
    body = "param t in 0..9 step 3; drive a at 0, 3 + t..9 + t; drive b at 20, 22 + t..29 + t"
    (edge,) = verified(TWO_CHECKS % f"{body}; find ok: {IN_TIME}", explain=True)["ok"].edges
    assert (edge.race.part, edge.race.slack, edge.race.confirmed) == ("B", -3, True)


def test_checks_that_only_break_together_are_shown_but_not_called_the_cause():
    body = "param t in 0..1; drive a at 0, 3 * t; drive b at 20, 20 + 3 * t"
    (edge,) = verified(TWO_CHECKS % f"{body}; find ok: {IN_TIME}", explain=True)["ok"].edges
    assert (edge.race.part, edge.race.slack, edge.race.confirmed) == ("A", -2, False)


def test_a_large_circuit_gets_its_race_from_the_parts_that_its_run_keeps():
    trace = verified(LANES)["ok"].trace
    assert trace.left_out and not trace.race.confirmed
    assert (trace.race.part, trace.race.slack) == ("lane[9].second.check.setup", -22)
    check_paths(trace)


@pytest.mark.parametrize(("machine", "slack", "last"), [("Timely", 2, "state"), ("Apart", 2, "arrival")])
def test_a_deadline_and_a_tie_have_their_paths(machine, slack, last):
    text = f"{CHECKS} scenario s: {machine} {{ drive ask at 1; drive reply at 3..5; measure room: slack }}"
    result = verified(text)["room"]
    assert (result.extremes.min, result.race.slack, result.race.second[-1].kind) == (slack, slack, last)
    assert not result.race.confirmed
