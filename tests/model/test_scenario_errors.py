"""Errors in scenarios and formulas, each with its whole message."""

import pytest

from tests.model.specs import errors, scenario

A_FORMULA = [
    ("G A", '3:13: `A` is an operator in a formula; if it is a name here, quote it: `"A"`'),
    ("a == 1", "3:11: `a` is an event, not a number; test it as `a` or `!a`, or count it with `count(a)`"),
    ("F[4..2] a", "3:13: the range 4..2 is reversed; did you mean `2..4`?"),
    (
        "F[1..1000000000000001] a",
        "3:13: a bound is 1..1000000000000001, past the limit of 1,000,000,000,000,000",
    ),
    ("F[-1] a", "3:13: a bound cannot be negative, but is -1"),
    ("X[1..2] a", "3:13: `X` takes one number, not a range; did you mean `F[1..2]`?"),
    ("a W[1] b", "3:15: `W` takes no bound; use `U` or `R`"),
    ("AG F a", "3:14: the linear `F` and the branching `AG` do not mix in one property; write `AF` or `EF`"),
    (
        "a -> EX b",
        "3:11: `a` stands under no quantifier in a branching property; to say it of every tick, write"
        " `AG (a -> EX b)`",
    ),
    ("Y F a", "3:13: `Y` takes only the past and the present, but `F` looks ahead"),
    ("count(F a) > 1", "3:17: `count` takes only the past and the present, but `F` looks ahead"),
    ("count(a)", "3:11: `count(a)` is a number, not a formula; compare it, as in `count(a) == 1`"),
    (
        "count(a) + 1 > 2",
        "3:11: a `count` can only be compared with a constant, directly or after `% n`; move any "
        "other arithmetic to the constant's side",
    ),
    ("count(a) == count(b)", "3:23: a `count` can only be compared with a constant, not with another"),
    ("count(a) % 0 == 0", "3:22: a modulus must be at least 1, but is 0"),
    (
        "E(a & b U c)",
        "3:13: `E(…)` takes one `U`, as in `E(p U q)`; `U` binds tighter than `&` and `|`, so bracket"
        " its operands",
    ),
    ("self is spnt", "3:19: `Cell` has no state `spnt`; did you mean `spent`?"),
    ("spent", "3:11: `Cell` has no event `spent`; for the state, write `self is spent`"),
    ("left", "3:11: `Cell` has no event `left`; it is a port, whose events are `a` and `d`"),
    (
        "Cell.a",
        "3:11: `Cell` is a machine, and has no part `Cell`; a lone machine is called `self`, and its "
        "events need no prefix",
    ),
    ("F[n] a", "3:13: there is no parameter or constant `n`"),
    ("a expect 3", "3:20: `assert` can only `expect fail`; `find` expects values"),
]


@pytest.mark.parametrize(("text", "message"), A_FORMULA)
def test_error_in_a_formula(text, message):
    assert errors(scenario(f"assert p: {text}")) == [message]


A_STATEMENT = [
    (
        "assume X a\nassert p: AG a",
        "3:8: beside the branching property `p`, an assumption must be `G p`, `F p`, `G F p` or `F G "
        "p`, with p about the past and present; split or rewrite it, or move `p` to a scenario of its"
        " own",
    ),
    (
        "assume G[0..3] a\nassert p: AG a",
        "3:8: beside the branching property `p`, an assumption must be `G p`, `F p`, `G F p` or `F G "
        "p`, with p about the past and present; split or rewrite it, or move `p` to a scenario of its"
        " own",
    ),
    ("assume AG a", "3:8: an assumption must be linear, but `AG` is branching; leave out the `A` or `E`"),
    ("drive b never", "3:7: `b` is an output of `Cell`, and only an input is driven"),
    ("drive left never", "3:7: `Cell` has no input `left`; it is a port, whose input is `a`"),
    ("drive a at -1", "3:12: a time cannot be negative, but is -1"),
    (
        "param g in 1..inf\ndrive a at 3..inf, g",
        "4:12: this pulse may come after the one that `g` times; use it only as the time of the last "
        "pulse, as in `drive x at 0, g` or `g - 1..g + 1`",
    ),
    ("drive a never\ndrive a at 1", "4:7: `a` already has a driver, on line 3; an input takes one `drive`"),
    ("drive a every 0", "3:15: a period must be at least 1, but is 0"),
    (
        "param g in 1..inf\ndrive a at 2 * g",
        "4:16: `g` runs to `inf`, so it cannot be used here; use it only as the time of the last "
        "pulse, as in `drive x at 0, g` or `g - 1..g + 1`",
    ),
    (
        "param g in 1..inf\ndrive a at 0..g",
        "4:15: `g` runs to `inf`, so it cannot be used here; use it only as the time of the last "
        "pulse, as in `drive x at 0, g` or `g - 1..g + 1`",
    ),
    (
        "param g in 1..inf\ndrive a at g\nassert p: F[g] b",
        "5:13: `g` runs to `inf`, so it cannot be used here; use it only as the time of the last "
        "pulse, as in `drive x at 0, g` or `g - 1..g + 1`",
    ),
    (
        "param g in 1..inf",
        "3:7: `g` runs to `inf`, but times no pulse; use it only as the time of the last pulse, as in"
        " `drive x at 0, g` or `g - 1..g + 1`",
    ),
    ("param g in 1..inf\nparam h in 1..inf", "4:7: only one parameter may run to `inf`, and `g` does"),
    ("param g in 0..5\ndrive a at g - 1", "4:12: a time cannot be negative, but is -1 (where g = 0)"),
    (
        "param g in 1..5\nparam h in g..9",
        "4:12: the range of `h` cannot depend on the parameter `g`; sweep over their difference instead",
    ),
    (
        "param g in 1..5\nfind f: a expect fail",
        "4:18: `find` expects values, not `fail`; the empty set is `expect none`",
    ),
    (
        "param g in 1..5\nfind f: a expect (1, 2)",
        "4:19: this needs one value for each parameter: `g`",
    ),
    (
        "find f: a",
        "3:6: `find` needs a parameter to search over; add one, as in `param gap in 1..50`, or use `assert`",
    ),
    ("measure m: delay(a, F b)", "3:21: `delay` takes only the past and the present, but `F` looks ahead"),
    ("measure m: rate(a) expect 1/2..1/3", "3:27: the range 1/2..1/3 is reversed; did you mean `1/3..1/2`?"),
    ("let x = y\nlet y = x\nassert p: x", "4:9: `x` is defined by itself: x -> y -> x"),
    ("assert p: a; assert p: b", "3:21: `p` is already declared, on line 3; rename one of them"),
    ("start self in spent; start self in rest", "3:28: `self` already starts in `spent`"),
]


@pytest.mark.parametrize(("text", "message"), A_STATEMENT)
def test_error_in_a_statement(text, message):
    assert errors(scenario(text)) == [message]
