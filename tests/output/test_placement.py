from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely

import mcheck
from mcheck.output.drawing import wiring
from tests.html.test_layout import cross

SPECS = Path(__file__).parents[2] / "specs"


@pytest.mark.parametrize(
    ("spec", "model"), [("counter", "Counter"), ("crossover", "Crossover"), ("gates", "AndNot")]
)
def test_a_planar_wiring_has_no_crossing(monkeypatch, spec, model):
    segments, place = [], wiring.place_wiring

    def recorded(count, edges, *others):
        points = place(count, edges, *others)
        segments.extend((points[one], points[other]) for one, other in edges)
        return points

    monkeypatch.setattr(wiring, "place_wiring", recorded)
    mcheck.load(SPECS / f"{spec}.q").system(model).draw(network=True)
    apart = [(one, other) for one, other in combinations(segments, 2) if not set(one) & set(other)]
    assert apart and not any(cross(*one, *other) for one, other in apart)


@pytest.mark.parametrize(("spec", "model"), [("../examples/sfq_adder", "Adder"), ("pacemaker", "Pacemaker")])
def test_no_label_of_a_schematic_overlaps_another(program, spec, model):
    program("dot")
    drawing = mcheck.load(SPECS / f"{spec}.q").system(model).draw(network=True)
    svg = ElementTree.fromstring(drawing._repr_mimebundle_()["image/svg+xml"])
    boxes = []
    for text in svg.iterfind(".//{*}text"):
        x, y, size = (float(text.get(name)) for name in ("x", "y", "font-size"))
        width = 0.45 * size * len(text.text)
        left = x - width / 2 if text.get("text-anchor") == "middle" else x
        boxes.append(shapely.box(left, y - 0.7 * size, left + width, y))
    assert len(boxes) > 25 and not any(one.intersects(other) for one, other in combinations(boxes, 2))
