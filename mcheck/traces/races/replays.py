"""Replays a run with one thing changed, and tells whether a race is what decides its verdict."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from mcheck.logic.formula import Atom, Event, Formula, atoms_of
from mcheck.model.scenario import Instance
from mcheck.passes.cone import cone_of
from mcheck.passes.finer_tick import bounded_operators
from mcheck.traces.causes.choices import Choices, Following, Recorded
from mcheck.traces.causes.history import NO_LEAF, History, Occurrence, Stage
from mcheck.traces.causes.paths import Stop, stops_in
from mcheck.traces.causes.tracer import Hold, Tracer, size_of_history
from mcheck.traces.certifying.truth import Truth, Valuation
from mcheck.traces.races.contests import Contest, Runner, contests_in_part
from mcheck.traces.timelines.timeline import ALWAYS, Timeline
from mcheck.traces.trace import Trace

_GROWTH = 6
_SPARE_OCCURRENCES = 3_000
"""A changed run may take so many times as long to repeat as its model, and so much more."""
_WORK_OF_A_TRIAL = 200


@dataclass(eq=False, repr=False)
class Effort:
    """The occurrences that may still be replayed. Work is counted, so that the result is always the same."""

    left: int
    pause: Callable[[], None]


@dataclass(eq=False, repr=False)
class Replay:
    """A run of the parts that bear on a linear formula, continued until it repeats if it soon does."""

    instance: Instance
    formula: Formula
    choices: Choices
    history: History
    horizon: int
    """Up to here its choices are those of a trace. The later ones may break an assumption."""
    effort: Effort
    expected: bool | None = None
    """The verdict that an engine has proved for every admitted run."""
    is_partial: bool = False
    """Whether it leaves out parts that bear on the formula. A change that passes then proves nothing."""

    @classmethod
    def of(cls, trace: Trace, instance: Instance, formula: Formula, effort: Effort) -> Replay | None:
        """None if the trace is too busy."""
        if (size := size_of_history(trace)) > effort.left:
            return None
        whole = _stage_of(instance, formula)
        stage = whole.without(trace.left_out)
        choices = Recorded(stage, trace, instance.drivers)
        most = min(_GROWTH * size + _SPARE_OCCURRENCES, effort.left) + len(stage.leaves)
        history = Tracer(choices).trace(most, effort.pause)
        effort.left -= len(history.occurrences)
        if history.loop is None and history.length < trace.length:
            return None
        return cls(instance, formula, choices, history, trace.length, effort, is_partial=stage is not whole)

    def followed(
        self,
        instance: Instance,
        formula: Formula,
        holds: Sequence[Hold] = (),
        ends: Mapping[Occurrence, bool] | None = None,
        is_hasty: bool = False,
    ) -> Replay:
        """The run of an instance that makes the same choices, except as told."""
        model, effort = self.history, self.effort
        stage = model.stage if instance is self.instance else _stage_of(instance, formula)
        choices = Following(model, self.choices, stage, instance.drivers, ends, is_hasty)
        most = len(model.occurrences) * (1 if model.loop is None else _GROWTH) + _SPARE_OCCURRENCES
        history = Tracer(choices, holds).trace(most, effort.pause)
        effort.left -= len(history.occurrences) + _WORK_OF_A_TRIAL
        drifts = (one.drift for one in history.occurrences if one.twin and one.twin.tick < self.horizon)
        horizon = self.horizon + max(drifts, default=0)
        return Replay(instance, formula, choices, history, horizon, effort, is_partial=self.is_partial)

    @property
    def has_costly_loop(self) -> bool:
        """Whether a changed run that never repeats would use up the effort."""
        loop = self.history.loop
        in_loop = 0 if loop is None else sum(one.tick >= loop for one in self.history.occurrences)
        return _GROWTH * in_loop > max(self.effort.left, _SPARE_OCCURRENCES)

    @cached_property
    def stops(self) -> list[Stop]:
        return stops_in(self.history)

    @cached_property
    def truth(self) -> Truth | None:
        """On as much of the run as keeps to the assumptions: all, or up to the horizon, or else None."""
        history = self.history
        for run in map(history.run, (None, min(self.horizon, history.length))):
            if all(Truth(run, one).verdict is not False for one in self.instance.assumptions):
                return Truth(run, self.formula, self.effort.pause)
        return None

    @property
    def verdict(self) -> bool | None:
        if self.truth is None:
            return None
        return self.expected if self.truth.verdict is None else self.truth.verdict

    def is_decided_by(self, contest: Contest) -> bool:
        """Whether the verdict turns on the order of the two runners, and on nothing else that a delay moves.

        The one that is ahead is held back just far enough, which must change the verdict. Holding it a tick
        less must not. Nor must holding both, if that delay does anything else.
        """
        ahead, behind = (contest.first, contest.second)[:: 1 if contest.slack >= 0 else -1]
        ticks = contest.slack + 1 if contest.slack >= 0 else -contest.slack
        if self.verdict is None or self.is_partial:
            return False
        leaf = contest.leaf
        reverses = self._reverses_in_property if leaf == NO_LEAF else partial(self._reverses, leaf)
        manners = (False, True) if self._recurs(ahead.occurrence) else (False,)
        return any(reverses(ahead, behind, ticks, is_lasting) for is_lasting in manners)

    def _reverses(self, leaf: int, ahead: Runner, behind: Runner, ticks: int, is_lasting: bool) -> bool:
        def trial(by: int, *runners: Runner) -> Replay:
            holds = [Hold(leaf, one.occurrence, by, is_lasting) for one in runners]
            return self.followed(self.instance, self.formula, holds)

        if (other := trial(ticks, ahead)).verdict is (not self.verdict):
            # Where a property asks for exact times, any delay breaks it. The race then shows in lost pulses.
            loses_pulses = bool(self.verdict) and not self._has_same_pulses(other)
            does_more = (
                is_lasting or self._has_moved(other, leaf) or self._passes_a_third(leaf, ahead, behind, ticks)
            )
            tests = [(ticks, [ahead, behind])] * does_more + [(ticks - 1, [ahead])]
            controls = (trial(by, *held) for by, held in tests if by)
            if all(
                self._is_kept(one.truth) or (loses_pulses and self._has_same_pulses(one)) for one in controls
            ):
                return True
        # A silent wait can end early instead, which moves no pulse at all.
        timer, stage = behind.occurrence, self.history.stage
        if not (behind.is_timer and timer.cause and timer.tick - ticks > timer.cause.tick):
            return False
        if stage.state(timer).then is not None or stage.state(timer).emits or stage.state(timer.cause).emits:
            return False
        other = trial(-ticks, behind)
        return (
            other.verdict is (not self.verdict)
            and not self._has_same_pulses(other)
            and (ticks == 1 or self._is_kept(trial(1 - ticks, behind).truth))
        )

    def _has_moved(self, other: Replay, leaf: int) -> bool:
        """Whether holding a runner back has moved anything but the states of the part itself."""
        is_timed = bool(bounded_operators([self.formula]))
        moved = (one for one in other.history.occurrences if one.drift and one.twin)
        return any(is_timed or one.leaf != leaf or one.kind != "state" for one in moved)

    def _passes_a_third(self, leaf: int, ahead: Runner, behind: Runner, ticks: int) -> bool:
        """Whether holding a runner back also changes its order with something else in the same part."""
        turned = (one for one in contests_in_part(self.history, leaf) if 0 <= one.slack < ticks)
        others = (one.second for one in turned if one.first.occurrence is ahead.occurrence)
        # Pulses that come together by the same pins are one runner to the part.
        return any((one.time, one.pins) != (behind.time, behind.pins) for one in others)

    def _is_kept(self, truth: Truth | None) -> bool:
        return bool(truth and self.truth and truth.verdict in (self.verdict, self.truth.verdict))

    def _has_same_pulses(self, other: Replay) -> bool:
        """Whether the events that the property names all occur in both runs, if at other times."""
        events = (atom.name for atom in atoms_of(self.formula) if isinstance(atom, Event))
        signals = {signal for name in events for signal in self.instance.circuit.signals(name)}
        own, others = (
            [one for one in history.occurrences if one.kind == "output" and one.index in signals]
            for history in (self.history, other.history)
        )
        twins = {one.twin for one in others}
        return None not in twins and all(one in twins for one in own if one.tick < self.horizon)

    def _reverses_in_property(self, ahead: Runner, behind: Runner, ticks: int, is_lasting: bool) -> bool:
        """The start of the run cannot be held back, so in a race with it the other runner moves alone."""
        trials: list[tuple[int, *tuple[Runner, ...]]]
        if ahead.atom and behind.atom:
            trials = [(ticks, ahead), (ticks, ahead, behind), (ticks - 1, ahead)]
        elif ahead.atom:
            trials = [(ticks, ahead), (ticks - 1, ahead)]
        elif behind.occurrence.tick >= ticks:
            trials = [(-ticks, behind), (1 - ticks, behind)]
        else:
            return False
        first, *controls = trials
        if self._as_seen(is_lasting, *first).verdict is not (not self.verdict):
            return False
        return all(self._is_kept(self._as_seen(is_lasting, *one)) for one in controls if one[0])

    def _recurs(self, occurrence: Occurrence) -> bool:
        like = occurrence.cause if occurrence.is_timer and occurrence.cause else occurrence
        return len(self.history.by_key.get(like.key, ())) > 1

    def _as_seen(self, is_lasting: bool, ticks: int, *runners: Runner) -> Truth:
        """The truth of the property, if it saw the runners so many ticks later."""
        assert self.truth is not None
        self.effort.left -= _WORK_OF_A_TRIAL
        atoms: dict[Atom, Valuation] = {}
        for occurrence, _, atom, _, _ in runners:
            assert atom is not None
            own = self.truth[atom] if is_lasting else atoms.get(atom) or self.truth[atom]
            surely, possibly = (
                one.shifted(ticks) if is_lasting else _moved(one, occurrence.tick, ticks)
                for one in (own.surely, own.possibly)
            )
            atoms[atom] = Valuation(surely, surely if own.surely is own.possibly else possibly)
        return Truth(self.truth.run, self.formula, self.effort.pause, atoms)


def _stage_of(instance: Instance, formula: Formula) -> Stage:
    return Stage(instance.circuit, *cone_of(instance.circuit, atoms_of(formula, *instance.assumptions)))


def _moved(timeline: Timeline, tick: int, by: int) -> Timeline:
    """With the change at a tick made later, or the whole pulse if it lasts for just that tick."""

    def ticks(start: int, stop: int) -> Timeline:
        return ALWAYS.shifted(start) & ~ALWAYS.shifted(stop)

    if timeline[tick] and not timeline[tick + 1]:
        return (timeline & ~ticks(tick, tick + 1)) | ticks(tick + by, tick + by + 1)
    between = ticks(*sorted((tick, tick + by)))
    return timeline | between if timeline[tick] == (by < 0) else timeline & ~between
