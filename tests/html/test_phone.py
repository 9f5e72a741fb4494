"""The page on a small touch screen."""

from dataclasses import replace

import mcheck
from mcheck.logic.formula import Interval
from tests.html.pages import PHONE, explained, tick_of, window_page

WRITTEN_OUTSIDE = """
const { player } = arguments[0];
const [outside, { fillText }] = [[], CanvasRenderingContext2D.prototype];
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const { actualBoundingBoxLeft: left, actualBoundingBoxRight: right } = this.measureText(text);
  if (x - left < -1 || x + right > this.canvas.width + 1) outside.push(text);
  fillText.call(this, text, x, y);
};
player.layOut();
return outside;
"""
LINES = "const r = new Range(); r.selectNode(arguments[0].firstChild); return r.getClientRects().length"


def test_a_scroll_over_a_timeline_scrolls_and_a_drag_or_a_tap_picks_a_tick(show):
    browser = show(window_page(), size=PHONE)
    player = browser.player()
    canvas = browser.find(".timeline canvas", player)

    def touch(*stroke):
        browser.run("arguments[0].scrollIntoView({ block: 'center' })", canvas)
        before = browser.run("return scrollY")
        browser.touch(canvas, stroke)
        return browser.run("return scrollY") - before

    assert touch((100, 200), (100, 200)) == 0
    browser.wait(lambda: tick_of(player) < 25)
    assert touch((100, 200), (300, 205)) == 0
    picked = tick_of(player)
    assert picked > 50
    assert touch((200, 300), (203, 100)) > 100
    assert tick_of(player) == picked
    browser.run("arguments[0].player.scrub(0); arguments[0].player.play()", player)
    touch((300, 300), (303, 100))
    assert browser.find(".play", player).text == "Pause"


def test_a_pinch_zooms_the_network_and_the_time(show):
    browser = show(window_page(), size=PHONE)
    player = browser.player()
    state = "const p = arguments[0].player; return [p.camera.zoom, p.span, p.tick, p.watched]"
    _, span, *others = browser.run(state, player)
    for figure in (".network", ".timeline"):
        canvas = browser.find(f"{figure} canvas", player)
        browser.run("arguments[0].scrollIntoView({ block: 'center' })", canvas)
        browser.touch(canvas, ((160, 90), (100, 90)), ((220, 90), (280, 90)))
    zoom, closer, *unchanged = browser.run(state, player)
    assert (zoom > 2, closer < span / 2, unchanged) == (True, True, others)


def test_both_networks_fit_one_screen_and_no_label_runs_off(show):
    browser = show(window_page(), size=PHONE)
    player = browser.player()
    last = browser.find(".side + .side .network", player)
    assert browser.box(last)["bottom"] - browser.box(player)["top"] <= PHONE[1]
    assert browser.run("return document.documentElement.scrollWidth") == PHONE[0]
    assert browser.run(WRITTEN_OUTSIDE, player) == []


def test_names_stay_whole_and_charts_are_legible(show):
    report = explained("specs/counter.q", "window")
    region = mcheck.PointSet.of([(1, 2), (2, 3)])
    params = {"length_of_the_second_branch": Interval(1, 4), "gap_between_the_two_pulses": Interval(1, 9)}
    result = replace(report["window"], name="tolerates_a_late_second_pulse", edges=None)
    results = (result, replace(result, params=params, must=region, may=region))
    scenario = replace(report.scenarios[0], name="two_pulses_from_the_left", results=results)
    browser = show(replace(report, scenarios=(scenario,)).to_html(), size=PHONE)
    assert browser.run(LINES, browser.find("h3")) == 1
    assert browser.run(LINES, browser.find("h2")) == 1
    labels = [one for one in browser.driver.find_elements("css selector", "svg text") if one.is_displayed()]
    assert set(params) < {one.text for one in labels}
    boxes = list(map(browser.box, labels))
    assert all(box["height"] >= 12 and 0 <= box["left"] < box["right"] <= PHONE[0] for box in boxes)
