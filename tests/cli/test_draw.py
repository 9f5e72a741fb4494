import re
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("name", "start"), [("a.dot", b"digraph"), ("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")]
)
@pytest.mark.parametrize("more", [[], ["--network"], ["--unfolded"]])
def test_formats(mcheck, program, name, start, more):
    program("dot")
    assert mcheck("draw", "line.q", "pulse", "-o", name, *more) == (0, "", "")
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["Cell", "-o", "a.gif"], 2, "end its name in .svg, .png, .pdf or .dot"),
        (["Cell", "-o", "nowhere/a.dot"], 2, "there is no directory"),
        (["Cell", "-o", "a.dot", "--network", "--unfolded"], 2, "do not go together"),
        (["Line(16)", "-o", "a.dot"], 2, "need more than 300 nodes; restrict its inputs"),
        (["Line(16)", "-o", "a.dot", "--unfolded"], 2, "it has more than 300 states; restrict its inputs"),
        (["Line(16)", "-o", "a.dot", "--max-states", "50"], 3, "`a.dot` was not written"),
        (["Many", "-o", "a.dot", "--network"], 2, "it has 500 parts, past the limit of 80"),
    ],
)
def test_a_refusal_writes_nothing(mcheck, arguments, code, said):
    Path("line.q").write_text("import excitable\nnetwork Many { fork[1..500] = Fork }")
    ended = mcheck("draw", "line.q", *arguments)
    assert ended.code == code
    assert said in " ".join(ended.err.split())
    assert [path.name for path in Path().iterdir()] == ["line.q"]


def test_a_grid_has_the_numbers_of_its_rows_and_columns_on_every_side(mcheck):
    Path("patch.q").write_text(
        'machine Dot { state idle }\nnetwork Patch { grid { "..." ".==" "..Z" } where "=Z" = Dot }'
    )
    assert mcheck("draw", "patch.q", "Patch", "--network", "-o", "a.dot").code == 0
    labels = re.findall(r'label="(\w+)".*pos="(-?\d+),(-?\d+)"', Path("a.dot").read_text())
    ((x, y),) = [(x, y) for text, x, y in labels if text == "Z"]
    assert [text for text, *at in labels if at[0] == x or at[1] == y] == ["Z", "3", "3", "3", "3"]
    assert sorted(text for text, *_ in labels) == [*"2222", *"3333", "Z"]
