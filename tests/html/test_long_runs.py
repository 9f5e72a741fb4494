"""Runs whose ticks could never be listed."""

from dataclasses import replace

import numpy as np
from hypothesis import given, strategies as st
from pytest import MonkeyPatch
from selenium.webdriver import Keys

import mcheck
from mcheck.output.html import time_axis
from mcheck.output.html.page import trace_page
from mcheck.output.html.time_axis import Changes, TimeAxis
from tests.html.pages import DRAWN_STATES, SPACE_TIME_PHASES, tick_of
from tests.output.long_runs import SLOW, slow_trace
from tests.traces.examples import word_trace

PLAYED_TICKS = """
const [{ player }, done] = arguments;
const ticks = new Set();
new MutationObserver(() => ticks.add(player.tick) && !player.isPlaying && done([...ticks]))
  .observe(player.root, { attributeFilter: ["data-tick"] });
player.root.querySelector(".speed").value = 30;
player.play();
"""


@st.composite
def runs(draw):
    length = draw(st.integers(1, 600))
    ticks = st.integers(0, length - 1)
    return Changes(np.array(sorted({0, *draw(st.sets(ticks, max_size=5))})), length, draw(st.none() | ticks))


def value_at(run, tick):
    """Each change brings a value of its own."""
    if tick >= run.length and run.loop is None:
        return None
    listed = tick if tick < run.length else run.loop + (tick - run.loop) % (run.length - run.loop)
    return max(change for change in run.ticks.tolist() if change <= listed)


@given(st.lists(runs(), min_size=1, max_size=2), st.lists(st.integers(0, 1999), max_size=2), st.booleans())
def test_a_fold_hides_no_landmark_and_no_change_unless_it_says_that_it_skips(runs, landmarks, is_thrifty):
    with MonkeyPatch.context() as patch:
        patch.setattr(time_axis, "MOST_REPEATED_CHANGES", 3 if is_thrifty else 10**6)
        folds = TimeAxis(runs, landmarks, 2000).folds()
    for start, end, is_skip in zip(*folds, strict=True):
        assert not any(start <= tick < end for tick in landmarks)
        is_quiet = all(len({value_at(run, tick) for tick in range(start - 1, end)}) == 1 for run in runs)
        assert is_skip != is_quiet and (is_thrifty or is_quiet)


def test_a_run_of_a_thousand_million_million_ticks_is_all_in_sight_and_steps_by_events(show_in_each):
    page = slow_trace().to_html()
    shortest = mcheck.loads("import excitable").system("Cell").simulate({}, 1).to_html()
    assert len(page) < len(shortest) + 10_000
    browser = show_in_each(page)
    player = browser.player()
    assert (
        browser.run("const { window, axis } = arguments[0].player; return window.to - axis.columns", player)
        == 0
    )
    for keys, tick in [("]", 5), ("]", 10**14 + 6), (Keys.LEFT * 2, 7), (Keys.RIGHT, 10**14 + 5)]:
        player.send_keys(keys)
        assert tick_of(player) == tick
    browser.scrub(player, 2 * 10**14 + 1)
    assert (tick_of(player), browser.run(DRAWN_STATES, player, 0)) == (2 * 10**14 + 1, ["idle", "waiting"])
    assert browser.run(SPACE_TIME_PHASES, player, 10**14 + 7) == ["resting", "busy"]


def test_playing_moves_from_event_to_event(show):
    browser = show(slow_trace().to_html())
    played = browser.driver.execute_async_script(PLAYED_TICKS, browser.player())
    assert played == sorted(played) and played[-1] >= slow_trace().length
    assert len({tick // 10**14 for tick in played}) > 2


def test_a_deadline_in_a_quiet_stretch_has_a_column(show):
    text = f"{SLOW} scenario s: Slow {{ assert it: G (go -> F[0..200000000000000] done) }}"
    formula = mcheck.loads(text).system("s").instance.formulas["it"][0]
    browser = show(replace(slow_trace(), formula=formula).to_html())
    player = browser.player()
    browser.scrub(player, 15 * 10**13)
    assert browser.texts(".value")[3] == "✗ false"
    player.send_keys(Keys.RIGHT * 2)
    assert tick_of(player) == 2 * 10**14 + 5
    player.send_keys(Keys.RIGHT * 2)
    assert (tick_of(player), browser.texts(".value")[3]) == (2 * 10**14 + 7, "✓ true")


def test_laps_before_a_far_landmark_are_skipped(show):
    browser = show(trace_page(word_trace("(p . .)", "G count(p) < 100000000000000")))
    player = browser.player()
    assert (tick_of(player), browser.texts(".value")[1]) == (3 * (10**14 - 1), "✗ false")
    player.send_keys(Keys.LEFT)
    assert browser.texts(".value")[1] == "✓ true"
    browser.scrub(player, 10**9)
    assert browser.texts(".value")[1] == "–"


def test_what_a_page_cannot_list_it_says_so():
    text = f"{SLOW} scenario s: Slow {{ assert it: F (done & count(true) % 2 == 1) }}"
    formula = mcheck.loads(text).system("s").instance.formulas["it"][0]
    assert "== 1</code> changes too often to be listed" in replace(slow_trace(), formula=formula).to_html()
    vast = mcheck.loads(SLOW).system("Slow").simulate({"go": [0, 10**17]})
    assert "of 100,400,000,000,000,004 ticks fit in this page" in vast.to_html()
