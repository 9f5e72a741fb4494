"""Whether a circuit that breaks no check computes a function, and at what latency.

The outputs are taken in the reference beat, whose number is free, so one proof covers the start-up and all
that follows. The latency is among the beats whose data they read, and random simulation ranks those.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from mcheck.engines.clocked.cells.catalogue import Variant
from mcheck.engines.clocked.effort import refusal
from mcheck.engines.clocked.logic.solutions import Solution, solve
from mcheck.engines.clocked.logic.sweeping import ONES, Simulation, merged_outputs
from mcheck.engines.clocked.logic.unrolling import Unrolling
from mcheck.engines.clocked.questions.prover import Prover
from mcheck.engines.clocked.questions.runs import Choices
from mcheck.engines.contract import Comparison
from mcheck.logic.formula import Interval
from mcheck.model.machine import VIOLATED
from mcheck.model.scenario import Mismatch, Reference


def compare(prover: Prover, reference: Reference, with_run: bool) -> Comparison:
    circuit = prover.subject.instance.circuit
    if prover.subject.instance.assumptions:
        raise refusal("takes no assumption beside `computes`")
    survey = prover.subject.survey(Variant(((VIOLATED, (range(len(circuit.leaves)),)),)), prover.effort)
    return _Comparer(prover, Unrolling(survey, prover.effort), reference, with_run).comparison()


class _Comparer:
    def __init__(self, prover: Prover, unrolling: Unrolling, reference: Reference, with_run: bool) -> None:
        self._unrolling, self._solver, self._timetable = unrolling, unrolling.solver, unrolling.timetable
        self._reference, self._with_run, self._circuit = reference, with_run, prover.subject.instance.circuit
        sources = {source.name: event for event, source in enumerate(self._timetable.sources)}
        self._sources = [sources[name] for name in reference.inputs]
        if unrolling.cycle > 1:
            raise refusal("needs all inputs to have one period for `computes`")
        signals = map(self._circuit.signals, reference.outputs)
        self._events = list(map(self._timetable.events_of_signals, signals))
        """Those of each output."""
        self._windows = list(map(self._window, reference.outputs, self._events))

    def comparison(self) -> Comparison:
        unrolling, solver, depth = self._unrolling, self._solver, 1
        pulses = [[unrolling.happens(event, 0) for event in events] for events in self._events]
        given = list(map(solver.any_of, pulses))
        twice = [solver.any_of(map(solver.all_of, combinations(own, 2))) for own in pulses]
        while depth <= 4 * unrolling.survey.wiring.cell_count + unrolling.effort.tuning.spare_beats:
            depth *= 2
            unrolling.follow_back(-depth, given)
            stubs = [unrolling.stubs[node] for node in solver.cone(given) if node in unrolling.stubs]
            only_loops_remain = all(stub.is_recurring for stub in stubs)
            if only_loops_remain and (found := self._attempt(given, twice, depth, bool(stubs))):
                return found
        raise refusal("cannot bound the past on which the outputs depend")

    def _attempt(
        self, given: Sequence[int], twice: Sequence[int], depth: int, is_cut: bool
    ) -> Comparison | None:
        """None if the outputs must be followed further back."""
        unrolling, solver, function = self._unrolling, self._solver, self._reference.function
        cone = set(solver.cone(given))
        beats_read = {beat for (_, beat), variable in unrolling.data.items() if variable in cone}
        beats = sorted(beats_read, reverse=True)
        words = {beat: [self._data(source, beat) for source in self._sources] for beat in beats or [0]}
        begun = {beat: unrolling.during(beat, 0) for beat in words}
        simulation = Simulation(solver, dict.fromkeys(unrolling.reference.variables, ONES))

        def differences(beat: int) -> list[int]:
            wanted = function.of(list(map(simulation.value, words[beat])), ONES)
            return [simulation.value(one) ^ lanes for one, lanes in zip(given, wanted, strict=True)]

        wrong = {beat: differences(beat) for beat in words}
        ranked = sorted(
            words, key=lambda beat: (sum(map(bool, wrong[beat])), sum(map(int.bit_count, wrong[beat])))
        )
        failures = []
        for beat in [one for one in ranked if not any(wrong[one])] or ranked[:1]:
            found = self._difference(given, twice, words[beat], begun[beat], wrong[beat], simulation)
            if found is None:
                return Comparison(-beat, True)
            output, assumed, solution = found
            if is_cut and (solution.stubs or -beat >= depth // 2):
                return None
            failures.append(self._failure(output, beat, self._earliest(solution, assumed, -beat)))
        return failures[0]

    def _data(self, source: int, beat: int) -> int:
        self._unrolling.happens(source, beat)
        return self._unrolling.data[source, beat]

    def _difference(
        self,
        given: Sequence[int],
        twice: Sequence[int],
        word: Sequence[int],
        begun: int,
        wrong: Sequence[int],
        simulation: Simulation,
    ) -> tuple[int, list[int], Solution] | None:
        """An output that can be wrong, with the query that shows it and its solution."""
        solver, function = self._solver, self._reference.function
        # Where simulation has found a difference, its data spares the solver the search and the merging.
        # The output with the least logic behind it has the run that is quickest to replay.
        if faulty := [place for place, lanes in enumerate(wrong) if lanes]:
            output = min(faulty, key=lambda place: len(solver.cone([given[place]])))
            lane = wrong[output] & -wrong[output]
            bits = [int(bool(simulation.value(one) & lane)) for one in word]
            fault = -given[output] if function.of(bits)[output] else given[output]
            assumed = [begun, fault, *(one if bit else -one for one, bit in zip(word, bits, strict=True))]
            if solution := solve(self._unrolling, assumed, with_run=self._with_run):
                return output, assumed, solution
        wanted = merged_outputs(function, word, given, solver, simulation, begun)
        for output, (one, other) in enumerate(zip(given, wanted, strict=True)):
            assumed = [begun, solver.any_of((-solver.same(one, other), twice[output]))]
            if solution := solve(self._unrolling, assumed, with_run=self._with_run):
                return output, assumed, solution
        return None

    def _earliest(self, solution: Solution, assumed: list[int], latency: int) -> Solution:
        """A run in which the first word is the wrong one is the shortest."""
        soon = -self._unrolling.reference.at_least(max(latency, 0) + 1)
        sooner = solve(self._unrolling, [*assumed, soon], with_run=self._with_run) if self._with_run else None
        return sooner if sooner and not sooner.stubs else solution

    def _window(self, output: str, events: Sequence[int]) -> Interval:
        """The ticks at which an output's pulse of beat 0 can come."""
        times = [self._timetable.time(event, 0) for event in events]
        ends = [end.plus(time.offset).first for time in times for end in self._timetable.span(time.node)]
        if ends and max(ends) - min(ends) >= self._timetable.period.first:
            raise refusal(
                f"cannot tell which beat a pulse of `{output}` belongs to, as it varies by a period"
            )
        return Interval(min(ends, default=0), max(ends, default=self._timetable.latest))

    def _failure(self, output: int, beat: int, solution: Solution) -> Comparison:
        if not self._with_run:
            return Comparison(-beat, False)
        choices, period = Choices.of(self._timetable, solution), self._timetable.period.first
        arrivals = tuple(choices.tick(self._timetable.time(source, beat)) for source in self._sources)
        low, high = (solution.reference * period + (end or 0) for end in self._windows[output])
        mismatch = Mismatch(self._reference, -beat, arrivals, output, low, high)
        return Comparison(-beat, False, choices.finite(max(high, *arrivals) + 1), mismatch)
