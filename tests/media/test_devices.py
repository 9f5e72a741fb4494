"""The examples in real units against arithmetic, and what a violation of an `sfq` cell says."""

import math
from fractions import Fraction
from pathlib import Path

import pytest

import mcheck
from mcheck.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


def windows_of(example, name, unit):
    """Verifies a region that `make test` leaves to this file. A window is its setting and its two ends."""
    result = mcheck.load(EXAMPLES / f"{example}.q").verify(name, strict=True)[name]
    result.check()
    return {
        tuple(value.to(unit).number for value in (*window.setting.values(), window.low, window.high))
        for window in result.windows()
    }


def test_a_beat_is_vulnerable_between_the_recoveries_of_the_two_paths():
    node_recovered = 250 * Fraction("1.04")
    still_blocked = {
        recovery: math.floor(recovery * Fraction("0.96")) - 1 for recovery in range(240, 401, 20)
    }
    assert windows_of("accessory_pathway", "pathways.vulnerable", "ms") == {
        (recovery, node_recovered, last) for recovery, last in still_blocked.items() if last >= node_recovered
    }


def test_a_pacemaker_must_be_deaf_past_the_slowest_echo():
    expected = {(slowest, slowest + 1, 400) for slowest in range(240, 361, 40)}
    assert windows_of("endless_loop", "patients.calm", "ms") == expected


def test_operands_must_miss_the_setup_and_hold_times_of_the_first_xor():
    clock_lag, setup, hold = 2 * Fraction("4.3"), Fraction("3.7"), Fraction("4.1")
    arrivals = [Fraction(half, 2) for half in range(20, 65)]
    windows = windows_of("sfq_adder", "arrivals.works", "ps")
    for period in (15, 20, 25):
        found = {t for t in arrivals for one, low, high in windows if one == period and low <= t <= high}
        assert found == {t for t in arrivals if hold <= (t - clock_lag) % period <= period - setup}


@pytest.mark.parametrize(
    ("cell", "pulses", "part", "shortfall"),
    [
        ("Xor", {"a": "10 ps", "clk": "13 ps"}, "cell.check.setup", "0.7 ps"),
        ("And", {"b": "11 ps", "clk": "10 ps"}, "cell.check.hold", "2 ps"),
        ("Or", {"clk": "10 ps, 15 ps"}, "cell.check.clock_spacing", "0.8 ps"),
        ("Not", {"clk": "10 ps, 19 ps"}, "cell.transit.slot[1]", "0.6 ps"),
        ("Merger", {"a": "10 ps", "b": "15 ps"}, "cell", "3.2 ps"),
        ("CElement", {"a": "10 ps, 19 ps", "b": "12 ps"}, "cell", "1 ps"),
        ("Dro", {"a": "10 ps", "clk": "10 ps"}, "cell.check.setup", "2.3 ps"),
        ("Dro", {"a": "9 ps, 10 ps", "clk": "10 ps"}, "cell.check.setup", "2.3 ps"),
        ("Merger", {"a": "10 ps", "b": "10 ps"}, "cell", "8.2 ps"),
        ("InvertedC", {"a": "0 ps, 14 ps", "b": "10 ps"}, "cell.logic", "1 ps"),
    ],
)
def test_a_violation_says_which_check_and_by_how_much(cell, pulses, part, shortfall, tmp_path, capsys):
    wires = "".join(f"input {name}; {name} -> cell.{name}; " for name in pulses)
    drives = "".join(f"drive {name} at {times}; " for name, times in pulses.items())
    spec = tmp_path / "cell.q"
    spec.write_text(
        f"import sfq\ntick 0.1 ps\nnetwork N {{ {wires} cell = {cell} }}\n"
        f"scenario s: N {{ {drives} assert in_time: G !(any part is violated) }}"
    )
    assert main.run(["verify", str(spec)]) == 1
    text = " ".join(capsys.readouterr().out.split())
    assert f"`{part}` was in state `violated`" in text and f" is {shortfall} too soon" in text
