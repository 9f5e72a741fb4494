"""Truth on a run, against the language's definitions applied to a long unrolling."""

from dataclasses import dataclass
from random import Random

import pytest
from hypothesis import given, settings, strategies as st

from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Count,
    Event,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    subformulas,
)
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.timelines.spans import united
from tests.oracles.truth import naive_truth

P, Q = Event("p"), Event("q")
RELATIONS = ["==", "!=", "<", "<=", ">", ">="]
randoms = st.integers(0, 2**48).map(Random)


@dataclass
class Word:
    """A run with nothing but events: each tick is a string of one-letter names."""

    ticks: list
    loop: int | None

    def __len__(self):
        return len(self.ticks)

    @property
    def length(self):
        return len(self.ticks)

    def bounds(self, atom):
        return united((now, now + 1) for now, tick in enumerate(self.ticks) if atom.name in tick)


def op(symbol, *operands, low=0, high=None):
    return Temporal(Operator(symbol), operands, Interval(low, high))


def random_formula(random, depth, symbols, largest=3, counts=2):
    if depth == 0:
        return random.choice([P, Q, P, Q, P, Q, TRUE])
    symbol = random.choice(symbols if counts else [one for one in symbols if one not in "#%"])
    inner = [one for one in symbols if one not in "XFGURW"] if symbol in "#%" else symbols
    p, q, r = (
        random_formula(random, random.randrange(depth), inner, largest, counts - (symbol in "#%"))
        for _ in range(3)
    )
    low = random.randrange(4)
    if symbol in "#%":
        modulus = random.choice([2, 3]) if symbol == "%" else None
        value = random.randint(0, modulus or largest)
        return Count(p, random.choice([None, None, q]), modulus, random.choice(RELATIONS), value)
    if symbol == "!":
        return Not(p)
    if symbol in ("&", "|", "->", "<->"):
        return Connective(symbol, random.choice([(p, q), (p, q, r)]))
    bounds = [UNBOUNDED, Interval(low, None), Interval(low, low + random.randrange(4))]
    bound = UNBOUNDED if symbol == "W" else Interval(low, low) if symbol in "XY" else random.choice(bounds)
    return Temporal(Operator(symbol), (p, q) if symbol in "URWS" else (p,), bound)


def random_word(random, endless):
    ticks = [random.choice(["", "p", "q", "pq"]) for _ in range(random.randint(1, 6))]
    return Word(ticks, random.randrange(max(0, len(ticks) - 3), len(ticks)) if endless else None)


ALL = ["!", "&", "|", "->", "<->", *"XFGURWYOHS##%"]


def check(formula, word, settled, ticks):
    truth, period = Truth(word, formula), 36 * (1 if word.loop is None else len(word) - word.loop)
    for part in list(subformulas(formula))[:4]:
        values = naive_truth(part, word, settled + period, period)
        expected = [{0: False, 0.5: None, 1: True}[one] for one in values[:ticks]]
        assert [truth[part][tick] for tick in range(ticks)] == expected, (part, word)


@given(randoms)
@settings(max_examples=200)
def test_lassos_agree_with_the_definitions(random):
    check(random_formula(random, 4, ALL), random_word(random, True), 90, 30)


@given(randoms)
@settings(max_examples=200)
def test_finite_runs_agree_with_kleenes_logic(random):
    check(random_formula(random, 4, ALL[:-1]), random_word(random, False), 50, 20)


@given(randoms)
def test_what_is_sure_on_a_prefix_holds_on_a_lasso_that_extends_it(random):
    formula, word = random_formula(random, 4, [*ALL, "%", "%"]), random_word(random, True)
    prefix = Truth(Word(word.ticks[: random.randint(0, len(word))], None), formula)[formula]
    whole = Truth(word, formula)[formula]
    assert all(prefix[tick] in (None, whole[tick]) for tick in range(12))


@given(randoms)
@settings(max_examples=60)
def test_thresholds_that_take_many_laps(random):
    word = random_word(random, True)
    far = [
        Count(random.choice([P, Q, TRUE]), None, None, "==", 200 + random.choice([0, 1, 2, 150]))
        for _ in "ab"
    ]
    nested = Count(Connective("|", (P, op("O", far[0]))), random.choice([None, far[1]]), None, ">=", 260)
    parity = Count(TRUE, None, 2, "==", random.randrange(2))
    first, second = random.sample([*far, nested], 2)
    soon = op("F", second, high=random.choice([None, 0, 2]))
    formula = op("U", Not(second), Connective("&", (first, random.choice([soon, parity, Not(soon)]))))
    check(formula, word, 1500, len(word))


def test_huge_thresholds_are_reached_in_the_right_order():
    word = Word(["p", "pq", ""], 0)
    p_there, q_there = Count(P, None, None, ">=", 2 * 10**12), Count(Q, None, None, ">=", 10**12)
    assert Truth(word, op("F", p_there)).verdict is True
    assert Truth(word, op("G", Connective("<->", (p_there, q_there)))).verdict is True
    assert Truth(word, op("U", Not(q_there), Count(P, None, None, ">", 2 * 10**12))).verdict is False
    assert Truth(Word(["p"], None), op("G", Not(p_there))).verdict is None


def test_bounds_of_a_million_ticks():
    word = Word(["p", ""], 1)
    echo = op("Y", P, low=10**6, high=10**6)
    assert Truth(word, op("F", echo, low=10**6, high=10**6)).verdict is True
    assert Truth(word, op("F", echo, high=10**6 - 1)).verdict is False


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        (op("X", TRUE, low=1, high=1), True),
        (op("G", TRUE), True),
        (op("F", op("Y", P, low=5, high=5), low=5, high=5), True),
        (op("F", op("Y", P, low=5, high=5), low=6, high=6), None),
        (op("G", P), None),
        (op("G", Q), False),
        (op("Y", TRUE, low=1, high=1), False),
        (op("G", Count(P, None, None, ">=", 1)), True),
        (Count(P, None, 2, "==", 1), True),
        (Quantified("E", op("F", P)), None),
    ],
)
def test_verdicts_after_one_tick(formula, verdict):
    assert Truth(Word(["p"], None), formula).verdict is verdict


def test_bounded_until_needs_its_left_side_before_the_lower_bound():
    formula = op("U", P, Q, low=2, high=3)
    assert Truth(Word(["", "p", "pq", ""], 3), formula).verdict is False
    assert Truth(Word(["p", "p", "pq", ""], 3), formula).verdict is True
