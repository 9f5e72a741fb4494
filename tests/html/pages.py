"""Specs to make pages of, and scripts that read back what a page has drawn."""

from functools import cache
from pathlib import Path

import mcheck
from mcheck.model.simulation import Simulation

SPECS = Path(__file__).parents[2] / "specs"

PHONE = (390, 720)
RELAY = """
machine Traveller {
  input go
  output done, echo
  state idle
    on go -> moving emit echo
  state moving for 3 -> arrived
  state arrived emit done -> tired
  state tired for 2 -> idle
}
network Relay {
  input go
  output done
  first, second = Traveller
  go -> first.go
  first.done -> second.go
  second.done -> done
}
network Nothing { input go }
scenario late: Relay {
  drive go at 2
  assert quick: G (go -> F[0..5] done)
}
"""

DRAWN_STATES = "return arguments[0].player.sides[arguments[1]].network.looks.map((look) => look.state)"
PIXELS = """
const { network, timeline, run } = arguments[0].player.sides[0];
function reader({ canvas }) {
  const { width, height } = canvas;
  const copy = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  copy.drawImage(canvas, 0, 0);
  return (x, y) => `rgb(${copy.getImageData(x, y, 1, 1).data.slice(0, 3).join(", ")})`;
}
const phaseOf = (colour) => ["excited", "recovering", "busy"].find((one) => network.colours[one] === colour);
"""
PAINTED_PHASES = f"""{PIXELS}
const colourAt = reader(network);
return Array.from(network.xs, (x, leaf) => phaseOf(colourAt(x, network.ys[leaf])) ?? "resting");
"""
SPACE_TIME_PHASES = f"""{PIXELS}
const {{ left, window, cell, partsTop, partHeight, rowOf }} = timeline;
const colourAt = reader(timeline);
const x = left + (timeline.axis.columnOf(arguments[1]) - window.from + 0.5) * cell;
return Array.from(rowOf, (row) => phaseOf(colourAt(x, partsTop + (row + 0.5) * partHeight)) ?? "resting");
"""


@cache
def counter():
    return mcheck.load(SPECS / "counter.q")


def simulated_states(circuit, pulses, tick):
    simulation = Simulation(circuit)
    for now in range(tick):
        simulation.step([name for name, ticks in pulses.items() if now in ticks])
    return [leaf.machine.states[at].name for leaf, at in zip(circuit.leaves, simulation.states, strict=True)]


@cache
def explained(path, name):
    spec = mcheck.load(SPECS.parent / path)
    return spec.explain(spec.verify(name))


@cache
def adder_page():
    """A failure just beyond the adder's tolerance."""
    scenario = """
    import "sfq_adder.q"
    tick 1 fs
    scenario a_name_of_forty_characters_in_all_or_so_: Adder(25%) {
      drive clk every 25 ps
      drive a, b, c maybe every 25 ps from 18.6 ps
      assert ok: G !(any part is violated)
    }"""
    return mcheck.loads(scenario, directory=SPECS.parent / "examples").verify().to_html()


def window_page():
    return explained("specs/counter.q", "window").to_html()


def relay_page():
    return mcheck.loads(RELAY).system("Relay").simulate({"go": [0]}, 200).to_html()


def tick_of(player):
    return int(player.get_attribute("data-tick"))
