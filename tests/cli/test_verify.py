import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mcheck import Spec

FREE = "import excitable\nscenario free: Line(30) { assert calm: AG EF at_rest }\n"


def test_what_a_person_sees(mcheck):
    code, out, _ = mcheck(
        "verify", "line.q", "--only", "arrives", "--only", "pulse.early", "--show", "cell[1]"
    )
    assert code == 0
    assert out.splitlines() == [
        "pulse               Line(3), 3 parts",
        "  ✓ arrives         F[5] b",
        "  ✓ early           G (a -> F[0..2] b)   does not hold, as expected",
        "",
        "      a at tick 2 was not followed by b within 2 ticks",
        "      - the cause is a race: `b` comes at tick 5, 1 tick after the property's limit of 2 ticks from",
        "        `a` at tick 2",
        "",
        "      tick       0 2 4",
        "      a          ··█··",
        "      c          ·····",
        "      b          ·····",
        "      cell[1].d  ·····",
        "      cell[1].b  ···█·",
        "                   ▲ triggered",
        "                     ▲ breaks",
        "",
        "      drive a at 2",
        "      drive c never",
        "",
        "2 passed",
    ]


def test_json_has_the_keys_that_stay(mcheck):
    ended = mcheck("verify", "line.q", "--json")
    results = {result["name"]: result for result in ended.json["results"]}
    assert (ended.code, ended.json["format"]) == (0, 2)
    assert list(results) == ["arrives", "early", "settles", "both", "second"]
    window = {"text": "7..12", "boxes": [[[7, 12]]], "repeat": None, "count": 6}
    assert (results["both"]["params"], results["both"]["must"], results["both"]["may"]) == (
        ["gap"],
        window,
        window,
    )
    assert (results["arrives"]["trace"], results["arrives"]["warnings"]) == (None, [])
    early = results["early"]["trace"]
    assert (early["loop"], early["length"], early["tick"]) == (None, 5, 4)
    assert early["pulses"]["inputs"] == {"a": [2]}
    assert results["second"]["trace"]["params"] == {"gap": 1}


def test_a_setting_can_make_it_fail(mcheck):
    code, out, _ = mcheck("verify", "line.q", "--only", "arrives", "--set", "length=4")
    assert code == 1
    assert "✗ arrives" in out
    assert out.endswith("\n1 failed\n")


def test_a_limit_is_unknown_and_never_a_pass(mcheck):
    Path("free.q").write_text(FREE)
    ended = mcheck("verify", "free.q", "--max-states", "0.1k", "--json", "--junit", "out.xml")
    (result,) = ended.json["results"]
    assert (ended.code, result["status"], result["limit"]) == (3, "unknown", "max-states")
    assert ElementTree.parse("out.xml").find(".//error").get("type") == "max-states"


def test_errors_of_all_files_come_in_one_go(mcheck):
    Path("a.q").write_text("scenario s: Missing {}\n")
    ended = mcheck("verify", "a.q", "absent.q", "--json")
    first, second = ended.json["errors"]
    assert (ended.code, first["file"], first["line"], first["column"]) == (2, "a.q", 1, 13)
    assert "absent.q" in second["message"]
    assert "a.q:1:13: error: " in ended.err
    assert "  1 │ scenario s: Missing {}\n    │             ^^^^^^^\n" in ended.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "puls"], "--only `puls` names no scenario or property; did you mean `pulse`?"),
        (["--set", "lenght=2"], "--set `lenght` names no const or param; did you mean `length`?"),
        (["--set", "length"], "`length` is not NAME=VALUE"),
        (["--timeout", "soon"], "`soon` is not a duration; write it like 90, 90s, 10m or 2h"),
        (["--max-memory", "0G"], "it must be more than 0"),
        (["--junit", "missing/out.xml"], "there is no directory `missing`"),
        (["--junit", "line.q"], "will not write `line.q`"),
        (["--traces", "line.q"], "it is not a directory"),
    ],
)
def test_bad_usage_is_refused_before_any_work(mcheck, arguments, message):
    code, out, err = mcheck("verify", "line.q", *arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_nothing_to_verify(mcheck):
    Path("empty.q").write_text("import excitable\n")
    code, _, err = mcheck("verify", "empty.q")
    assert code == 2
    assert "nothing to verify" in err
    assert mcheck("verify", "empty.q", "line.q", "--only", "arrives").code == 0
    assert mcheck("verify", "empty.q", "line.q").code == 0


def test_strict_fails_on_a_warning_about_the_spec(mcheck):
    Path("w.q").write_text("machine M { output x\n state a\n state b }\nscenario s: M { assert t: G !x }\n")
    lenient, strict = mcheck("verify", "w.q"), mcheck("verify", "w.q", "--strict")
    assert (lenient.code, strict.code) == (0, 1)
    assert lenient.err.startswith("w.q:3:")
    assert "warnings fail" in strict.out


def test_traces_of_files_with_the_same_names_are_all_kept(mcheck):
    Path("again.q").write_text(Path("line.q").read_text())
    assert mcheck("verify", "line.q", "again.q", "--only", "early", "--traces", "a/b").code == 0
    stems = ["pulse.early-2", "pulse.early"]
    assert sorted(os.listdir("a/b")) == [f"{stem}.{kind}" for stem in stems for kind in ("json", "vcd")]


def test_junit_keeps_names_as_text(mcheck):
    Path("line.q").rename("<a&b>.q")
    assert mcheck("verify", "<a&b>.q", "--only", "pulse", "--set", "length=4", "--junit", "out.xml").code == 1
    root = ElementTree.parse("out.xml").getroot()
    assert (root.get("tests"), root.get("failures"), root[0].get("file")) == ("3", "1", "<a&b>.q")
    failure = root.find(".//testcase[@name='arrives']/failure")
    assert failure.get("message") == "b did not occur at tick 5"
    assert "drive a at 2" in failure.text


def test_ctrl_c_keeps_the_finished_results(mcheck, monkeypatch):
    verify = Spec.verify

    def interrupted(spec, only, *, on_result, **rest):
        def after_two(scenario):
            on_result(scenario)
            if len(scenario.results) == 2:
                raise KeyboardInterrupt

        return verify(spec, only, on_result=after_two, **rest)

    monkeypatch.setattr(Spec, "verify", interrupted)
    ended = mcheck("verify", "line.q", "--json", "--traces", "kept", "--junit", "out.xml")
    assert (ended.code, ended.json["interrupted"]) == (130, True)
    statuses = [result["status"] for result in ended.json["results"]]
    assert statuses == ["pass", "pass"]
    assert Path("kept/pulse.early.vcd").exists()
    assert ElementTree.parse("out.xml").getroot().get("errors") == "1"


def test_a_crash_is_not_a_violation(mcheck, monkeypatch):
    monkeypatch.setattr(Spec, "verify", lambda *_, **__: 1 // 0)
    code, out, err = mcheck("verify", "line.q")
    assert (code, out) == (70, "")
    assert "ZeroDivisionError" in err


def test_a_pattern_that_finds_nothing_draws_a_warning(mcheck):
    assert "--show `zz*` matches no event" in mcheck("verify", "line.q", "--show", "zz*").err


def test_long_names_widen_the_column_of_their_scenario(mcheck):
    names = ["short", "longer_than_the_column", "so_long_that_it_needs_a_line_of_its_own"]
    properties = "; ".join(f"assert {name}: G !(b & d)" for name in names)
    Path("names.q").write_text(f"import excitable\nscenario named: Cell {{ {properties} }}")
    assert mcheck("verify", "names.q").out.splitlines()[:5] == [
        "named                       Cell, 1 part",
        "  ✓ short                   G !(b & d)",
        "  ✓ longer_than_the_column  G !(b & d)",
        "  ✓ so_long_that_it_needs_a_line_of_its_own",
        "                            G !(b & d)",
    ]


GRID = """\
import tissue
import "empty.q"
network Sheet { input a; grid "PATTERN" where "o" = Tissue; a -> grid[1, 1].stimulus }
scenario s: Sheet { param t in 1..2; drive a at t; find f: F a }
"""


@pytest.mark.parametrize(
    ("option", "pattern", "output"),
    [
        *((option, "g.rle", "./g.rle") for option in ("--junit", "--html", "--csv", "--plot")),
        ("--checkpoint", "g.rle", "empty.q"),
        ("--traces", "s.f.json", "."),
    ],
)
def test_no_output_replaces_a_file_that_the_spec_reads(mcheck, option, pattern, output):
    inputs = {"grid.q": GRID.replace("PATTERN", pattern), "empty.q": "", pattern: "x = 2, y = 1\n2o!\n"}
    for name, text in inputs.items():
        Path(name).write_text(text)
    ended = mcheck("verify", "grid.q", option, output)
    assert (ended.code, ended.err.startswith("error: will not")) == (2, True)
    assert {name: Path(name).read_text() for name in inputs} == inputs


def test_stats_tell_the_engine_the_work_and_the_time(mcheck):
    shown = mcheck("verify", "line.q", "--engine", "table", "--stats").out
    assert re.search(r"F\[5\] b\n +│ engine +table\n +│ visited +\d+ states", shown)
    assert re.search(r"\nin all +│ engine +table\n(.*\n)+? +│ time +[\d.]+ m?s: \d+% \w", shown)
    assert "│ engine" not in mcheck("verify", "line.q").out


def test_a_sweep_past_the_limit_is_refused_before_any_scenario_runs(mcheck):
    ended = mcheck("verify", "line.q", "--engine", "table", "--set", "gap=1..10000001")
    assert (ended.code, ended.out) == (2, "")
    assert "line.q:12:10: error: this sweep has more points than the limit of 10,000,000" in ended.err


def test_the_format_can_be_pinned_and_format_1_is_refused(mcheck):
    ended = mcheck("verify", "line.q", "--json", "--format", "2", "--traces", "saved")
    saved = json.loads(Path("saved/pulse.early.json").read_text())
    assert (ended.json["format"], saved["format"]) == (2, 2)
    refused = mcheck("verify", "line.q", "--json", "--format", "1")
    assert refused.code == 2 and "format 1 is no longer written" in refused.json["errors"][0]["message"]


def test_each_edge_is_explained_at_the_given_value_that_decides_it(mcheck):
    Path("given.q").write_text(
        "import excitable\nscenario s: Line(2) { param t in 0..12; given k in 0..2\n"
        "drive a at t; drive c never; find late: F[0..5 + k] b; find soon: F[0..7 - k] b }"
    )
    found = {
        (result["name"], edge["of"]): edge["outside"]["trace"]["params"]
        for result in mcheck("verify", "given.q", "--explain", "--json").json["results"]
        for edge in result["edges"]
    }
    assert found == {
        ("late", "must"): {"k": 0, "t": 4},
        ("late", "may"): {"k": 2, "t": 6},
        ("soon", "must"): {"k": 2, "t": 4},
        ("soon", "may"): {"k": 0, "t": 6},
    }
