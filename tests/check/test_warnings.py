"""What draws a warning, what must not, and that looking for one changes no verdict."""

from pathlib import Path

import pytest

import mcheck

SPECS = Path(__file__).parents[2] / "specs"
CHECK = "check the drivers and assumptions"


def verified(model, *lines, **options):
    text = "import excitable\nscenario s: " + model + " {\n" + "\n".join(lines) + "\n}"
    return mcheck.loads(text).verify(**options).results[-1]


def warnings_of(model, *lines):
    result = verified(model, *lines)
    assert result.status == "pass"
    return [warning.message for warning in result.warnings]


@pytest.mark.parametrize("silence", ["drive a never", "assume G !a"])
@pytest.mark.parametrize(
    "question",
    [
        "assert p: G (a -> F b)",
        "assert p: AG (a -> AF b)",
        "assert p: AG (a -> EF[0..3] (b | d))",
        "assert p: !F !(a -> F b)",
        "assert p: F G (a -> X b)",
        "assert p: G !b & G (a -> Y c)",
        "cover p: G (a -> F b)  # allow: cover-implication",
        "cover p: EG (a -> EX b)",
        "param n in 3; find p: G (a -> F[n] b)",
    ],
)
def test_a_trigger_that_never_occurs(silence, question):
    assert warnings_of("Cell", silence, question) == ["`p` holds vacuously: the trigger `a` never occurs"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("G (b & d -> F c)", "`p` holds vacuously: the trigger `b & d` never holds"),
        ("G (b -> Y b -> F c)", "`p` holds vacuously: the trigger `b & Y b` never holds"),
        ("G (d <-> Y c)", "`p` holds vacuously: neither side of `<->` ever holds"),
        ("G (at_rest & a -> X (b | d))", "`d` does not matter to `p`"),
        ("G (!c | F d)", "`F d` does not matter to `p`"),
        ("G !(b & d)", "`b` does not matter to `p`"),
        ("G (a -> F[0..1] !b)", "`a` does not matter to `p`"),
        ("AG (a -> EF[0..9] b)", "`a` does not matter to `p`"),
        ("G (a -> !d)", "`a` does not matter to `p`"),
        ("G (b -> d U Y a)", "`d` does not matter to `p`"),
        ("!d W b", "`b` does not matter to `p`"),
        ("AG (b -> A(d U AX self is spent))", "`d` does not matter to `p`"),
        ("b -> X d  # allow: first-tick-only", "`X d` does not matter to `p`"),
    ],
)
def test_a_part_that_does_not_matter(formula, message):
    assert warnings_of("Cell", "drive c never", f"assert p: {formula}") == [message]


@pytest.mark.parametrize(
    "question",
    [
        "assert p: G (at_rest & a & !c -> X b)",
        "assert p: G (b & count(b) > 1 & !d -> Y a)",
        "assert p: G (at_rest & (a <-> !c) -> X (b | d))",
        "assert p: G !(b & count(b after at_rest) > 1)",
        "assert p: G (1 > 2 -> F b)",
        "assert p: G (b & d -> a) & G !b expect fail",
        "drive a every 9; drive c never; assert p: G (a -> F b)",
        "drive a every 9; drive c never; assert p: G (!a | F b)",
        "assert p: AG (b -> EF at_rest)",
        "assert p: EF[0] a & EF[0] !a -> true",
        "assert p: EF (b | d)",
        "assert p: AG EF (b | d)",
        "cover p: F (b | d)",
    ],
)
def test_no_false_alarm(question):
    assert verified("Cell", question).warnings == ()


def test_a_round_of_any_or_all_is_idle_only_with_all_the_others():
    passes = "assert p: G all(i in 1..3: cell[i].b -> X cell[i] is spent)"
    somewhere = "assert p: G (a -> X any(i in 1..3: cell[i].b))"
    assert warnings_of("Line(4)", "drive a at 0", "drive c at 0", passes) == []
    assert warnings_of("Line(4)", "drive a at 0", "drive c never", somewhere) == []
    assert warnings_of("Line(4)", "drive a never", passes) == [
        "`p` holds vacuously: the trigger `cell[1].b` never occurs in any round"
    ]


@pytest.mark.parametrize("kind", ["assert", "find"])
@pytest.mark.parametrize("always", ["G (b -> X[n] !b)", "G (b -> X !b)", "AG (b -> AX !b)"])
def test_with_parameters_only_what_is_vacuous_at_every_value(kind, always):
    def vacuous(values):
        lines = f"param n in {values}", "drive a at 3", "drive c at n", f"{kind} p: {always}"
        return [message for message in warnings_of("Cell", *lines) if "window" not in message]

    assert vacuous("1..4") == []
    assert vacuous("1..3") == [
        "`p` holds vacuously, for every parameter value at which it holds: the trigger `b` never occurs"
    ]


@pytest.mark.parametrize(
    ("values", "ends"),
    [
        ("1..9", "both ends of the range searched, at n = 1 and 9"),
        ("0..9", "the end of the range searched, at n = 9"),  # A pulse cannot come before tick 0.
        ("1..inf", "the end of the range searched, at n = 1"),
        ("0..inf", None),
        ("4", None),
    ],
)
def test_a_window_at_the_end_of_its_range(values, ends):
    found = warnings_of("Cell", f"param n in {values}", "drive c never", "drive a at n", "find p: F b")
    assert found == ([f"the window of `p` touches {ends}"] if ends else [])


def test_a_window_is_clipped_along_any_parameter():
    lines = "param length in 1..3", "param n in 0..9", "drive a at 0", "drive c never"
    assert warnings_of("Line(length)", *lines, "find p: F[n] b") == [
        "the window of `p` touches the end of the range searched, at length = 3"
    ]


def test_values_with_no_run_are_named():
    lines = "param n in 0..40", "drive a at n", "assume G (a -> count(true) % 2 == 0)", "cover p: F b"
    assert warnings_of("Cell", *lines) == [
        "no run satisfies the assumptions for n = 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, …"
    ]


def test_a_warning_fails_when_strict():
    lines = "drive a never", "assert p: G (a -> F b)"
    assert verified("Cell", *lines).warnings[0].hint == CHECK
    assert verified("Cell", *lines, strict=True).status == "fail"


@pytest.mark.parametrize(
    ("lines", "line", "column"),
    [
        (["assert p: G !d & G (at_rest & a -> X (b | (d)))"], 3, 44),
        (["let answer = b | d", "assert p: G (at_rest & a -> X answer)"], 3, 18),
        (["param n in 1..2; assert p: G (at_rest & a -> F[1..n] (b | d))"], 3, 59),
    ],
)
def test_a_part_that_does_not_matter_is_pointed_at(lines, line, column):
    (warning,) = verified("Cell", *lines, "drive c never").warnings
    assert (warning.span.text, warning.span.line, warning.span.column) == ("d", line, column)
