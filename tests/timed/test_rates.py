"""A rate that is guessed and proved is the one that the table finds, and costs the same at any tick.

`python -m tests.timed.test_rates FIRST_SEED COUNT` hunts through more specs.
"""

import re
import sys
from collections import Counter
from fractions import Fraction
from random import Random

import pytest

import mcheck
from mcheck.engines.tuning import Tuning, tuned
from tests.timed.circuits import random_fan_spec, random_spec, random_wave_spec

LIMITS = mcheck.Limits(max_states=10_000, timeout=5, threads=1)


def pulse_rate(random):
    text = random.choice([random_spec, random_spec, random_fan_spec])(random)
    system = mcheck.loads(text).system(re.findall(r"network (\w+)", text)[-1])
    events = [random.choice([*system.inputs, *system.outputs * 3]) for _ in range(2)]
    counted = random.choice(["{0}", "{0}", "{0}", "!{0}", "{0} | {1}", "{0} & !{1}"]).format(*events)
    return re.sub(r"measure wait: .*?( }|$)", rf"measure m: rate({counted})\1", text, flags=re.M)


def rate_of_any_formula(random):
    return re.sub(r"measure wait: delay(\([^,]*),.*", r"measure m: rate\1)", random_spec(random))


def share_of_a_wave(random):
    period = random.randint(6, 25)
    text = re.sub(
        r"drive a .*", f"drive a every {period}..{period + random.randint(0, 5)}", random_wave_spec(random)
    )
    lasting = [
        "at_rest",
        "p0 is carrying",
        "!at_rest(p1)",
        "O[0..3] p1.q",
        "p0.q & count(p0.q) % 3 == 0",
        "!p1.q S a",
    ]
    return re.sub(r"measure busy: .*", f"measure m: rate({random.choice(lasting)})", text)


WRITERS = (pulse_rate, rate_of_any_formula, share_of_a_wave)


def compare(seed, tally, write):
    random = Random(seed)
    spec = mcheck.loads(text := write(random))
    if (expected := spec.verify("m", limits=LIMITS, engine="table")["m"]).status == "unknown":
        return
    with tuned(Tuning(work_for_a_guess=random.choice([0, 10**6, 10**8]))):
        found = spec.verify("m", limits=LIMITS, engine="timed")["m"]
    if found.status == "unknown":
        tally[found.limit] += 1
        return
    extremes = [one.extremes and (one.extremes.min, one.extremes.max) for one in (found, expected)]
    assert extremes[0] == extremes[1], f"seed {seed}\n{text}"
    tally["a range" if extremes[0] and len(set(extremes[0])) > 1 else "one value"] += 1


@pytest.mark.parametrize("write", WRITERS)
def test_rates_are_the_table_s(write):
    tally = Counter()
    for seed in range(20):
        compare(seed, tally, write)
    assert min(tally["a range"], tally["one value"]) >= 2


@pytest.mark.parametrize("engine", ["timed", "auto"])
def test_a_rate_costs_the_same_at_any_tick(engine):
    def zones(unit):
        (result,) = mcheck.loads(f"""
            import pulse
            const u = {unit}
            scenario s: DeadTime(10 * u) {{ drive a every 4 * u..6 * u; measure r: rate(q) }}
        """).verify(engine=engine)
        assert (result.extremes.min, result.extremes.max) == (
            Fraction(1, 16 * unit - 1),
            Fraction(1, 10 * unit),
        )
        return result.statistics.visited["zones"]

    assert zones(10**9) < 2 * zones(10**4)


@pytest.mark.parametrize(
    ("counted", "least", "greatest"),
    [
        ("!at_rest", lambda u: Fraction(2 * u, 6 * u), lambda u: Fraction(3 * u, 4 * u)),
        ("O[1..u] a", lambda u: Fraction(1, 6), lambda u: Fraction(1, 4)),
        ("a & count(a) % 3 == 0", lambda u: Fraction(1, 18 * u), lambda u: Fraction(1, 12 * u)),
    ],
)
def test_so_does_the_share_of_a_state_a_past_operator_or_a_count(counted, least, greatest):
    def zones(unit):
        (result,) = mcheck.loads(f"""
            const u = {unit}
            machine Busy {{ input a; state idle; on a -> busy; state busy for 2 * u..3 * u -> idle }}
            scenario s: Busy {{ drive a every 4 * u..6 * u; measure r: rate({counted}) }}
        """).verify()
        assert (result.extremes.min, result.extremes.max) == (least(unit), greatest(unit))
        return result.statistics.visited["zones"]

    assert zones(10**9) < 2 * zones(10**5)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for writer in WRITERS:
        totals = Counter()
        for number in range(first, first + count):
            compare(number, totals, writer)
        print(writer.__name__, dict(totals), flush=True)
