"""The truth of a formula at each tick of one run, by the language's definitions.

Values are arrays of 0, 1, and 0.5 for unknown. The last `period` values of an array repeat for ever.
"""

from functools import reduce

import numpy as np

from mcheck.logic.formula import UNBOUNDED, Connective, Constant, Count, Event, Not, Temporal, operands_of
from tests.oracles.formulas import compare


def naive_truth(formula, word, size, period):
    """`word.ticks` are strings of one-letter events, which go on at `word.loop` or else are unknown."""
    operands = [naive_truth(operand, word, size, period) for operand in operands_of(formula)]
    return one_operator(formula, operands, word, size, period)


def one_operator(formula, operands, word, size, period):
    match formula:
        case Constant(value):
            return np.full(size, float(value))
        case Event(name):
            values = np.array([float(name in tick) for tick in word.ticks])
            lap = [0.5] if word.loop is None else values[word.loop :]
            return np.concatenate([values, np.resize(lap, size)])[:size]
        case Not():
            return 1 - operands[0]
        case Connective(symbol):
            return reduce(lambda later, earlier: _connect(symbol, earlier, later), reversed(operands))
        case Count():
            return np.array(list(_counts(formula, *operands, np.zeros(size))))
        case Temporal(operator, _, bound):
            return _temporal(operator.value, operands[0], operands[-1], bound, period)


def _connect(symbol, p, q):
    if symbol == "<->":
        return np.minimum(_connect("->", p, q), _connect("->", q, p))
    return np.minimum(p, q) if symbol == "&" else np.maximum(1 - p if symbol == "->" else p, q)


def _counts(count, counted, reset, *_):
    low = high = 0
    for is_counted, is_reset in zip(counted.tolist(), reset.tolist(), strict=True):
        low, high = low + (is_counted == 1), high + (is_counted > 0)
        numbers = range(low, high + 1)[: count.modulus]
        if not count.modulus:
            numbers = {low, high, min(max(count.value, low), high)}
        outcomes = {compare(number, (count.modulus, count.relation, count.value)) for number in numbers}
        yield sum(outcomes) / len(outcomes)
        low, high = low * (is_reset == 0), high * (is_reset < 1)


def _temporal(symbol, p, q, bound, period):
    true, step = np.ones(len(p)), -1 if symbol in "YOHS" else 1
    if symbol in "XFYO":
        return _until(true, p, bound, step, period)
    if symbol in "GH":
        return 1 - _until(true, 1 - p, bound, step, period)
    if symbol == "R":
        return 1 - _until(1 - p, 1 - q, bound, step, period)
    if symbol == "W":
        return np.maximum(_temporal("U", p, q, bound, period), _temporal("G", p, p, bound, period))
    return _until(p, q, bound, step, period)


def _until(p, q, bound, step, period):
    """With a `step` of -1 it is since."""
    size = len(p)

    def later(values, distance):
        ticks = np.arange(size) + step * distance
        folded = np.where(ticks < size, ticks, size - period + (ticks - size) % period)
        return np.where(ticks < 0, 0, values[np.maximum(folded, 0)])

    if bound == UNBOUNDED:
        least, holding, goal = 0, p.tolist(), q.tolist()
        found = [0] * size
        # Looking ahead, it takes two laps for every tick of the loop to have seen the whole loop.
        for tick in (
            range(size) if step < 0 else [*reversed(range(size - period, size)), *reversed(range(size))]
        ):
            found[tick] = least = max(goal[tick], min(holding[tick], least))
        return np.array(found, float)
    low, high = bound
    if high is None:
        q, high = _until(p, q, UNBOUNDED, step, period), low
    best, so_far = np.zeros(size), np.ones(size)
    for distance in range(high + 1):
        if distance >= low:
            best = np.maximum(best, np.minimum(so_far, later(q, distance)))
        so_far = np.minimum(so_far, later(p, distance))
    return best
