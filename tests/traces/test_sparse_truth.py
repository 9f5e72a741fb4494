"""Truth on timelines, against the definitions applied tick by tick."""

from dataclasses import replace
from math import lcm

import numpy as np
import pytest
from hypothesis import given, settings

from mcheck.logic.formula import (
    TRUE,
    Connective,
    Count,
    Interval,
    Not,
    Temporal,
    operands_of,
    subformulas,
    with_operands as rebuilt,
)
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.timelines import operators, timeline
from tests.oracles.truth import one_operator
from tests.traces.examples import unrolled
from tests.traces.test_truth import ALL, P, Q, Word, op, random_formula, randoms

HUGE = 10**15
EVEN = Count(TRUE, None, 2, "==", 0)


def long_word(random):
    """Long stretches and a short loop, so that repeating patterns meet slow changes."""
    ticks = []
    for _ in range(random.randint(1, 6)):
        ticks += [random.choice(["", "p", "q", "pq"])] * random.choice([1, 1, 2, 7, random.randint(1, 120)])
    loop = len(ticks) if random.random() < 0.6 else random.randrange(len(ticks))
    ticks += random.choices(["", "p", "q", "pq"], k=random.randint(1, 5))
    return Word(ticks, loop if random.random() < 0.75 else None)


def stretched(formula, random):
    """The formula with some of its bounds, thresholds and moduli much larger."""
    formula = rebuilt(formula, tuple(stretched(one, random) for one in operands_of(formula)))
    factor = random.choice([1, 1, 7, 40])
    match formula:
        case Temporal(bound=(low, high)):
            return replace(formula, bound=Interval(low * factor, high and high * factor))
        case Count(modulus=modulus, value=value):
            return replace(formula, modulus=modulus and modulus * min(factor, 7), value=value * factor)
    return formula


def values_of(valuation, size):
    return (unrolled(valuation.surely, size).astype(float) + unrolled(valuation.possibly, size)) / 2


def check_operator(truth, part, word):
    """Its operands are taken on trust, since each of them is checked in its turn."""
    valuations = [truth[one] for one in (part, *operands_of(part))]
    timelines = [side for one in valuations for side in (one.surely, one.possibly)]
    period = lcm(
        len(word) - (word.loop or 0) if word.loop is not None else 1, *(one.period for one in timelines)
    )
    settled = max(len(word), *(one.loop for one in timelines))
    if isinstance(part, Count):
        settled += period * (part.modulus or part.value + 1)
    if isinstance(part, Temporal):
        settled += part.bound.high or part.bound.low
    found, *operands = (values_of(one, settled + 2 * period) for one in valuations)
    expected = one_operator(part, operands, word, len(found), period)
    if isinstance(part, Count) and part.modulus:
        # After an unknown tick, a remainder may be called unknown though every continuation agrees on it.
        is_doubted = np.logical_or.accumulate(np.any(np.equal(operands, 0.5), axis=0))
        expected[is_doubted & (found == 0.5)] = 0.5
    assert np.array_equal(found, expected), (part, word)


@given(randoms)
@settings(max_examples=600)
def test_every_subformula_agrees_with_its_definition(random):
    word, formula = long_word(random), stretched(random_formula(random, 5, [*ALL, "%", "Y"]), random)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timeline, "_BOUNDS_WORTH_A_TILE", random.choice([0, 16]))
        patch.setattr(operators, "_LAPS_WORTH_A_TILE", random.choice([1, 16]))
        truth = Truth(word, formula)
    for part in subformulas(formula):
        check_operator(truth, part, word)

    found = truth[formula].surely
    values = unrolled(found, found.loop + 2 * found.period)
    start, stop = sorted(random.randrange(found.loop + found.period) for _ in range(2))
    assert found[start] == values[start]
    assert found.first(start) == min(start + np.flatnonzero(values[start:]), default=None)
    assert found.last(stop) == max(np.flatnonzero(values[:stop]), default=None)
    assert found.count(start, stop) == values[start:stop].sum()
    assert found.count_changes(start, stop) >= len(found.bounds(start, stop))
    unlike_a_lap_later = np.flatnonzero(values[: -found.period] != values[found.period :])
    assert found.earliest_loop() == max(unlike_a_lap_later + 1, default=0)


class SparseWord:
    def __init__(self, length, loop, **bounds):
        self.length, self.loop, self._bounds = length, loop, bounds

    def bounds(self, atom):
        return self._bounds.get(atom.name, [])


def test_a_short_loop_under_huge_bounds_and_thresholds():
    word = Word(["p", "q", ""], 0)
    either = Connective("|", (op("Y", P, low=HUGE + 1, high=HUGE + 1), Q))
    late = Connective("&", (P, Count(TRUE, None, None, ">", 10**12)))
    rare = Count(P, None, 10**13, "==", 0)
    truth = Truth(word, Connective("&", (either, late, rare)))
    assert truth[either].surely.bounds(HUGE - 3, HUGE + 2) == [HUGE - 3, HUGE - 2, HUGE, HUGE + 2]
    assert truth[late].surely.first() == 10**12 + 2
    assert truth[rare].surely.bounds(0, 7 * 10**13) == [
        n * 3 * 10**13 - back for n in (1, 2) for back in (3, 0)
    ]


@pytest.mark.parametrize(("period", "verdict"), [(HUGE, True), (HUGE + 1, False)])
def test_parity_on_a_huge_loop(period, verdict):
    word = SparseWord(period, 0, p=[1, 2])
    assert Truth(word, op("G", Connective("->", (P, EVEN)))).verdict is verdict


def test_parity_on_a_huge_finite_run():
    word = SparseWord(HUGE, None, p=[5, HUGE - 5])
    both = Connective("&", (P, Not(EVEN), Count(P, None, 2, "==", 0)))
    assert Truth(word, both)[both].surely.count(0, HUGE) == (HUGE - 10) // 2


def test_what_is_too_intricate_is_unknown_and_certifies_nothing():
    truth = Truth(SparseWord(HUGE, 0, p=[0, HUGE // 2]), op("F", Connective("&", (P, EVEN))))
    assert truth.verdict is None
    with pytest.raises(MemoryError):
        truth.sure_verdict()
