from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.output.lines import render
from mcheck.output.text.errors import diagnostic_lines


def shown(text, culprit, width=80):
    start = text.index(culprit)
    span = Span(Source("a.q", text), start, start + len(culprit))
    return render(diagnostic_lines(Diagnostic("bad", span, "mend it"), "error", width)).splitlines()


def test_the_caret_allows_for_tabs_and_wide_characters():
    assert shown("first\n\t細胞.名 -- x\n", "名") == [
        "a.q:2:5: error: bad; mend it",
        "  2 │     細胞.名 -- x",
        "    │          ^^",
    ]


def test_a_long_line_is_cut_around_the_caret():
    _, line, caret = shown("a & " * 5000 + "oops" + " & b" * 5000, "oops", width=40)
    assert len(line) <= 40
    assert line.index("oops") == caret.index("^^^^")
    assert line.count("…") == 2


def test_a_span_over_several_lines_marks_only_its_first():
    assert shown("x {\n y }", "{\n y }")[1:] == ["  1 │ x {", "    │   ^"]


def test_an_error_without_a_place():
    assert render(diagnostic_lines(Diagnostic("bad"), "warning", 80)) == "warning: bad\n"
