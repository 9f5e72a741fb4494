"""The mouse and the keyboard."""

import pytest
from selenium.webdriver import Keys

from tests.html.pages import relay_page, tick_of, window_page

PART = "const { xs, ys } = arguments[0].player.sides[0].network; return [xs[arguments[1]], ys[arguments[1]]]"
SETTINGS = "return [arguments[0].player.span, arguments[0].player.controls.fades]"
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
