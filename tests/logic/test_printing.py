import pytest
from hypothesis import given, settings, strategies as st

from mcheck.logic.formula import (
    ONE_TICK,
    UNBOUNDED,
    AtRest,
    Connective,
    Constant,
    Count,
    Event,
    InState,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
)
from mcheck.logic.printing import format_formula
from mcheck.model.loading import load_text

EVENTS = "a a1' F A U AG Fail X[1] next not and is in true at_rest count after expect inf self é".split()  # noqa: SIM905
PROGRAM = load_text(
    f"""
    machine M {{ input G; state is -> F; state F -> r[-1]; state r[-1] }}
    network N {{ input {", ".join(EVENTS)}; F, E[2], is, once, p = M }}
    """
)
CIRCUIT = PROGRAM.instance("N").circuit
PARTS = st.sampled_from(["F", "E[2]", "is", "once", "p"])
ATOMS = st.one_of(
    st.builds(Event, st.sampled_from(EVENTS) | PARTS.map("{}.G".format)),
    st.builds(InState, PARTS, st.sampled_from(["is", "F", "r[-1]"])),
    st.builds(AtRest, PARTS | st.just("")),
    st.builds(Constant, st.booleans()),
)
BOUNDS = st.sampled_from([UNBOUNDED, ONE_TICK, Interval(0, 0), Interval(2, 5), Interval(3, None)])


def temporal(letters, operands):
    def with_letter(letter):
        bounds = {"W": [UNBOUNDED], "X": [ONE_TICK, Interval(3, 3)], "Y": [ONE_TICK, Interval(0, 0)]}
        return st.builds(
            Temporal,
            st.just(Operator(letter)),
            st.tuples(*[operands] * (2 if letter in "URWS" else 1)),
            st.sampled_from(bounds[letter]) if letter in bounds else BOUNDS,
        )

    return st.one_of([with_letter(letter) for letter in letters])


def boolean(operands):
    chains = st.lists(operands, min_size=2, max_size=3).map(tuple)
    return st.builds(Not, operands) | st.builds(Connective, st.sampled_from(["&", "|", "->", "<->"]), chains)


def counts(operands):
    relations = st.sampled_from(["==", "!=", "<", "<=", ">", ">="])
    return st.builds(Count, operands, st.none() | operands, st.none() | st.just(2), relations, st.just(1))


PAST = st.recursive(
    ATOMS, lambda inner: boolean(inner) | temporal("YOHS", inner) | counts(inner), max_leaves=4
)
FORMULAS = st.recursive(
    PAST,
    lambda inner: (
        boolean(inner)
        | temporal("XFGURW", inner)
        | st.builds(Quantified, st.sampled_from("EA"), temporal("XFGU", inner))
    ),
    max_leaves=4,
)


@settings(max_examples=200)
@given(FORMULAS)
def test_printing_then_parsing_gives_the_formula_back(formula):
    assert PROGRAM.formula(format_formula(formula), CIRCUIT) == formula


@pytest.mark.parametrize(
    "text",
    [
        'G (a -> F[2..5] "F" & X Fail)',
        "(a U a) U a U[3..inf] a",
        "(a -> a) -> a -> a",
        "AG E(a U[7] (a | a1'))",
        "!(count(a after p.G) % 2 == 0)",
    ],
)
def test_only_needed_parentheses_and_quotes_are_printed(text):
    assert format_formula(PROGRAM.formula(text, CIRCUIT)) == text
