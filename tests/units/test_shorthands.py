"""`any part is`, `sum` in formulas, `if`, and states that only some instances reach."""

import re
from itertools import product

import pytest

import mcheck
from mcheck.logic.formula import (
    COMPARE,
    FALSE,
    Connective,
    Constant,
    Event,
    Not,
    atoms_of,
    is_any_part,
)
from mcheck.logic.printing import format_formula
from mcheck.model.loading import load_text
from tests.model.specs import circuit, errors, first_instance, warnings
from tests.oracles.scenarios import AS_MEANT

KINDS = """
machine M(kind) { input a
  state idle
    on a & kind == 1 -> odd
  state odd
}
machine Other { state idle }
network Pair { input a; m[1..2] = M(1); other = Other; a -> m[1].a }
network Top { input a, x[1..6]; p[1..2] = Pair; even = M(0); a -> p[2].a }
"""


def about_top(text):
    return first_instance(f"{KINDS}scenario s: Top {{ assert p: {text} }} {AS_MEANT}").formulas["p"][0]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("any part is odd", ["p[1].m[1]", "p[1].m[2]", "p[2].m[1]", "p[2].m[2]"]),
        ("any part of p[2] is odd", ["p[2].m[1]", "p[2].m[2]"]),
        ("any part of p[1..2].m[2] is odd", ["p[1].m[2]", "p[2].m[2]"]),
    ],
)
def test_any_part_is_each_machine_with_such_a_state(text, parts):
    found = about_top(text)
    circuit = load_text(KINDS).instance("Top").circuit
    tested = [leaf for atom in atoms_of(found) for leaf in circuit.leaves_tested(atom)]
    assert is_any_part(found) and [circuit.leaves[leaf].name for leaf in tested] == parts
    assert about_top(format_formula(found)) == found


def test_a_dropped_state_is_never_entered_and_an_unknown_one_is_an_error():
    assert about_top("any part of even is odd") == FALSE
    (error,) = errors(f"{KINDS}scenario s: Top {{ assert p: any part of p[1].other is odd }}")
    assert "no part of `p[1].other` has a state `odd`" in error


@pytest.mark.parametrize(
    "text", ["G !(any part is odd)", "F any part of p[1] is idle", "G sum(a, x[1]) in 0..1"]
)
def test_a_shorthand_prints_as_written(text):
    assert format_formula(about_top(text)) == text


def test_the_members_of_a_shorthand_draw_no_warnings():
    body = (
        "drive a at 0; drive x[1..6] never; assert one: F any part is odd; assert two: F sum(a, x[1..2]) >= 1"
    )
    report = mcheck.loads(f"{KINDS}scenario s: Top {{ {body} }}").verify()
    assert [(result.status, result.warnings) for result in report.results] == [("pass", ())] * 2


def truth(found, events):
    match found:
        case Connective(operator, operands):
            return (all if operator == "&" else any)(truth(one, events) for one in operands)
        case Not(operand):
            return not truth(operand, events)
        case Event(name):
            return events[name]
        case Constant(value):
            return value


@pytest.mark.parametrize("relation", COMPARE)
def test_sum_counts_the_operands_that_hold(relation):
    names = ["a", *(f"x[{place}]" for place in range(1, 7))]
    for limit in (-1, 0, 1, 2, 2.5, 4, 6, 7, 8):
        found = about_top(f"sum(!a, x[1..6]) {relation} {limit}")
        for bits in product((False, True), repeat=7):
            total = (not bits[0]) + sum(bits[1:])
            assert truth(found, dict(zip(names, bits, strict=True))) == COMPARE[relation](total, limit)


def test_a_sum_may_stand_on_the_right():
    assert about_top("1 <= sum(a, x[1]) < 2") == about_top("sum(a, x[1]) >= 1 & sum(a, x[1]) < 2")


@pytest.mark.parametrize(("n", "parts"), [(0, ["zero"]), (2, ["few[1]", "few[2]"]), (9, ["many"]), (5, [])])
def test_if_keeps_the_first_branch_that_holds(n, parts):
    text = """machine M { state idle }
    network N(n) {
      if !(n > 0) { zero = M }
      else if n > 0 & 8 / n >= 2 { for i in 1..n { if (i <= n) { few[i] = M } } } else {
        if any(i in 8..9: n == i) { many = M }
      }
    }"""
    assert [leaf.name for leaf in circuit(text, f"N({n})").leaves] == parts


def test_if_chooses_arms_and_ends_a_recursion():
    text = """machine M(width) { input a; state idle
      if width > 1 mm { on a -> wide } else { on a -> narrow }
      state wide; state narrow
    }
    network N(n) { if n > 1 { l, r = N(n - 1) } else { m = M(2 mm) } }"""
    leaves = circuit(text, "N(4)").leaves
    assert (len(leaves), list(leaves[0].machine.state_index)) == (8, ["idle", "wide"])


@pytest.mark.parametrize(
    ("uses", "warned"),
    [
        ("scenario s: M(0) {}", ["M(0)"]),
        ("scenario s: M(0) {}\nscenario t: M(1) {}", []),
        ("scenario s: M(1) {}\nscenario t: M(0) {}", []),
        ("scenario s: M(k) { param k in 0..2 }", []),
        ("scenario s: M(k) { param k in 2..4 }", ["M(2)"]),
    ],
)
def test_a_state_is_unreachable_only_if_no_instance_reaches_it(uses, warned):
    found = warnings(KINDS.partition("machine Other")[0] + uses)
    assert [re.search(r"state `odd` cannot be reached.* \(in `(.*?)`", one)[1] for one in found] == warned
