"""Each format of a grid's file, however it was saved."""

import gzip
import os
import re

import pytest
from hypothesis import given, strategies as st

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
    request = Request(frozenset(named), frozenset(), rectangle, lambda: None)
    runs = read_pattern(decode_pattern(data.encode() if isinstance(data, str) else data, "p"), request).runs
    return {(run.row, run.column + k): run.state for run in runs for k in range(run.length)}


def load(folder, data, clauses=WHERE, more=""):
    (folder / "p").write_bytes(data.encode() if isinstance(data, str) else data)
    return load_text(f'import wireworld\nnetwork N {{ grid "p" {clauses}\n{more} }}', directory=folder)


@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
def test_every_format_gives_the_same_cells(text, save):
    assert read(save(text)) == BEND


@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
def test_a_rectangle_keeps_the_numbers_of_the_whole(text, tmp_path):
    network = load(tmp_path, text, f"\ncolumns 2..inf\nrows 1\n{WHERE}").instance("N").circuit.model
    assert [part.name for part in network.parts] == ["grid[1, 2]", "grid[1, 3]"]
    assert network.joins == (("grid[1, 2]", "e", "grid[1, 3]", "w"),)


@pytest.mark.parametrize(
    "text",
    [
        "x = 4, y = 2\nBAC$3.C",
        "x = 4, y = 2\nBAC$3.C$",
        "x = 1, y = 1\nBAC$3.C!",
        "x = four, y = two\nBAC$3.C!",
        "x=4,y=2,rule=WireWorld,\n0BAC$3bC! then anything",
        "x = 4, y = 2\nB A C $ # the top row\n3\n.C!\nWOW!",
        "BAC$\n...C!",
    ],
)
def test_rle_is_read_leniently_where_no_cell_is_in_doubt(text):
    assert read(text) == BEND


def test_rle_that_is_cut_anywhere_is_refused(tmp_path):
    whole = "x = 6, y = 3, rule = WireWorld\n6C$5.C$2CBA2C"
    assert len(read(whole)) == 13
    for end in range(len(whole)):
        with pytest.raises(SpecError):
            load(tmp_path, whole[:end])


def cells_of(folder, data, clauses):
    return [part.position for part in load(folder, data, clauses).instance("N").circuit.model.parts]


DIGITS = 'where "0" = empty, "1" = Wire in head, "2" = Wire in tail, "3" = Wire'


def test_a_digit_can_be_an_empty_place(tmp_path):
    assert cells_of(tmp_path, "2130\n0003\n", DIGITS) == list(BEND)
    assert cells_of(tmp_path, "BAC$3DC!", f'{WHERE}, "D." = empty') == list(BEND)
    with pytest.raises(SpecError, match='or `"0" = empty` for an empty place'):
        load(tmp_path, "2130\n0003\n", 'where "123" = Wire')
    with pytest.raises(SpecError, match="an empty place has no state; remove `in head`"):
        load(tmp_path, "30", 'where "3" = Wire, "0" = empty in head')


def test_a_model_may_be_called_empty():
    text = 'machine empty { state idle }\nnetwork N { grid { "00" } where "0" = empty in idle }'
    assert len(load_text(text).instance("N").circuit.leaves) == 2


@pytest.mark.parametrize(
    ("text", "clauses"),
    [
        ("2 4\nBAC\n...C", WHERE),
        ("4x2\nBAC\n   C", WHERE),
        ("2 4\n2130\n0003", DIGITS),
        ("3 2\n213\n003", DIGITS),
    ],
)
def test_a_line_with_the_size_is_refused_with_its_mend(text, clauses, tmp_path):
    with pytest.raises(SpecError, match=r"1:1: the first line looks like the size .* `rows 2\.\.inf`"):
        load(tmp_path, text, clauses)
    assert len(cells_of(tmp_path, text, f"rows 2..inf {clauses}")) == 4


@pytest.mark.parametrize(
    ("text", "clauses"),
    [
        ("B A C\nC C C\n", WHERE),
        ("  B  A  C", WHERE),
        ("B .\n. C", WHERE),
        ("2 0\n0 3", DIGITS),
        ("10 10\n2 1 3\n0 0 3", f"rows 2..inf {DIGITS}"),
    ],
)
def test_spaces_between_all_cells_are_refused(text, clauses, tmp_path):
    with pytest.raises(SpecError, match="there are spaces between all the cells") as raised:
        load(tmp_path, text, clauses)
    assert raised.value.errors[0].span.text.isspace()


@pytest.mark.parametrize("text", ["A A\nC C\nC C", "A C C\n C C", "CCCCC\nC C C", "A_A_A\nC_C_C"])
def test_spaces_may_part_wires(text, tmp_path):
    assert len(cells_of(tmp_path, text, f'{WHERE}, "_" = empty')) == len(re.findall("[AC]", text))


@pytest.mark.parametrize(
    ("drawing", "message"),
    [
        ("{ }", "this grid has no cells"),
        ('{ "..." }', "this grid has no cells"),
        ('{ "BAC" } rows 2', "this grid has no cells; keep `rows`"),
        ('{ "B A C" "C C C" }', "spaces between all the cells"),
        ('{ "B\tA" }', "a tab has no fixed width"),
    ],
)
def test_a_drawing_in_the_spec_is_refused_alike(drawing, message):
    with pytest.raises(SpecError, match=message):
        load_text(f"import wireworld\nnetwork N {{ grid {drawing} {WHERE} }}")


def test_counts_and_high_states():
    cells = read("#C 3o$\nx = 14, y = 4\n.1\n2CA3$pB2.x\nX!")
    row = {(1, column): "C" for column in range(2, 14)}
    assert cells == {**row, (1, 14): "A", (4, 1): "pB", (4, 4): "xX"}
    assert read("#MCell\n#L aB") == read("[M2]\n1 26 0 0 0") == {(1, 1): "pB"}
    assert read("[M2]\n$.*$..*$\n4 0 0 0 1") == read("o$bo!") == {(1, 1): "o", (2, 2): "o"}


def test_a_drawing_may_use_any_characters_that_are_named():
    assert read("# #\n.@", named="#@") == {(1, 1): "#", (1, 3): "#", (2, 2): "@"}
    assert read("t.\n 2A", named="t.2A") == {(1, 1): "t", (1, 2): ".", (2, 2): "2", (2, 3): "A"}
    assert read("A!\nA", named="A!") == {(1, 1): "A", (1, 2): "!", (2, 1): "A"}
    assert read("2A", named="2A") == {(1, 1): "2", (1, 2): "A"}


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
        ("999999999999o!", "1:1: this grid has more parts than the limit of 2,000,000; take a rectangle"),
        ("#MCell\n#L 999999999999C", "2:4: this grid has more parts"),
        (STRIPES, "12:1: this grid has more parts"),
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
        ("[M2]\n1 0 0 0 3\n1 3 0 0 0\n2 0 0 0 2", "4:1: the last square does not hold the others"),
        ("x = 4, y = 2\nBA?C$3.C!", "2:3: `?` has no meaning in an RLE pattern"),
        ("x = 4, y = 2\nBAC$#.C\n!", "2:5: `#` has no meaning in an RLE pattern"),
        ("x = 3, y = 1\n3 C!", "2:1: a space follows this count"),
        ("x = 3, y = 1\n1 \n2C!", "2:1: a space follows this count"),
        ("x = 4, y = 1\nC3!", "2:2: this count has no cell after it"),
        ("x = 4, y = 9\nBAC$3.C", "2:8: the pattern ends without its `!`, in row 2 of 9"),
        ("BAC$3.C", "1:8: the pattern ends without its `!`"),
        ("x = 4, y = 2\nBAC!3.C!", "2:4: this `!` ends the pattern, but more cells follow it"),
        ("x = 1, y = 1\nC!\nx = 1, y = 1\nA!", "2:2: this `!` ends the pattern, but more cells"),
        ("x = 4, y = 2, rule = WireWorld BA\nC$3.C!", "1:1: there are cells on the line of the header"),
        ("A Bend\nx = 4, y = 2\nBAC$3.C!", "1:1: this text comes before the pattern's header"),
        ("x = 4, y = 2, rule = WireWorld:P4,2\nBAC$3.2C!", "2:7: cells of row 2 lie outside the bounded"),
        ("#MCell\n#L BAC$\n3.C", "3:1: these cells are on a line that MCell passes over"),
        ("#MCell\n#L BAC$\n#L3.C", "3:1: these cells are on a line that MCell passes over"),
        ("BAC\n...C\n!", "3:1: no `where` names `!`"),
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
    assert read(STRIPES, Rectangle(far, far + 1, far, far + 1)) == {(far, far): "C", (far, far + 1): "C"}
    assert read(STRIPES, Rectangle(2, 2, 1, float("inf"))) == {}


@given(
    st.sampled_from(
        ["", "x = 2, y = 2, rule = W:", "#MCell\n#L ", "#MCell\n#BOARD ", "[M2]\n", "[M2]\n1 0 1 2 3\n2 "]
    ),
    st.text("xy=, \n#0129.boApqTK*+$!?", max_size=20),
)
def test_any_text_gives_runs_in_order_or_a_located_error(opening, text):
    source = decode_pattern((opening + text).encode(), "p")
    try:
        runs = list(read_pattern(source, Request(frozenset(), frozenset(), EVERYWHERE, lambda: None)).runs)
    except SpecError as error:
        assert error.errors[0].span.start <= len(source.text)
    else:
        places = [(run.row, run.column) for run in runs]
        assert places == sorted(set(places))
