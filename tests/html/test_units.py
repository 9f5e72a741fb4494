"""A page speaks in the units of its spec."""

import mcheck

SPEC = """
import excitable
tick 0.1 ms
scenario s: Line(3) {
  param start in 1 ms..3 ms step 0.5 ms
  drive a at start
  drive c never
  find early: F[0..2.5 ms] b expect 1 ms..2 ms
  assert prompt: F[0..2.5 ms] b
}
"""


def test_charts_and_players_are_in_units(show):
    browser = show(mcheck.loads(SPEC).verify().to_html())
    assert set(browser.texts("svg.wide text")) == {"1 ms..2 ms", "1", "2", "3", "start (ms)"}
    player = browser.player()
    assert browser.texts(".jumps button", player) == ["breaks: 2.5 ms"]
    assert "F[0 ms..2.5 ms] b" in browser.texts(".subformulas span", player)
    browser.scrub(player, 0.7)
    assert player.get_attribute("data-tick") == "7"
    assert browser.find(".tick", player).get_property("value") == "0.7"
