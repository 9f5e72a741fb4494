from pathlib import Path

import pytest

import mcheck as library


def test_the_page_has_every_verdict_and_changes_no_other_output(mcheck):
    assert mcheck("verify", "line.q", "--html", "out.html") == mcheck("verify", "line.q")
    page = Path("out.html").read_text("utf-8")
    for name in ("pulse.arrives", "pulse.early", "pulse.settles", "gaps.both", "gaps.second"):
        assert f'data-name="{name}" data-status="pass"' in page
    assert "a run on either side of 1 edge<" in page


def test_a_find_with_many_edges_is_explained_only_on_request(mcheck):
    Path("comb.q").write_text(
        "import excitable\nscenario comb: Cell {\n param n in 0..20\n drive a at n\n"
        " find even: F (a & count(true) % 2 == 0)\n}"
    )
    mcheck("verify", "comb.q", "--html", "out.html")
    assert "--explain adds a run" in Path("out.html").read_text("utf-8")
    mcheck("verify", "comb.q", "--html", "out.html", "--explain")
    assert "a run on either side of 20 edges" in Path("out.html").read_text("utf-8")


def test_a_simulation_says_where_it_differs_from_a_saved_run(mcheck):
    mcheck("simulate", "line.q", "Line(3)", "--pulse", "a=0", "--traces", "saved")
    (saved,) = Path("saved").glob("*.json")
    assert mcheck("simulate", "line.q", "Line(4)", "--trace", str(saved), "--html", "out.html").code == 1
    assert "differs from the saved one at tick 3: b no longer occurs" in Path("out.html").read_text("utf-8")


@pytest.mark.parametrize("command", [("verify", "line.q"), ("simulate", "line.q", "Cell")])
@pytest.mark.parametrize(
    ("path", "cause"), [("no/out.html", "there is no directory"), ("line.q", "names a spec")]
)
def test_a_bad_path_is_refused_before_any_work(mcheck, command, path, cause):
    ended = mcheck(*command, "--html", path)
    assert (ended.code, ended.out) == (2, "")
    assert cause in ended.err


def test_the_library_gives_the_same_page(mcheck):
    spec = library.load("line.q")
    report = spec.verify()
    mcheck("verify", "line.q", "--html", "out.html")
    assert spec.explain(report).to_html() == Path("out.html").read_text("utf-8")


def test_a_find_with_a_given_has_a_page(mcheck):
    Path("given.q").write_text(
        "import excitable\nscenario s: Line(2) { param t in 0..12; given k in 0..2\n"
        "drive a at t; drive c never; find soon: F[0..7 - k] b }"
    )
    assert mcheck("verify", "given.q", "--html", "out.html").code == 0
    assert "t = 0..3" in Path("out.html").read_text("utf-8").replace('<span class="strong">', "")
