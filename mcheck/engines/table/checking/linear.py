"""Whether some admitted run satisfies a linear formula, and the run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mcheck.engines.budget import LimitReached
from mcheck.engines.table.checking.alternatives import alternatives
from mcheck.engines.table.checking.evidence import Evidence
from mcheck.engines.table.checking.exploration import Exploration, Observation
from mcheck.engines.table.checking.runs import AcceptedRuns, accepted_runs, never_moves_on
from mcheck.logic.automata import RunAutomaton
from mcheck.logic.formula import Formula
from mcheck.logic.shifting import looking_forward

_NODES_PER_UNFINISHED_STATE = 4
_FEW_MEMORIES = 256


def satisfiable(exploration: Exploration, members: Sequence[int], claim: Formula) -> list[bool]:
    """For each member, whether a run satisfies the claim. The members must have the same assumptions."""
    found = [False] * len(members)
    for way in _ways(exploration, claim):
        for _, runs in _stages(exploration, members, way):
            found = [old or new for old, new in zip(found, runs.accepting_roots(), strict=True)]
            if all(found):
                return found
    return found


def satisfying_run(exploration: Exploration, member: int, claim: Formula) -> Evidence | None:
    best = None
    try:
        for way in _ways(exploration, claim):
            found = _first_run(exploration, member, way)
            if found and (best is None or _rank(found) < _rank(best)):
                best = found._replace(claim=claim)
    except LimitReached:
        # A shorter run is not worth the verdict.
        if best is None:
            raise
    return best


def _ways(exploration: Exploration, claim: Formula) -> list[Formula]:
    return alternatives(claim, exploration.instances[0]) if exploration.reduce else [claim]


def _rank(evidence: Evidence) -> tuple[bool, int]:
    """A prefix that settles the claim comes before any lasso."""
    return evidence.witness.loop is not None, len(evidence.witness.offsets)


def _first_run(exploration: Exploration, member: int, claim: Formula) -> Evidence | None:
    for observation, runs in _stages(exploration, [member], claim):
        if witness := runs.witness(observation.table.horizon):
            return Evidence(observation, member, witness, claim)
    return None


def _stages(
    exploration: Exploration, members: Sequence[int], claim: Formula
) -> Iterator[tuple[Observation, AcceptedRuns]]:
    """The last has all accepted runs, unless there are none at all."""
    shifted = looking_forward(claim)
    for observation, runs in _stages_as_written(exploration, members, claim):
        if shifted and _is_worth_shifting(runs, shifted[1]):
            yield from _stages(exploration, members, shifted[0])
            return
        yield observation, runs


def _is_worth_shifting(runs: AcceptedRuns, reach: int) -> bool:
    """Remembering is the cheaper way while pulses are few, so it is given up only once it has exploded."""
    return not runs.is_complete and runs.automaton.size > _FEW_MEMORIES + 4 * reach


def _stages_as_written(
    exploration: Exploration, members: Sequence[int], claim: Formula
) -> Iterator[tuple[Observation, AcceptedRuns]]:
    budget, assumptions = exploration.budget, exploration.instances[members[0]].assumptions
    automaton = RunAutomaton(claim, assumptions, budget.pause)
    for observation in exploration.observations([claim, *assumptions]):
        table, letters = observation.table, observation.letters(automaton.monitors.propositions)
        if not table.edges or never_moves_on(automaton, letters):
            continue
        # The product with an unfinished table is only a gamble, and gets no more than that table took.
        most_nodes = None
        if table.horizon is not None:
            most_nodes = min(_NODES_PER_UNFINISHED_STATE * table.states, budget.max_states)
        roots = [table.roots[member] for member in members]
        for runs in accepted_runs(table.graph, roots, letters, automaton, budget, most_nodes):
            yield observation, runs
