"""Random specs that reach the proofs for a whole range, the pumping of a wait, and the rounding of times.

`python -m tests.timed.shortcuts FIRST_SEED COUNT` hunts through many more than the tests do.
"""

import sys
from collections import Counter
from random import Random

import mcheck
from tests.oracles.scenarios import AS_MEANT
from tests.timed.comparison import compare

MACHINES = """
machine Debounce(time) { input a; output q
  state low for time -> high
    on !a -> low
  state high emit q -> low }
machine Stretch(time) { input a; output q
  state low
    on a -> high
  state high for time emit q -> low
    on a -> high }
machine Wait(time) { input a; output q
  state idle
    on a -> busy
  state busy for time -> done
  state done emit q -> idle }
machine Deaf(time) { input a; output q
  state live
    on a -> dead emit q
  state dead for time -> live }
machine Server(quick, slow) { input a, c; output q
  state idle
    on a & c -> soon
    on a & !c -> late
  state soon for quick -> done
  state late for slow -> done
  state done emit q -> idle }
"""


def _scenario(model, lines):
    return f"scenario s: {model} {{\n" + "".join(f"  {line}  {AS_MEANT}\n" for line in lines) + "}\n"


def _term(random):
    """At least 1 for any n from 0 on. Half have a unit, which rounds them once more."""
    modulus, step = random.randint(2, 25), random.randint(2, 7)
    term = random.choice(
        [
            f"n % {modulus} + 1",
            f"{modulus} - n % {modulus}",
            f"(n * {step}) % {modulus} + 1",
            f"(n * 0.{step}) % {modulus} + 1",
            f"(n * 1 ms) % ({modulus} ms) + 1 ms",
            f"n * 1 ms / {step} + 1 ms",
            f"n / {step} % {modulus} + 1",
            f"n / {step} + n % {step} + 1",
            f"abs(n - {modulus}) + 1",
            f"max(1, {modulus} - n)",
            "n + 1",
            str(step),
        ]
    )
    return f"({term})"


def random_range_spec(random):
    """Remainders and quotients of one parameter, in durations, drivers and bounds that share a timer."""
    first, second = (
        f"{random.choice(['Debounce', 'Stretch', 'Wait', 'Deaf'])}({_term(random)})" for _ in "12"
    )
    network = (
        f"network N(n) {{ input a; output q; x = {first}; y = {second}; a -> x.a; x.q -> y.a; y.q -> q\n"
        # With a part that counts ticks, the engines' own answers are compared, and none at a finer tick.
        "  counting = Wait(2) }\n"
    )
    bound = random.choice(
        [f"(n % {random.randint(2, 9)} + 1)", f"(n / {random.randint(2, 5)} + 1)", "(n + 1)"]
    )
    pulses = random.choice(
        ["at 3", "at 3, 4", f"at 0, {_term(random)}", f"every {_term(random)}", "at 2..4, n"]
    )
    formulas = [
        "G !x.q",
        "G !q",
        "F G at_rest",
        f"G (a -> F[1..{bound}] x.q)",
        f"G (x.q -> G[1..{bound}] !x.q)",
        f"G (q -> O[1..{bound}] a)",
        f"G (q -> Y[{bound}] x.q)",
        f"F[{bound}..inf] q",
        "F count(q) == 2",
    ]
    lines = [f"param n in 0..{random.randint(8, 45)}", f"drive a {pulses}", "cover uses: F (n >= 0)"]
    lines += [f"assume {random.choice(formulas)}"] * (random.random() < 0.3)
    lines += [f"find q{place}: {one}" for place, one in enumerate(random.sample(formulas, 3))]
    return f"tick 1 ms{MACHINES}{network}{_scenario('N(n)', lines)}"


def random_wait_spec(random):
    """A delay beside a clock, under assumptions whose bounds are near the lengths of its waits."""
    quick, slow, period = random.randint(2, 9), random.randint(10, 30), random.randint(2, 6)
    bound = random.choice([quick, quick + 1, quick + 1, quick + 2, slow, slow + 1])
    assumptions = [
        f"G (q -> G[1..{bound}] !q)",
        f"G (a -> G[1..{bound}] !q) | F q",
        f"G (c -> F[1..{bound}] (c | q))",
        f"G (q -> !O[1..{bound}] q)",
        "G (a -> F q)",
        "G F at_rest",
    ]
    lines = [
        f"drive c every {period}",
        f"drive a {random.choice(['at 0..1', 'at 0..3, 40', 'at most 1 times'])}",
    ]
    lines += [f"assume {one}" for one in random.sample(assumptions, random.randint(1, 2))]
    lines += ["measure wait: delay(a, q)", f"measure again: delay(c & O[0..{bound}] a, q)"]
    return MACHINES + _scenario(f"Server({quick}, {slow}{random.choice(['', '', '..inf'])})", lines)


def _time(random, least=2):
    time = f"{random.randint(least, 6)}{random.choice(['', '', '.5', '.2', '.9', '.25', '.04'])} ms"
    return random.choice([time] * 4 + [f"{time}..{time} + 1 ms", f"{time}..{time} * 1.1"])


def _timed_formula(random, depth):
    if depth == 0:
        return random.choice(
            ["a", "c", "q", "q", "x.q", "!q", "!a", "at_rest", "any part is violated", "count(q) >= 2"]
        )
    low = random.choice([0, 0, 0, 1, 2, 4])
    bound = f"[{low} ms..{low + random.randint(0, 6)} ms]"
    one, other, now = (
        _timed_formula(random, depth - 1),
        _timed_formula(random, depth - 1),
        _timed_formula(random, 0),
    )
    return random.choice(
        [
            f"F{bound} ({one})",
            f"G{bound} ({one})",
            f"O{bound} ({now})",
            f"H{bound} ({now})",
            f"({one}) U{bound} ({other})",
            f"({one}) | ({other})",
            f"({now}) -> ({one})",
            f"!({one})",
        ]
    )


def random_rounding_spec(random):
    """Every time has a unit, and many lie between two ticks of 1 ms."""
    first, second = (f"{random.choice(['Delay', 'Delay', 'DeadTime'])}({_time(random)})" for _ in "12")
    check = f"{random.choice(['Setup', 'Hold'])}({random.randint(2, 4)}{random.choice(['', '.5', '.3'])} ms)"
    network = f"""network N {{ input a, c; output q; x = {first}; y = {second}; z = {check}
      a -> x.a; x.q{random.choice(["", ", c"])} -> y.a; y.q -> q, z.data; c -> z.clk }}\n"""
    lines = []
    for name in "ac":
        times = ", ".join(_time(random, 0) for _ in range(random.randint(1, 3)))
        lines.append(
            f"drive {name} {random.choice([f'at {times}'] * 3 + [f'every {random.randint(5, 9)} ms'])}"
        )
    lines += [f"assume {random.choice(['', 'G ', 'F '])}({_timed_formula(random, 1)})"] * (
        random.random() < 0.35
    )
    for place in range(4):
        kind, outer = random.choice(["assert", "cover"]), random.choice(["G", "G", "F", "X[0 ms]"])
        formula = f"{outer} ({_timed_formula(random, random.choice([0, 1, 1, 2]))})"
        lines.append(f"{kind} q{place}: {formula}{random.choice(['', '', ' expect fail'])}")
    return f"import pulse\nconst resolution = 1 ms\ntick resolution\n{network}{_scenario('N', lines)}"


def compare_ticks(seed, tally):
    text, limits = random_rounding_spec(Random(seed)), mcheck.Limits(timeout=5)
    coarse, fine = mcheck.loads(text), mcheck.loads(text, {"resolution": "0.1 ms"})
    for name in (question.name for _, question in coarse.questions):
        result = coarse.verify(name, limits=limits)[name]
        tally.update(["rounded questions", f"rounded {result.status}"])
        tally["failed at a finer tick"] += "too coarse" in (result.reason or "")
        if result.passed:
            assert fine.verify(name, limits=limits).status != "fail", f"seed {seed}, `{name}`\n{text}"


def hunt(seed, tally):
    compare(seed, tally, random_range_spec)
    compare(seed, tally, random_wait_spec)
    compare_ticks(seed, tally)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals = Counter()
    for number in range(first, first + count):
        hunt(number, totals)
    print(dict(totals.most_common()))
