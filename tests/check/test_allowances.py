"""Every warning has a name, and a comment on its line can allow it."""

import re
from pathlib import Path
from typing import get_args

import pytest

import mcheck
from mcheck.diagnostics import WarningName

WIRE = "machine M { input a; output b; state idle\n on a -> busy\n state busy emit b -> idle }\n"
WIREWORLD = 'import wireworld\nnetwork N {\n grid "p.rle" where "A" = Wire, "B" = Wire, "C" = Wire @\n}\n'
# `@` stands where the comment goes. A pair has the text of `p.rle` too.
CASES = {
    "clipped-window": "scenario s: M { param t in 2..3; drive a at t\n find f: F b @\n}",
    "no-run": "scenario s: M { param t in 1..3; drive a at t; assume !X a\n find f: F b expect 2..3 @\n}",
    "unreachable-state": "machine U { input a; state idle\n state lost @\n}",
    "unstarted-delay": "scenario s: M { param t in 0..1; drive a at t\n measure f: delay(a & Y true, b) @\n}",
    "vacuous-part": "scenario s: M { drive a at 1\n assert f: F (b |\n count(a) > 4) @\n}",
    "vacuous-trigger": "scenario s: M { drive a never\n assert f: G ( @\n a -> X b)\n}",
    "other-rule": (WIREWORLD, "x = 1, y = 1, rule = Other\nC!"),
}


def warnings_of(text, directory=None):
    report = mcheck.loads(WIRE + text + "\nscenario z: M { cover c: F b }", directory=directory).verify()
    return [*report.warnings, *(warning for result in report.results for warning in result.warnings)]


@pytest.mark.parametrize("name", CASES)
def test_only_its_own_name_allows_a_warning(name, tmp_path):
    text, pattern = CASES[name] if isinstance(CASES[name], tuple) else (CASES[name], "")
    (tmp_path / "p.rle").write_text(pattern)

    def names(comment):
        return [warning.name for warning in warnings_of(text.replace("@", comment), tmp_path)]

    first, *others = names("")
    assert first == name and names("# allow: late-pulse") == [name, *others]
    assert names(f"# allow: late-pulse, {name} as it is meant") == others


def test_a_comment_on_another_line_allows_nothing():
    text = "# allow: unreachable-state\nmachine U { input a; state idle\n state lost }"
    assert [warning.name for warning in warnings_of(text)] == ["unreachable-state"]


@pytest.mark.parametrize("slip", ["vacous-part", "vacuous_part", "vacuouspart", "no-run, Vacuous-Part"])
def test_an_unknown_name_is_reported_with_the_nearest(slip):
    (warning,) = warnings_of(f"# allow: {slip}\n")
    assert (warning.name, warning.hint) == ("unknown-warning", "did you mean `vacuous-part`?")
    assert warning.span.text == slip.split()[-1]


def test_prose_and_quotations_are_no_allowances():
    assert warnings_of('# allow: the pulse to pass\nmachine Q { input "# allow: x-y"; state idle }') == []


def test_an_expect_answers_a_clipped_window():
    assert warnings_of(CASES["clipped-window"].replace("@", "expect 2..3")) == []


def test_the_manual_lists_every_name():
    page = (Path(__file__).parents[2] / "docs/warnings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([a-z]+(?:-[a-z]+)+)` \|", page, re.MULTILINE)) == set(get_args(WarningName))
