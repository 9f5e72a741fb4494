"""However a file was saved, it reads the same."""

import codecs
import subprocess
import sys
from pathlib import Path

import pytest

from mcheck.diagnostics import SpecError
from mcheck.model.loading import load_file, load_text
from mcheck.syntax import tree
from mcheck.syntax.parser import parse_file
from mcheck.syntax.text import source_of
from tests.model.specs import circuit, errors, first_instance, formula, machine, scenario

SPEC = """import excitable

scenario s: Cell { # a note, with é
  drive a at 1,
    3
  assert p: F EVENT
}
"""
SAVINGS = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "windows-1252": lambda text: text.replace("note", "“note” … €").encode("cp1252"),
    "two encodings": lambda text: text.encode("utf-8-sig").replace(b"note", b"\xb5s \x81"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
def test_meaning_and_error_positions_stay_the_same(save, tmp_path):
    path = tmp_path / "t.q"
    path.write_bytes(save(SPEC.replace("EVENT", "b")))
    assert load_file(path).scenarios[0].instance()[1:] == first_instance(SPEC.replace("EVENT", "b"))[1:]
    path.write_bytes(save(SPEC))
    with pytest.raises(SpecError) as raised:
        load_file(path)
    assert [(error.span.line, error.span.column) for error in raised.value.errors] == [(6, 15)]


def test_another_encoding_is_refused_at_its_first_odd_byte_outside_a_comment(tmp_path):
    (tmp_path / "t.q").write_bytes(SPEC.replace("\n", "\r\n").replace("EVENT", '"#é"').encode("latin-1"))
    with pytest.raises(SpecError, match=r"t\.q:6:17: the byte 0xE9 is not valid UTF-8 text; save the file"):
        load_file(tmp_path / "t.q")


@pytest.mark.parametrize("blanks", ["", " \t,a("])
def test_another_users_pyparsing_settings_change_nothing(blanks):
    script = (
        f"import pyparsing; pyparsing.ParserElement.set_default_whitespace_chars({blanks!r})\n"
        "from tests.model.specs import formula; print(formula('G (a ->\\n F[1, 2] (b |\\n a))'))"
    )
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True)
    assert printed.strip() == str(formula("G (a -> F[1..2] (b | a))"))


def test_names_come_from_any_script_and_accents_match_however_they_are_typed():
    text = "machine M { input स्थिति, 入力, caf\u00e9''; state s; on cafe\u0301'' -> s }"
    assert circuit(text, "M").inputs == ("स्थिति", "入力", "caf\u00e9''")


@pytest.mark.parametrize("operator", ["&", "->", "or", "U", "U[1..2]", "until", "S", "∧"])
def test_a_line_that_ends_in_an_operator_goes_on(operator):
    assert formula(f"a {operator} # a note\n\n b") == formula(f"a {operator} b")


def test_a_line_that_ends_in_a_name_like_an_operator_does_not():
    text = "machine M { input R\noutput S\nstate U\non R -> W emit S\nstate W\n}\n"
    questions = "scenario s: M { assert p: G self is U\ncover q: true }"
    assert list(first_instance(text + questions).formulas) == ["p", "q"]


def test_keywords_are_names_where_they_cannot_be_mistaken():
    text = """
    machine state { input on, for; output emit; state state emit emit; on on & for -> state }
    network network { input start, input; output output; port = state
      start -> port.on; input -> port.for; port.emit -> output }
    """
    assert circuit(text, "network").leaves[0].sources == ((0,), (1,))


def test_a_brace_may_stand_on_a_line_of_its_own():
    assert circuit("machine M\n{\nstate s\n}", "M").name == "M"


def test_errors_in_different_statements_come_out_together():
    text = machine("state s -> t\non a & -> s") + scenario("assert p: G (a\nassert q: F z\ndrive a at -1")
    assert [error.split(": ")[0] for error in errors(text)] == ["3:12", "4:8", "8:13", "9:13", "10:12"]


def test_what_a_broken_statement_declares_is_not_missed_elsewhere():
    text = "machine M { input a b\nstate s; on b -> s }\nscenario s: M { let x = (a\nassert p: x & b }"
    assert [error.split(": ")[0] for error in errors(text)] == ["1:21", "3:25"]


@pytest.mark.parametrize(("plain", "typed"), [("-", "\u2212"), (" ", " \u200b"), (" ", " \x1a")])
def test_a_sign_or_a_keyword_means_the_same_however_it_is_typed(plain, typed):
    text = """const small = 1e-3
        machine M { input a, b; output q; state s for 2 -> t; on a -> t emit q; state t }
        network N { input a; m = M; a -> m.a; Cell -- Cell }
        scenario s: M { drive one of a, b at most 2 times; find f: F q expect at least 3 }
        """

    def meaning(text):
        statements, errors, _ = parse_file(source_of(text, "t.q"))
        assert not errors
        nodes = list(tree.nodes_in(*statements))
        words = [node.text for node in nodes if isinstance(node, tree.Word)]
        clauses = [list(node.clauses) for node in nodes if isinstance(node, tree.Drive)]
        return list(map(type, nodes)), words, clauses

    odd = text.replace(plain, typed)
    assert meaning(odd + odd) == meaning(text + text)


def test_a_design_takes_a_name_whose_accent_is_a_character_of_its_own():
    text = """import excitable
        choose délai in 1..9; require délai < 5; maximise fenêtre; minimise délai
        scenario s: Line(délai) { param t in 1..9; find fenêtre: F[0..t] b }"""
    space = load_text(text.replace("é", "e\u0301").replace("ê", "e\u0302")).design_space
    assert [one[1:] for one in space.requirements] == [((-1,), 4)]
    assert [(one.text, one.kind) for one in space.objectives] == [
        ("fenêtre", "window"),
        ("délai", "expression"),
    ]
