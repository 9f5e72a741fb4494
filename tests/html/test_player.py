"""The page at work in a real browser."""

from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys

import mcheck
from mcheck import Report, ScenarioReport
from mcheck.diagnostics import Diagnostic, Source, Span
from mcheck.logic.formula import UNBOUNDED, Event, Interval, Not, Operator, Temporal
from mcheck.model.flattening import flatten
from mcheck.model.machine import Machine, State
from mcheck.model.network import Network, Part, Wire
from mcheck.output.html import run_data
from tests.html.pages import DRAWN_STATES, PAINTED_PHASES, RELAY, SPACE_TIME_PHASES, counter, simulated_states


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_parts_are_drawn_in_the_simulators_states_also_on_later_laps(show, theme):
    trace = replace(counter().verify("too_early")["fires"].trace, race=None)
    browser = show(trace.to_html(), theme=theme)
    player = browser.player()
    for tick in (41, 0, 13, trace.length + 20, 72):
        browser.scrub(player, tick)
        states = simulated_states(trace.circuit, {"c1": [0, 34]}, tick)
        phases = [{"rest": "resting", "spent": "recovering"}.get(state, "excited") for state in states]
        assert browser.run(DRAWN_STATES, player, 0) == states
        assert browser.run(PAINTED_PHASES, player) == phases
        assert browser.run(SPACE_TIME_PHASES, player, tick) == phases


def test_an_edge_shows_both_runs_at_its_race(show_in_each):
    report = counter().explain(counter().verify("window"))
    browser = show_in_each(report.to_html())
    player = browser.player()
    assert browser.texts("h4", player) == ["✗ gap = 34: outside the window", "✓ gap = 35: inside the window"]
    assert browser.texts(".view > .sentence")[0].startswith(
        "with gap = 34, two pulses meet in O1.F2 at tick 41"
    )
    assert player.get_attribute("data-tick") == "41"
    assert browser.texts(".watched", player) == [
        "O1.F2 is in state rest, hears O1.L1.cell[5].b and L3.cell[1].d, and goes to spent",
        "O1.F2 is in state rest, hears L3.cell[1].d, and goes to splitting",
    ]

    browser.find(".tabs button:last-child").click()
    player, circuit = browser.player(), report["window"].edges[0].inside.trace.circuit
    browser.scrub(player, 82)
    for side, gap in enumerate((37, 38)):
        drawn = browser.run(DRAWN_STATES, player, side)
        assert drawn == simulated_states(circuit, {"c1": [0, gap]}, 82)


def test_the_keys_move_the_cursor(show_in_each):
    browser = show_in_each(counter().system("Counter").simulate({"c1": [0, 36]}, 100).to_html())
    player = browser.player()
    for keys, tick in [
        (Keys.RIGHT * 3, 3),
        (Keys.LEFT, 2),
        (Keys.SHIFT + Keys.RIGHT, 12),
        ("]", 32),
        ("]", 36),
        ("[", 32),
        (Keys.END + Keys.RIGHT, 99),
        (Keys.HOME + Keys.LEFT, 0),
    ]:
        player.send_keys(keys)
        assert int(player.get_attribute("data-tick")) == tick
    player.send_keys(" ")
    browser.wait(lambda: int(player.get_attribute("data-tick")) > 1)
    player.send_keys(Keys.HOME)
    assert browser.find(".play", player).text == "Play"


def test_the_pointer_picks_ticks_and_parts(show_in_each):
    browser = show_in_each(mcheck.loads(RELAY).system("Relay").simulate({"go": [0]}, 12).to_html())
    player = browser.player()
    places = "const { timeline: t, network: n } = arguments[0].player.sides[0];"
    places += "return [[t.left + 4.5 * t.cell, t.partsTop + 5], [n.xs[1], n.ys[1]]]"
    points = browser.run(places, player)
    for figure, (x, y) in zip((".timeline", ".network"), points, strict=True):
        canvas = browser.find(f"{figure} canvas", player)
        offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
        ActionChains(browser.driver, duration=0).move_to_element_with_offset(
            canvas, *offset
        ).click().perform()
    assert player.get_attribute("data-tick") == "4"
    assert browser.find(".tooltip").text == "second is in state idle, emits echo"
    assert browser.texts(".watched") == [
        "second is in state idle, emits echo, hears first.done, and goes to moving"
    ]


def test_the_subformulas_follow_the_cursor(show_in_each):
    browser = show_in_each(mcheck.loads(RELAY).verify().to_html())
    player = browser.player()
    assert browser.texts(".jumps button") == ["triggered: 2", "breaks: 7"]
    assert browser.texts(".subformulas li") == [
        "✗ falseG (go -> F[0..5] done)",
        "✗ falsego -> F[0..5] done",
        "✓ truego",
        "✗ falseF[0..5] done",
        "✗ falsedone",
    ]
    browser.find(".jumps .fail", player).click()
    assert browser.texts(".value") == ["? open", "✓ true", "✗ false", "? open", "✗ false"]
    assert browser.run(PAINTED_PHASES, player) == ["recovering", "busy"]


def test_a_thousand_parts_for_ten_thousand_ticks(show):
    pulses = {"a": [0, 4000, 9200], "c": [4100, 9500]}
    trace = counter().system("Line(1000)").simulate(pulses, 10_000)
    page = trace.to_html()
    assert len(page) < 200_000
    browser = show(page)
    player = browser.player()
    player.send_keys("-" * 5 + "+")
    for tick in (9800, 4550):
        browser.scrub(player, tick)
        assert browser.run(DRAWN_STATES, player, 0) == simulated_states(trace.circuit, pulses, tick)


def test_a_run_with_too_many_changes_is_cut_and_says_so(show, monkeypatch):
    monkeypatch.setattr(run_data, "MOST_CHANGES", 40)
    trace = counter().system("Line(10)").simulate({"a": [0, 20, 40]})
    browser = show(trace.to_html())
    player = browser.player()
    player.send_keys(Keys.END)
    assert browser.texts(".notes") == ["Only the first 21 of 57 ticks fit in this page; --traces saves all."]
    assert browser.run(DRAWN_STATES, player, 0) == ["rest"] * 10


@pytest.mark.parametrize(("model", "excited"), [("Traveller", "self"), ("Nothing", "nothing")])
def test_a_lone_machine_and_an_empty_network(show, model, excited):
    browser = show(mcheck.loads(RELAY).system(model).simulate({"go": [0]}).to_html())
    assert browser.texts("p.excited", browser.player()) == [excited]


def test_hostile_names_stay_text(show):
    name = "</script><img src=x onerror=alert(1)><!--<script>$title${x}&amp;\"'"
    machine = Machine(name, (), (name,), (State(name, frozenset([name]), then=0),))
    network = Network(name, (), (name,), (Part(name, machine),), (Wire(name, name, "", name),))
    formula = Temporal(Operator.ALWAYS, (Not(Event(name)),), UNBOUNDED)
    trace = mcheck.Trace(mcheck.Ticks.of([mcheck.Tick((), (name,))]), 0, flatten(network), {name: 1}, formula)
    warning = Diagnostic(name, Span(Source(name, f"# {name}"), 0, 5), name)
    failed = mcheck.Result(
        name, name, "assert", "fail", name, (warning,), holds=False, reason=name, trace=trace
    )
    points = mcheck.PointSet.of([(1,)])
    found = replace(failed, kind="find", params={name: Interval(1, 3)}, must=points, may=points, trace=None)
    browser = show(Report((ScenarioReport(name, name, name, 1, (failed, found)),), (warning,)).to_html())
    player = browser.player()
    assert browser.texts("img") == []
    assert browser.driver.title == f"{name} · mcheck"
    assert browser.texts("h3") == [name, name]
    assert browser.texts("svg.wide text.name")[-1] == name
    assert browser.texts("h4, p.excited", player) == [f"{name} = 1", name]


def test_in_a_notebook_the_frame_fits_the_page_and_takes_the_theme(show):
    frame = counter().verify("too_early")._repr_mimebundle_()["text/html"]
    browser = show(
        f'<meta charset="utf-8"><link rel="icon" href="data:,"><body data-jp-theme-light="false">{frame}'
    )
    browser.driver.switch_to.frame(0)
    try:
        assert browser.texts("h4", browser.player()) == [""]
        assert browser.find("html").get_attribute("data-theme") == "dark"
        browser.wait(lambda: browser.run("return innerHeight >= document.body.offsetHeight"))
    finally:
        browser.driver.switch_to.default_content()
