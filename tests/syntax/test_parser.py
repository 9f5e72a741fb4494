import re
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given, settings, strategies as st

from mcheck.diagnostics import Source, SpecError
from mcheck.model.loading import load_text
from mcheck.syntax import parse_cache, parser
from mcheck.syntax.parser import parse_file
from tests.model.specs import formula
from tests.oracles.strategies import randoms

SPECS = Path(__file__).parents[2] / "specs"
EVERY_FEATURE = """import excitable
const n = 3
machine M(d = 1..2) { input x[1..2]; output y; port e(i, o)
  for k in 0..1 { state r[k] for d emit y -> r[1 - k]; on sum(x[1..2]) in 1..2 & !i -> r[0] emit o } }
network N { port p(a, b); input u[1..n]; c[1..n] = Cell(inf); u[1..n] -> c[1..n].a; p -- Line(2) -- c[1].left
  grid { "AB" ".A" } where "A" = M in r[1], "B" = Fork
  start c[2] in spent }
model Z = Cell || Cell[a -> b, d -> c, b -> e, c -> f]
scenario s: N { param g in 1..inf; drive a at 0, g - 1..g + 1; drive u[1] every 2..3 from 1
  let q = all(j in 1..n: c[j] is rest); assume G F b
  find f: F[1,2] (q U count(a after b) % 2 == 0) expect 1, 3..4 repeat 5
  assert t: AG E[B.a U at_rest(c[1])] expect fail; measure m: rate(b) expect 1/3 }
"""
TOKENS = re.findall(r"\w+|\.\.|->|--|\|\||==|\s+|.", EVERY_FEATURE)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("!a S b", "(!a) S b"),
        ("a U b U c", "a U (b U c)"),
        ("a U b & c | d", "((a U b) & c) | d"),
        ("a | b -> c <-> d", "((a | b) -> c) <-> d"),
        ("G a U b", "(G a) U b"),
        ("G count(b) <= 1 & a", "(G (count(b) <= 1)) & a"),
        ("!self is spent", "!(self is spent)"),
        ("not a and b or c implies d", "!a & b | c -> d"),
        ("¬a ∧ b ∨ c → d ↔ a", "!a && b || c -> d <-> a"),
        ("always eventually[2,5] next a until b", "G F[2:5] X[1] a U[0..inf] b"),
        ("previously once historically a since b", "Y O H a S b"),
        ("E[a U b] & A(F a)", "E(a U b) & AF a"),
        ("F[1 + 2 * 3..(20 - 1) / 2 % 10] a", "F[7..9] a"),
        ("F[-7 / 2 + 4] a", "F[0] a"),
        ("count(a) in 1..2", "1 <= count(a) <= 2"),
        ("any(i in 1..2: F[i] a)", "F[1] a | F[2] a"),
        ("all(i in 2..1: a) & (1 + 1) * 2 > 3", "true & true"),
    ],
)
def test_two_spellings_are_one_formula(text, meaning):
    assert formula(text) == formula(meaning)


def test_operator_letters_are_names_before_a_dot_or_is():
    program = load_text("import excitable\nnetwork N { input Fail, F1, next; F, G[3], A = Cell }")
    circuit = program.instance("N").circuit
    written = program.formula("F F.b & G G[3].b & A is spent & F Fail & F1 & G next", circuit)
    assert written == program.formula(
        'F "F".b & G "G[3].b" & "A" is spent & F(Fail) & "F1" & G "next"', circuit
    )


def test_a_copied_tree_is_the_tree_that_parsing_gives(monkeypatch):
    text = EVERY_FEATURE + (SPECS / "counter.q").read_text() + "scenario t: M { drive a every 5, 1 time }\n"
    source = Source("t.q", text + text.translate(str.maketrans("0123456789", "7890123456")))
    copied = parse_file(source)
    monkeypatch.setattr(parse_cache, "_LONGEST", 0)
    assert repr(copied) == repr(parse_file(source))


def loads_or_is_refused_at_a_place(text):
    try:
        for scenario in load_text(text).scenarios:
            assert (
                scenario.instance(tuple(low for low, _ in scenario.params.values())).circuit.leaves
                is not None
            )
    except SpecError as error:
        assert error.errors
        assert all(0 <= one.span.start <= len(one.span.source.text) for one in error.errors)


def test_the_seed_for_fuzzing_is_sound():
    assert [question.name for question in load_text(EVERY_FEATURE).scenarios[0].questions] == ["f", "t", "m"]


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(st.integers(0, len(TOKENS) - 1), st.sampled_from(["", *sorted(set(TOKENS))])), max_size=4
    )
)
def test_a_damaged_spec_never_crashes(edits):
    tokens = list(TOKENS)
    for place, token in edits:
        tokens[place] = token
    loads_or_is_refused_at_a_place("".join(tokens))


@given(st.sampled_from(["", "machine M {", "network N {", "scenario s: M { assert p:"]), st.text(max_size=40))
def test_any_text_never_crashes(opening, text):
    loads_or_is_refused_at_a_place(opening + text)


NAMES = ["g1", "g2", "g[3]", "g[03]", "input", "grid", "é", "lost"]


@given(randoms)
@settings(max_examples=150)
def test_the_short_way_to_read_a_netlist_gives_the_same_circuit_or_errors(random):
    parts = [f"{name} = Cell({random.choice('23')})" for name in NAMES[:3] + NAMES[4:-1]]
    parts += random.choices([[], ["g1 = Cell(2)"], ["x = Cell(2) # y"], ["x = Cell(2"]], [9, 1, 1, 1])[0]

    def end(events):
        return f"{random.choices(NAMES, [9] * 7 + [1])[0]}.{random.choices(events, [9, 9, 1])[0]}"

    wires = [end("bda") + random.choice(["->", " -> ", " → "]) + end("acz") for _ in range(3)]
    lines = random.sample([*parts, *wires], len(parts) + len(wires))
    text = "\n".join(["import excitable", "network N {", *lines, "}"])

    def outcome():
        try:
            leaves = load_text(text).instance("N").circuit.leaves
        except SpecError as error:
            return str(error)
        return [(leaf.name, str(leaf.machine), leaf.sources) for leaf in leaves]

    with patch.object(parser, "_STATEMENTS_OF_A_NETLIST", 0):
        found = outcome()
    assert found == outcome()
