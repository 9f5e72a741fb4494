"""The mouse and the keyboard."""

import pytest
from selenium.webdriver import Keys

from tests.html.pages import DRAWN_STATES, counter, relay_page, simulated_states, tick_of, window_page

PART = "const { xs, ys } = arguments[0].player.sides[0].network; return [xs[arguments[1]], ys[arguments[1]]]"
SETTINGS = "return [arguments[0].player.span, arguments[0].player.controls.fades]"
ANY_IN_SIGHT = """
const { xs, ys, width, height } = arguments[0].player.sides[0].network;
return xs.some((x, leaf) => x > 0 && x < width && ys[leaf] > 0 && ys[leaf] < height);
"""
CAMERA = "return arguments[0].player.camera"


def test_the_tooltip_follows_the_tick(show_in_each):
    browser = show_in_each(relay_page())
    player = browser.player()
    browser.point_at(browser.find(".network canvas"), *browser.run(PART, player, 0)).click().perform()
    assert browser.find(".tooltip").text == "first is in state idle, emits echo"
    browser.press(Keys.RIGHT)
    assert browser.find(".tooltip").text == "first is in state moving"


def test_only_a_click_watches_and_escape_clears(show_in_each):
    browser = show_in_each(window_page())
    player = browser.player()
    canvas = browser.find(".network canvas", player)

    def watched():
        browser.settle()
        return browser.texts(".watched", player)[0].partition(" ")[0]

    browser.point_at(canvas, *browser.run(PART, player, 0)).double_click().perform()
    assert (watched(), browser.run(CAMERA, player)["zoom"]) == ("O1.F2", 3)
    before = browser.run(CAMERA, player)["x"]
    browser.point_at(canvas, *browser.run(PART, player, 0)).click_and_hold().move_by_offset(40, 0).perform()
    browser.settle()
    browser.point_at(canvas, *browser.run(PART, player, 0)).release().perform()
    assert (watched(), browser.run(CAMERA, player)["x"]) == ("O1.F2", pytest.approx(before + 40))
    browser.point_at(canvas, *browser.run(PART, player, 0)).click().perform()
    assert watched() == "F1"
    browser.press(Keys.ESCAPE)
    assert watched() == ""


def test_space_plays_after_a_click_on_any_control(show_in_each):
    browser = show_in_each(window_page())
    player = browser.player()
    for control in (
        ".back",
        ".closer",
        ".contrast input",
        ".jumps button",
        ".scrubber",
        "#theme",
        ".tick",
        ".tabs button",
    ):
        browser.find(control).click()
        before = browser.run(SETTINGS, player)
        browser.press(" ")
        assert browser.find(".play", player).text == "Pause", control
        browser.press(" ")
        assert browser.find(".play", player).text == "Play", control
        assert browser.run(SETTINGS, player) == before
    browser.find(".speed").send_keys(" ")
    assert browser.find(".play", player).text == "Pause"
    assert not browser.find(".contrast input").is_selected()
    browser.find(".contrast input").send_keys(Keys.ENTER)
    assert browser.find(".contrast input").is_selected()


def test_typing_a_tick_pauses(show_in_each):
    browser = show_in_each(relay_page())
    player = browser.player()
    browser.find(".play").click()
    browser.wait(lambda: tick_of(player) > 0)
    browser.find(".tick").click()
    browser.press(Keys.END, Keys.BACKSPACE * 3, "15")
    browser.settle()
    assert browser.find(".play").text == "Play"
    browser.press("7", Keys.ENTER)
    assert tick_of(player) == 157


def test_a_zoomed_time_axis_is_dragged_to_its_ends_and_the_cursor_stays(show_in_each):
    browser = show_in_each(relay_page())
    player, canvas = browser.player(), browser.find(".timeline canvas")
    player.send_keys("+")
    windows = []
    for start, distance in ((1100, -400), (1100, -900), (200, 900), (200, 900)):
        browser.point_at(canvas, start, 30).click_and_hold().move_by_offset(distance, 0).release().perform()
        browser.settle()
        windows.append(browser.run("return arguments[0].player.sides[0].timeline.window.from", player))
        assert (tick_of(player), browser.find(".cursor").is_displayed()) == (0, windows[-1] == 0)
    assert 0 < windows[0] < windows[1] == 100 and windows[3] == 0


def test_a_zoomed_network_cannot_be_dragged_out_of_sight(show):
    browser = show(window_page())
    player = browser.player()
    canvas = browser.find(".network canvas", player)
    browser.point_at(canvas, *browser.run(PART, player, 0)).double_click().perform()
    for _ in range(8):
        browser.point_at(canvas, 20, 20).click_and_hold().move_by_offset(150, 100).release().perform()
    browser.settle()
    assert browser.run(ANY_IN_SIGHT, player)


def test_a_time_beyond_the_axis_is_shown_if_the_run_is_endless_and_is_never_changed_in_silence(show):
    trace = counter().verify("too_early")["fires"].trace
    browser = show(trace.to_html())
    player = browser.player()
    last = browser.run("return arguments[0].player.lastTick", player)
    assert last + 1 == trace.length + 32
    browser.scrub(player, 1000)
    assert browser.find(".tick").get_property("value") == "1000"
    assert browser.run(DRAWN_STATES, player, 0) == simulated_states(trace.circuit, {"c1": [0, 34]}, 1000)
    assert (1000 - int(browser.find(".scrubber").get_property("value"))) % 32 == 0
    assert "the same point of an earlier lap" in browser.find(".notice").text
    browser.scrub(player, 50)
    assert not browser.find(".notice").is_displayed()

    browser = show(relay_page())
    browser.scrub(browser.player(), 1000)
    assert browser.find(".notice").text == "What this page has of the run ends at tick 199."
