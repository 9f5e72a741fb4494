"""Each worked example's answer, against a brute-force simulation that shares no code with mcheck."""

from functools import cache
from itertools import count, filterfalse, product
from pathlib import Path

import pytest

import mcheck
from tests.oracles import cellular
from tests.oracles.cellular import WIRE
from tests.oracles.channels import Channels

EXAMPLES = Path(__file__).parents[2] / "examples"


@cache
def result_of(example, name):
    """Verifies a property that `make test` leaves to this file."""
    result = mcheck.load(EXAMPLES / f"{example}.q").verify(name, strict=True)[name]
    result.check()
    return result


def must_of(example, name):
    """The set after `expect`, to which `pytest --mcheck` holds mcheck, or else the one that mcheck finds."""
    questions = mcheck.load(EXAMPLES / f"{example}.q").questions
    (stated,) = [one.expected_points for scenario, one in questions if f"{scenario}.{one.name}" == name]
    return result_of(example, name).must if stated is None else stated


def answer(example, name):
    """The must set of a `find`: numbers for one parameter, and tuples for more."""
    return {point[0] if len(point) == 1 else point for point in must_of(example, name).points}


GATE = cellular.places(
    [
        "A====.....",
        ".....=....",
        "...====...",
        "..=...===Y",
        "..==.==...",
        "...==.....",
        "B==.......",
    ]
)
GATE_LATENCY = 10
OPERANDS = ("A", "B", "AB")


def gate_is_safe(choices):
    """Tries every stream. `choices(waited)` gives the operands allowed so many ticks after the last ones."""
    kinds, place_of = dict.fromkeys(GATE, WIRE), {letter: place for place, letter in GATE.items()}
    long_ago = 12
    pending = [(frozenset(), (False,) * GATE_LATENCY, long_ago)]
    seen = set(pending)
    while pending:
        cells, owed, waited = pending.pop()
        phases = dict(cells)
        if (place_of["Y"] in cellular.firing(phases)) != owed[0]:
            return False
        for operands in choices(waited):
            following = (
                frozenset(cellular.step(kinds, phases, [place_of[one] for one in operands]).items()),
                (*owed[1:], len(operands) == 1),
                1 if operands else min(waited + 1, long_ago),
            )
            if following not in seen:
                seen.add(following)
                pending.append(following)
    return True


def test_gate_spacing_over_all_streams():
    def is_safe(spacing):
        return gate_is_safe(lambda waited: ["", *OPERANDS] if waited >= spacing else [""])

    assert answer("gate_spacing", "any_stream.unsafe") == set(filterfalse(is_safe, range(2, 13)))


def test_gate_spacing_over_steady_trains():
    def is_safe(spacing, operands):
        return gate_is_safe(lambda waited: [operands if waited >= spacing else ""])

    unsafe = {spacing for spacing in range(2, 13) if not all(is_safe(spacing, one) for one in OPERANDS)}
    assert answer("gate_spacing", "steady_trains.unsafe") == unsafe


def ring_circles(pace, rescue=(), slow=10):
    """Whether the ring is still active once its state repeats. It is a plain list here, not a grid."""
    recoveries = [slow if 3 <= cell <= 5 else 4 for cell in range(24)]
    phases, seen = (0,) * 24, set()
    for now in count():
        if now > max([*pace, *rescue]):
            if phases in seen:
                return any(phases)
            seen.add(phases)
        stimulated = [0] * (now in pace) + [7] * (now in rescue)
        phases = tuple(
            (phase + 1) % (recoveries[cell] + 2)
            if phase
            else int(cell in stimulated or 1 in (phases[cell - 1], phases[(cell + 1) % 24]))
            for cell, phase in enumerate(phases)
        )
    raise AssertionError


@pytest.mark.parametrize(
    ("name", "first", "holds"),
    [
        ("start.reentry", 1, lambda gap: ring_circles([0, gap])),
        ("stop_from_r.ends", 9, lambda time: not ring_circles([0, 8], [time])),
        ("stop_from_p.ends", 9, lambda time: not ring_circles([0, 8, time])),
    ],
    ids=["start", "stop_from_r", "stop_from_p"],
)
def test_reentry_windows(name, first, holds):
    values, must = range(first, 130), must_of("reentry", name)
    assert [value for value in values if value in must] == list(filter(holds, values))


def test_reentry_for_each_patch():
    points = product(range(4, 25), range(1, 29))
    circling = {(slow, gap) for slow, gap in points if ring_circles([0, gap], slow=slow)}
    assert answer("reentry", "patches.reentry") == circling


def detect(waiting, early, late):
    """One tick of the detector. Its state is None, "firing", or the input that it holds and for how long."""
    if waiting == "firing":
        return None
    if waiting is None:
        return "firing" if early and late else ("early", 2) if early else ("late", 2) if late else None
    held, ticks = waiting
    if late if held == "early" else early:
        return "firing"
    return (held, ticks - 1) if ticks > 1 else None


def filter_passes(period, delay=24):
    channels, ticks = Channels(recovery=5), 400
    left, right, stem = channels.fork()
    channels.connect("pulse", stem)
    channels.connect(left, "early")
    channels.connect(right, "late", delay)
    reached = channels.run({"pulse": range(0, ticks, period)}, ticks)
    waiting, last_output = None, 0
    for now in range(ticks):
        waiting = detect(waiting, now in reached["early"], now in reached["late"])
        last_output = now if waiting == "firing" else last_output
    return last_output > ticks - 100


def test_band_filter_periods():
    assert answer("band_filter", "steady.passes") == set(filter(filter_passes, range(1, 41)))


def test_band_filter_for_each_delay():
    points = product(range(10, 37), range(7, 41))
    passing = {(delay, period) for delay, period in points if filter_passes(period, delay)}
    assert answer("band_filter", "tuning.passes") == passing


def test_band_filter_with_drift():
    """Pulses at least 7 apart all get through, so one is detected if an earlier one is 22..26 ticks back."""

    def detections(period):
        for intervals in product(range(period - 1, period + 2), repeat=4):
            yield any(22 <= sum(intervals[:back]) <= 26 for back in range(1, 5))

    def is_ever_silent(period):
        """Whether some endless stream is never detected: whether the silent histories have a cycle."""
        steps = range(period - 1, period + 2)
        silent = {
            history
            for history in product(steps, repeat=4)
            if not any(22 <= sum(history[:back]) <= 26 for back in range(1, 5))
        }
        while stuck := {one for one in silent if not any((step, *one[:3]) in silent for step in steps)}:
            silent -= stuck
        return bool(silent)

    periods, result = range(8, 41), result_of("band_filter", "drifting.passes")
    assert answer("band_filter", "drifting.passes") == {one for one in periods if not is_ever_silent(one)}
    assert [one for one in periods if one in result.may] == [one for one in periods if any(detections(one))]


def half_adder(slack):
    channels = Channels()
    a_to_xor, a_to_carry, a_stem = channels.fork()
    a_enters, only_b, a_side = channels.fork()
    b_enters, only_a, b_side = channels.fork()
    merge_left, merge_right, merged = channels.fork()
    inhibitor, sum_out, sum_stem = channels.fork()
    gate_left, carry_out, gate_stem = channels.fork()
    b_lead, _, b_delayed = channels.fork()
    delay_start, _, delay_stem = channels.fork()

    channels.connect("a", a_stem)
    channels.connect("b", b_lead)
    channels.one_way(a_to_xor, a_enters)
    channels.one_way(b_delayed, b_enters)
    channels.connect(a_side, b_side, slack - 1)
    channels.connect(only_b, merge_left)
    channels.connect(only_a, merge_right)
    channels.connect(merged, sum_stem)
    channels.connect(sum_out, "sum")
    channels.one_way(a_to_carry, delay_start)
    channels.connect(delay_stem, gate_stem, slack + 9)
    channels.one_way(inhibitor, gate_left)
    channels.connect(carry_out, "carry")
    return channels


def adder_outputs(skew, slack=4):
    return set(half_adder(slack).run({"a": [30], "b": [30 + skew]}, 120))


def test_adder_skew():
    skews = range(-30, 31)
    assert answer("adder_skew", "one_plus_one.is_two") == {s for s in skews if adder_outputs(s) == {"carry"}}
    assert all(adder_outputs(s) in ({"carry"}, {"sum"}) for s in skews)


def test_adder_skew_for_each_slack():
    points = product(range(2, 11), range(-12, 13))
    right = {(slack, skew) for slack, skew in points if adder_outputs(skew, slack) == {"carry"}}
    assert answer("adder_skew", "sizes.is_two") == right
