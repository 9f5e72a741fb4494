"""The traits of each operator agree with its meaning."""

import pytest

import mcheck
from mcheck.logic.formula import Event, Operator, Temporal, by_duality
from mcheck.logic.printing import format_formula


def is_valid(text):
    spec = f"machine M {{ input p, q; state s }}\nscenario s: M {{ assert it: G ({text}) }}"
    return {"pass": True, "fail": False}[mcheck.loads(spec).verify().status]


def applied(operator):
    operands = (Event("p"), Event("q")) if operator.is_binary else (Event("q"),)
    return Temporal(operator, operands, operator.default_bound)


@pytest.mark.parametrize("operator", [one for one in Operator if one.dual])
def test_a_dual_gives_the_negation(operator):
    formula = applied(operator)
    assert is_valid(f"({format_formula(formula)}) <-> ({format_formula(by_duality(formula))})")


@pytest.mark.parametrize("operator", Operator)
def test_an_existential_operator_needs_its_goal_and_is_met_by_it(operator):
    sometime = "O" if operator.is_past else "F"
    needs_goal = is_valid(f"({format_formula(applied(operator))}) -> {sometime} q")
    follows_from_goal = is_valid(f"q -> ({format_formula(applied(operator))})")
    assert (needs_goal and follows_from_goal) == operator.is_existential
