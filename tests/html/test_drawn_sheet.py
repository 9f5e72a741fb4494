"""The page plays a run of a drawn network on its drawing."""

import pytest

import mcheck
from tests.drawings.sheets import EXAMPLES

# The middle of what has the colour of a part that holds a wave, in millimetres from the drawing's corner.
WAVE = """
const view = arguments[0].player.sides[0].network;
const [red, green, blue] = view.colours.busy.match(/\\d+/g).map(Number);
const copy = new OffscreenCanvas(view.canvas.width, view.canvas.height).getContext("2d");
copy.drawImage(view.canvas, 0, 0);
const { data, width } = copy.getImageData(0, 0, view.canvas.width, view.canvas.height);
const found = [];
for (let at = 0; at < data.length; at += 4) {
  if (data[at] === red && data[at + 1] === green && data[at + 2] === blue) found.push(at / 4);
}
const mean = (of) => found.reduce((sum, at) => sum + of(at), 0) / found.length / devicePixelRatio;
const [left, top] = ["xs", "ys"].map((axis) => view[axis][0] - view.network[axis][0] * view.unit);
return [mean((at) => at % width) - left, mean((at) => at / width) - top].map((one) => (8 * one) / view.unit);
"""


@pytest.mark.parametrize("size", [None, (390, 720)])
def test_the_wave_goes_round_the_drawing(show, size):
    trace = mcheck.load(EXAMPLES / "one_way.q").system("forward").simulate()
    browser = show(trace.to_html(), size=size)
    player = browser.player()
    # The drawing's corner is at (-51.66, -30), and the wave covers 3.63 mm in a second.
    for seconds, (x, y) in {3: (18.5, 5), 14: (-20.8, 0), 25: (-51, -11), 58: (57.5, -10.4)}.items():
        browser.scrub(player, seconds)
        assert browser.run(WAVE, player) == pytest.approx([x + 51.66, y + 30], abs=6)
