"""Holds lumped chains against the chains themselves.

`python -m tests.passes.comparison FIRST_SEED COUNT` hunts through many more specs than the tests do.
"""

import sys
from collections import Counter, defaultdict
from itertools import chain, combinations
from random import Random

import mcheck
from mcheck.engines.tuning import Tuning, tuned
from mcheck.logic.formula import Event
from mcheck.model.simulation import Simulation
from mcheck.passes.chains.finding import chains_of
from mcheck.passes.chains.lumps import Room, lumped
from mcheck.passes.chains.machines import CROWDED
from tests.passes.random_chains import random_row, random_scenario
from tests.traces.examples import instance_of

EAGER = Tuning(parts_of_a_lump=4, parts_of_a_slot=0, fewest_parts_saved=0, crowding_work=200_000_000)
LIMITS = mcheck.Limits(max_states=20_000, timeout=5, threads=1)
MOST_MOMENTS = 150


def _essence(result):
    extremes = result.extremes and (result.extremes.min, result.extremes.max)
    return result.status, result.holds, result.must, result.may, extremes


def compare_answers(seed, tally):
    """With the pass on, each engine must say what the table says with it off. All runs are replayed."""
    random = Random(seed)
    start, questions = random_scenario(random)
    for question in questions:
        text, engine = f"{start}\n{question}\n}}", random.choice(["table", "timed", "auto"])
        try:
            spec = mcheck.loads(text)
            (expected,) = spec.verify(limits=LIMITS, engine="table", reduce=False).results
        except mcheck.SpecError:
            tally["refused"] += 1
            continue
        if expected.status == "unknown":
            tally["too large"] += 1
            continue
        try:
            with tuned(EAGER):
                (result,) = spec.verify(limits=LIMITS, engine=engine, explain=random.random() < 0.3).results
        except mcheck.InternalError as error:
            raise AssertionError(f"seed {seed}, {engine}\n{text}") from error
        tally.update(
            {
                "questions",
                result.status,
                *{"lumped chains", "crowded lump"} & result.statistics.strategies.keys(),
            }
        )
        if result.status != "unknown":
            assert _essence(result) == _essence(expected), f"seed {seed}, {engine}\n{text}"
            is_small = expected.statistics.visited.get("states", 0) <= 300
            assert set(result.warnings) <= set(expected.warnings) or not is_small, f"seed {seed}\n{text}"


def compare_behaviour(seed, tally):
    """Until some run crowds a lump, it must be able to give just the pulses that the chain can."""
    random = Random(seed)
    text, _ = random_row(random)
    whole, silent = instance_of(text, "Row").circuit, random.choice([(), (), ("c",)])
    chains = [one for one in chains_of(whole, [Event("b"), Event("d")], silent) if len(one.leaves) >= 4]
    if not chains:
        tally["no chain"] += 1
        return
    is_single_use = chains[0].lanes[0].summary.recovery is None
    room = Room(1 if is_single_use else random.choice([1, 2, 3, 8]), random.random() < 0.5)
    lumping = lumped(whole, chains, {one.leaves[0]: room for one in chains})
    tally.update(["chains", *["pairs"] * lumping.lumps[0].room.takes_pairs])
    for _ in range(6):
        sides, rate = [[Simulation(whole)], [Simulation(lumping.circuit)]], random.choice([0.03, 0.06, 0.15])
        for tick in range(90):
            inputs = [name for name in "ac" if name not in silent and random.random() < rate]
            real, lump = (_successors(side, inputs) for side in sides)
            assert real.keys() == lump.keys(), f"seed {seed}, tick {tick}, {room}\n{text}"
            if any(map(_is_crowded, chain(*lump.values()))):
                tally["crowded"] += 1
                break
            seen = random.choice(sorted(real))
            sides = [real[seen], lump[seen]]
            tally["pulses"] += sum(seen)
            if len(real[seen]) > MOST_MOMENTS:
                break


def _successors(simulations, inputs):
    """By whether `b` and `d` fire, all that the circuit may be after one more tick."""
    found = defaultdict(dict)
    for before in simulations:
        undecided = before.undecided()
        for leaving in chain(*(combinations(undecided, size) for size in range(len(undecided) + 1))):
            after = before.copy()
            signals = after.step(inputs, leaving)
            seen = tuple(not signals.isdisjoint(after.circuit.signals(name)) for name in "bd")
            found[seen][after.snapshot()] = after
    return {seen: list(own.values()) for seen, own in found.items()}


def _is_crowded(simulation):
    leaves = simulation.circuit.leaves
    return any(
        leaves.machine_of(leaf).states[state].name == CROWDED for leaf, state in enumerate(simulation.states)
    )


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals = Counter()
    for number in range(first, first + count):
        compare_behaviour(number, totals)
        compare_answers(number, totals)
        if number % 100 == 99 or number == first + count - 1:
            print(number, dict(totals.most_common()), flush=True)
