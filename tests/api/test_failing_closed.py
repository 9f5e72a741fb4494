"""A slip in Python raises, and never gives a pass or a quiet `False`."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import mcheck
from mcheck import Quantity, SpecError

TEXT = """import excitable
tick 1 ms
scenario one: Line(3) { param gap in 1..inf; drive a at 0, gap; drive c never; find f: F count(b) == 2 }
scenario two: Line(3) {
  param t in 0..3; param n in 3..5
  drive a at t; drive c never
  find f: F[0..n] b
  find never: F false
  measure m: delay(a, b)
}
scenario timed: Line(3) {
  param t in 0 ms..8 ms step 2 ms
  drive a at t; drive c never
  find f: F[0..7] b
  measure m: delay(a, b)
}
scenario idle: Cell {}
"""


@pytest.fixture(scope="module")
def report():
    return mcheck.loads(TEXT).verify()


@pytest.mark.parametrize(
    "kind",
    [np.int64, np.uint8, np.float32, float, Fraction, Decimal, str, np.array, Quantity.of, lambda n: [n]],
)
def test_any_kind_of_number_is_a_point(report, kind):
    assert [kind(gap) in report["one.f"].must for gap in (6, 7, 200)] == [False, True, True]


@pytest.mark.parametrize(
    "shape",
    [
        lambda t, n: {"n": n, "t": t},
        lambda t, n: [t, n],
        lambda t, n: np.array([t, n]),
        lambda t, n: pd.Series({"n": n, "t": t}),
        lambda t, n: next(pd.DataFrame({"n": [n], "t": [t]}).itertuples(index=False)),
    ],
)
def test_a_point_of_several_parameters(report, shape):
    assert shape(1, 4) in report["two.f"].must and shape(2, 4) not in report["two.f"].must
    assert shape(1, 4) not in report["two.never"].must
    assert report["two.m"].extremes_at[shape(1, 4)].max == Quantity.parse("3 ms")


@pytest.mark.parametrize("point", [np.int64(4), 4.0, "4", "4 ms", "0.004 s", {"t": "4 ms"}, [np.float64(4)]])
def test_a_point_with_a_unit(report, point):
    assert point in report["timed.f"].must and point in report["timed.m"].extremes_at


def test_a_value_off_the_steps_is_no_member(report):
    assert not any(point in report["timed.f"].must for point in ("3 ms", 4.5, 6, float("inf")))
    assert 7.5 not in report["one.f"].must and report["timed.m"].extremes_at.get(3) is None


@pytest.mark.parametrize(
    ("name", "point"),
    [
        *(("one.f", point) for point in (None, True, "soon", "7 ms", float("nan"), (7, 8), range(7, 9), {7})),
        *(("two.f", point) for point in (1, (1,), {"t": 1}, {"t": 1, "m": 4}, {"t": 1, "n": 4, "m": 4})),
        *(("timed.f", point) for point in ("4 mm", "4 mss", {"gap": 4}, ())),
        ("two.never", 1),
        ("two.m", 1),
        ("timed.m", "4 Hz"),
    ],
)
def test_what_cannot_be_a_point_raises(report, name, point):
    result = report[name]
    with pytest.raises(SpecError, match="must be") as raised:
        _ = point in (result.must if result.kind == "find" else result.extremes_at)
    assert isinstance(raised.value, TypeError)


def test_a_misspelt_override_raises(tmp_path):
    (path := tmp_path / "spec.q").write_text(TEXT)
    for load, source in ((mcheck.load, path), (mcheck.loads, TEXT)):
        with pytest.raises(SpecError, match="`gapp` names no const or param; did you mean `gap`"):
            load(source, {"gapp": 3, "n": 4})


@pytest.mark.parametrize(("text", "only"), [("import excitable", ()), (TEXT, "idle")])
def test_nothing_to_verify_raises(text, only):
    with pytest.raises(SpecError, match="nothing to verify"):
        mcheck.loads(text).verify(only)
