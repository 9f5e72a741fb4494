"""SDF: its meaning by hand, and its reader on random files."""

import pytest
from hypothesis import given, settings, strategies as st

from mcheck.diagnostics import Source
from mcheck.netlists.sdf import read_sdf
from tests.netlists.fuzz import fuzz
from tests.netlists.texts import EXAMPLE, broken, load, pulses, refusal, sdf

CELLS = (EXAMPLE / "cells.v").read_text()
DESIGN = """
module pair (input a, output q); Jtl j (a, m); split s (m, q, ); endmodule
module top (input a, input b, input clk, output p, output q, output r, output l, output m);
  pair one (a, p), \\two.x  (b, q);
  xor2 x (a, b, clk, r);
  Splitter fork_ (a, l, m);
  Dro d (.a(a), .clk(clk), .q());
endmodule
"""


def cell(module, instance, entries):
    return f'(CELL (CELLTYPE "{module}") (INSTANCE {instance}) {entries})'


def delays(entries, kind="ABSOLUTE"):
    return f"(DELAY ({kind} {entries}))"


def annotated(folder, *cells, spec=""):
    return load(folder, spec, cells_v=CELLS, top_v=DESIGN, top_sdf=sdf("\n".join(cells)))


@pytest.mark.parametrize(
    ("cells", "changed"),
    [
        ([], {}),
        ([cell("Jtl", "*", delays("(IOPATH a q (1))"))], {"p": 50, "q": 350}),
        (
            [cell("Jtl", "*", delays("(IOPATH a q (1))")), cell("Jtl", "one.j", delays("(DEVICE (2))"))],
            {"p": 60, "q": 350},
        ),
        ([cell("split", "one.*", delays("(IOPATH a q0 (-1))", "INCREMENT"))], {"p": 87}),
        ([cell("split", r"two\.x.s", delays("(PORT a (0.1))"))], {"q": 398}),
        ([cell("pair", "*", delays("(INTERCONNECT j.q s.a (1))"))], {"p": 107, "q": 407}),
        (
            [cell("top", "", delays("(INTERCONNECT a one.j.a (1)) (INTERCONNECT one.s.q0 p (2) ())"))],
            {"p": 127},
        ),
        ([cell("Splitter", "fork_", delays("(IOPATH a left (5)) (IOPATH a right (7))"))], {"l": 50, "m": 70}),
        ([cell("xor2", "x", delays("(COND odd==1'b1 && !(0) (IOPATH clk q (9)))"))], {"r": 290}),
    ],
)
def test_delays(tmp_path, cells, changed):
    found = pulses(annotated(tmp_path, *cells), "top", {"a": [0], "clk": [200], "b": [300]})
    assert found == {
        name: [tick] for name, tick in ({"p": 97, "q": 397, "r": 265, "l": 43, "m": 43} | changed).items()
    }


def test_a_triple_is_jitter(tmp_path):
    scenario = (
        "scenario s: top { drive a at 0; drive b, clk never; measure m: delay(a, p) expect 7 ps..10 ps }"
    )
    cells = cell("Jtl", "*", delays("(IOPATH a q (2:3:4))")), cell("top", "", delays("(PORT one.a (1::2))"))
    assert annotated(tmp_path, *cells, spec=scenario).verify().passed


@pytest.mark.parametrize(
    ("entry", "stimulus", "part"),
    [
        (
            cell("Dro", "d", "(TIMINGCHECK (SETUP (01 a) clk (9)) (SETUP (10 a) clk (1)))"),
            {"a": [0], "clk": [89]},
            "d.check.setup",
        ),
        (
            cell("Dro", "d", "(TIMINGCHECK (SETUP a (posedge clk) (9)))"),
            {"a": [0], "clk": [89]},
            "d.check.setup",
        ),
        (
            cell("Dro", "*", "(TIMINGCHECK (SETUPHOLD a clk (1) (9)))"),
            {"clk": [0], "a": [89]},
            "d.check.hold",
        ),
        (
            cell("xor2", "x", "(TIMINGCHECK (HOLD a (COND odd b) (9)))"),
            {"b": [0, 200], "a": [289]},
            "x.hold_b_a_2",
        ),
    ],
)
def test_checks(tmp_path, entry, stimulus, part):
    spec = annotated(tmp_path, entry)
    assert broken(spec, "top", stimulus) == [part]
    last = list(stimulus)[-1]
    assert broken(spec, "top", stimulus | {last: [stimulus[last][0] + 1]}) == []


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (cell("Jtl", "one.k", ""), "no instance `one.k`"),
        (cell("Dro", "one.j", ""), "is a `Jtl`, not a `Dro`"),
        (cell("Jlt", "*", ""), "no netlist has a `Jlt`"),
        (cell("Dro", "d", delays("(IOPATH a q (1))")), "no path from `a` to `q`"),
        (cell("dff", "*", delays("(IOPATH a q (1))")), "no path from `a` to `q`"),
        (cell("xor2", "x", delays("(COND even (IOPATH clk q (1)))")), "no signal `even`"),
        (cell("xor2", "x", "(TIMINGCHECK (HOLD c clk (1)))"), "no input `c`"),
        (cell("xor2", "x", "(TIMINGCHECK (SKEW a clk (1)))"), "cannot represent `SKEW`"),
        (cell("xor2", "x", "(DELAY (PATHPULSE a q (1)))"), "cannot represent `PATHPULSE`"),
        (cell("pair", "one", delays("(IOPATH a q (1))")), "made of instances"),
        (cell("top", "", delays("(INTERCONNECT b x.a (1))")), "no wire leads from `b` to `x.a`"),
        (cell("top", "", delays("(INTERCONNECT a x.c (1))")), "`x.c` is no connected input"),
        (cell("top", "", delays("(INTERCONNECT a x.a (-1))")), "negative"),
        (cell("top", "", delays("(INTERCONNECT a x.a (1:2))")), "min:typ:max"),
    ],
)
def test_an_entry_that_matches_nothing_is_an_error(tmp_path, entry, words):
    message, line = refusal(tmp_path, "top", cells_v=CELLS, top_v=DESIGN, top_sdf=sdf(entry))
    assert words in message and line == entry


names = st.text("abCELL_01[]./$(", min_size=1, max_size=5)
triples = st.lists(st.integers(0, 99_999), min_size=3, max_size=3).map(sorted)
gaps = st.sampled_from([" ", "\n\t", " // (CELL ) \n", ' /* "( */ '])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(names, st.lists(st.tuples(st.booleans(), names, names, triples), max_size=3)), max_size=4
    ),
    st.sampled_from([("1ps", 10**6), ("100 fs", 10**5), ("1.0 ns", 10**9), ("10PS", 10**7)]),
    st.sampled_from("./"),
    st.sampled_from([str.lower, str.upper]),
    gaps,
    st.sampled_from(["{:.3f}", "{:.6e}"]),
)
def test_any_spelling_gives_the_entries_that_were_written(cells, scale, divider, case, gap, number):
    def path(*parts):
        return divider.join("".join(one if one.isalnum() else "\\" + one for one in part) for part in parts)

    def form(keyword, *items):
        return f"({case(keyword)}{gap}{gap.join(items)})"

    def entry(is_wire, one, other, triple):
        value = f"({':'.join(number.format(end / 1000) for end in triple)})"
        return form("interconnect" if is_wire else "iopath", path(one, "q"), path(other), value)

    records = [
        form(
            "cell",
            form("celltype", '"c"'),
            form("instance", path("u", name)),
            form("delay", form("absolute", *(entry(*one) for one in own))),
        )
        for name, own in cells
    ]
    text = form(
        "delayfile",
        form("date", '"1//2 (cell"'),
        form("divider", divider + " "),
        form("timescale", scale[0]),
        *records,
    )
    found = read_sdf(Source("random.sdf", text)).records
    assert [one.instance for one in found] == [f"u.{name}" for name, _ in cells]
    for record, (_, own) in zip(found, cells, strict=True):
        read = [(False, one.pin.name, one.output, *one.time[:2]) for one in record.entries.of_cell]
        read += [(True, one.source, one.target, *one.time[:2]) for one in record.entries.wires]
        unit = scale[1] // 1000
        written = [
            (is_wire, f"{one}.q", other, low * unit, high * unit)
            for is_wire, one, other, (low, _, high) in own
        ]
        assert read == sorted(written, key=lambda one: one[0])


def test_damaged_files_load_or_give_a_located_error():
    tally = fuzz(150, seed=0)
    assert tally["loaded"] and tally["refused"]
