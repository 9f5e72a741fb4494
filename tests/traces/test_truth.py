"""Truth on a run, against the language's definitions applied to a long unrolling."""

import operator
from dataclasses import dataclass
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Constant,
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

P, Q = Event("p"), Event("q")
COMPARE = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARE |= {">": operator.gt, ">=": operator.ge}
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


def naive(formula, word, settled):
    """A list of 0, 0.5 and 1 for each tick. Everything is taken to repeat from `settled` on."""
    period = 36 * (1 if word.loop is None else len(word) - word.loop)
    ticks = range(settled + period)

    def fold(tick):
        return tick if tick < settled else settled + (tick - settled) % period

    def atom(name, tick):
        if tick >= len(word) and word.loop is None:
            return 0.5
        place = tick if tick < len(word) else word.loop + (tick - word.loop) % (len(word) - word.loop)
        return int(name in word.ticks[place])

    def span(p, q, bound, step):
        def read(values, tick):
            return values[fold(tick)] if tick >= 0 else 0

        def best(tick, k, goal):
            return min([read(goal, tick + step * k), *(read(p, tick + step * j) for j in range(k))])

        if bound.high is not None:
            return [max(best(tick, k, q) for k in range(bound.low, bound.high + 1)) for tick in ticks]
        least = [0] * len(ticks)
        for tick in ticks if step < 0 else [*reversed(ticks[settled:]), *reversed(ticks)]:
            least[tick] = max(q[tick], min(p[tick], read(least, tick + step)))
        return [best(tick, bound.low, least) for tick in ticks]

    def counts(count):
        counted, reset = value(count.counted), value(count.reset or Constant(False))
        low = high = 0
        for tick in ticks:
            low, high = low + (counted[tick] == 1), high + (counted[tick] > 0)
            telling = range(low, high + 1) if count.modulus else {low, high, min(max(count.value, low), high)}
            numbers = [n % count.modulus for n in telling[: count.modulus]] if count.modulus else telling
            outcomes = {COMPARE[count.relation](number, count.value) for number in numbers}
            yield sum(outcomes) / len(outcomes)
            low, high = low * (reset[tick] == 0), high * (reset[tick] < 1)

    def value(part):
        match part:
            case Constant(constant):
                return [int(constant) for _ in ticks]
            case Event(name):
                return [atom(name, tick) for tick in ticks]
            case Not(p):
                return [1 - truth for truth in value(p)]
            case Count():
                return list(counts(part))
            case Connective("&" | "|" as symbol, operands):
                return list(map(min if symbol == "&" else max, *map(value, operands)))
            case Connective(symbol, (p, *rest)):
                q = rest[0] if len(rest) == 1 else Connective(symbol, tuple(rest))
                forward = Connective("|", (Not(p), q))
                return value(
                    forward if symbol == "->" else Connective("&", (forward, Connective("->", (q, p))))
                )
            case Temporal(Operator.UNTIL | Operator.SINCE as symbol, (p, q), bound):
                return span(value(p), value(q), bound, 1 if symbol is Operator.UNTIL else -1)
            case Temporal(Operator.ALWAYS | Operator.HISTORICALLY as symbol, (p,), bound):
                some = Operator.EVENTUALLY if symbol is Operator.ALWAYS else Operator.ONCE
                return value(Not(Temporal(some, (Not(p),), bound)))
            case Temporal(Operator.RELEASE, (p, q), bound):
                return value(Not(Temporal(Operator.UNTIL, (Not(p), Not(q)), bound)))
            case Temporal(Operator.WEAK_UNTIL, (p, q)):
                return value(Connective("|", (op("U", p, q), op("G", p))))
            case Temporal(symbol, (p,), bound):
                return value(Temporal(Operator("U" if symbol.value in "XF" else "S"), (TRUE, p), bound))

    return value(formula)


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
        return Count(p, random.choice([None, None, q]), modulus, random.choice(list(COMPARE)), value)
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
    truth = Truth(word, formula)
    for part in list(subformulas(formula))[:4]:
        expected = [{0: False, 0.5: None, 1: True}[one] for one in naive(part, word, settled)[:ticks]]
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
