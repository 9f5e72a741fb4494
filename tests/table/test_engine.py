"""The table engine as the contract shows it: refusals, allowances, statistics and limits on time."""

import time

import pytest

import mcheck
from mcheck.claims.points import Inquiry
from mcheck.engines.budget import Budget
from mcheck.engines.portfolio import Portfolio

TIMER = """
machine Timer(n) {
  input go
  output done
  state waiting
    on go -> moving
  state moving for n -> arrived
  state arrived emit done -> waiting
}
"""


def opened(model, body, budget):
    text = f"import excitable\n{TIMER}scenario s: {model} {{\n{body}\n}}"
    (scenario,) = mcheck.loads(text)._program.scenarios
    return Inquiry(
        Portfolio("table", budget), [scenario.instance(())], scenario.questions
    ), scenario.questions


@pytest.mark.parametrize(
    ("model", "body", "subject"),
    [
        ("Timer(1_000_001)", "assert p: G !done", "`Timer.*` has a duration of 1,000,001"),
        ("Timer(2..3_000_000)", "assert p: G !done", "has a duration of 3,000,000"),
        ("Timer(2)", "drive go at 2_000_000\ncover p: F done", "the driver of `go` counts to 2,000,000"),
        ("Timer(2)", "drive go every 2_000_000\ncover p: F done", "the driver of `go`"),
        ("Timer(2)", "drive go at most 2_000_000 times\ncover p: F done", "the driver of `go`"),
        ("Timer(2)", "assert p: AG[0..2_000_000] !done", "a formula counts to 2,000,000"),
        ("Timer(2)", "assert p: G count(go) % 2_000_000 != 7", "a formula counts to"),
        ("Timer(2)", "assume F[2_000_000..inf] go\nmeasure p: rate(done)", "a formula counts to"),
    ],
)
def test_numbers_past_a_million_are_refused(model, body, subject):
    budget = Budget()
    session, (question,) = opened(model, body, budget)
    (answer,) = session.answers(question, False)
    assert (answer.stopped.limit, budget.take_statistics().visited) == ("engine", {})
    with pytest.raises(mcheck.LimitReached, match=f"{subject}.*the table engine's limit of 1,000,000"):
        raise answer.stopped


def test_a_refusal_leaves_the_other_points_and_questions():
    body = "param n in 0..1\ndrive go at n * 2_000_000\nfind p: F done\nfind q: F[0..2_000_000] done"
    p, q = mcheck.loads(f"{TIMER}scenario s: Timer(2) {{\n{body}\n}}").verify(engine="table").results
    assert (p.must.points, p.unknown.points, p.limit) == (((0,),), ((1,),), "engine")
    assert q.unknown.points == ((0,), (1,))


@pytest.mark.parametrize("model", ["Timer(10_000_000_000)", "late"])
@pytest.mark.parametrize(
    "road",
    [
        lambda system: system.table(),
        lambda system: system.states,
        lambda system: system.minimise(),
        lambda system: system.distinguish(system),
        lambda system: system.draw(),
    ],
)
def test_every_road_into_the_table_refuses(model, road):
    spec = mcheck.loads(f"{TIMER}scenario late: Timer(2) {{ drive go at 10_000_000_000 }}")
    with pytest.raises(mcheck.LimitReached, match="10,000,000,000, past the table engine's limit"):
        road(spec.system(model))


@pytest.mark.parametrize("claim", ["G (b -> Y[4] O a)", "G !(b & Y[3] b & Y[6] b)", "AG EF at_rest"])
def test_a_spent_allowance_loses_no_work_and_changes_no_answer(claim):
    whole, tried = Budget(), Budget()
    session, (question,) = opened("Line(20)", f"assert p: {claim}", whole)
    expected = session.answers(question, True)
    session, _ = opened("Line(20)", f"assert p: {claim}", tried)
    turns = 0
    while True:
        with tried.allowing(1_000_000):
            answers = session.answers(question, True)
        if not answers[0].stopped:
            break
        assert (answers[0].stopped.limit, tried.engines) == ("allowance", set())
        turns += 1
    assert (answers, tried.engines) == (expected, {"table"})
    assert turns > 1
    assert tried.visited == whole.visited


def test_a_timer_longer_than_the_allowance_is_not_built():
    budget = Budget()
    session, (question,) = opened("Timer(900_000)", "assert p: G !done", budget)
    with budget.allowing(10_000_000):
        assert session.answers(question, False)[0].stopped.limit == "allowance"
    assert not budget.visited


def test_a_question_that_starts_too_late_says_so():
    budget = Budget(mcheck.Limits(timeout=0.01))
    session, (question,) = opened("Cell", "assert p: G !d", budget)
    budget.count(123_456, 78)
    time.sleep(0.02)
    (answer,) = session.answers(question, False)
    assert answer.stopped.limit == "timeout"
    assert str(answer.stopped).startswith("not started, as the time limit of 0.01 s had been used up")
    assert "123,456" not in str(budget.reached("timeout"))
