"""Each format of a grid's file, however it was saved."""

import gzip
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcheck
from mcheck.diagnostics import SpecError
from mcheck.model.loading import load_bundle, load_text
from mcheck.syntax.patterns.formats import read_pattern
from mcheck.syntax.patterns.pattern import EVERYWHERE, Rectangle, Request
from mcheck.syntax.text import decode_pattern

WHERE = 'where "A" = Wire in head, "B" = Wire in tail, "C" = Wire'
BEND = {(1, 1): "B", (1, 2): "A", (1, 3): "C", (2, 4): "C"}
FORMATS = {
    "rle": "#C Göteborg\nx = 4, y = 2, rule = WireWorld\nBAC$\n3.C!\n",
    "mcell": "#MCell 4.00\n#GOLLY WireWorld\n#BOARD 20x20\n#WRAP 0\n#D Göteborg\n#L BAC$\n#L 3.C\n",
    "macrocell": "[M2] (golly 3.3)\n#R WireWorld\n#C Göteborg\n1 2 1 0 0\n1 3 0 0 3\n2 0 0 1 2\n",
    "text": "!Name: Göteborg\nBAC\n...C\n",
}
SAVINGS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: text.encode("latin-1"),
    "blank lines around": lambda text: f"\n \n{text}\n\n".encode(),
    "blanks after lines": lambda text: text.replace("\n", " \t\n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "end-of-file mark": lambda text: text.encode() + b"\x1a",
}


def read(data, rectangle=EVERYWHERE, named="ABC"):
    """The cells and the warnings."""
    warned = []
    request = Request(
        frozenset(named), rectangle, lambda _name, _span, text, _hint: warned.append(text), lambda: None
    )
    runs = read_pattern(decode_pattern(data.encode() if isinstance(data, str) else data, "p"), request).runs
    return {(run.row, run.column + k): run.state for run in runs for k in range(run.length)}, warned


def load(folder, data, clauses=WHERE, more=""):
    (folder / "p").write_bytes(data.encode() if isinstance(data, str) else data)
    return load_text(f'import wireworld\nnetwork N {{ grid "p" {clauses}\n{more} }}', directory=folder)


@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
def test_every_format_gives_the_same_cells(text, save):
    assert read(save(text)) == (BEND, [])


@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
def test_a_rectangle_keeps_the_numbers_of_the_whole(text, tmp_path):
    network = load(tmp_path, text, f"\ncolumns 2..inf\nrows 1\n{WHERE}").instance("N").circuit.model
    assert [part.name for part in network.parts] == ["grid[1, 2]", "grid[1, 3]"]
    assert network.joins == (("grid[1, 2]", "e", "grid[1, 3]", "w"),)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x = 4, y = 2\nBAC$3.C", None),
        ("x = 1, y = 1\nBAC$3.C!", None),
        ("x = four, y = two\nBAC$3.C!", None),
        ("x=4,y=2,rule=WireWorld,\n0BAC$3bC! then anything", None),
        ("BAC$3.C", None),
        ("BAC$\n...C!", None),
        ("x = 4, y = 2\nBA?C$3.C!", "`?` has no meaning in an RLE pattern, and is skipped"),
        ("x = 4, y = 9\nBAC$3.C", "the pattern ends without its `!`, in row 2 of 9"),
        ("A Bend\nx = 4, y = 2\nBAC$3.C!", "this text comes before the pattern's header, and is skipped"),
        (
            "x = 4, y = 2, rule = WireWorld:P4,2\nBAC$3.2C$C!",
            "cells lie outside the bounded grid of 4 by 2, and are dropped as in Golly",
        ),
    ],
)
def test_rle_is_read_leniently(text, warning):
    assert read(text) == (BEND, [warning] if warning else [])


def test_counts_and_high_states():
    cells, _ = read("#C 3o$\nx = 14, y = 4\n.1\n2CA3$pB2.x\nX!")
    row = {(1, column): "C" for column in range(2, 14)}
    assert cells == {**row, (1, 14): "A", (4, 1): "pB", (4, 4): "xX"}
    assert read("#MCell\n#L aB")[0] == read("[M2]\n1 26 0 0 0")[0] == {(1, 1): "pB"}
    assert read("[M2]\n$.*$..*$\n4 0 0 0 1")[0] == read("o$bo!")[0] == {(1, 1): "o", (2, 2): "o"}


def test_a_drawing_may_use_any_characters_that_are_named():
    assert read("# #\n.@", named="#@")[0] == {(1, 1): "#", (1, 3): "#", (2, 2): "@"}
    assert read("t.\n 2A", named="t.2A")[0] == {(1, 1): "t", (1, 2): ".", (2, 2): "2", (2, 3): "A"}
    assert read("2A", named="2A")[0] == {(1, 1): "2", (1, 2): "A"}


def test_a_dot_is_a_cell_where_it_is_named():
    grid = 'grid { "tH. ." } where "H" = Wire in head, "t" = Wire in tail, "." = Wire'
    question = "assert p: F[1] grid[1, 3].fired & G !grid[1, 5].fired"
    assert (
        mcheck.loads(f"import wireworld\nnetwork N {{ {grid} }}\nscenario s: N {{ {question} }}")
        .verify()
        .status
        == "pass"
    )


def test_a_pulse_circles_a_torus(tmp_path):
    (tmp_path / "p").write_text("#CXRLE Pos=-3,-1\nx = 6, y = 1, rule = WireWorld:T6,3\nBA4C!")
    text = f'import wireworld\nnetwork N {{ grid "p" {WHERE} }}\n'
    text += "scenario s: N { measure beat: rate(grid[1, 6].fired) expect 1/6 }"
    assert mcheck.loads(text, directory=tmp_path).verify().status == "pass"


def test_a_port_that_wraps_cannot_be_joined_again(tmp_path):
    with pytest.raises(SpecError, match=r"`grid\[1, 1\].w` is already joined to its neighbour"):
        load(tmp_path, "x = 3, y = 1, rule = WireWorld:T3,3\nBAC!", more="port p(a, b); p -- B.w")


def test_another_rule_is_named_only_beside_wireworlds_cells(tmp_path):
    life = "x = 3, y = 1, rule = B3/S23:P9,9\n3o!"
    (warning,) = load(tmp_path, life).warnings
    assert warning.message == "this pattern is for the rule `B3/S23`, but `Wire` follows Wireworld's"
    assert not load(tmp_path, life, 'where "o" = Lead(1)').warnings
    table = (
        "#RULE 1,0,0,0,0,0,0,0,0,0,0,0,0,2,2,2,2,2,2,2,2,2,0,3,3,3,3,3,3,3,3,3,\n#RULE 0,3,1,1,3,3,3,3,3,3"
    )
    assert not load(tmp_path, f"#MCell 4.00\n{table}\n#L BAC").warnings
    assert load(tmp_path, "#MCell 4.00\n#RULE 23/3\n#L 3A").warnings


def test_a_program_lists_its_files_and_its_bundle_needs_none(tmp_path):
    program = load(tmp_path, gzip.compress(FORMATS["macrocell"].encode()))
    assert os.path.realpath(tmp_path / "p") in program.files
    (tmp_path / "p").unlink()
    assert len(load_bundle(program.bundle).instance("N").circuit.leaves) == 4


STRIPES = "[M2]\n1 3 3 0 0\n" + "".join(f"{level + 1}{f' {level}' * 4}\n" for level in range(1, 50))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("999999999999o!", "1:1: this grid has more parts than the limit of 200,000; take a rectangle"),
        ("#MCell\n#L 999999999999C", "2:4: this grid has more parts"),
        (STRIPES, "11:1: this grid has more parts"),
        (gzip.compress(b"C" * 21_000_000, 1), "1:1: the file is larger than the limit of 20 MB"),
        (gzip.compress(b"3C!")[:-5], "1:1: this gzipped file is damaged or cut short"),
        (b"PK\x03\x04\x00", "1:1: this is a zip archive"),
        ("#Life 1.06\n0 0", "1:1: this file is in the format Life 1.06"),
        ("x = 1, y = 1, rule = WireWorld:S9\nC!", "1:31: this pattern lies on a sphere"),
        ("x = 1, y = 1, rule = WireWorld:C9,9\nC!", "1:31: this pattern lies on a cross-surface"),
        ("x = 1, y = 1, rule = WireWorld:T9, 3\nC!", "1:31: this does not describe a bounded grid"),
        ("x = 1, y = 1, rule = WireWorld:T9+1,0\nC!", "1:31: this does not describe a bounded grid"),
        ("#MCell\n#L C?", "2:5: `?` has no meaning in an MCell pattern"),
        ("[M2]\n2 0 0 0 1", "2:1: no earlier line defines square 1 with level 1"),
        ("[M2]\n1 0 0 0 3\n1 3 0 0 0", "3:1: the last square does not hold the others"),
        ("#C A wire\n", "1:1: this file holds no pattern"),
        ("C\tC", "1:2: a tab has no fixed width in a drawing"),
    ],
    ids=lambda value: value if isinstance(value, str) and ": " in value else "",
)
def test_a_refusal_is_located(data, message, tmp_path):
    with pytest.raises(SpecError) as raised:
        load(tmp_path, data)
    assert str(raised.value).startswith(f"{tmp_path / 'p'}:{message}")


def test_a_rectangle_is_cut_from_a_vast_pattern_without_expanding_it():
    far = 10**14 + 1
    assert read(STRIPES, Rectangle(far, far + 1, far, far + 1))[0] == {(far, far): "C", (far, far + 1): "C"}
    assert read(STRIPES, Rectangle(2, 2, 1, float("inf")))[0] == {}


@given(
    st.sampled_from(
        ["", "x = 2, y = 2, rule = W:", "#MCell\n#L ", "#MCell\n#BOARD ", "[M2]\n", "[M2]\n1 0 1 2 3\n2 "]
    ),
    st.text("xy=, \n#0129.boApqTK*+$!?", max_size=20),
)
def test_any_text_gives_runs_in_order_or_a_located_error(opening, text):
    source = decode_pattern((opening + text).encode(), "p")
    try:
        runs = list(read_pattern(source, Request(frozenset(), EVERYWHERE, print, lambda: None)).runs)
    except SpecError as error:
        assert error.errors[0].span.start <= len(source.text)
    else:
        places = [(run.row, run.column) for run in runs]
        assert places == sorted(set(places))
