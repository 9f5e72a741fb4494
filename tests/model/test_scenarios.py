import pickle
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Interval
from mcheck.model.drivers import At, Every, Limited
from mcheck.model.loading import load_bundle, load_file, load_text
from tests.model.specs import errors, first_instance, formula, scenario

SPECS = Path(__file__).parents[2] / "specs"


@pytest.mark.parametrize(
    ("text", "driver"),
    [
        ("never", At()),
        ("at 7, 0, 3..5, 7", At(((0, 0), (3, 5), (7, 7)))),
        ("every 36", Every(Interval(36, 36), Interval(0, 0))),
        ("every 35..37 from 5", Every(Interval(35, 37), Interval(5, 5))),
        ("at most 2 times", Limited(2, 1)),
        ("spaced 7", Limited(None, 7)),
        ("at most 2 times spaced 7", Limited(2, 7)),
        ("spaced 7, at most 1 time", Limited(1, 7)),
    ],
)
def test_drivers(text, driver):
    assert first_instance(scenario(f"drive a {text}")).drivers == {"a": driver}


@pytest.mark.parametrize(
    ("text", "extremes"),
    [
        ("delay(a, b) expect 14..16", (14, 16)),
        ("delay(a, b) expect 1..inf", (1, inf)),
        ("delay(a, b) expect inf", (inf, inf)),
        ("rate(b) expect 0..1/(2 * 36)", (0, Fraction(1, 72))),
    ],
)
def test_expected_extremes(text, extremes):
    assert load_text(scenario(f"measure m: {text}")).scenarios[0].questions[0].expected_extremes == extremes


def test_a_question_keeps_its_text_without_comments():
    (question,) = load_text(scenario("assert p: G (a -> # soon\n  F b) expect fail")).scenarios[0].questions
    assert (question.text, question.expected, question.expect_fail) == ("G (a -> F b)", "fail", True)


def test_the_names_in_a_let_are_resolved_where_it_is_used():
    text = "let soon = F[i + k] b\n" + scenario("param k in 4..5\nassert p: any(i in 1..2: soon)")
    assert first_instance(text).formulas["p"] == (formula("F[5] b | F[6] b"),)


def test_the_four_forms_of_assumption_go_with_a_branching_property():
    text = scenario("assume G !Y a; assume F c; assume G F a; assume F G !c; assert p: AG EF O b")
    assert len(first_instance(text).assumptions) == 4


def test_a_sweep_shares_whatever_does_not_change():
    text = scenario("param n in 1..3; param g in 1..9; drive a at g; assume G !c; assert p: F b", "Line(n)")
    (swept,) = load_text(text).scenarios
    first, second, longer = swept.instance((1, 1)), swept.instance((1, 2)), swept.instance((2, 2))
    assert swept.model_params == ("n",)
    assert (second.drivers, second.params) == ({"a": At(((2, 2),))}, {"n": 1, "g": 2})
    assert first.circuit is second.circuit is swept.instance((1, 5)).circuit
    assert first.assumptions is second.assumptions
    assert first.formulas["p"] is second.formulas["p"] is longer.formulas["p"]
    assert len(longer.circuit.leaves) == 2


def test_an_invalid_point_is_named_each_time_and_spoils_no_other():
    (swept,) = load_text(scenario("param n in -1..1", "Line(n * n)"), "t.q").scenarios
    for _ in range(2):
        with pytest.raises(SpecError) as raised:
            swept.instance((0,))
        assert str(raised.value) == (
            "t.q:2:18: `Line` cannot take `length = n * n`: a range in it would be reversed (where n = 0); "
            "check the arguments"
        )
        assert swept.instance((1,)).circuit.name == "Line(1)"


def test_an_endless_parameter_names_its_input():
    text = scenario("param g in 1..inf; drive c at 0, (g - 1)..2 * 3 + g")
    assert load_text(text).scenarios[0].endless == ("g", "c")
    assert load_text(text, overrides={"g": "1..9"}).scenarios[0].endless is None


def test_overrides_set_constants_and_parameters():
    text = "const r = 5; const twice = 2 * r\n" + scenario("param g in 1..9", "Cell(twice)")
    program = load_text(text, overrides={"r": "inf", "g": 4, "other": "?"})
    assert program.settable == {"r", "twice", "g"}
    assert program.scenarios[0].params == {"g": Interval(4, 4)}
    assert program.instance("s").circuit.name == "Cell(recovery = inf)"
    assert errors(text, overrides={"r": "3..1"}) == [
        "--set r:1:1: the range 3..1 is reversed; did you mean `1..3`?"
    ]


@pytest.mark.parametrize(
    ("body", "name", "message"),
    [
        ("param g in 1..9", "s", "scenario `s` needs one value for `g`; add `--set g=1`, for example"),
        ("assume G a", "s", "scenario `s` has an `assume`, so it cannot stand for a model; name its model, "),
        ("", "Lin(3)", "there is no model or scenario `Lin`; did you mean `Line`?"),
    ],
)
def test_what_cannot_stand_for_a_model(body, name, message):
    with pytest.raises(SpecError) as raised:
        load_text(scenario(body)).instance(name)
    assert raised.value.errors[0].text.startswith(message)


def write(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.q").write_text(text)


def test_own_definitions_shadow_imported_ones_but_not_inside_the_library(tmp_path):
    (tmp_path / "sub").mkdir()
    write(tmp_path / "sub", parts="import excitable\nmachine Cell { state mine }\nscenario other: Nothing {}")
    program = load_text('import excitable\nimport "sub/parts.q"', directory=tmp_path)
    assert program.scenarios == ()
    assert program.instance("Cell").circuit.model.states[0].name == "mine"
    assert program.instance("Line(1)").circuit.leaves[0].machine.states[0].name == "rest"


def test_a_file_is_loaded_once_and_a_clash_matters_only_if_it_is_used(tmp_path):
    write(
        tmp_path,
        base="machine M { state s }",
        a='import "base.q"; const k = 1',
        b='import "./base.q"; const k = 2',
    )
    text = 'import "a.q"; import "b.q"\n'
    assert load_text(text, directory=tmp_path).instance("M").circuit.name == "M"
    assert errors(text + "const j = k", directory=tmp_path) == [
        f"2:11: `k` is defined in both {tmp_path}/a.q and {tmp_path}/b.q; "
        "rename one of them, or define it in this file"
    ]


def test_import_errors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, a='import "b.q"', b='import "a.q"', parts="")
    assert errors('import "a.q"\nimport "prats.q"\nscenario s: Unknown {}') == [
        "b.q:1:8: the imports form a cycle: a.q -> b.q -> a.q; move what both need into a file of its own",
        "2:8: cannot read `prats.q`: no such file or directory; did you mean `parts.q`?",
    ]


def test_a_bundle_needs_no_files_and_its_digest_follows_its_content(tmp_path):
    def load(folder, pattern, **overrides):
        folder.mkdir()
        (folder / "p.rle").write_text(pattern)
        write(folder, g='import excitable\nconst r = 5\nnetwork G { grid "p.rle" where "o" = Cell(r) }')
        write(folder, top='import "g.q"\nscenario s: G {}')
        bundle = load_file(folder / "top.q", overrides).bundle
        for file in folder.iterdir():
            file.unlink()
        return bundle

    bundle = load(tmp_path / "a", "3o!", r=2)
    leaves = load_bundle(pickle.loads(pickle.dumps(bundle))).scenarios[0].instance().circuit.leaves
    assert [str(leaf.machine) for leaf in leaves] == ["Cell(recovery = 2)"] * 3
    assert bundle.digest == load(tmp_path / "b", "3o!", r=2).digest
    assert (
        len({bundle.digest, load(tmp_path / "c", "2o!", r=2).digest, load(tmp_path / "d", "3o!").digest}) == 3
    )


def test_the_counter_has_its_85_parts_and_no_warnings():
    program = load_file(SPECS / "counter.q")
    assert len(program.instance("Counter").circuit.leaves) == 85
    assert program.warnings == ()
