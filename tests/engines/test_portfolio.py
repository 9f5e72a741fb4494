"""A new engine is a class and a line in a list, and a faulty one cannot make a property pass."""

import itertools
import weakref
from collections import Counter

import pytest

import mcheck
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import (
    Bid,
    Engine,
    LineEngine,
    LineSession,
    Proved,
    Session,
    Unknown,
    Witnessed,
    refused,
)
from mcheck.engines.portfolio import ENGINES
from mcheck.engines.tuning import Tuning
from mcheck.model.schedule import Schedule
from tests.engines.toy import ToyEngine

SPEC = """\
import excitable
scenario s: Line(2, 2) {
  param gap in 1..6
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2 expect 4..6
  assert one: G count(b) < 2 expect fail
  assert caused: G (b -> O a)
  cover second: F count(b) == 2
  assert settles: AG (a -> AF at_rest)
  assert idle: G (d -> X b)
}
scenario others: Line(2, 2) {
  drive a at 0
  drive c never
  measure transit: delay(a, b)
  assert returns: AG EF at_rest
}
"""
FALSE = "import excitable\nscenario s: Cell { drive a at 3; drive c never; assert quiet: G !b }"


@pytest.fixture
def enlist():
    own = list(ENGINES)
    yield lambda engine: ENGINES.insert(0, engine)
    ENGINES[:] = own


def engine_saying(outcomes, **members):
    class Scripted(Session):
        def decide(self, claim, members, with_run):
            return outcomes(members)

    return type("Scripted", (Engine,), {"name": "scripted", "open": lambda *_: Scripted(), **members})


def test_an_engine_that_only_decides_claims_gets_all_the_rest_done_for_it(enlist):
    enlist(ToyEngine)
    spec = mcheck.loads(SPEC)
    by_toy, by_table = (spec.verify("s", engine=name) for name in ("toy", "table"))
    assert by_toy.passed
    assert [(one.holds, one.must, one.may, one.warnings) for one in by_toy.results] == [
        (one.holds, one.must, one.may, one.warnings) for one in by_table.results
    ]
    assert {one.engine for one in by_toy.results} == {"toy"}
    assert [warning.name for warning in by_toy["idle"].warnings] == ["vacuous-trigger"]
    assert len(by_toy["one"].trace.ticks_of("b")) == 2


def test_what_an_engine_cannot_take_is_unknown_or_goes_to_another(enlist):
    enlist(ToyEngine)
    spec = mcheck.loads(SPEC)
    transit, returns = spec.verify("others", engine="toy").results
    assert (transit.status, transit.reason) == ("unknown", "the toy engine takes no `measure`")
    assert (returns.status, returns.limit) == ("unknown", "engine")
    report = spec.verify()
    assert report.passed
    assert [report[name].engine for name in ("both", "transit", "returns")] == ["toy", "table", "table"]


@pytest.mark.parametrize(
    "outcomes", [[], [None], [True], [()], [Proved], [Witnessed()], [Witnessed(Schedule({}, {}, 2, None))]]
)
def test_only_a_proof_or_a_run_that_replays_is_a_verdict(enlist, outcomes):
    enlist(engine_saying(lambda members: outcomes))
    with pytest.raises(mcheck.InternalError):
        mcheck.loads(FALSE).verify(engine="scripted")


def test_a_refusal_is_unknown(enlist):
    enlist(engine_saying(lambda members: [refused("it cannot")]))
    (result,) = mcheck.loads(FALSE).verify(engine="scripted").results
    assert (result.status, result.limit, result.reason, result.engine) == (
        "unknown",
        "engine",
        "it cannot",
        None,
    )


def test_engines_that_contradict_each_other_abort(enlist):
    def wrong_at_first(members):
        return itertools.islice(
            itertools.chain([Proved()], itertools.repeat(refused("no more"))), len(members)
        )

    enlist(engine_saying(wrong_at_first, bid=lambda *_: Bid(opening=10**9)))
    with pytest.raises(mcheck.InternalError, match="scripted engine and the table engine contradict"):
        mcheck.loads(SPEC).verify("s.both")


def test_zones_are_tried_once_the_table_has_given_up():
    body = "drive a at 0..30; drive c never; assert once: G count(b) < 2"
    text = f"import excitable\nscenario s: Line(40, 2) {{ {body} }}"
    spec, limits = mcheck.loads(text), mcheck.Limits(max_states=60)
    assert spec.verify(engine="table", limits=limits, reduce=False).status == "unknown"
    assert spec.verify(limits=limits, reduce=False).passed


def verify_line(enlist, stretches):
    class Scripted(LineSession):
        def decide(self, claim_for, values):
            return stretches

    enlist(type("Lines", (LineEngine,), {"name": "lines", "open": None, "open_line": lambda *_: Scripted()}))
    return mcheck.loads(SPEC).verify("s.both", engine="lines")["both"]


def test_a_limit_within_a_line_spares_the_rest_of_it(enlist):
    stopped = Unknown(LimitReached("max-states", "too many"))
    result = verify_line(enlist, [(range(1, 3), Proved()), (range(3, 7), stopped)])
    assert (result.status, result.must.text, result.unknown.text) == ("unknown", "1..2", "3..6")


@pytest.mark.parametrize("cuts", [[], [(1, 5)], [(1, 3), (4, 7)], [(1, 9)], [(0, 7)], [(1, 5), (3, 7)]])
def test_outcomes_that_do_not_tile_their_line_are_no_verdict(enlist, cuts):
    with pytest.raises(mcheck.InternalError, match="do not cover their line"):
        verify_line(enlist, [(range(*ends), Proved()) for ends in cuts])


def engine_working(name, needed, bid, log):
    """It proves any claim once it has done so much work."""

    class Working(Session):
        def __init__(self, budget):
            self._budget = budget

        def decide(self, claim, members, with_run):
            left = needed - log[name]
            work = left if self._budget.allowance is None else min(left, self._budget.allowance)
            log[name] += work
            self._budget.spend(work)
            self._budget.require_allowance(left - work)
            return [Proved()]

    members = {"name": name, "open": lambda self, *_: Working(self.budget), "bid": lambda *_: bid}
    return type(name, (Engine,), members)


@pytest.mark.parametrize("seconds", [0.01, 0.3, 2, 500])
@pytest.mark.parametrize("wait", [0, Tuning().head_start])
def test_the_turns_cost_at_most_three_times_the_best_engine_and_a_head_start(monkeypatch, seconds, wait):
    needed, log = int(seconds * 1e9), Counter()
    engines = [
        engine_working("lost", 10**18, Bid(), log),
        engine_working("best", needed, Bid(wait, wait), log),
    ]
    monkeypatch.setattr("mcheck.engines.portfolio.ENGINES", engines)
    assert mcheck.loads(FALSE).verify()["quiet"].engine == "best"
    assert log.total() <= 3 * needed + 1.25 * wait + Tuning().first_turn


def test_an_engine_that_ran_out_of_memory_beside_another_tries_again_alone(monkeypatch):
    holding = weakref.WeakSet()

    class Hungry(Session):
        def __init__(self, fits_alone):
            self._fits_alone, self._turns = fits_alone, itertools.count()
            holding.add(self)

        def decide(self, claim, members, with_run):
            if self._fits_alone and len(holding) == 1:
                return [Proved()]
            if not self._fits_alone and not next(self._turns):
                raise LimitReached("allowance", "its turn is over")
            raise MemoryError

    def hungry(name, fits_alone):
        return type(name, (Engine,), {"name": name, "open": lambda *_: Hungry(fits_alone)})

    monkeypatch.setattr("mcheck.engines.portfolio.ENGINES", [hungry("hog", False), hungry("modest", True)])
    assert mcheck.loads(FALSE).verify()["quiet"].status == "pass"


def test_a_bound_that_follows_the_parameter_is_not_counted_through_for_each_value():
    (result,) = mcheck.loads("""
        machine Probe { input ok, mark; state only }
        scenario s: Probe {
          param t in 0..1200
          drive mark at 100, 600; drive ok at 650
          find older: X[t] (!ok S[300..700] mark) expect 400..649
        }""").verify()
    assert (result.status, result.engine) == ("pass", "timed")
    assert result.statistics.visited.get("product nodes", 0) < 10_000
