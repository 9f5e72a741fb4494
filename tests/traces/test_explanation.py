from dataclasses import replace

import pytest
from hypothesis import given, settings

from mcheck import loads
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.explaining.sentence import explain
from tests.traces.examples import WIRES, word_trace
from tests.traces.test_truth import ALL, random_formula, randoms


@pytest.mark.parametrize(
    ("word", "formula", "sentence", "tick"),
    [
        (". p . . .", "G (p -> F[0..3] q)", "p at tick 1 was not followed by q within 3 ticks", 4),
        (". p q .", "G (p -> F[2] q)", "p at tick 1 was not followed by q exactly 2 ticks later", 3),
        ("p q . .", "G (p -> F[2..3] q)", "p at tick 0 was not followed by q 2 to 3 ticks later", 3),
        ("q p (.)", "G (p -> F q)", "p at tick 1 was never followed by q", None),
        ("p . . q", "G (q -> Y p)", "q at tick 3 was not preceded by p exactly 1 tick earlier", 3),
        ("(p)", "G (p & count(p) == 3 -> X q)", "p at tick 2 was not followed by q exactly 1 tick later", 3),
        ("p . q", "G (p -> G !q)", "p occurred at tick 0, but q occurred at tick 2", 2),
        ("p q p p", "G count(p after q) < 2", "count(p after q) was 2 at tick 3", 3),
        (". . q", "G !p & G !q", "q occurred at tick 2", 2),
        ("p (.)", "F q", "q never occurs", None),
        (". q (.)", "G F q", "q never occurs from tick 2 on", None),
        ("q (. q)", "F G !q", "q occurred at tick 0, and again in every lap", None),
        (". . .", "F[1..2] q", "q did not occur at any tick from 1 to 2", 2),
        ("p p .", "p U q", "p did not occur at tick 2, while still waiting for q", 2),
        ("(p)", "p W q", "p occurs at every tick", None),
        ("p", "X[0] (p <-> q)", "at tick 0, p occurred but q did not", 0),
        (
            "p . .",
            "X[2] (r <-> Y[2] !(p <-> q))",
            "at tick 0, p occurred but q did not, so r was due at tick 2, but it did not come",
            2,
        ),
        (
            "pq .",
            "X (r <-> Y sum(p, q, r) == 2)",
            "at tick 0, p occurred, q occurred and r did not, so r was due at tick 1, but it did not come",
            1,
        ),
        (". r", "X (r <-> Y (p & q))", "r occurred at tick 1, but was not due: p did not occur at tick 0", 1),
        ("p .", "X (r <-> Y p)", "p at tick 0 was not followed by r exactly 1 tick later", 1),
        (". r", "X (r <-> Y p)", "r at tick 1 was not preceded by p exactly 1 tick earlier", 1),
        ("(p . .)", "F !O[0..2] p", "p occurs at least once in every 3 ticks", None),
        ("p (.)", "F G count(p) == 2", "p occurs just once", None),
        ("(p q)", "F (p & !X q)", "`p & !X q` never holds", None),
        ("q (p q)", "!G (p -> X q)", "each p is followed by q exactly 1 tick later", None),
        (".", "Y true", "at tick 0 it was too early to look back 1 tick", 0),
        (". p", "F (p & at_rest)", "at tick 1, p occurred and the model was at rest", 1),
    ],
)
def test_sentences(word, formula, sentence, tick):
    assert explain(word_trace(word, formula))[:2] == (sentence, tick)


@pytest.mark.parametrize(
    ("question", "sentence"),
    [
        ("assert it: AG (p -> EX false)", "`EX false` does not hold at tick 0"),
        ("assert it: !EF (p & AX true)", "`AX true` holds at tick 0"),
        ("assert it: AG (p -> !AX true)", "`AX true` holds at tick 0"),
        ("assert it: AG !Y p", "p occurred at tick 0"),
        ("assert it: AF p", "p never occurs"),
        ("assert it: AF AX p", "`AF AX p` does not hold, as this run shows"),
        ("cover it: EF (q & EX p)", "`EX p` holds at tick 0"),
    ],
)
def test_branching_properties(question, sentence):
    result = loads(f"{WIRES}scenario s: Wires {{ {question} }}").verify()["it"]
    assert explain(result.trace, result.holds).sentence == sentence


@given(randoms)
@settings(max_examples=300)
def test_every_settled_formula_has_a_sentence(random):
    trace = replace(random.choice(TRACES), formula=random_formula(random, 4, ALL))
    found = explain(trace)
    assert (found is None) == (Truth(trace.run, trace.formula).verdict is None)
    if found and trace.loop is None:
        assert 0 <= found.tick < trace.length


TRACES = [word_trace(word) for word in ("p q . pq", "p p p", ".", "(p)", "p (q .)", "pq . (. p pq)")]
