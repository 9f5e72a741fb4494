import json
from pathlib import Path

import onigurumacffi
import pytest
from pygments import token
from pygments.lexers import get_lexer_by_name, guess_lexer_for_filename

from mcheck.output.highlighting.lexer import GRAMMAR, TOKENS, McheckLexer
from mcheck.syntax.statements import KEYWORDS
from mcheck.syntax.tokens import LENGTHS, RATES, TIMES

UNITS = (*TIMES, *LENGTHS, *RATES)
ROOT = Path(__file__).parents[2]
SPECS = sorted(
    path for folder in ("specs", "examples", "mcheck/library") for path in (ROOT / folder).rglob("*.q")
)


def lexed(text):
    return [(kind, word) for kind, word in McheckLexer().get_tokens(text) if kind is not token.Whitespace]


def scoped(text):
    """As an editor reads the grammar: line by line with Oniguruma, the earliest match first."""
    rules = json.loads(GRAMMAR.read_text("utf-8"))["patterns"]
    scanner = onigurumacffi.compile_regset(*(rule["match"] for rule in rules))
    for line in text.splitlines(keepends=True):
        place, found = scanner.search(line)
        while found:
            for group, scope in rules[place].get("captures", {"0": rules[place]}).items():
                yield scope["name"].removesuffix(".mcheck"), found[int(group)]
            place, found = scanner.search(line, found.end())


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.name)
def test_both_read_all_of_a_spec_and_agree(path):
    text = path.read_text("utf-8")
    assert token.Error not in dict(lexed(text))
    assert [(TOKENS[scope], word) for scope, word in scoped(text)] == lexed(text)


@pytest.mark.parametrize(
    ("text", "reserved"),
    [
        ("assert x: G (Fail -> F[2..5] F1) expect fail", "assert G F expect fail"),
        ('assert x: F.b | F[3].b | A is spent | X "A" # G x', "assert is X"),
        ("assume A(p U[1..4] q) and E[p U q] & AG ¬a1'", "assume A U and E U AG"),
        ("cover x: always count(p after q) > 1 until at_rest", "cover always after until"),
        ("F, G = Fork; start -> F.c; F[1..2] = Cell; x.at -- S", ""),
        ("for k in 0..9 { state S for inf emit X -> F }", "for in state for inf emit"),
        ("drive X at most 2 times; drive été never", "drive at most times drive never"),
        ("tick 1 ms; param step in 0%..5% step 1% tolerating 1%", "tick param in step tolerating"),
        ("if n > 0 { tick -> if.a } else if m > 0 { } else { }", "if else if else"),
        ("drive X maybe every 2 ms", "drive maybe every"),
        ('grid { "A#." } where "A" = Wire in head', "grid where in"),
    ],
)
def test_words_are_reserved_only_where_the_language_reserves_them(text, reserved):
    found = [word for kind, word in lexed(text) if kind in token.Keyword or kind is token.Operator.Word]
    assert " ".join(found) == reserved


def test_a_number_takes_in_its_unit():
    text = f"x = M(2.5, 1..2, 0.05 mm/s ± 3%, 10 % 3, 5 ms/speed, {', '.join(f'1 {one}' for one in UNITS)})"
    numbers = [word for kind, word in lexed(text) if kind in token.Number]
    assert numbers == ["2.5", "1", "2", "0.05 mm/s", "3%", "10", "3", "5 ms", *(f"1 {one}" for one in UNITS)]
    assert [(TOKENS[scope], word) for scope, word in scoped(text)] == lexed(text)


def test_every_statement_of_the_parser_has_its_keyword():
    keywords = {keyword for block in KEYWORDS.values() for keyword in block}
    assert {word for word in keywords if lexed(f"  {word} x")[0][0] in token.Keyword} == keywords


def test_pygments_finds_the_lexer():
    assert isinstance(get_lexer_by_name("mcheck"), McheckLexer)
    assert isinstance(
        guess_lexer_for_filename("counter.q", (ROOT / "specs/counter.q").read_text()), McheckLexer
    )
