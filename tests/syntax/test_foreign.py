"""Other tools' notation is named, and the hint means the same."""

import re
import subprocess
from random import Random

import pytest
from hypothesis import given, strategies as st

import mcheck
from mcheck.diagnostics import SpecError
from mcheck.model.loading import load_text
from tests.model.specs import errors, scenario, warnings

SERVER = """machine Server { input req; output ack
  state idle; on req -> busy
  state busy for 2 -> reply
  state reply emit ack -> idle }
"""


def remarks(text):
    try:
        return load_text(text).warnings
    except SpecError as error:
        return error.errors


def offered(text):
    """The formula that the one error or warning says to write, if any."""
    (remark,) = remarks(text)
    found = re.search(r"(?:^|; |: )write `(?:(?:assert|cover) \w+: |assume )?([^`]+)`", remark.hint)
    return found and found[1]


@pytest.mark.parametrize(
    ("statement", "tool", "hint"),
    [
        ("assert p: E<> a && b", "UPPAAL", "EF (a & b)"),
        ("assert p: A[] a or c imply not b", "UPPAAL", "AG (a | c -> !b)"),
        ("assert p: E[] self is rest", "UPPAAL", "EG self is rest"),
        ("assert p: a && c --> b || d expect fail", "UPPAAL", "G (a & c -> F (b | d))"),
        ("A<> b", "UPPAAL", "AF b"),
        ("assert p: F<=3 a & b", "PRISM", "F[0..3] (a & b)"),
        ("assert p: a & c U>2 b", "PRISM", "(a & c) U[3..inf] b"),
        ("assert p: all(i in 1..2: G<2*i a)", "PRISM", "all(i in 1..2: G[0..2*i - 1] a)"),
        ("assert p: A [ G (a => E [ F=2 b ]) ]", "PRISM", "A(G (a -> E(F[2] b)))"),
        ("assert p: ABG 1..3 a & EBF 0..2 b", "NuSMV", "AG[1..3] a & EF[0..2] b"),
        ("assert p: E [a & c BU 1..2 b]", "NuSMV", "E((a & c) U[1..2] b)"),
        ("assert p: G (Z a -> b <-> c T d)", "NuSMV", "G (!Y !a -> (b <-> !(!c S !d)))"),
        ("INVARSPEC a xnor TRUE", "NuSMV", "G (a <-> true)"),
        ("assert p: G FALSE", "NuSMV", "false"),
        ("assert p: GFa", "Spot", "G F a"),
        ("assume GF(a) -> F[2..] b", "Spot", "G F a -> F[2..inf] b"),
        ("ltl safe { [] (a -> <> b) }", "SPIN", "G (a -> F b)"),
        ("let q = a weakuntil b", "SPIN", "a W b"),
        ("assert p: a |=> b until c", "SystemVerilog", "G (a -> X (b W c))"),
        ("assert p: G (a |-> ##[1:3] b)", "SystemVerilog", "G (a -> F[1..3] b)"),
        ("assert p: $rose(a) |-> $past(b, 2)", "SystemVerilog", "G ((a & !Y a) -> Y[2] b)"),
        ("cover p: a ##1 b # soon", "SystemVerilog", "F (a & X[1] b)"),
        ("cover p: a\n  ##[1:$] b", "SystemVerilog", "F (a & F[1..inf] b)"),
        ("param n in 1..2; cover p: a ##n b", "SystemVerilog", "F (a & X[n] b)"),
        ("assert property (@(posedge clk) a |-> s_eventually b);", "SystemVerilog", "G (a -> F b)"),
        ("assert p: F(0,4] a | G[2,inf) b", "metric temporal logic", "F[1..4] a | G[2..inf] b"),
        ("cover p: a ##[*] b", "SystemVerilog", "F (a & F[0..inf] b)"),
        ("cover p: a ##[+] b", "SystemVerilog", "F (a & F[1..inf] b)"),
        ("assert p: a |-> F b", "SystemVerilog", "G (a -> F b)"),
        ("assert p: A[] a == b", "UPPAAL", "AG (a <-> b)"),
        ("assert p: E<> a != 0 && b == false", "UPPAAL", "EF (a & !b)"),
        ("param n in 1..2; assert p: A[] n == 1 || a", "UPPAAL", "AG (n == 1 | a)"),
        ("assert p: [] a => b", "Spot", "(G a) -> b"),
        ("assert p: [] a && b", "SPIN", "(G a) & b"),
        ("assert p: a xor b", "NuSMV", "X[0] !(a <-> b)"),
        ("assert p: a -> <> b", "SPIN", "X[0] (a -> F b)"),
        ("assert p: [] (a && b -> c)", "SPIN", "G (a & b -> c)"),
        ("ltl { [] (a -> b && c) }", "SPIN", "G (a -> b & c)"),
        # No formula is sure to mean the same as these.
        ("assert p: A[] not a && b", "UPPAAL", None),
        ("assert p: A[] a && E<> b", "UPPAAL", None),
        ("assert p: G (a --> b)", "UPPAAL", None),
        ("assert p: F<=3 a -> b", "PRISM", None),
        ("assert p: F<0 a", "PRISM", None),
        ("assert p: P>=1 [ F a ]", "PRISM", None),
        ("assert p: [] (a -> b && c)", "SPIN", None),
        ("assert p: <> (a || b && c)", "SPIN", None),
        ("cover p: <> (a -> b)", "SPIN", None),
        ("seen: cover property (a |-> b);", "SystemVerilog", None),
        ("assert p: A[] a + b <= 1", "UPPAAL", None),
        ("assume A[] a", "UPPAAL", None),
        ("assert p: [] a U b", "SPIN", None),
        ("assert p: a |-> ##[1:$] b", "SystemVerilog", None),
        (f"assert p: {'a M (' * 60}b{')' * 60}", "Spot", None),
        ("cover p: a |-> b", "SystemVerilog", None),
        ("assert p: disable iff (c) a |-> b", "SystemVerilog", None),
    ],
)
def test_the_notation_is_named(statement, tool, hint):
    assert tool in remarks(scenario(statement))[0].text
    assert offered(scenario(statement)) == hint
    if hint:
        assert load_text(scenario(f"assert p: {hint}") + "const n = 2").scenarios


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("seen: cover property (@(posedge c) a ##1 b);", "cover seen: F (a & X[1] b)"),
        ("cover sequence (@(posedge c) a && b);", "cover NAME: F (a & b)"),
        ("calm: assume property (a |=> !a);", "assume G (a -> X !a)"),
        ("restrict property (!c);", "assume G !c"),
        ("safe : assert property (a |-> b);", "assert safe: G (a -> b)"),
        ("LTLSPEC NAME live := G F a", "assert live: G F a"),
        ("ltl live { [] <> a }", "assert live: G F a"),
    ],
)
def test_a_whole_statement_keeps_its_kind_and_its_name(theirs, ours):
    assert f"write `{ours}`" in remarks(scenario(theirs))[0].hint
    assert load_text(scenario(ours)).warnings == ()


def random_mixture(random, depth):
    if not depth:
        return random.choice(ATOMS)
    first, second = (random_mixture(random, random.randrange(depth)) for _ in range(2))
    shape = random.choice(["{0} {1}", "{0} ({1} {2} {3})", "{1} {2} {3}", "({1}) {2} {3}"])
    return shape.format(random.choice(PREFIXES.split()), first, random.choice(INFIXES.split()), second)


ROUNDS = 100
ATOMS = [*"abcabc", "a == b", "c != 1", "a > 0", "count(a) < 2", "TRUE", "1", "$rose(a)", "$past(b, 2)"]
PREFIXES = (
    "A[] E<> [] <> EBF[1..2] Z X[!] GF s_eventually nexttime ##1 ##[*] ##[+] ~ ! G AF Y F<=3 X<2 F(0,2]"
)
INFIXES = "--> imply |-> |=> ##2 ##[+] iff s_until until => <=> V T M xor -> && || & U W<=2 S"


def test_every_hint_is_accepted():
    random, accepted = Random(2), 0
    for _ in range(ROUNDS):
        head = random.choice(["assert p:", "assert p:", "cover p:", "assume"])
        written = f"{head} {random_mixture(random, random.randint(1, 2))}"
        for remark in remarks(scenario(written)):
            if "is the notation of" in remark.message:
                for hint in re.findall(r"(?:^write|: write|, or) `([^`]+)`", remark.hint):
                    assert remarks(scenario(f"{head} {hint}")) == (), written
                    accepted += 1
    assert accepted > ROUNDS // 4


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("G (req -> F<=3 ack)", True),
        ("G (req -> F<3 ack)", False),
        ("G (req -> F>=3 ack)", True),
        ("G (req -> F>3 ack)", False),
        ("G (req -> F[0,4) ack)", True),
        ("G (req -> F[0,3) ack)", False),
        ("req --> ack", True),
        ("ack --> req", False),
        ("E<> ack", True),
        ("A[] not ack", False),
        ("EBF 1..5 ack", True),
        ("EBF 1..4 ack", False),
        ("req |-> ##3 ack", True),
        ("req |=> ##3 ack", False),
    ],
)
def test_the_hint_has_the_verdict_that_was_meant(formula, holds):
    """The one request comes at tick 2, so a hint that looked only at tick 0 would pass."""
    spec = SERVER + "scenario s: Server { drive req at 2\nassert p: %s\n}"
    assert mcheck.loads(spec % offered(spec % formula)).verify().status == ("pass" if holds else "fail")


def random_for_spot(random, depth):
    if not depth:
        return random.choice("abc")
    first, second = random_for_spot(random, depth - 1), random_for_spot(random, random.randrange(depth))
    prefix = random.choice(["", "", "[] ", "<> ", "~", "GF ", "XX ", "X[!] ", "F[1:2] "])
    infix = random.choice(["V", "M", "U", "W", "xor", "^", "=>", "<=>", "->", "/\\", "\\/", "&&", "|"])
    return prefix + random.choice(["({} {} {})", "{} {} {}"]).format(first, infix, second)


def random_sequence(random):
    delays = [f" ##{random.choice(['0', '1', '2', '[1:2]', '[0:2]'])} " for _ in range(random.randrange(3))]
    return "".join(f"{random.choice(['a', '!b', '(a || c)'])}{delay}" for delay in [*delays, ""])


@pytest.mark.slow
def test_spot_finds_each_hint_equivalent(program):
    random, claims = Random(1), []
    pairs = [(text := f"~{random_for_spot(random, 2)}", text) for _ in range(100)]
    for _ in range(40):
        premise, arrow, then = random_sequence(random), random.choice(["|->", "|=>"]), random_sequence(random)
        pairs.append((f"{premise} {arrow} {then}", f"G({{{premise}}} {arrow} {{{then}}})"))
    for written, for_spot in pairs:
        if hint := offered(scenario(f"assert p: {written}")):
            claims.append(f"!(({for_spot}) <-> ({hint}))")
    assert len(claims) > 100
    automata = subprocess.check_output(
        [program("ltl2tgba"), "--low", "--any"], input="\n".join(claims), text=True
    )
    differing = subprocess.run(
        [program("autfilt"), "--is-empty", "-v", "--stats=%M"], input=automata, text=True, capture_output=True
    )
    assert (automata.count("HOA:"), differing.stdout, differing.stderr) == (len(claims), "", "")


WORDS = "a b ( ) [ ] [] <> A E F G GF <= 3 .. , --> |-> ## ##1 ##[1:$] imply not V until ~ $past(a) {{ \n ltl"


@pytest.mark.slow
@given(st.lists(st.sampled_from(WORDS.split(" ")), max_size=9))
def test_no_mixture_crashes(words):
    assert all(remark.span for remark in remarks(scenario("assert p: " + " ".join(words))))


@pytest.mark.parametrize("comment", ["## 2. The rest", "##note", "\n## 3 cases", "# a ##1 b", "### 1"])
def test_an_ordinary_comment_is_no_delay(comment):
    assert warnings(scenario(f"assert p: G a {comment}")) == []


def test_a_file_of_definitions_is_not_taken_for_another_tools():
    assert offered("let served = req --> ack") == "G (req -> F ack)"


def test_a_delay_that_hides_a_brace_is_shown_beside_the_error():
    assert "SystemVerilog" in errors("import excitable\nscenario s: Cell { cover p: a ##1 b }")[1]


@pytest.mark.parametrize(
    ("statement", "place", "spelling"),
    [
        ("drive a at 10,000", "3:14", "10_000"),
        ("drive a at 5, 1,250,000", "3:16", "1_250_000"),
        ("drive a at 0,5,10,000", "3:18", "10_000"),
        ("assert p: F[1,500] a", "3:14", "1_500"),
        ("param k in 0..9; find p: F[k] a expect 2,000", "3:41", "2_000"),
    ],
)
def test_a_thousands_comma_is_an_error(statement, place, spelling):
    (error,) = errors(scenario(statement))
    assert error.startswith(place) and f"write `{spelling}`" in error


@pytest.mark.parametrize(
    "statement", ["drive a at 10, 100", "drive a at 0,100,200", "drive a at 1,20 # 1,000"]
)
def test_other_commas_draw_none(statement):
    assert warnings(scenario(statement)) == []


@pytest.mark.parametrize("statement", ["drive a every 10,000", "assert p: F[0..10,000] a"])
def test_an_error_names_the_thousands_comma_that_caused_it(statement):
    assert "`10_000`" in errors(scenario(statement))[-1]
