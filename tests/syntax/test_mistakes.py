"""Syntax errors, each with its whole message."""

import pytest

from tests.model.specs import errors, machine, network, scenario

A_FILE = [
    ("import parts.q", '1:13: unexpected `.`; a file\'s name goes in quotes, as in `import "parts.q"`'),
    (
        "A[] not deadlock\nE<> P.x",
        "1:1: this looks like an UPPAAL query file, which also ends in `.q`, and not like an mcheck "
        "spec; a spec asks about a model, as in `scenario s: Model { assert safe: AG !bad }`",
    ),
    (
        "/*\n*/\nA[] not deadlock",
        "3:1: this looks like an UPPAAL query file, which also ends in `.q`, and not like an mcheck "
        "spec; a spec asks about a model, as in `scenario s: Model { assert safe: AG !bad }`",
    ),
    (
        "SELECT a FROM b;",
        "1:1: this looks like a Hive SQL script, which also ends in `.q`, and not like an mcheck "
        "spec; a spec asks about a model, as in `scenario s: Model { assert safe: AG !bad }`",
    ),
    ("machine M {\nstate s\nscenario s: M {\n}", "1:11: this `{` is never closed; add a `}`"),
    ("}", "1:1: this `}` closes nothing; remove it"),
    ("machine M", "1:10: this `machine` has no block; add `{ … }`"),
    ("machin M { state s }", "1:1: a statement cannot start with `machin`; did you mean `machine`?"),
    ("const a = 1\x07", "1:12: unexpected character U+0007"),
    ("const a = 9999999999999999999", "1:11: this number is past the limit of 1,000,000,000,000,000,000"),
    (
        "con\x00st",
        "1:4: this is a binary file, UTF-32, or UTF-16 without a byte-order mark; save the file as UTF-8",
    ),
]


@pytest.mark.parametrize(("text", "message"), A_FILE)
def test_error_in_a_file(text, message):
    assert errors(text) == [message]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (
            "// A latch\nmodule latch(input d, output q);\n  assign q = d;\nendmodule",
            "Verilog or SystemVerilog",
        ),
        ("`timescale 1ns/1ps\nmodule top;\nendmodule", "Verilog or SystemVerilog"),
        ("-- A bit\nMODULE main\nVAR b : boolean;\nASSIGN next(b) := !b;", "an SMV model"),
        ("mdp\nconst N = 3;\nmodule m\n x : [0..N];\nendmodule", "a PRISM model"),
        ("bool b;\nactive proctype p() { b = true }", "a Promela model for SPIN"),
        ("library IEEE;\nentity latch is\nend;", "VHDL"),
        ("#C A wire\nx = 3, y = 1\n3C!", "a pattern for Golly"),
    ],
)
def test_another_tools_file_is_named(text, kind):
    (error,) = errors(text)
    assert f"this looks like {kind} and not like an mcheck spec" in error


A_FORMULA = [
    ("G (a -> b", "3:13: this `(` is never closed; add a `)`"),
    ("a &", "3:14: expected a formula, but the statement ends here"),
    ("b c", "3:13: unexpected `c`; an operator or a comma may be missing before it"),
    ("G F", '3:14: expected a formula, but the statement ends here; if `F` is an event, quote it: `"F"`'),
    ("A G a", "3:13: unexpected `G`; quantifiers are written `AG`, `AF`, `AX`, `EG`, `EF` and `EX`"),
    ("a = 1", "3:13: unexpected `=`; compare with `==`, and test a state with `is`"),
    ("a // note", "3:14: expected a formula, but found `/`; a comment starts with `#`"),
    ("“a”", "3:11: expected a formula, but found `“`; use straight quotes (\") and primes (')"),
    (
        "a\n & b",
        "4:2: a statement cannot start with `&`; to go on over two lines, end the first in an "
        "operator or a comma",
    ),
    ("a expcet fail", "3:13: unexpected `expcet`; did you mean `expect`?"),
    ("a)", "3:12: unexpected `)`; no bracket is open here"),
    ('"a', '3:11: this `"` is never closed; add a `"`'),
    ("3x", "3:11: expected a formula, but found `3x`; a name cannot start with a digit"),
]


@pytest.mark.parametrize(("text", "message"), A_FORMULA)
def test_error_in_a_formula(text, message):
    assert errors(scenario(f"assert p: {text}")) == [message]


A_SCENARIO = [
    ("asert p: a", "3:1: a statement cannot start with `asert`; did you mean `assert`?"),
    ("assert G a", "3:10: expected `:`, but found `a`; write `assert NAME: FORMULA`"),
    (
        "drive a evry 3",
        "3:9: expected `never`, `at`, `every`, `maybe`, `at most` or `spaced`, but found `evry`; "
        "did you mean `every`?",
    ),
    ("drive a at most 2", "3:18: expected `times`, but the statement ends here"),
    (
        "drive a at .5",
        "3:12: expected a value, but found `.`; a decimal has digits on both sides of its point, as in `0.5`",
    ),
    ("drive a spaced 1 spaced 2", "3:18: this statement already has its `spaced`"),
    ("measure m: F a", "3:12: expected `delay(p, q)`, `rate(p)` or `slack`, but found `F`"),
    ("state x", "3:1: `state` cannot stand in a scenario; it belongs in a machine"),
]


@pytest.mark.parametrize(("text", "message"), A_SCENARIO)
def test_error_in_a_scenario(text, message):
    assert errors(scenario(text)) == [message]


A_MACHINE = [
    ("state s on a -> s", "3:9: unexpected `on`; start a new line, or put `;` between statements"),
    ("state s { on a -> s }", "3:8: this statement takes no block; its `on` lines follow it without braces"),
    ("state s\non a ->\nstate t", "4:8: expected a state, but the statement ends here"),
    ("state s\non a emit b", "4:1: this `on` has no target; write `on GUARD -> STATE emit …`"),
    ("state s fr 3 -> t\non a -> s\nstate t -> s", "3:9: unexpected `fr`; did you mean `for`?"),
]


@pytest.mark.parametrize(("text", "message"), A_MACHINE)
def test_error_in_a_machine(text, message):
    assert errors(machine(text)) == [message]


A_NETWORK = [
    (
        'grid { "AB" }',
        '3:14: expected `where`, but the statement ends here; write `grid { "ROW" … } where '
        '"CHARACTERS" = MODEL`',
    ),
    ('grid { AB } where "A" = Cell', "3:8: expected a row in quotes, or `}`, but found `AB`"),
    ("F = Fork; F.stem - p", "3:18: expected `=`, `--` or `->`, but found `-`"),
    ("inptu x", "3:1: a statement cannot start with `inptu`; did you mean `input`?"),
    (
        "F Fork",
        "3:1: a statement cannot start with `F`; a part is declared as `F = MODEL`; joins use `--`, "
        "and wires `->`",
    ),
    ("a.b = Cell", "3:1: a part's name has no dot; a wire is written with `->`"),
]


@pytest.mark.parametrize(("text", "message"), A_NETWORK)
def test_error_in_a_network(text, message):
    assert errors(network(text)) == [message]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("\x1b[32m# A title.\x1b[0m", "1:2: this is a terminal's colour code; remove it"),
        ("const n = (1", "1:11: this `(` is never closed; add a `)`"),
    ],
)
def test_a_stray_bracket_does_not_swallow_the_tick(line, error):
    assert errors(f"{line}\ntick 1 ms\nconst time = 2 ms - 1") == [error]
