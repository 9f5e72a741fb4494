"""Python's own values serve as settings, and a wrong type is named."""

import dataclasses
import math
import re

import numpy as np
import pytest

import mcheck
from mcheck import Interval, Limits, SpecError, System, Trace

TEXT = "import excitable; scenario s: Cell { param t in 0..1; drive a at t; find late: F b }"
SPEC = mcheck.loads(TEXT)
CELL = SPEC.system("Cell")


@pytest.mark.parametrize(
    ("given", "low", "high"),
    [
        (range(3, 7), 3, 6),
        (range(6, 2, -1), 3, 6),
        (range(3, 4, 5), 3, 3),
        ((3, 6), 3, 6),
        (("1 + 2", np.int64(6)), 3, 6),
        (Interval(3, 6), 3, 6),
        ("3..6", 3, 6),
        ((3, None), 3, None),
        ((3, math.inf), 3, None),
        (np.int32(4), 4, 4),
        (4.0, 4, 4),
    ],
)
def test_an_override_is_any_kind_of_range(given, low, high):
    assert mcheck.loads(TEXT, {"t": given}).verify()["late"].params == {"t": (low, high)}


@pytest.mark.parametrize("given", [range(3, 3), (6, 3), math.nan])
def test_an_override_with_no_value_is_refused(given):
    with pytest.raises(SpecError):
        mcheck.loads(TEXT, {"t": given})


def test_limits_take_the_command_lines_texts():
    limits = Limits("1.5M", "2G", "30s", "2")
    assert limits == Limits(1_500_000, 2 << 30, 30, 2)
    assert dataclasses.replace(limits, timeout="2m").timeout == 120


@pytest.mark.parametrize(("name", "value"), [("timeout", "2G"), ("max_memory", "30s"), ("max_states", "0")])
def test_a_faulty_limit_is_named(name, value):
    with pytest.raises(SpecError, match=name):
        Limits(**{name: value})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mcheck.load(3), "`path` must be a text or a path, not the int 3"),
        (lambda: mcheck.loads(b"import excitable"), "`text` must be"),
        (lambda: mcheck.loads(TEXT, ["t=3"]), "`overrides` must be a dict"),
        (lambda: mcheck.loads(TEXT, {3: 3}), "each key of `overrides`"),
        (lambda: mcheck.loads(TEXT, {"t": {3, 6}}), "a pair (low, high), a list or a text, not"),
        (lambda: mcheck.loads(TEXT, {"t": (1, 2, 3)}), "the value for `t`"),
        (lambda: mcheck.loads(TEXT, {"t": True}), "not the bool True"),
        (lambda: mcheck.loads(TEXT, {"t": None}), "not None"),
        (lambda: Limits(timeout=[30]), "the limit `timeout` must be"),
        (lambda: SPEC.verify(3), "`only` must be"),
        (lambda: SPEC.verify(limits="30s"), "`limits` must be a Limits"),
        (lambda: SPEC.verify(progress=True), "`progress` must be a function"),
        (lambda: SPEC.verify(on_result=True), "`on_result` must be a function"),
        (lambda: SPEC.verify(sweep=2), "`sweep` must be a SweepOptions"),
        (lambda: SPEC.explain("late"), "`report` must be a Report"),
        (lambda: SPEC.system(CELL), "`model` must be a text"),
        (lambda: System("Cell"), "`Spec.system`"),
        (lambda: CELL.verify(["G !b"]), "the property must be a text"),
        (lambda: CELL.verify("G !b", drive={"a": 3}), "the driver of `a` must be"),
        (lambda: CELL.verify("G !b", drive=3), "`drive` must be"),
        (lambda: CELL.verify("G !b", assume=[True]), "each of `assume`"),
        (lambda: CELL.find("G !b", range(3)), "`params` must be a dict"),
        (lambda: CELL.table(limits=100), "`limits` must be a Limits"),
        (lambda: CELL.draw(limits=100), "`limits` must be a Limits"),
        (lambda: CELL.equivalent("Cell"), "`other` must be a System"),
        (lambda: CELL.simulate({"a": 3}), "the pulses of `a` must be a list"),
        (lambda: CELL.simulate({"a": [1.5]}), "a pulse of `a` must be a whole number"),
        (lambda: CELL.simulate({}, 9.5), "`ticks` must be"),
        (lambda: CELL.simulate().ticks_of(0), "`event` must be"),
        (lambda: Trace.load("run.json", SPEC), "`system` must be a System"),
    ],
)
def test_a_wrong_type_is_named(call, message):
    with pytest.raises(TypeError, match=re.escape(message)) as caught:
        call()
    assert isinstance(caught.value, SpecError)
