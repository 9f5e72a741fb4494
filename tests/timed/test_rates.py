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
from tests.timed.circuits import random_fan_spec, random_spec

LIMITS = mcheck.Limits(max_states=10_000, timeout=5, threads=1)


def compare(seed, tally):
    random = Random(seed)
    text = random.choice([random_spec, random_spec, random_fan_spec])(random)
    system = mcheck.loads(text).system(re.findall(r"network (\w+)", text)[-1])
    events = [random.choice([*system.inputs, *system.outputs * 3]) for _ in range(2)]
    counted = random.choice(["{0}", "{0}", "{0}", "!{0}", "{0} | {1}", "{0} & !{1}"]).format(*events)
    spec = mcheck.loads(
        re.sub(r"measure wait: .*?( }|$)", rf"measure m: rate({counted})\1", text, flags=re.M)
    )
    if (expected := spec.verify("m", limits=LIMITS, engine="table")["m"]).status == "unknown":
        return
    with tuned(Tuning(work_for_a_guess=random.choice([0, 10**6, 10**8]))):
        found = spec.verify("m", limits=LIMITS, engine="timed")["m"]
    if found.status == "unknown":
        tally[found.limit] += 1
        return
    extremes = [one.extremes and (one.extremes.min, one.extremes.max) for one in (found, expected)]
    assert extremes[0] == extremes[1], f"seed {seed}, rate({counted})\n{text}"
    tally["a range" if extremes[0] and len(set(extremes[0])) > 1 else "one value"] += 1


def test_rates_are_the_table_s():
    tally = Counter()
    for seed in range(20):
        compare(seed, tally)
    assert min(tally["a range"], tally["one value"]) >= 3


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


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals = Counter()
    for number in range(first, first + count):
        compare(number, totals)
    print(dict(totals))
