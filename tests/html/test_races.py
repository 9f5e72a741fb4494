"""The page opens at a race, rings its part, lights its paths and watches their signals."""

from itertools import combinations

import pytest

import mcheck
from tests.check.test_worst_case import LANES
from tests.html.pages import PHONE, PIXELS, adder_page, explained, tick_of

SIZES = pytest.mark.parametrize("size", [None, PHONE])
# Of some machines, those beside which the colour of a path shows.
LIT = f"""{PIXELS}
const colourAt = reader({{ canvas: network.backdrop }});
const around = [-7, -5, -4, -3, 0, 3, 4, 5, 7];
const isLit = (leaf, colour) =>
  around.some((dx) => around.some((dy) => colourAt(network.xs[leaf] + dx, network.ys[leaf] + dy) === colour));
return ["first", "second"].map((path) =>
  arguments[1].filter((name) => isLit(run.network.leafNamed.get(name), network.colours[`${{path}}-halo`])),
);
"""
RINGED_CELLS = f"""{PIXELS}
const colourAt = reader(network);
const isRinged = ({{ x, y, halfWidth }}) =>
  [-1, 1].every((side) =>
    [1, 2, 3, 4].some((gap) => colourAt(x + side * (halfWidth + gap), y - 3) === network.colours.code),
  );
return run.network.cells.filter((_, place) => isRinged(network.boxes[place])).map((cell) => cell.name);
"""
WRITTEN = """
const [{ player }, view] = arguments;
const [written, { fillText }] = [[], CanvasRenderingContext2D.prototype];
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const size = this.measureText(text);
  const [left, right] = [x - size.actualBoundingBoxLeft, x + size.actualBoundingBoxRight];
  const [top, bottom] = [y - size.actualBoundingBoxAscent, y + size.actualBoundingBoxDescent];
  if (this.canvas === player.sides[0][view].canvas) written.push([text, left, right, top, bottom]);
  fillText.call(this, text, x, y);
};
player.layOut();
CanvasRenderingContext2D.prototype.fillText = fillText;
return written;
"""
SIGNALS = "return arguments[0].player.runs[0].routes.map((route) => route.row)"


def legible(browser, player, view):
    """What a canvas has written on it. No two texts may overlap."""
    written = [one for one in browser.run(WRITTEN, player, view) if one[0] not in "·~"]
    for (one, left, right, top, bottom), (other, *box) in combinations(written, 2):
        assert right <= box[0] or box[1] <= left or bottom <= box[2] or box[3] <= top, (one, other)
    return [text for text, *_ in written]


@SIZES
def test_the_adder_s_cell_is_ringed_with_its_clock_and_data_in_the_diagram(show, size):
    browser = show(adder_page(), size=size)
    player = browser.player()
    assert tick_of(player) == 41_725
    assert browser.run(RINGED_CELLS, player) == ["and_abc"]
    assert browser.texts(".watched")[0].startswith("and_abc.check.hold is in state holding, hears split_c")
    assert browser.run(SIGNALS, player) == ["and_abc.check.hold.clk", "and_abc.check.hold.data"]
    assert {"race", "breaks"} < set(rows := legible(browser, player, "timeline"))
    assert [text[-9:] for text in rows if "hold." in text] == [".hold.clk", "hold.data"]
    parts = {"and_abc", "xor_abc", "xor_ab", "keep_c", "split_a", "split_b", "split_c", "or_carry", "clock"}
    assert parts | {"a", "b", "c", "clk", "total", "carry"} <= set(legible(browser, player, "network"))
    lit = [
        "clock.split[6].transit",
        "clock.split[4].transit",
        "clock.split[7].transit",
        "wait_c.transit.slot[1]",
    ]
    assert browser.run(LIT, player, lit) == [lit[:1], lit[1:2]]
    assert browser.texts(".slack td") == ["slack (lost)", "", "", "-0.25"]
    assert browser.run("return document.documentElement.scrollWidth") <= (size or (1280,))[0]


def test_a_row_of_the_race_goes_to_its_time_and_part(show_in_each):
    browser = show_in_each(adder_page())
    player = browser.player()
    browser.find('.race [data-part^="keep_c"]').click()
    assert tick_of(player) == 38_500
    assert browser.texts(".watched")[0].startswith("keep_c.transit.slot[1] is in state firing, emits q")


@SIZES
def test_both_edges_of_the_chemical_counter_open_at_their_races(show, size):
    browser = show(explained("examples/chemical_counter.q", "two_waves").to_html(), size=size)
    player = browser.player()
    assert (tick_of(player), browser.texts(".watched", player)[0].split()[0]) == (41_410, "O1.F2")
    lit = ["Channel[3].segment[6]", "O1.L1.segment[3]", "Channel[7].segment[8]"]
    assert browser.run(LIT, player, lit) == [lit[:1], lit[1:2]]
    assert "O1.F2" in legible(browser, player, "network")
    browser.find(".tabs button:last-child").click()
    player = browser.player()
    assert (tick_of(player), browser.texts(".watched", player)[1].split()[0]) == (48_510, "O1.L1.segment[4]")


@SIZES
def test_the_pacemaker_s_parts_have_names_and_its_axis_one_way_of_writing_numbers(show, size):
    browser = show(explained("specs/pacemaker.q", "tuned").to_html(), size=size)
    player = browser.player()
    names = {f"device.{name}" for name in ("escape", "limit", "tracker", "upper", "lower")}
    assert names | {"atrium", "ventricle", "back"} <= set(legible(browser, player, "network"))
    numbers = [text for text in legible(browser, player, "timeline") if text[0].isdigit()]
    assert "200,001" in numbers and all(text == f"{int(text.replace(',', '')):,}" for text in numbers)


def test_the_race_is_marked_on_a_drawing(show):
    browser = show(explained("examples/drawings/counter.q", "two_waves").to_html())
    player = browser.player()
    assert browser.texts(".watched", player)[0].startswith("O2a is in state rest, hears into_O2")
    lit = ["L2.body.segment[10]", "into_O1.body.segment[5]", "L7.body.segment[10]"]
    assert browser.run(LIT, player, lit) == [lit[:1], lit[1:2]]
    assert "through L2" in browser.texts(".race td", player)


def test_a_large_circuit_opens_zoomed_in_on_its_race(show):
    browser = show(mcheck.loads(LANES).verify().to_html())
    player = browser.player()
    assert browser.run(RINGED_CELLS, player) == ["lane[9].second"]
    assert browser.run("return arguments[0].player.sides[0].network.unit", player) == pytest.approx(20)
    assert "lane[9].second" in legible(browser, player, "network")
