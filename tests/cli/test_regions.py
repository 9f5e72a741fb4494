import csv
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mcheck import loads
from mcheck.output.regions import plot as region_plot
from mcheck.output.regions.cells import Cell

REGIONS = """\
import excitable

scenario two: Line(2, must) {
  param must in 2..4
  param gap in 1..8
  drive a at 0, gap..gap + 1
  drive c never
  find both: F count(b) == 2
}

scenario three: Line(length, recovery) {
  param length in 1..3
  param recovery in 2..3
  param gap in 1..8
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
  measure transit: delay(a, b)
}

scenario endless: Line(2) {
  param gap in 1..inf
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
}
"""


@pytest.fixture
def verify(mcheck):
    Path("=regions.q").write_text(REGIONS)
    return lambda *arguments: mcheck("verify", "=regions.q", *arguments)


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_two_parameters_make_a_map(verify):
    shown = verify("--only", "two").out
    assert "must = 2, must: gap = 4..8 (6 ± 2); may: gap = 3..8 (5.5 ± 2.5)" in shown
    assert "      must  1   5\n         2  ··▒█████\n         3  ···▒████\n         4  ····▒███\n" in shown


def test_more_parameters_make_grouped_rows(verify):
    shown = verify("--only", "three.both").out
    assert "length = 1..3, recovery = 2, gap = 4..8 (6 ± 2)\n" in shown
    assert "length = 1..3, recovery = 3, gap = 5..8 (6.5 ± 1.5)\n" in shown


def test_points_that_meet_a_limit_are_unknown_everywhere(verify):
    arguments = ("--only", "two", "--max-states", "16", "--engine", "table")
    boxes = verify(*arguments, "--json").json["results"][0]["unknown"]["boxes"]
    unknown = sorted([*at] for box in boxes for at in product(*(range(low, high + 1) for low, high in box)))
    ended = verify(*arguments, "--csv", "out.csv")
    assert ended.code == 3
    assert 0 < len(unknown) < 24
    drawn = [line for line in ended.out.splitlines() if line.startswith("         ") and line[9].isdigit()]
    assert "".join(drawn).count("?") == len(unknown)
    rows = [row for row in rows_of("out.csv") if row["must"] == row["may"] == "unknown"]
    assert [[int(row["param must"]), int(row["gap"])] for row in rows] == unknown


def test_csv_has_a_row_for_each_point(verify):
    assert verify("--csv", "out.csv").code == 0
    lines = Path("out.csv").read_text().splitlines()
    assert lines[0] == (
        "file,scenario,property,param must,gap,length,recovery,must,may,min,max,repeats_every,widest"
    )
    assert len(lines) == 1 + 24 + 48 + 48 + 7
    assert "'=regions.q,two,both,2,3,,,false,true,,,," in lines
    assert "'=regions.q,three,transit,,8,3,2,,,3,3,," in lines
    assert lines[-1] == "'=regions.q,endless,both,,7,,,true,true,,,1,"


def test_a_plot_has_a_panel_for_each_view(verify):
    assert verify("--plot", "out.svg").code == 0
    texts = {element.text for element in ElementTree.parse("out.svg").iterfind(".//{*}text")}
    assert texts >= {
        "two.both",
        "may: on some run",
        "three.both, for some length",
        "three.both, for some recovery",
        "three.transit, over all length, recovery",
        "gap (repeats every 1 from 7)",
    }


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("--plot", "out.txt"), "end its name in `.png`, `.svg` or `.pdf`"),
        (("--csv", "missing/out.csv"), "there is no directory"),
        (("--csv", "out", "--checkpoint", "out"), "two options would write the same file"),
        (("--junit", "out", "--testbench", "out"), "two options would write the same file"),
        (("--csv", "out.csv", "line.q", "--only", "pulse"), "--csv has nothing to save"),
        (("--checkpoint", "out", "line.q"), "a checkpoint belongs to one spec"),
        (("--checkpoint", "line.q"), "is not a checkpoint"),
        (("--jobs", "0"), "`jobs` must be from 1"),
    ],
)
def test_bad_usage_is_refused_before_any_work(verify, arguments, complaint):
    ended = verify(*arguments)
    assert (ended.code, ended.out) == (2, "")
    assert complaint in " ".join(ended.err.split())
    assert not list(Path().glob("out*"))


def test_a_plot_without_matplotlib(verify, monkeypatch):
    monkeypatch.setattr(region_plot, "find_spec", lambda name: None)
    ended = verify("--plot", "out.png")
    assert ended.code == 2
    assert "pip install '.[plot]'" in ended.err


def test_a_plot_numbers_the_cell_of_each_listed_value():
    line = loads("import excitable").system("Line(3)")
    lists = {"n": [4, 5, 20], "t": [1, 2, 10, 50]}
    (axes,) = line.find("F[0..n] b", lists, drive={"a": "at t", "c": "never"}).plot().axes
    (image,) = axes.images
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape

    def holds(x, y):
        row, column = (y - bottom) / (top - bottom) * rows, (x - left) / (right - left) * columns
        return image.get_array()[int(row), int(column)] == Cell.MUST

    shown = {
        (int(n.get_text()), int(t.get_text())): holds(t.get_position()[0], n.get_position()[1])
        for n, t in product(axes.get_yticklabels(), axes.get_xticklabels())
    }
    assert shown == {(n, t): t + 3 <= n for n, t in product(*lists.values())}
