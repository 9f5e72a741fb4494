"""Random mixes of the scenario's features go through every output, and each sweep is its points one by one.

`python -m tests.cli.test_feature_mixes FIRST_SEED COUNT` hunts through more of them.
"""

import io
import sys
import tempfile
from collections import Counter
from contextlib import chdir, redirect_stderr, redirect_stdout
from itertools import product
from pathlib import Path
from random import Random
from typing import NamedTuple

import mcheck
from mcheck.cli import main

LIMITS = mcheck.Limits(max_states=20_000, timeout=5)
OUTPUTS = ["--explain", "--html", "a.html", "--traces", "t", "--junit", "a.xml", "--timeout", "5"]
MODELS = {
    "Line(2, {0})": ("a", "c", "b"),
    "Line({0} / 1, 2..3)": ("a", "c", "b"),
    "OneWay({0})": ("a1", "c2", "b2"),
    "Checked({0} + 1, 3)": ("a", "clk", "q"),
    "Checked(2..3, {0} + 1)": ("a", "clk", "q"),
    "Timer({0} + 1..{0} + 2)": ("set", "cancel", "expired"),
}
PARTS = """import excitable
import pulse
network Checked(time, setup) {
  input a, clk; output q
  wire = Delay(time); check = Setup(setup)
  a -> wire.a; wire.q -> check.data, q; clk -> check.clk
}
"""
DRIVERS = (
    *(
        "never",
        "at {0}",
        "at 0, {0}",
        "at {0}..{0} + 2",
        "maybe at 1, {0} + 3",
        "every {0} + 5",
        "spaced {0} + 4",
    ),
    *("maybe every 12 from {0}", "every 9..10 from {0}", "every {0} + 2 from 1, 3 times", "at most 2 times"),
)
FORMULAS = (
    *("F {q}", "G !{q}", "G ({a} -> F[0..{0} + 4] {q})", "F G (count({q}) == 2 & at_rest)", "G F {q}"),
    *("AG EF at_rest", "EF {q}", "G ({q} -> O[1..{0} + 3] {a})", "F[0..{0} + 5] {q}"),
)
MEASURES = ("delay({a}, {q})", "rate({q})", "rate(at_rest)")


class Mix(NamedTuple):
    model: str
    values: dict
    """Of each name, in the order of their declaration."""
    declarations: list
    lines: list
    tick: str

    def text(self, constants=None):
        fixed = "".join(f"const {name} = {value}\n" for name, value in (constants or {}).items())
        body = "\n".join([*([] if constants else self.declarations), *self.lines])
        return f"{PARTS}{self.tick}\n{fixed}scenario s: {self.model} {{\n{body}\n}}\n"


def random_mix(random):
    model, (first, second, output) = random.choice(list(MODELS.items()))
    values, declarations = {}, []
    for name in ["p", "r", "g"][: random.randint(1, 3)]:
        low = random.randint(1, 4)
        written, values[name] = random.choice(
            [
                (f"{low}..{low + 3}", range(low, low + 4)),
                (f"{low}..{low + 6} step 3", range(low, low + 7, 3)),
                (f"{low}, {low + 1}, {low + 7}", [low, low + 1, low + 7]),
            ]
        )
        declarations.append(f"{'given' if name == 'g' else 'param'} {name} in {written}")

    def filled(text):
        return text.format(random.choice([*values, "3"]), a=first, q=output)

    drivers = [f"drive {name} {filled(random.choice(DRIVERS))}" for name in (first, second)]
    if random.random() < 0.2:
        drivers = [f"drive one of {first}, {second} {filled(random.choice(DRIVERS[1:]))}"]
    checks = model.startswith("Checked")
    formulas = [*FORMULAS, *["G !(any part is violated)"] * 5 * checks]
    questions = [
        f"{kind} {kind[0]}: {filled(random.choice(formulas))}" for kind in ("assert", "cover", "find")
    ]
    questions.append(f"measure m: {filled(random.choice([*MEASURES, *['slack'] * 3 * checks]))}")
    lines = [*drivers, *(f"assume G ({name} > 0)" for name in values), *questions]
    allowed = "  # allow: cover-implication, same-tick-delay, first-tick-only, idle-input"
    return Mix(
        filled(model),
        values,
        declarations,
        [one + allowed for one in lines],
        random.choice(["", "tick 1 ms"]),
    )


def command(*arguments):
    with redirect_stdout(io.StringIO()), redirect_stderr(errors := io.StringIO()):
        code = main.run(arguments)
    assert code != 70, f"mcheck {' '.join(arguments)}\n{errors.getvalue()}"


def point_by_point(mix):
    """Each point is a spec of its own with constants, on the table. None if one is unknown."""
    points = list(product(*mix.values.values()))
    specs = (mcheck.loads(mix.text(dict(zip(mix.values, point, strict=True)))) for point in points)
    reports = [spec.verify(["a", "c", "m"], engine="table", limits=LIMITS) for spec in specs]
    if any(one.status == "unknown" for report in reports for one in report):
        return None
    return dict(zip(points, reports, strict=True))


def check(seed, tally):
    random = Random(seed)
    mix = random_mix(random)
    try:
        spec = mcheck.loads(mix.text())
    except mcheck.SpecError:
        tally["refused"] += 1
        return
    Path("a.q").write_text(mix.text(), encoding="utf-8")
    command("verify", "a.q", *OUTPUTS, *random.choice([["--json"], ["--csv", "a.csv"]]))
    fixed = [f"--set={name}={random.choice(values)}" for name, values in mix.values.items()]
    command("simulate", "a.q", "s", *fixed, "--html", "a.html")
    formula = next(one for one in mix.lines if one.startswith("find")).removeprefix("find f:")
    asked = mix._replace(lines=[f"assert a:{formula}", f"cover c:{formula}", *mix.lines[:-4], mix.lines[-1]])
    if (reports := point_by_point(asked)) is None:
        tally["too large"] += 1
        return
    shown = len(mix.values) - ("g" in mix.values)
    must = {point[:shown] for point in reports} - {
        point[:shown] for point, one in reports.items() if not one["a"]
    }
    may = {point[:shown] for point, one in reports.items() if one["c"]}
    extremes = [one["m"].extremes for one in reports.values() if one["m"].extremes]
    if mix.values["p"] == range(low := mix.values["p"][0], low + 4):
        roughly = mix._replace(declarations=[f"{mix.declarations[0]} tolerating 1", *mix.declarations[1:]])
        Path("a.q").write_text(
            roughly._replace(lines=[*mix.lines[:-4], mix.lines[-2]]).text(), encoding="utf-8"
        )
        command("verify", "a.q", *OUTPUTS, "--csv", "a.csv")
        (found,) = mcheck.load("a.q").verify(limits=LIMITS)
        kept = {(p, *rest) for p, *rest in must if {(p - 1, *rest), (p + 1, *rest)} <= must}
        assert found.status == "unknown" or set(found.must) == kept
    for engine in ("auto", random.choice(["table", "timed", "clocked"])):
        found, measured = spec.verify(["f", "m"], engine=engine, limits=LIMITS)
        tally.update((one.status == "unknown" and "unknown") or "compared" for one in (found, measured))
        if found.status != "unknown":
            assert (set(found.must), set(found.may)) == (must, may), engine
        if measured.status != "unknown" and extremes:
            assert measured.extremes.min == min(one.min for one in extremes), engine
    if "," not in mix.declarations[0]:
        check_design(asked, reports)
        tally["designs"] += 1


def check_design(mix, reports):
    """The first parameter is chosen, and the assertion must hold for all values of the others."""
    working = set(mix.values["p"]) - {point[0] for point, one in reports.items() if not one["a"]}
    first, *others = mix.declarations
    text = mix._replace(declarations=others, lines=[mix.lines[0], *mix.lines[2:-1]]).text()
    found = mcheck.loads(f"{first.replace('param', 'choose')}\nminimise p\n{text}").design(limits=LIMITS)
    assert found.to_html() and found.to_json()
    assert not found.design or found.design["p"] == min(working) or not found.optimal
    assert found.design["p"] in working if found.design else not (found.is_impossible and working)


def test_mixes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tally = Counter()
    for seed in (0, 1, 2, 4, 6, 7, 8, 10):  # The others are slow.
        check(seed, tally)
    assert tally["compared"] >= 12


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals = Counter()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for number in range(first, first + count):
            try:
                check(number, totals)
            except Exception as fault:
                print(
                    f"Seed {number}: {fault!r}"[-600:],
                    random_mix(Random(number)).text()[len(PARTS) :],
                    sep="\n",
                )
    print(dict(totals))
