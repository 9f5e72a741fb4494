from mcheck.output.lines import NO_BREAK, Piece, render, tail, width_of, wrapped


def test_widths_are_those_of_a_terminal():
    assert [width_of(text) for text in ("abc", "細胞", "e\u0301", "█·")] == [3, 4, 1, 2]
    assert tail("細胞細胞", 6) == "…細胞"


def test_text_is_never_markup_or_control():
    assert render([[Piece("[red]a[/]\x1b[2J\u202e\n", "fail")]]) == "[red]a[/]�[2J�\n"
    assert (
        render([[Piece("a", "pass"), Piece("b")]], lambda text, style: f"<{style} {text}>")
        == "<pass a><plain b>\n"
    )


def test_wrapping_hangs_under_the_body_and_respects_no_break_spaces():
    body = [Piece("one two three four "), Piece(f"a{NO_BREAK}b five", "faint")]
    assert render(wrapped([Piece("=> ")], body, 24)) == "=> one two three four\n   a b five\n"
