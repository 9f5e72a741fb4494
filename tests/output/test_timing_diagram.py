from itertools import pairwise

import numpy as np
from hypothesis import given, strategies as st

from mcheck.output.lines import render, width_of
from mcheck.output.text.runs import trace_lines
from mcheck.output.text.timing_diagram import Mark, bands_of, timing_diagram
from tests.output.long_runs import slow_trace
from tests.traces.examples import word_trace

ticks = st.integers(0, 299)


@given(st.lists(st.sets(ticks, max_size=30), max_size=3), st.sets(ticks, max_size=3), st.integers(10, 120))
def test_folding_hides_no_change_and_no_landmark(pulses, landmarks, width):
    rows = [np.isin(np.arange(300), list(one)) for one in pulses]
    changes = [tick for row in rows for tick in range(1, 300) if row[tick] != row[tick - 1]]
    bands = bands_of(changes, range(300), landmarks, width, most_bands=100)
    columns = [column for band in bands for column in band]
    assert all(len(band) <= width for band in bands)
    assert (columns[0].tick, columns[-1].end) == (0, 300)
    assert all(left.end == right.tick for left, right in pairwise(columns))
    for fold in (column for column in columns if column.is_fold):
        assert all(len(set(row[fold.tick - 1 : fold.end + 1])) == 1 for row in rows)
        assert landmarks.isdisjoint(range(fold.tick, fold.end))


def test_a_broken_response():
    trace = word_trace(". . p . q . . . . . . . . . p . . . .", "G (p -> F[0..4] q)")
    assert render(trace_lines(trace, False, 60)).splitlines() == [
        "p at tick 14 was not followed by q within 4 ticks",
        "",
        "tick  0 2 4         14  18",
        "p     ··█···········█····",
        "q     ····█··············",
        "r     ···················",
        "                    ▲ triggered",
        "                        ▲ breaks",
        "",
        "drive p at 2, 14",
        "drive q at 4",
        "drive r never",
    ]


def test_a_long_quiet_stretch_is_folded_and_the_loop_is_marked():
    trace = word_trace(f"p {'. ' * 999}(q . . .)")
    assert render(timing_diagram(trace, 46)).splitlines() == [
        "tick  0         10       990       1000",
        "p     █············~················",
        "q     ·············~···············█",
        "r     ·············~················",
        "          repeats every 4 ticks └──┘",
        "      ~ folds ticks with no change",
    ]


def test_a_mark_on_a_later_lap_brings_that_lap_in():
    lines = render(timing_diagram(word_trace("(p . .)"), 60, [Mark(7, "here", "fail")])).splitlines()
    assert lines[1] == "p     █··█··█··"
    assert lines[-2:] == ["             ▲ here", "            └─┘ repeats every 3 ticks"]


def test_a_busy_run_keeps_its_ends_and_marks_within_a_narrow_window():
    trace = word_trace("p . q " * 300)
    text = render(timing_diagram(trace, 40, [Mark(451, "here", "fail")]))
    assert max(map(width_of, text.splitlines())) <= 40
    assert (text.count("tick  "), text.count("not shown"), text.count("▲")) == (3, 2, 1)


def test_every_event_of_a_very_long_run_has_its_number():
    assert render(timing_diagram(slow_trace(), 72)).splitlines() == [
        "                           400,000,000,000,007     900,000,000,000,002",
        "                   100,000,000,000,006     600,000,000,000,001",
        "tick  0    5                       500,000,000,000,000",
        "go    ·····█···~·······~·······~···█···~·······~·····",
        "half  ·········~···█···~·······~·······~···█···~·····",
        "done  ·········~·······~···█···~·······~·······~···█·",
        "                                                    ↺ repeats for ever",
        "      ~ folds ticks with no change",
    ]


def test_laps_before_a_far_mark_are_passed_over():
    text = render(timing_diagram(word_trace("(p . .)"), 60, [Mark(3 * 10**14 + 1, "here", "fail")]))
    assert text.splitlines() == [
        "tick  0",
        "p     █··",
        "q     ···",
        "r     ···",
        "",
        "      … ticks 3..299,999,999,999,999 not shown",
        "",
        "tick   300,000,000,000,001",
        "p     █··",
        "q     ···",
        "r     ···",
        "       ▲ here",
        "      └─┘ repeats every 3 ticks",
    ]
