"""`find` gives the oracle's must and may sets, and agrees with an `assert` at each point."""

import pytest
from hypothesis import event, given

from tests.agreement.engines import PLAIN, reports
from tests.agreement.evidence import assert_shows, share_of_examples
from tests.oracles.strategies import Case, judge, sweeps
from tests.oracles.values import fixed


@pytest.mark.slow
@share_of_examples(0.15)
@given(sweeps())
def test_must_and_may(case):
    found = list(reports(case.text("find", "assert", "cover")))
    for number, formula in enumerate(case.formulas):
        judges = {tuple(p.values()): judge(case.scenario, formula, p) for p in case.scenario.points()}
        judges = {point: oracle for point, oracle in judges.items() if oracle.has_run()}
        must = {point for point, oracle in judges.items() if oracle.on_every_run()}
        may = {point for point, oracle in judges.items() if oracle.on_some_run()}
        event("must is a proper subset", 0 < len(must) < len(judges))
        for report in found:
            window, everywhere, somewhere = (
                report[f"{kind}{number}"] for kind in ("find", "assert", "cover")
            )
            assert window.status == ("pass" if must else "fail")
            assert everywhere.status == ("pass" if judges and must == set(judges) else "fail")
            assert somewhere.status == ("pass" if may else "fail")
            if judges:
                assert (set(window.must.points), set(window.may.points)) == (must, may)
            for result, truth in [(everywhere, False), (somewhere, True)]:
                if result.trace is not None:
                    assert_shows(case.scenario, formula, result.trace, truth)


@share_of_examples(0.15)
@given(sweeps())
def test_find_equals_an_assert_at_each_point(case):
    windows = PLAIN.verify(case.text("find")).results
    for point in case.scenario.points():
        alone = Case(case.scenario.at(point), fixed(case.formulas, point))
        for window, result in zip(windows, PLAIN.verify(alone.text("assert")).results, strict=True):
            inside = window.must is not None and tuple(point.values()) in window.must.points
            assert inside == (result.status == "pass"), point
