"""Random circuits with a few small ranges, on which the search is held against trying every design.

`python -m tests.design.random_designs FIRST COUNT` tries further seeds.
"""

import operator
import re
import sys
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

import mcheck
from mcheck.design.examiner import Examiner
from mcheck.design.goals import Problem
from mcheck.design.regions import Surveyor
from mcheck.design.runs.plans import Plan
from mcheck.design.runs.timing import Times, Trial
from mcheck.design.runs.verdicts import judge
from mcheck.model.loading import load_text

RELATIONS = {">=": operator.ge, "<=": operator.le, "==": operator.eq}
GAPS = range(6, 18)


class Puzzle(NamedTuple):
    text: str
    ranges: dict[str, range]
    objectives: list[str]
    most: int | None
    """What the chosen values may add up to."""


class _Writer:
    def __init__(self, random):
        self.random, names = random, "pqr"[: random.choice([2, 2, 3])]
        lows = [random.randint(1, 6) for _ in names]
        self.ranges = {
            name: range(low, low + 9 - 2 * len(names)) for name, low in zip(names, lows, strict=True)
        }
        self._unused, self.has_jitter = list(names), random.random() < 0.2

    def size(self, least=1, may_jitter=False):
        random = self.random
        if self._unused:
            written = self._unused.pop()
        else:
            name, other = random.sample(sorted(self.ranges), 2)
            odd = [f"{name} + {other}", f"2 * {name}", f"min({name}, 4)", f"1 + {name} / 2"]
            written = random.choice(
                [name, name, str(random.randint(1, 9)), str(random.randint(1, 9)), random.choice(odd)]
            )
        written += f" + {least - 1}" * (least > 1)
        return (
            f"{written}..{written} + 1"
            if may_jitter and self.has_jitter and random.random() < 0.4
            else written
        )

    def channels(self):
        random, count = self.random, self.random.randint(2, 4)
        ports = [f"F[{fork}].{side}" for fork in range(1, count + 1) for side in ("left", "stem", "right")]
        random.shuffle(ports)
        recovery = random.choice([2, 3, 5, 5, "inf"])
        lines = [
            f"F[1..{count}] = Fork({recovery})",
            f"In, Out = Line(1, {recovery})",
            "x -> In.a; Out.b -> y",
        ]
        lines += [f"In.right -- {ports.pop()}", f"{ports.pop()} -- Out.left"]
        while ports[1:]:
            lines.append(f"{ports.pop()} -- Line({self.size()}, {recovery}) -- {ports.pop()}")
        return "import excitable", [*lines, "z -> Out.c", "In.d -> w"], "at_rest"

    def cells(self):
        """Parts of `pulse`, and machines with lasting and instant outputs, and guards on silence."""
        random, signals, lines, machines = self.random, ["x", "z"], [], []
        for number in range(random.randint(3, 5)):
            name, one, other = (
                f"P{number}",
                random.choice(signals[-2:]) if number else "x",
                random.choice(signals),
            )
            match random.choice(["Delay", "Timer", "DeadTime", "own", "own"]):
                case "Timer":
                    lines += [
                        f"{name} = Timer({self.size(2, True)})",
                        f"{one} -> {name}.set; {other} -> {name}.cancel",
                    ]
                    signals.append(f"{name}.expired")
                case "own":
                    machines.append(self.machine(f"M{number}"))
                    lines += [f"{name} = M{number}", f"{one} -> {name}.a; {other} -> {name}.b"]
                    signals += [f"{name}.v", f"{name}.u"]
                case kind:
                    lines += [f"{name} = {kind}({self.size(2, kind == 'Delay')})", f"{one} -> {name}.a"]
                    signals.append(f"{name}.q")
        if (
            name := next((one for one in signals[::-1] if one.endswith("expired")), None)
        ) and random.random() < 0.4:
            lines.append(f"{signals[-1]} -> {name.replace('expired', 'set')}")
        check = random.choice(["Setup", "Hold"])
        lines += [
            f"C = {check}({random.randint(2, 4)})",
            f"{signals[-1]} -> C.data, y; {random.choice(signals[2:-1])} -> C.clk, w",
        ]
        return "\n".join(["import pulse", *machines]), lines, "!(any part is violated)"

    def machine(self, name):
        random = self.random

        def arm(target):
            guard = random.choice(["a", "a", "b", "a & b", "a & !b", "a | b", "!a & b"])
            return f"on {guard} -> {target}{' emit v' * (random.random() < 0.3)}"

        level = random.choice(["", "", " emit v"])
        return f"""machine {name} {{
  input a, b; output u, v
  state idle
    {arm("busy")}
  state busy for {self.size(1, True)}{level} -> firing
    {random.choice(["", arm("idle"), arm("busy"), arm("firing")])}
  state firing emit u -> spent
    {random.choice(["", "", "on !a & !b -> idle"])}
  state spent for {self.size()} -> idle
}}"""

    def drivers(self, gap):
        random = self.random
        first = [f"at 0, {gap}", f"at 0, {gap}", f"every {gap}", f"every {gap}", f"every {gap}, 3 times"]
        second = ["never", "never", f"at {self.size()}", f"at {random.randint(0, 20)}"]
        if self.has_jitter:
            first += [f"maybe every {gap}", f"at most 2 times spaced {gap}", f"every {gap}..{gap} + 1"]
        return [
            f"drive {name} {random.choice(one)}  # allow: idle-input"
            for name, one in (("x", first), ("z", second))
        ]

    def formula(self, calm):
        random = self.random
        low, wide = random.randint(1, 14), random.randint(2, 14)
        event, bound = random.choice("yyw"), f"[{low}..{low + wide}]"
        choices = [
            f"G (x -> F{bound} {event})",
            f"F{bound} {event}",
            f"G ({event} -> O{bound} x) & F {event}",
            f"F G count({event}) == {random.randint(1, 2)}",
            f"G F {event}",
            f"F G {calm}",
            f"G (x -> F[0..{low + wide}] {calm})",
            f"G (y -> H[0..{random.randint(0, 4)}] !w) & F y",
            f"!{event} U{bound} {event}",
            f"G (x & count(x) % 2 == 0 -> G[0..{wide}] !{event})",
            f"G ({event} -> count(x after {event}) == 1)",
            f"G (y -> !w S[0..{low + wide}] x)",
            f"X[0] ((y R{bound} !w) <-> F[0..{low}] y)",
            "!w W y",
        ]
        return " & ".join(f"({one})" for one in random.sample(choices, random.choice([1, 1, 2])))


def puzzle(seed):
    """Most circuits work with all values or with none, so for most seeds it draws until one seems to vary."""
    random = Random(seed)
    while True:
        with suppress(mcheck.SpecError):
            problem = Problem(load_text((drawn := _any_puzzle(random)).text))
            surveyor = Surveyor(problem, Examiner({}))
            points = [problem.narrowest(tuple(map(random.choice, problem.ranges))) for _ in range(10)]
            if seed % 8 == 0 or len({surveyor.miss(point) is None for point in points}) == 2:
                return drawn


def _any_puzzle(random):
    writer = _Writer(random)
    head, parts, calm = random.choice([writer.channels, writer.cells])()
    kind = random.choice(["find", "find", "assert", "assert", "for all", "given"])
    gap = str(random.choice(GAPS)) if kind == "assert" else "gap"
    body = {
        "find": [f"param gap in {GAPS[0]}..{GAPS[-1]}"],
        "for all": [f"param gap in {(low := random.choice(GAPS))}..{low + 3}"],
        "given": ["given late in 0..1", f"param gap in {GAPS[0]}..{GAPS[-1]}"],
    }.get(kind, [])
    body += writer.drivers("gap + late" if kind == "given" else gap)
    is_find = kind in ("find", "given")
    body.append(f"{'find' if is_find else 'assert'} works: {writer.formula(calm)}")
    total, names = " + ".join(writer.ranges), list(writer.ranges)
    aims = [f"minimise {total}", f"maximise {names[0]} - 2 * {names[1]}", "maximise margin"]
    objectives = random.sample(aims + ["maximise works"] * is_find, random.randint(1, 2))
    most = random.choice([None, None, sum(values[-2] for values in writer.ranges.values())])
    lines = [head, *(f"choose {name} in {values[0]}..{values[-1]}" for name, values in writer.ranges.items())]
    lines += [*objectives, *[f"require {total} <= {most}"] * bool(most)]
    lines += ["network N {", "input x, z; output y, w", *parts, "}", "scenario s: N {", *body, "}"]
    return Puzzle("\n".join(lines), writer.ranges, objectives, most)


def tried_one_by_one(puzzle):
    """For each design that passes `verify`, the gaps at which it works."""
    good = {}
    for design in product(*puzzle.ranges.values()):
        report = mcheck.loads(puzzle.text, dict(zip(puzzle.ranges, design, strict=True))).verify()
        if report.passed:
            good[design] = (
                {gap for (gap,) in report["works"].must} if report["works"].kind == "find" else {None}
            )
    return good


def score(puzzle, good, design):
    def value(objective):
        if objective == "maximise works":
            return max(
                width
                for width in range(len(GAPS) + 1)
                for low in GAPS
                if good[design] >= set(range(low, low + width))
            )
        if objective == "maximise margin":
            boxes = (
                (margin, product(*(range(at - margin, at + margin + 1) for at in design)))
                for margin in range(4)
            )
            return max(margin for margin, box in boxes if good.keys() >= set(box))
        return -sum(design) if objective.startswith("minimise") else design[0] - 2 * design[1]

    return tuple(map(value, puzzle.objectives))


def check(seed):
    """Gives what the seed has put to the test."""
    asked = puzzle(seed)
    try:
        spec, good = mcheck.loads(asked.text), tried_one_by_one(asked)
    except mcheck.SpecError:
        return "invalid"
    check_simulator(asked, good)
    found = spec.design()
    allowed = [design for design in good if not asked.most or sum(design) <= asked.most]
    if not allowed:
        assert (found.design, found.status) == (None, "fail"), asked.text
        assert tuple(found.nearest_miss.design.values()) not in allowed
        return "no design, with a race" if found.nearest_miss.rule else "no design"
    design = tuple(found.design.values())
    assert design in allowed and found.optimal, asked.text
    assert score(asked, good, design) == max(score(asked, good, one) for one in allowed), asked.text
    assert found.rules_are_sound, asked.text
    meeting = [
        (other, gap)
        for other in product(*asked.ranges.values())
        for gap in (GAPS if None not in good[design] else [None])
        if all(meets(rule, dict(zip(asked.ranges, other, strict=True), gap=gap)) for rule in found.rules)
    ]
    assert design in dict(meeting), asked.text
    assert [(other, gap) for other, gap in meeting if gap not in good.get(other, ())] == [], asked.text
    return "all work" if len(good) == len(list(product(*asked.ranges.values()))) else "some work"


def check_simulator(asked, good):
    """Where there is just one run, the engines agree with the simulator."""
    (goal,) = Problem(load_text(asked.text)).goals
    if "given" in asked.text or ("param" in asked.text and "assert" in asked.text):
        return
    for design, gap in product(product(*asked.ranges.values()), GAPS[::3] if goal.ends else [None]):
        shape, ranges = goal.fits.exact((*design, gap) if gap else design)
        if all(low == high for low, high in ranges) and not re.search("maybe|spaced", asked.text):
            lows, steady = [low for low, _ in ranges], [False] * len(ranges)
            verdict = judge(
                Plan(shape), shape.formulas[0], Times(lows, lows, steady, steady), Trial(), True, True
            )
            if verdict.is_exact or not (verdict.holds or "at_rest" in asked.text):
                assert verdict.holds == (gap in good.get(design, ())), (design, gap, asked.text)


def meets(rule, values):
    return RELATIONS[rule.relation](
        sum(Fraction(str(factor)) * Fraction(str(values[name])) for name, factor in rule.terms.items()),
        Fraction(str(rule.bound)),
    )


if __name__ == "__main__":
    tally, (first, count) = Counter(), map(int, sys.argv[1:])
    for seed in range(first, first + count):
        tally[outcome := check(seed)] += 1
        print(seed, outcome, dict(tally), flush=True)
