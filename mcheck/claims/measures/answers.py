"""The answers to a `measure`, and to a `computes`. Each member has an admitted run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache

from mcheck.claims.answers import Answer, Evidence
from mcheck.claims.measures.pulse_rates import PulseRateSearch, counts_pulses
from mcheck.claims.measures.rates import RateSearch
from mcheck.claims.measures.shares import ShareSearch
from mcheck.claims.measures.slack import least_slack
from mcheck.claims.reasoning import is_witnessed
from mcheck.claims.turns import Turns, schedule_of
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import (
    Amount,
    ComparingSession,
    Comparison,
    Engine,
    Extent,
    MeasuringSession,
    Session,
    SlackSession,
    Unknown,
)
from mcheck.logic.formula import Formula
from mcheck.model.schedule import Schedule
from mcheck.traces.trace import Measured


def measured(
    turns: Turns, operands: tuple[Formula, ...], with_runs: bool, members: list[int]
) -> Iterator[Answer]:
    is_slack = turns.question.measure == "slack"

    def evidence(run: Schedule | None, amount: Amount | None) -> Evidence | None:
        if run is None or amount is None:
            return None
        return Evidence(turns.view.lifted(run), None, None, Measured(operands, amount, is_slack))

    if is_slack:
        extents = _slacks(turns, with_runs, members)
    else:
        extents = _extents(turns, operands, with_runs, members)
    for found in extents:
        if isinstance(found, Unknown):
            yield Answer(stopped=found.stopped)
            continue
        least, greatest = _plainest(found.least), _plainest(found.greatest)
        longest = evidence(found.greatest_run, greatest)
        shortest = longest if least == greatest else evidence(found.least_run, least)
        yield Answer(least=least, greatest=greatest, evidence=longest, least_evidence=shortest)


def _plainest(amount: Amount | None) -> Amount | None:
    return amount.numerator if isinstance(amount, Fraction) and amount.denominator == 1 else amount


def _extents(
    turns: Turns, operands: tuple[Formula, ...], with_runs: bool, members: list[int]
) -> list[Extent | Unknown]:
    @cache
    def rate_search(engine: Engine, member: int) -> RateSearch:
        search = PulseRateSearch if counts_pulses(*operands) else ShareSearch
        return search(engine, turns.view.instances[member], *operands)

    def extents(engine: Engine) -> Iterable[Extent | Unknown]:
        if not isinstance(session := turns.view.session(engine), MeasuringSession):
            raise LimitReached("engine", f"the {engine.name} engine takes no `measure`")
        if operands[1:] or not engine.needs_a_meter:
            return session.measure(operands, members, with_runs)
        return (rate_search(engine, member).extent(with_runs) for member in members)

    return turns.settle(members, extents)


def _slacks(turns: Turns, with_run: bool, members: list[int]) -> list[Extent | Unknown]:
    decided: dict[tuple[int, Formula], bool] = {}

    def by_claims(session: Session, member: int) -> Extent:
        def has_run(claim: Formula) -> bool:
            if (member, claim) not in decided:
                decided[member, claim] = is_witnessed(*session.decide(claim, [member], with_run=False))
            return decided[member, claim]

        slack, claim = least_slack(turns.view.instances[member].circuit, has_run)
        if not (claim and with_run):
            return Extent(slack, slack)
        (outcome,) = session.decide(claim, [member], with_run=True)
        run = schedule_of(outcome) if is_witnessed(outcome) else None
        return Extent(slack, slack, run, run)

    def extents(engine: Engine) -> Iterable[Extent | Unknown]:
        if isinstance(session := turns.view.session(engine), SlackSession):
            return session.slack(members, with_run)
        return (by_claims(session, member) for member in members)

    return turns.settle(members, extents)


def compared(turns: Turns, with_run: bool, members: list[int]) -> Iterator[Answer]:
    def comparisons(engine: Engine) -> Iterable[Comparison | Unknown]:
        if not isinstance(session := turns.view.session(engine), ComparingSession):
            raise LimitReached("engine", f"the {engine.name} engine takes no `computes`")
        return session.compare(turns.question.name, members, with_run)

    for found in turns.settle(members, comparisons):
        if isinstance(found, Unknown):
            yield Answer(stopped=found.stopped)
        elif found.is_equal:
            yield Answer(must=True, may=True, latency=found.latency)
        else:
            run = found.schedule and turns.view.lifted(found.schedule)
            yield Answer(must=False, evidence=run and Evidence(run, None, mismatch=found.mismatch))
