"""Up to a limit a spec loads. Past it, it is refused by name, and before it is written out."""

import gc
import itertools
import sys
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from hypothesis import given, strategies as st

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.model.builders.models import census
from mcheck.model.loading import load_file, load_text
from tests.model.specs import errors, first_instance, formula, network, scenario

LONG = 1500
TOO_LATE = 10**15 + 1
PAST_TICKS = "past the limit of 1,000,000,000,000,000"


def levels(count, first, each):
    return "\n".join([first, *(each.format(k + 1, k) for k in range(count))]) + "\n"


def inputs(count):
    return ", ".join(f"x{k}" for k in range(count))


PAST_A_LIMIT = {
    "brackets": (
        scenario(f"assert p: {'(' * 5000}a{')' * 5000}"),
        "brackets are nested deeper than the limit of 100",
    ),
    "blocks": (network("for i in 1..1 {" * 5000), "brackets are nested deeper than the limit of 100"),
    "prefixes": (scenario(f"assert p: {'!' * LONG}a"), "operators are nested deeper than the limit of 200"),
    "untils": (scenario(f"assert p: {'a U ' * 300}a"), "operators are nested deeper than the limit of 200"),
    "lets": (
        scenario(levels(LONG, "let p0 = a", "let p{} = p{}") + f"assert p: p{LONG}"),
        "operators are nested deeper than the limit of 200",
    ),
    "doubling lets": (
        scenario(levels(60, "let p0 = a", "let p{0} = p{1} & p{1}") + "assert p: p60"),
        "written out, this formula is larger than the limit of 500,000 terms",
    ),
    "any": (
        scenario("assert p: any(i in 1..1000: any(j in 1..1000: any(k in 1..1000: a)))"),
        "written out, this formula is larger than the limit of 500,000 terms",
    ),
    "chain": (
        scenario(f"assert p: {'a&' * 500_000}a"),
        "this statement is larger than the limit of 500,000 terms",
    ),
    "models": (
        levels(LONG, "machine N0 { state s }", "network N{} {{ a = N{} }}") + f"scenario s: N{LONG} {{}}",
        "models are nested deeper than the limit of 100",
    ),
    "recursion": (
        "network T(k = 0) { a = T(k + 1); b = T(k + 2) }",
        "models are nested deeper than the limit of 100 (in `T(k = 99)`)",
    ),
    "doubling networks": (
        levels(60, "machine N0 { state s }", "network N{} {{ a, b = N{} }}"),
        "`N21` has more parts than the limit of 2,000,000",
    ),
    "array": (
        network("c[1..2000, 1..2000] = Cell"),
        "this array has more elements than the limit of 2,000,000",
    ),
    "loop": (
        network("for i in 1..1000000000000 { c[i] = Cell }"),
        "writing this out takes more than the limit of 20,000,000 steps; a model has at most 2,000,000 parts",
    ),
    "grid": (
        network(f'grid {{ "{"x" * 2_000_001}" }} where "x" = Cell'),
        "this grid has more parts than the limit of 2,000,000; "
        'take a rectangle of it, as in `grid "FILE" rows 1..100 columns 1..100 where …`',
    ),
    "constants": (
        levels(LONG, "const c = c0", "const c{1} = c{0}"),
        "constants refer ahead more deeply than the limit of 100; define each before its use",
    ),
    "product": (
        "const c = 1000000000 * 1000000000 * 2",
        "this result is past the limit of 1,000,000,000,000,000,000",
    ),
    "digits": (f"const c = {'9' * 5000}", "this number is past the limit of 1,000,000,000,000,000,000"),
    "time": (scenario(f"drive a at {TOO_LATE}"), f"a time is {TOO_LATE}, {PAST_TICKS}"),
    "period": (scenario(f"drive a every 1..{TOO_LATE}"), f"a period is 1..{TOO_LATE}, {PAST_TICKS}"),
    "bound": (scenario(f"assert p: F[{TOO_LATE}..inf] a"), f"a bound is {TOO_LATE}..inf, {PAST_TICKS}"),
    "count": (scenario(f"assert p: G count(a) < {TOO_LATE}"), f"a count of {TOO_LATE} is {PAST_TICKS}"),
    "duration": (
        f"machine M {{ state s for {TOO_LATE} -> s }}",
        f"a state's duration is {TOO_LATE}, {PAST_TICKS}",
    ),
    "states": (
        "machine M { for i in 1..5000000 { state s[i] } }",
        "`M` has more states than the limit of 200,000; `for n` holds a state for n ticks",
    ),
    "nested loops": (
        network("for i in 1..100000 { for j in 1..i { i -> o } }"),
        "writing this out takes more than the limit of 20,000,000 steps; a model has at most 2,000,000 parts",
    ),
    "inputs": (
        f"machine M {{ input {inputs(65)}; state s }}",
        "`M` has 65 inputs, and the limit for a machine is 64",
    ),
    "guard": (
        f"machine M {{ input {inputs(17)}; state s; on sum({inputs(17)}) > 1 -> s }}",
        "17 inputs matter here, and the limit for one state is 16; "
        "several wires into one input are ORed, which may save some",
    ),
}


@pytest.mark.parametrize(("text", "message"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_past_a_limit(text, message):
    assert [error.split(": ", 1)[1] for error in errors(text)] == [message]


def steps_to_load(text, tmp_path):
    """How often loading pauses, and its errors. It pauses for each part, so this measures its work."""
    (tmp_path / "t.q").write_text("import excitable\n" + text)
    steps = itertools.count()
    try:
        load_file(tmp_path / "t.q", {}, steps.__next__)
    except SpecError as error:
        return next(steps), [one.message for one in error.errors]
    return next(steps), []


@pytest.mark.parametrize(
    "text",
    [
        "network N(n = 40, k = 1) { c = Cell(k)\n"
        "for i in 1..(n + 99) / 100 { a = N(n - 1, 2 * k); b = N(n - 1, 2 * k + 1) } }",
        "network N { for i in 1..3000 { line[i] = Line(i) } }",
        "network N { port p(a, b); p -- Line(1500000) -- Line(1500001) }",
        "network N { a = M(600000); b = M(n = 600001) }\nmodel M(n, m = 2 * n) = Line(m)[a -> x]",
    ],
)
def test_too_many_parts_are_refused_before_any_is_built(text, tmp_path):
    steps, messages = steps_to_load(text, tmp_path)
    assert messages == ["`N` has more parts than the limit of 2,000,000"]
    assert steps < 10_000


@given(st.integers(0, 4), st.integers(0, 3), st.integers(1, 3))
def test_the_count_ahead_is_that_of_the_built_model(depth, width, tag):
    text = (
        "machine M(k) { state s for k -> s }\n"
        "network T(n, w, k, r = 1..w + 1) { c[r] = M(k)\n"
        "for i in 1..n { t[i] = T(n - i, (w + k) % 3, k + i) } }\n"
        f"scenario s: T({depth}, {width}, {tag}) {{}}"
    )
    parts = len(first_instance(text).circuit.leaves)
    with patch.object(census, "limits", SimpleNamespace(**vars(limits))) as lowered:
        lowered.PARTS = parts
        load_text(text)
        lowered.PARTS = parts - 1
        assert "`T` has more parts" in errors(text)[0]


def test_a_long_list_of_pulses_takes_linear_work_and_can_be_stopped_within_it(tmp_path):
    def steps(count):
        pulses = ", ".join(str(7 * k) for k in range(count))
        return steps_to_load(f"scenario s: Cell {{ drive a at {pulses} }}", tmp_path)[0]

    assert 1000 <= steps(2000) - steps(1000) == steps(3000) - steps(2000)


def test_times_load_up_to_the_limit():
    instance = first_instance(
        f"const n = {10**15}; machine M {{ input a; state s for n -> s }}\n"
        "scenario s: M { drive a at n; assert p: F[0..n] count(a) < n }"
    )
    assert instance.circuit.model.states[0].duration == (10**15, 10**15)
    assert instance.formulas["p"][0].bound == (0, 10**15)


def test_free_inputs_are_limited_but_driven_ones_are_not():
    text = "network N { input x[1..65] }\nscenario s: N { DRIVE }"
    assert len(first_instance(text.replace("DRIVE", "drive x[1..65] never")).drivers) == 65
    assert errors(text.replace("DRIVE", ""))[0].startswith(
        "2:10: 65 inputs are free, and the limit for a scen"
    )


def test_the_size_of_a_file(tmp_path):
    path = tmp_path / "t.q"
    path.write_text(scenario("") + ("#" * 99 + "\n") * 105_000)
    assert len(load_file(path).scenarios) == 1
    path.write_text(" " * (limits.FILE_BYTES + 1))
    with pytest.raises(SpecError, match="the file is larger than the limit of 20 MB"):
        load_file(path)


def test_imports_nest_up_to_the_limit(tmp_path):
    for level in range(150):
        (tmp_path / f"{level}.q").write_text(f'import "{level - 1}.q"' if level else "const c = 1")
    assert load_file(tmp_path / "100.q").settable == {"c"}
    with pytest.raises(SpecError, match="imports are nested deeper than the limit of 100"):
        load_file(tmp_path / "149.q")


@pytest.mark.parametrize("operator", ["&", "|", "->", "<->"])
def test_a_flat_chain_is_not_nesting(operator):
    assert formula(f" {operator} ".join(["a"] * LONG)).operands == (formula("a"),) * LONG


def test_flat_chains_of_values_joins_and_compositions():
    assert first_instance(scenario(f"drive a at {'1 + ' * LONG}0")).drivers["a"].windows == ((LONG, LONG),)
    assert load_text(network("p" + " -- Cell" * LONG)).instance("N").circuit.model.leaf_count == LONG
    program = load_text("machine M { state s }")
    assert len(program.instance(" || ".join(["M"] * LONG)).circuit.leaves) == LONG


def test_64_levels_of_formulas_and_models_load():
    text = levels(64, "machine N0 { input a; state s }", "network N{} {{ input a; p = N{}; a -> p.a }}")
    instance = first_instance(
        f"{text}scenario s: N64 {{ assert p: {'G (a -> X ' * 64}{'p.' * 64}a{')' * 64} }}"
    )
    assert instance.circuit.signals("p." * 64 + "a") == instance.circuit.leaves[0].sources[0] == (0,)


def test_networks_without_machines_may_double_freely():
    text = levels(60, "network N0 {}", "network N{} {{ a, b = N{} }}")
    assert not load_text(text).instance("N60").circuit.leaves


def test_errors_stop_at_a_hundred():
    found = errors(scenario("\n".join(f"assert p{k}: z" for k in range(500))))
    assert (len(found), found[-1]) == (101, "there are more errors than these 100")


def test_loading_leaves_the_interpreter_as_it_was():
    before = (sys.getrecursionlimit(), gc.get_threshold())
    errors("const c = d")
    assert (sys.getrecursionlimit(), gc.get_threshold()) == before


def test_a_design_follows_each_constant_once():
    doubled = "".join(f"const c{k + 1} = c{k} + c{k}\n" for k in range(40))
    text = f"machine D(t) {{ state a for t -> a }}\nchoose c0 in 1..9\n{doubled}require c40 >= {3 * 2**40}\n"
    (requirement,) = load_text(text + "scenario s: D(c40) {}").design_space.requirements
    assert requirement[1:] == ((1,), -3)
