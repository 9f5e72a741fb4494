"""The page says nothing false, and says it without a script and on paper too."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from selenium.webdriver import Keys

import mcheck
from mcheck.check.results import Extremes
from tests.html.pages import DRAWN_STATES, RELAY, SPECS, explained, window_page

SHADES = """
const { canvas, left, window, cell, partsTop, partHeight, rowOf } = arguments[0].player.sides[0].timeline;
const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d", { willReadFrequently: true });
copy.drawImage(canvas, 0, 0);
const x = left + (arguments[1] - window.from + 0.5) * cell;
const shadeAt = (y) => copy.getImageData(x, y, 1, 1).data.join();
return Array.from(rowOf, (row) => shadeAt(partsTop + (row + 0.5) * partHeight));
"""
LATE = """
machine Latch {
  input go
  state up
    on go -> down
  state down
}
network Pair {
  input a, b
  output y
  first, second = Latch
  a -> first.go
  b -> second.go
}
scenario s: Pair {
  param late in 0..1
  drive a at 5
  drive b at 5 + 60 * late
  find soon: G[40..120] second is down | F[130..130] a
}
"""


def test_a_run_that_has_ended_keeps_its_last_state_and_is_marked(show):
    scenario = "scenario s: Relay { param n in 5..9; drive go at 2; find soon: F[0..n + 2] done }"
    browser = show(mcheck.loads(RELAY + scenario).verify("soon", explain=True).to_html())
    player = browser.player()
    ends = browser.run("return arguments[0].player.runs.map((run) => run.loop ?? -run.length)", player)
    side, last = ends.index(min(ends)), -min(ends) - 1
    browser.scrub(player, last)
    states, banner = (
        browser.run(DRAWN_STATES, player, side),
        player.find_elements("css selector", ".ended")[side],
    )
    assert set(states) != {"idle"} and not banner.is_displayed()
    player.send_keys(Keys.RIGHT * 3)
    assert browser.run(DRAWN_STATES, player, side) == states
    assert banner.text == f"The trace ended at tick {last}"


def test_a_tick_has_the_same_shade_at_every_zoom(show):
    spec = mcheck.loads(LATE)
    browser = show(spec.explain(spec.verify()).to_html())
    player = browser.player()
    shades = []
    for keys in ("", "++++"):
        for tick in (30, 100):
            browser.scrub(player, tick)
            player.send_keys(keys or "----")
            shades.append(browser.run(SHADES, player, tick))
    (faded, full), (both, also) = shades[:2]
    assert faded == both == also != full
    assert shades[2:] == shades[:2]


@pytest.mark.parametrize("options", [{"scripts": False}, {"media": "print"}])
def test_without_a_script_and_on_paper_the_explanation_is_in_the_page(show, options):
    text = show(mcheck.loads(RELAY).verify().to_html(), **options).find("main").text
    for words in ("go at tick 2 was not followed by done within 5 ticks", "▲ breaks", "drive go at 2"):
        assert words in text
    text = show(window_page(), **options).find("main").text
    assert all(f"drive c1 at 0, {gap}" in text for gap in (34, 35, 37, 38))


def test_a_branching_find_says_why_an_edge_has_no_run():
    page = explained("examples/gate_spacing.q", "any_stream.unsafe").to_html()
    assert "on every run" not in page and "there is no run to show" not in page
    assert "the property does not hold with spacing = 8; that is a fact about all the runs together" in page


def test_a_measure_is_told_as_in_the_terminal():
    text = RELAY + "scenario timed: Relay { drive go at 2\n measure trip: delay(go, done) }"
    result = mcheck.loads(text).verify("trip")["trip"]
    assert (result.to_html().count('class="player"'), 'role="tab"' in result.to_html()) == (1, False)
    page = replace(result, extremes=Extremes(Fraction(1, 3), math.inf)).to_html()
    assert "least: runs come ever closer to 1/3" in page
    assert "greatest: every wait ends, but there is no bound" in page


def test_a_grids_legend_has_its_tiles_and_its_rows_have_labels(show):
    system = mcheck.load(SPECS.parent / "examples/gate_spacing.q").system("Gate")
    browser = show(system.simulate({"a": [0]}).to_html())
    corner, band, labels = browser.run(
        """const { network, timeline } = arguments[0].player.sides[0];
        const swatch = network.legend.lastChild.firstChild.getContext("2d");
        const corner = `rgb(${swatch.getImageData(3, 3, 1, 1).data.slice(0, 3).join(", ")})`;
        return [corner, network.colours.band, timeline.bands.map((band) => band.label)]""",
        browser.player(),
    )
    assert corner == band
    assert sorted(labels) == sorted(leaf.name for leaf in system.instance.circuit.leaves)
