"""Times become ticks without losing a run, and parameters become integers without losing a value."""

import pickle
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import mcheck
from mcheck.logic.affine import Affine, NotAffineError, Parameter, plain
from mcheck.logic.formula import Interval
from mcheck.model.drivers import At, Every, Limited
from mcheck.model.loading import load_file, load_text
from mcheck.model.quantities import Widening

HERE = Path(__file__).parent
PARTS = """
machine Delay(time) { input a; output q
  state idle
    on a -> carrying
  state carrying for time - 1 -> firing
    on a -> violated
  state firing emit q -> idle
    on a -> carrying
  state violated
}
machine Apart(time) { input a
  state clear
    on a -> too_soon
  state too_soon for time - 1 -> clear
    on a -> violated
  state violated
}
"""


def scenario(model, body, **overrides):
    text = f"{PARTS}tick 1 ms\nscenario s: {model} {{ {body} }}"
    return load_text(text, overrides=overrides).scenarios[0]


def durations(instance):
    return [state.duration for leaf in instance.circuit.leaves for state in leaf.machine.states]


def test_the_small_cases_pass():
    report = mcheck.load(HERE / "values.q").verify()
    assert [result.name for result in report.results if result.status != "pass"] == []


@pytest.mark.parametrize("gaps", ["34.48s..34.481s", "36.39s..36.391s"])
def test_the_counter_has_the_edges_of_its_window(gaps):
    (result,) = mcheck.load(HERE / "counter.q", {"gap": gaps}).verify(["two_pulses"]).results
    assert (result.status, len(result.must)) == ("pass", 1)


@pytest.mark.parametrize(
    ("spread", "resolution", "works"), [("24%", "1fs", True), ("25%", "1fs", False), ("30%", "0.1ps", False)]
)
def test_the_adder_has_its_tolerance(spread, resolution, works):
    spec = mcheck.load(HERE / "adder.q", {"spread": spread, "resolution": resolution})
    assert bool(spec.verify(["tolerance"]).results[0].must) == works


def test_a_tick_that_is_set_need_fit_only_the_chosen_scenarios():
    spec = mcheck.load(HERE / "adder.q", {"resolution": "1ps", "spread": "0%..30% step 10%"})
    (result,) = spec.verify("tolerance", sweep=mcheck.SweepOptions(jobs=2))
    assert result.status != "unknown" and "30%" not in str(result.must)
    for use in (spec.verify, lambda: spec.verify("works"), lambda: spec.system("fastest"), spec.has_region):
        with pytest.raises(mcheck.SpecError, match=r"adder.q:115:19: .* but is 15.2 ps"):
            use()


@pytest.mark.parametrize(
    ("second", "overrides"),
    [("G q", {}), ("F[0..2.5 ms] q", {"step": "1 ms"}), ("G unknown", {"step": "1 ms"})],
)
def test_a_time_between_ticks_is_otherwise_refused_on_loading(second, overrides):
    text = f"""import pulse; const step = 1 ms; tick step
    scenario one: Delay(5) {{ assert p: F[0..1.5 ms] q }}
    scenario two: Delay(5) {{ assert p: {second} }}"""
    with pytest.raises(mcheck.SpecError, match=r"1.5 ms|`unknown`"):
        mcheck.loads(text, overrides)


@pytest.mark.parametrize(
    ("written", "driver", "widening"),
    [
        ("at 2 ms, 2.25 ms", At(((2, 2), (2, 3))), (1, "3/4")),
        ("maybe at 10 ms ± 1%", At(((9, 11),), True), (1, "9/10")),
        ("every 1 / (300 Hz) from 0.5 ms", Every(Interval(3, 4), Interval(0, 1)), (2, "2/3")),
        ("spaced 2.25 ms", Limited(None, 2), (1, "1/4")),
        ("every 0.002 s", Every(Interval(2, 2), Interval(0, 0)), (0, "0")),
    ],
)
def test_a_driver_is_widened_and_counted(written, driver, widening):
    instance = scenario("Delay(5)", f"drive a {written}").instance()
    assert (instance.drivers["a"], instance.widening[:2]) == (driver, (widening[0], Fraction(widening[1])))


def test_the_widening_of_a_sweep_is_the_most_at_any_point():
    found = scenario("Delay(10 ms ± p)", "param p in 0%..10% step 2.5%; drive a at 0.5 ms")
    assert found.instance((0,)).widening == Widening(1, Fraction(1, 2), 2)
    assert found.widening() == (Widening(2, Fraction(3, 4), 4), True)


@pytest.mark.parametrize(
    ("declared", "override", "values", "expected"),
    [
        ("1 ms..0.003 s", None, "1 ms, 2 ms, 3 ms", "2 ms, 3 ms"),
        ("0..4 ms step 2 ticks", None, "0 ms, 2 ms, 4 ms", "2 ms"),
        ("1..7 step 3", None, "1, 4, 7", ""),
        ("1.5..3 step 0.75", None, "1.5, 2.25, 3", "2.25, 3"),
        ("1 ms..9 ms step 2 ms", "(2..4) ticks", "2 ms, 4 ms", "2 ms"),
        ("1 ms..9 ms", "1ms..3ms step 2ms", "1 ms, 3 ms", "3 ms"),
        ("1 ms..9 ms step 0.5 ms", "3ms", "3 ms", "3 ms"),
        ("1..9", "3ms", "3 ms", "3 ms"),
    ],
)
def test_the_values_of_a_parameter(declared, override, values, expected):
    overrides = {"p": override} if override else {}
    found = scenario("Delay(5)", f"param p in {declared}; find f: F (q & p > 0) expect 2..3", **overrides)
    axis, (low, high) = pickle.loads(pickle.dumps(found.axes["p"])), found.params["p"]
    assert ", ".join(str(axis.value(index)) for index in range(low, high + 1)) == values
    assert ", ".join(str(axis.value(index)) for (index,) in found.questions[0].expected_points) == expected


def test_a_tolerance_counts_steps():
    assert scenario("Delay(5)", "param p in 0%..9% step 0.5% tolerating 2%").axes["p"].tolerance == 4


def test_an_endless_parameter_may_be_a_time():
    body = "param gap in 2 ms..inf; drive a at 0, gap ± 1 ms; find f: G !(self is violated) expect 6 ms..inf"
    assert (
        mcheck.loads(f"{PARTS}tick 1 ms\nscenario s: Delay(5 ms) {{ {body} }}").verify()["f"].status == "pass"
    )


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("counter.q", "two_pulses"),
        ("counter.q", "tolerance"),
        ("adder.q", "fastest"),
        ("adder.q", "tolerance"),
    ],
)
def test_a_whole_range_is_followed_at_once(file, name):
    found = next(one for one in load_file(HERE / file).scenarios if one.name == name)
    ((low, high),), values = found.params.values(), []
    for present in (low, (low + high) // 2, high):
        parameter = Parameter(present, range(low, high + 1))
        instance = found.instance((parameter.as_number(),))
        values.append(parameter.values)
        assert any(isinstance(number, Affine) for number in _numbers(instance))
    assert values == [range(low, high + 1)] * 3


def _numbers(instance):
    times = durations(instance)
    for driver in instance.drivers.values():
        times += driver.windows if isinstance(driver, At) else [driver.period, driver.first]
    return [end for time in times for end in time]


@pytest.mark.parametrize(
    "time",
    [
        "7.3 ms ± p",
        "7 ms * (100% - p)",
        "max(5 ms, 50 ms * p)",
        "(9 ms ± p) / 3 + 1",
        "3 ms / (1 - p)",
        "4 + abs(p - 7%) * 1 s",
        "2 + 1 s * p % 3 ms",
    ],
)
def test_followed_numbers_hold_the_true_ones(time):
    found = scenario(f"Delay({time})", f"param p in 0%..19.6% step 0.7%; drive a at {time}")
    truths = [_numbers(found.instance((index,))) for index in range(29)]
    for present in range(0, 29, 4):
        parameter = Parameter(present, range(29))
        followed = _numbers(found.instance((parameter.as_number(),)))
        assert list(map(plain, followed)) == truths[present]
        for index in parameter.values:
            for number, truth in zip(followed, truths[index], strict=True):
                low, high = (
                    number.bounds(range(index, index + 1)) if isinstance(number, Affine) else [number] * 2
                )
                assert low <= truth <= high


def _window(delays, spacing, tick):
    """In microseconds, the gaps at which two pulses pass a chain of delays and stay apart."""
    parts = "".join(f"d[{place}] = Delay({delay})\n" for place, delay in enumerate(delays, 1))
    text = f"""{PARTS}tick {tick} us
    network Chain {{ input a
      {parts}check = Apart({spacing})
      a -> d[1].a; d[{len(delays)}].q -> check.a
      for i in 2..{len(delays)} {{ d[i - 1].q -> d[i].a }}
    }}
    scenario s: Chain {{
      param gap in 1 ms..16 ms
      drive a at 0, gap
      find apart: G !(any part is violated)
    }}"""
    result = mcheck.loads(text).verify()["apart"]
    assert not result.unknown
    return {int(gap.to("us").number) for (gap,) in result.must}


def test_a_coarser_tick_never_lets_a_window_grow():
    random, shrunk = Random(12), 0

    def time():
        return f"{random.randint(2600, 6000)} us ± {random.choice([0, 0, 3, 10, 20])}%"

    for _ in range(15):
        delays, spacing = [time() for _ in range(random.randint(1, 4))], time()
        windows = {tick: _window(delays, spacing, tick) for tick in (10, random.choice([50, 250, 500]), 1000)}
        for fine, coarse in zip(windows, list(windows)[1:], strict=False):
            on_coarse_ticks = {gap for gap in windows[fine] if gap % coarse == 0}
            assert windows[coarse] <= on_coarse_ticks, (delays, spacing, fine, coarse)
            shrunk += set() < windows[coarse] < on_coarse_ticks
    assert shrunk >= 5


@pytest.mark.parametrize(
    ("model", "body"),
    [
        ("Line(n)", "assert p: G !b"),
        ("Line(9)", "assert p: G !cell[n].b"),
        ("Line(9)", "start cell[n] in spent; assert p: G !b"),
        ("Cell", "assert p: G count(a) % n == 0"),
        ("Cell", "assert p: all(i in 1..n: X[i] !b)"),
        ("Cell", "drive a at most n times; assert p: G !b"),
    ],
)
def test_a_parameter_that_changes_more_than_times_is_not_followed(model, body):
    (found,) = load_text(f"import excitable\nscenario s: {model} {{ param n in 2..8; {body} }}").scenarios
    with pytest.raises(NotAffineError):
        found.instance((Parameter(4, range(2, 9)).as_number(),))
    assert found.instance((4,)).params == {"n": 4}


@pytest.mark.parametrize(
    "claim",
    ["G (b -> count(true after a) < n)", "G (b -> O[n - 2..inf] Y[3] a)", "G (a -> F[n - 2..inf] X[3] b)"],
)
def test_a_parameter_may_bound_a_count_or_start_a_bound_at_0(claim):
    spec = mcheck.loads(
        f"import excitable\nscenario s: Line(4) {{ param n in 2..30; drive a at 0; drive c never\n"
        f"find f: {claim} }}"
    )
    timed, table = (spec.verify(engine=engine).results[0] for engine in ("timed", "table"))
    assert timed.must == table.must and 0 < len(table.must) < 29
