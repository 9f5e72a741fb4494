import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcheck.diagnostics import SpecError
from mcheck.syntax.rle import read_runs
from mcheck.syntax.text import source_of


def runs(text):
    return [run[1:] for run in read_runs(source_of(text, "p.rle"))]


def test_comments_header_counts_and_letters():
    text = "#CXRLE Pos=0,0\r\n#C 3o$\r\nx = 14, y = 4, rule = WireWorld\r\n.1\r\n2CA3$pB2.x\r\nX! anything"
    assert runs(text) == [(1, 2, 12, "C"), (1, 14, 1, "A"), (4, 1, 1, "pB"), (4, 4, 1, "xX")]


def test_two_state_patterns_need_no_header():
    assert runs("bo$2bo$3o!") == [(1, 2, 1, "o"), (2, 3, 1, "o"), (3, 1, 3, "o")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 2, y = 1\n2A", "2:3: the pattern ends without its `!`; the file may be cut short"),
        ("x = two\nA!", "1:1: this header is damaged; it should read like `x = 3, y = 3, rule = WireWorld`"),
        ("0A!", "1:1: a run's count must be at least 1, and have at most 18 digits"),
        (
            "x = 2, y = 1\n3A!",
            "2:1: this run lies outside the header's 2 columns and 1 rows; "
            "correct the header, or look for a missing `$`",
        ),
        (
            "A2?!",
            "1:3: `?` has no meaning in an RLE pattern; "
            "cells are `b`, `o`, `.` and `A` to `X`; `$` ends a row, and `!` the pattern",
        ),
    ],
)
def test_damage_is_located(text, message):
    with pytest.raises(SpecError) as raised:
        runs(text)
    assert str(raised.value) == f"p.rle:{message}"


@given(st.text("xy=, \n#0129.boApq$!?", max_size=30))
def test_any_text_gives_runs_in_order_or_a_located_error(text):
    try:
        found = runs(text)
    except SpecError as error:
        assert error.errors[0].span.start <= len(text)
    else:
        assert found == sorted(found)
