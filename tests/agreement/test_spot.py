"""Random LTL verdicts agree with Spot's.

Spot is given the oracle's graph of the scenario, on which each largest formula about the past is a
proposition. It reads `Fail` as `F(ail)`, so propositions are called p0, p1, and so on.
"""

import subprocess

import pytest
from hypothesis import given

import mcheck
from tests.agreement.evidence import share_of_examples
from tests.oracles.networks import reachable
from tests.oracles.strategies import cases, judge


def spot_text(formula, propositions):
    if formula in propositions:
        return f"p{propositions.index(formula)}"
    operator, low, high = formula.operator, formula.low, formula.high
    operands = [spot_text(operand, propositions) for operand in formula.operands]
    if operator == "X":
        return f"(X[{low}] {operands[0]})"
    if (low, high) == (0, None):
        return f"({operator} {operands[0]})" if len(operands) == 1 else f"({f' {operator} '.join(operands)})"
    if operator in "FG":
        return f"({operator}[{low}:{'$' if high is None else high}] {operands[0]})"
    if operator == "R":
        return f"(!{bounded_until(*(f'(!{operand})' for operand in operands), low, high)})"
    return bounded_until(*operands, low, high)


def bounded_until(p, q, low, high):
    """Spot has none, so this spells out the language's definition."""

    def after(ticks, goal):
        return f"({' & '.join([*(f'(X[{tick}] {p})' for tick in range(ticks)), f'(X[{ticks}] {goal})'])})"

    if high is None:
        return after(low, f"({p} U {q})")
    return f"({' | '.join(after(ticks, q) for ticks in range(low, high + 1))})"


def hoa_text(oracle, propositions):
    states = reachable(oracle.initial, lambda state: [move.after for move in oracle.moves(state)])
    numbers = {state: number for number, state in enumerate(states)}
    names = " ".join(f'"p{index}"' for index in range(len(propositions)))
    lines = ["HOA: v1", f"States: {len(states)}", f"Start: {numbers[oracle.initial]}"]
    lines += [f"AP: {len(propositions)} {names}", "Acceptance: 0 t", "--BODY--"]
    for state, number in numbers.items():
        lines.append(f"State: {number}")
        for move in oracle.moves(state):
            label = "&".join(
                f"{'' if p in move.truths else '!'}{index}" for index, p in enumerate(propositions)
            )
            lines.append(f"[{label}] {numbers[move.after]}")
    return "\n".join([*lines, "--END--\n"])


def spot_finds_runs(program, folder, scenario, formula):
    """Whether an admitted run satisfies the formula, and whether one breaks it."""
    oracle = judge(scenario, formula)
    propositions = sorted(oracle.watched, key=str)
    model = folder / "model.hoa"
    model.write_text(hoa_text(oracle, propositions))
    assumed = "".join(f" & {spot_text(assumption, propositions)}" for assumption in scenario.assumptions)
    text = spot_text(formula, propositions)
    answers = []
    for wanted in (text, f"(!{text})"):
        translate = [program("ltl2tgba"), "--low", "--any", "--formula", wanted + assumed]
        automaton = subprocess.run(translate, capture_output=True, check=True).stdout
        intersect = [program("autfilt"), "--count", f"--intersect={model}"]
        answers.append(int(subprocess.run(intersect, input=automaton, capture_output=True).stdout) == 1)
    return answers


@pytest.mark.slow
@share_of_examples(0.15)
@given(case=cases("linear") | cases("linear", assume=True))
def test_linear_verdicts_agree_with_spot(program, tmp_path_factory, case):
    folder = tmp_path_factory.mktemp("spot")
    report = mcheck.loads(case.text("assert", "cover")).verify()
    for number, formula in enumerate(case.formulas):
        satisfied, broken = spot_finds_runs(program, folder, case.scenario, formula)
        assert report[f"cover{number}"].status == ("pass" if satisfied else "fail")
        assert report[f"assert{number}"].status == ("pass" if satisfied and not broken else "fail")
