"""The race at an edge of a window, from two runs that make the same choices on either side of it.

Only the parameter differs between them, so the race is among the few whose order it changes. Those with the
largest consequences are tried first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Mapping
from itertools import chain

from mcheck.traces.causes.history import NO_LEAF, Occurrence
from mcheck.traces.races.contests import (
    Contest,
    Runner,
    contests_in_parts,
    contests_in_property,
    uses_in,
)
from mcheck.traces.races.replays import Replay


class View:
    """One of the two runs, with where each of its occurrences is, or would be, in the other."""

    def __init__(
        self, replay: Replay, other: Replay, twins: Mapping[Occurrence, Occurrence], leads: bool
    ) -> None:
        """It `leads` if the other follows its choices."""
        self.replay, self.other, self.twins = replay, other, twins
        self._offsets = [use.offset for use in uses_in(other.formula)]
        self._shifts: dict[Occurrence | None, int] = {}
        for one in replay.history.occurrences if leads else ():
            self._shifts[one] = twins[one].drift if one in twins else self._shifts.get(one.cause, 0)
        self._leads = leads

    def reversed_contests(self, parts: Container[str], is_among: bool) -> Iterator[Contest]:
        """Those that go the other way in the other run: among some parts, or else in all other places."""
        history = self.replay.history
        leaves = (leaf for leaf in history.arrivals if (history.stage.part(leaf) in parts) == is_among)
        found = contests_in_parts(history, leaves)
        if not is_among:
            found = chain(found, contests_in_property(history, self.replay.formula))
        is_won = bool(self.replay.verdict)
        return (one for one in found if (one.slack >= 0) == is_won != (self.slack_there(one) >= 0))

    def slack_there(self, contest: Contest) -> int:
        return self._time_there(contest.second) - self._time_there(contest.first) - contest.lead

    def counterpart(self, contest: Contest) -> Contest | None:
        """The same contest in the other run, if both runners get there."""
        history, stage = self.other.history, self.replay.history.stage
        if contest.leaf == NO_LEAF:
            uses = uses_in(self.other.formula)
            runners = [
                one._replace(occurrence=twin, offset=uses[one.use].offset if one.atom else 0)
                for one in contest.runners
                if (twin := self.twins.get(one.occurrence)) and one.use < len(uses)
            ]
            return Contest(NO_LEAF, runners[0], runners[1], contest.lead) if runners[1:] else None

        def is_same(own: Runner, other: Runner) -> bool:
            visit, its_visit = own.occurrence.cause, other.occurrence.cause
            if not (own.is_timer and other.is_timer and visit and its_visit and visit.cause):
                return self.twins.get(own.occurrence) is other.occurrence
            is_like = stage.event(visit) == history.stage.event(its_visit)
            return is_like and self.twins.get(visit.cause) is its_visit.cause

        name = stage.part(contest.leaf)
        leaves = (leaf for leaf in history.arrivals if history.stage.part(leaf) == name)
        alike = (one for one in contests_in_parts(history, leaves) if one.lead == contest.lead)
        return next((one for one in alike if all(map(is_same, contest.runners, one.runners))), None)

    def _time_there(self, runner: Runner) -> int:
        own = runner.occurrence
        offset = self._offsets[runner.use] if runner.atom and runner.use < len(self._offsets) else 0
        if not self._leads:
            return own.tick - own.drift - offset
        shift = next(
            self.twins[one].drift if one in self.twins else self._shifts[one]
            for one in own.lineage()
            if one in self.twins or one in self._shifts
        )
        return own.tick + shift - offset


def views_of(model: Replay, follower: Replay) -> tuple[View, View]:
    back = {follower.history.start: model.history.start}
    for one in follower.history.occurrences:
        back.update((own, own.twin) for own in (one, one.timer) if own and own.twin)
    forth = {twin: own for own, twin in reversed(back.items())}
    return View(model, follower, forth, True), View(follower, model, back, False)


def deciding_contests(inside: View, outside: View) -> tuple[Contest | None, Contest | None] | None:
    """The confirmed race as it goes in each of the two runs, of which at least one has it."""
    weights = _consequences(inside) + _consequences(outside)

    def rank(candidate: tuple[View, Contest]) -> tuple[object, ...]:
        view, contest = candidate
        stage = view.replay.history.stage
        is_shared = all(one.occurrence in view.twins for one in contest.runners)
        weight = 0 if contest.leaf == NO_LEAF else weights[stage.part(contest.leaf)]
        is_late = contest.tick >= view.replay.horizon
        is_check = contest.breaks_a_check(stage)
        return is_late, not is_check, not is_shared, view is inside, -weight, contest.tick

    def candidates() -> Iterator[tuple[View, Contest]]:
        """The parts at which the runs begin to differ come first, and mostly the rest are never looked at."""
        for is_among in (True, False):
            found = (
                (view, one) for view in (outside, inside) for one in view.reversed_contests(weights, is_among)
            )
            yield from sorted(found, key=rank)

    tried: set[tuple[object, ...]] = set()
    for view, contest in candidates():
        if view.replay.effort.left <= 0:
            break
        if _identity(contest) in tried:
            continue
        pair = {view: contest, inside if view is outside else outside: view.counterpart(contest)}
        won, lost = pair[inside], pair[outside]
        if (won and won.slack < 0) or (lost and lost.slack >= 0):
            continue
        tried.update(_identity(one) for one in (won, lost) if one)
        if (won and inside.replay.is_decided_by(won)) or (lost and outside.replay.is_decided_by(lost)):
            return won, lost
    return None


def _identity(contest: Contest) -> tuple[object, ...]:
    runners = ((one.occurrence, one.use) for one in contest.runners)
    return contest.leaf, contest.lead, *runners


def _consequences(view: View) -> Counter[str]:
    """For each part, the number of occurrences that the other run lacks from there on."""
    history = view.replay.history
    roots: dict[Occurrence | None, int] = {}
    for one in history.occurrences:
        if one not in view.twins and one.leaf != NO_LEAF:
            roots[one] = roots.get(one.cause, one.leaf)
    return Counter({history.stage.part(leaf): size for leaf, size in Counter(roots.values()).items()})
