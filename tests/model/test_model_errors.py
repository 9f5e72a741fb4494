"""Errors in models, each with its whole message."""

import pytest

from tests.model.specs import errors, machine, network, scenario

INSTANT = "machine I { input x; output y; state s; on x -> s emit y }\n"

A_MODEL_EXPRESSION = [
    ("Line", "3:13: `Line` needs a value for `length`; write `Line(length = …)`"),
    (
        "Line(0)",
        "3:18: `Line` cannot take `length = 0`: a range in it would be reversed; check the arguments",
    ),
    ("Line(3, recovry = 2)", "3:21: `Line` has no parameter `recovry`; did you mean `recovery`?"),
    ("Line(3, length = 2)", "3:21: `length` is given twice"),
    ("Cell(1, 2)", "3:21: `Cell` is given too many arguments; it takes `recovery`"),
    ("Cel", "3:13: there is no model `Cel`; did you mean `Cell`?"),
    (
        "Cell(0)",
        "3:18: `Cell` cannot take `recovery = 0`: a state's duration must be at least 1; check the arguments",
    ),
    (
        "Cell || Cell",
        "3:21: composability condition D fails: `a` and `c` are inputs of both `Cell` and `Cell`; "
        "rename one side, as in `[a -> a']`",
    ),
    ("Cell[q -> r]", "3:18: `Cell` has no event `q`; it has `a`, `c`, `d` and `b`"),
    (
        "Cell[a -> b]",
        "3:18: `b` and `a` would both be called `b`; give `b` another name in the same brackets",
    ),
    ("Cell[a -> x, a -> y]", "3:26: `a` is renamed twice"),
    ("Cell[left -> l]", "3:18: `Cell` has no event `left`; it is a port: rename its events, `a` and `d`"),
    (
        "I || I[x -> y, y -> z]",
        "3:18: composability conditions B and C fail: both `I` (in state `s` it emits `y` in the very"
        " tick when `x` fires alone) and `I[x -> y, y -> z]` (in state `s` it emits `z` in the very "
        "tick when `y` fires alone) break constraint 4; a `network` may connect them, if they form no"
        " instantaneous loop",
    ),
    (
        "I || Cell",
        "3:18: composability condition B fails: `I` breaks constraint 4 (in state `s` it emits `y` in"
        " the very tick when `x` fires alone), so `Cell` must read all its outputs, but does not read"
        " `y`; a `network` may connect them, if they form no instantaneous loop",
    ),
    (
        "Cell || I[x -> b, y -> a]",
        "3:21: composability condition C fails: `I[x -> b, y -> a]` breaks constraint 4 (in state `s`"
        " it emits `a` in the very tick when `b` fires alone), so it may take no input from `Cell`, "
        "but it takes `b`; a `network` may connect them, if they form no instantaneous loop",
    ),
]


@pytest.mark.parametrize(("text", "message"), A_MODEL_EXPRESSION)
def test_error_in_a_model_expression(text, message):
    assert errors(INSTANT + scenario("", text)) == [message]


A_MACHINE = [
    (
        "state s\non a -> t\non c -> s\nstate t",
        "5:4: in state `s`, this arm and the one on line 4 both match when `a` and `c` fire together,"
        " but differ in their target (the paper's constraint 1); narrow one guard, for example this "
        "one to `!a & c`",
    ),
    (
        "state s\non !a -> s emit b\non !c -> s",
        "5:4: in state `s`, this arm and the one on line 4 both match when no input fires, but differ"
        " in their events (the paper's constraint 1); narrow one guard, for example this one to `a & "
        "!c`",
    ),
    ("on a -> s\nstate s", "3:1: this `on` belongs to no state; put a `state` line before it"),
    (
        "state s emit a",
        "3:14: `a` is an input of `M`, and only outputs are emitted (the paper's constraint 2)",
    ),
    (
        "state s\non b -> s",
        "4:4: `b` is an output of `M`, and a guard reads only inputs (the paper's constraint 2)",
    ),
    ("state s for 0 -> s", "3:13: a state's duration must be at least 1, but is 0"),
    ("state s\nstate s", "4:7: `s` is already declared, on line 3; rename one of them"),
    ("", "1:9: `M` has no state; add `state idle`"),
    (
        "state s\non sum(a, c) -> s",
        "4:4: `sum(a, c)` is a number, not a condition; compare it with a constant, as in `sum(a, b) == 1`",
    ),
    (
        "for k in 0..3 { state r[k] -> r[k + 1] }",
        "3:31: `M` has no state `r[4]`; `r` runs from `r[0]` to `r[3]`",
    ),
    (
        "for k in 0..3 { state r }",
        "3:23: `r` is declared again each time round; give it an index that varies",
    ),
]


@pytest.mark.parametrize(("text", "message"), A_MACHINE)
def test_error_in_a_machine(text, message):
    assert errors(machine(text)) == [message]


A_NETWORK = [
    ("F = Fork; p -- F.stme", "3:18: `F` has no port `stme`; did you mean `stem`?"),
    (
        "F = Fork; p -- F -- p",
        "3:16: `F` has 3 ports, and a chain passes only through a part with two; join `F.left`, "
        "`F.stem` or `F.right`",
    ),
    (
        "F = Fork; p -- F.stem\nF.stem -- F.left",
        "4:1: `F.stem` is already joined, on line 3; a port is joined at most once; to fan out, wire "
        "events with `->`",
    ),
    (
        "F = Fork; F.a -> o",
        "3:13: `a` is an input of `F`, so a wire cannot start there; wires start at the network's "
        "inputs and at its parts' outputs",
    ),
    ("F = Frk; p -- F.stem", "3:5: there is no model `Frk`; did you mean `Fork`?"),
    ("F = Fork; F.left -> o", "3:13: `F` has no output `left`; it is a port: join ports with `--`"),
    ("X = N", "3:5: `N` contains itself"),
    (
        "L = Line(2); p -- L.cell[1].left",
        "3:21: a connection cannot reach inside `L`; add what you need to the interface of `Line`",
    ),
    (
        "L = Line(2); start L in rest",
        "3:20: `L` is a network, and only a machine has states; name a part of it, such as `L.cell[1]`",
    ),
    ("p -- Cel -- Cell", "3:6: `N` has no port or part `Cel`; did you mean `Cell`?"),
    (
        "P, Q = I\nP.y -> Q.x\nQ.y -> P.x",
        "5:8: these events form an instantaneous loop: P.y -> Q.x -> Q.y -> P.x -> P.y; let a state "
        "emit one of them, a tick later",
    ),
    (
        'grid { "AB" "A?" } where "AB" = Cell',
        '3:15: no `where` names `?`, at row 2, column 2 of the grid; add `"?" = MODEL` to the '
        "`where`, or use `.` for an empty place",
    ),
    ('grid { "A" } where "A" = Cell, "A" = Fork', "3:33: an earlier `where` clause already names `A`"),
    (
        "input x[1..2]; c[1..3] = I; x[1..2] -> c[1..3].x",
        "3:40: an array of 2 events cannot be wired to one of 3; arrays are wired element by element",
    ),
]


@pytest.mark.parametrize(("text", "message"), A_NETWORK)
def test_error_in_a_network(text, message):
    assert errors(network(text) + INSTANT) == [message]


A_FILE = [
    ("scenario s: Cell {}", "1:13: there is no model `Cell`; add `import excitable`"),
    (
        "import excitble\nscenario s: Cell {}",
        "1:8: there is no built-in library `excitble`; did you mean `excitable`?",
    ),
    ("const a = b\nconst b = a", "2:11: `a` is defined by itself: a -> b -> a"),
    ("const a = 1 / 0; const b = a", "1:13: this divides by zero"),
    (
        "const a = (1..2) + (1..3)",
        "1:18: `1..2 + 1..3` has no value; a range can only be shifted or scaled by a single value",
    ),
    ("const a = inf - inf", "1:15: `inf - inf` has no value"),
    ("let unused = F[4..2] a", "1:16: the range 4..2 is reversed; did you mean `2..4`?"),
    ("machine Unused(n) { state s for n -> t }", "1:38: `Unused` has no state `t`; there is only `s`"),
    (
        "network W { input x; output y; x -> y }\nnetwork N { P = W; P.y -> P.x }",
        "2:27: these events form an instantaneous loop: P.y -> P.x -> P.y; let a state emit one of "
        "them, a tick later",
    ),
]


@pytest.mark.parametrize(("text", "message"), A_FILE)
def test_error_in_a_file(text, message):
    assert errors(text) == [message]
