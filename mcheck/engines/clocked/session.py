"""The clocked engine's sessions: instances one after another, or a line a range at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

from mcheck.engines.budget import Budget
from mcheck.engines.clocked.effort import Effort, Refusal, Restarts, TooWideError, refusal
from mcheck.engines.clocked.questions import measures
from mcheck.engines.clocked.questions.prover import Found, NotPlainError, Prover, Subject
from mcheck.engines.clocked.timing.ends import Gauge
from mcheck.engines.contract import (
    ComparingSession,
    Comparison,
    Extent,
    LineSession,
    MeasuringSession,
    Outcome,
    ParameterLine,
    Proved,
    SlackSession,
    Unknown,
    Witnessed,
)
from mcheck.engines.memory import with_rare_collections
from mcheck.engines.stretches import AffineInstance, affine_instance
from mcheck.engines.waits import Waits
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance
from mcheck.passes.cone import cut_to_cone

_Result = TypeVar("_Result")
_ClaimFor: TypeAlias = Callable[[Instance], Formula]


class ClockedSession(MeasuringSession, SlackSession, ComparingSession):
    """A `shared` effort bounds all its searches together."""

    def __init__(self, instances: Sequence[Instance], budget: Budget, shared: Effort | None = None) -> None:
        self._instances, self._budget, self._shared = instances, budget, shared
        self._subject: Subject | None = None
        self._steps, self._restarts = 0, Restarts(budget)

    def decide(self, claim: Formula, members: Sequence[int], with_run: bool) -> Iterator[Outcome]:
        return self._each(members, lambda prover: _outcome(prover.find(claim, with_run)))

    def measure(
        self, operands: tuple[Formula, ...], members: Sequence[int], with_runs: bool
    ) -> Iterator[Extent | Unknown]:
        if len(operands) == 1:
            raise refusal("measures no `rate`")
        return self._each(members, lambda prover: measures.delay(prover, Waits(*operands), with_runs))

    def slack(self, members: Sequence[int], with_run: bool) -> Iterator[Extent | Unknown]:
        return self._each(members, lambda prover: measures.slack(prover, with_run))

    def compare(
        self, question: str, members: Sequence[int], with_run: bool
    ) -> Iterator[Comparison | Unknown]:
        from mcheck.engines.clocked.questions.functions import compare

        return self._each(
            members, lambda one: compare(one, one.subject.instance.references[question], with_run)
        )

    def trial(self, formula: Formula, members: Sequence[int]) -> ClockedSession:
        trial = ClockedSession(self._instances, self._budget, _trial_effort(self._steps, self._budget))
        trial._subject = self._subject
        return trial

    def _each(self, members: Sequence[int], work: Callable[[Prover], _Result]) -> Iterator[_Result | Unknown]:
        self._steps = 0
        for member in members:
            if self._subject is None or self._subject.instance is not self._instances[member]:
                self._subject = Subject(self._instances[member], Gauge())
            effort = self._shared or Effort(self._budget)
            with self._restarts.turn():
                result = _unless_refused(work, Prover(self._subject, effort))
            self._steps += effort.steps
            yield result


class ClockedLine(LineSession):
    def __init__(
        self, line: ParameterLine, reduce: bool, budget: Budget, shared: Effort | None = None
    ) -> None:
        self._line, self._reduce, self._budget, self._shared, self._steps = line, reduce, budget, shared, 0
        self._affine: AffineInstance | None = None
        self._restarts = Restarts(budget)

    def decide(self, claim_for: _ClaimFor, values: range) -> Iterator[tuple[range, Outcome]]:
        with self._restarts.turn():
            yield from self._tiles(claim_for, values)

    def _tiles(self, claim_for: _ClaimFor, values: range) -> Iterator[tuple[range, Outcome]]:
        """In a large circuit the costly searches for endless runs come last, since a limit may end them."""
        effort = self._shared or Effort(self._budget)
        pending, put_off, is_hasty = [values], list[range](), True
        while pending or put_off:
            if not pending:
                pending, put_off, is_hasty = put_off, [], False
            values = pending.pop()
            self._budget.visited["parameter ranges"] += 1
            try:
                settled, outcome = self._some_of(values, claim_for, effort, is_hasty)
            except TooWideError as error:
                pending += _parted(values, error.apart or values[: len(values) // 2])
            except NotPlainError:
                put_off.append(values)
            else:
                yield settled, outcome
                pending += (one for one in _parted(values, settled) if one != settled)
        self._steps += effort.steps

    def trial(self) -> ClockedLine:
        trial = ClockedLine(self._line, self._reduce, self._budget, _trial_effort(self._steps, self._budget))
        trial._affine = self._affine
        return trial

    def _some_of(
        self, values: range, claim_for: _ClaimFor, effort: Effort, is_hasty: bool
    ) -> tuple[range, Outcome]:
        """A proof holds for a whole range, and a run for the part of it in which its races can be run."""

        def find(instance: Instance, gauge: Gauge) -> Found | Unknown | None:
            claim = claim_for(instance)
            if gauge.is_range:
                self._require_affine(values)
            subject = Subject(cut_to_cone(instance, [claim]).instance if self._reduce else instance, gauge)
            is_large = len(instance.circuit.leaves) >= effort.tuning.parts_of_a_pipeline
            prover = Prover(subject, effort)
            return _unless_refused(lambda one: one.find(claim, is_hasty=is_hasty and is_large), prover)

        if not values[1:]:
            return values, _outcome(find(self._line.instance(values[0]), Gauge()))
        found = find(self._affine_over(values).instance, Gauge(values))
        if isinstance(found, Unknown):
            # What is refused at both ends is hardly worth trying in between.
            for end in (values[0], values[-1]):
                if not isinstance(found := find(self._line.instance(end), Gauge()), Unknown):
                    raise TooWideError
        return found.values if isinstance(found, Found) else values, _outcome(found)

    def _affine_over(self, values: range) -> AffineInstance:
        if self._affine is None or not _holds_throughout(self._affine, values):
            self._affine = affine_instance(self._line, values[len(values) // 2], values)
        if self._affine is None:
            raise TooWideError
        return self._affine

    def _require_affine(self, values: range) -> None:
        """Reading a claim can narrow the values for which an instance holds."""
        if self._affine and not _holds_throughout(self._affine, values):
            own = self._affine.parameter.values
            raise TooWideError(range(max(values.start, own.start), min(values.stop, own.stop)))


def _holds_throughout(affine: AffineInstance, values: range) -> bool:
    return affine.parameter.low <= values[0] and values[-1] <= affine.parameter.high


def _parted(values: range, part: range) -> list[range]:
    """The values above a part, the part, and those below it, without any that is empty."""
    return list(filter(None, (range(part.stop, values.stop), part, range(values.start, part.start))))


def _outcome(found: Found | Unknown | None) -> Outcome:
    if isinstance(found, Unknown):
        return found
    return Proved() if found is None else Witnessed(found.schedule)


def _unless_refused(work: Callable[[Prover], _Result], prover: Prover) -> _Result | Unknown:
    try:
        with with_rare_collections():
            return work(prover)
    except Refusal as stopped:
        return Unknown(prover.effort.budget.stopped_by(stopped))


def _trial_effort(steps: int, budget: Budget) -> Effort:
    return Effort(budget, budget.tuning.clocked_steps // 4 + 2 * steps)
