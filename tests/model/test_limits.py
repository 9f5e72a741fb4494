"""Up to a limit a spec loads. Past it, it is refused by name, and before it is written out."""

import gc
import sys

import pytest

from mcheck import limits
from mcheck.diagnostics import SpecError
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
        "`N18` has more parts than the limit of 200,000",
    ),
    "array": (
        network("c[1..1000, 1..1000] = Cell"),
        "this array has more elements than the limit of 200,000",
    ),
    "loop": (
        network("for i in 1..1000000000000 { c[i] = Cell }"),
        "writing this out takes more than the limit of 2,000,000 steps; a model has at most 200,000 parts",
    ),
    "grid": (
        network(f'grid {{ "{"x" * 200_001}" }} where "x" = Cell'),
        "this grid has more parts than the limit of 200,000",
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


def test_a_huge_rle_run_is_refused_before_it_is_expanded(tmp_path):
    (tmp_path / "p.rle").write_text("999999999999o!")
    assert errors(network('grid "p.rle" where "o" = Cell'), directory=tmp_path) == [
        f"{tmp_path}/p.rle:1:1: this grid has more parts than the limit of 200,000"
    ]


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
    assert load_text(text).instance("N60").circuit.leaves == ()


def test_errors_stop_at_a_hundred():
    found = errors(scenario("\n".join(f"assert p{k}: z" for k in range(500))))
    assert (len(found), found[-1]) == (101, "there are more errors than these 100")


def test_loading_leaves_the_interpreter_as_it_was():
    before = (sys.getrecursionlimit(), gc.get_threshold())
    errors("const c = d")
    assert (sys.getrecursionlimit(), gc.get_threshold()) == before
