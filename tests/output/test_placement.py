from itertools import combinations
from pathlib import Path

import pytest

import mcheck
from mcheck.output.drawing import wiring
from tests.html.test_layout import cross

SPECS = Path(__file__).parents[2] / "specs"


@pytest.mark.parametrize(
    ("spec", "model"), [("counter", "Counter"), ("crossover", "Crossover"), ("gates", "AndNot")]
)
def test_a_planar_wiring_has_no_crossing(monkeypatch, spec, model):
    segments, place = [], wiring.place

    def recorded(count, edges, *others):
        points = place(count, edges, *others)
        segments.extend((points[one], points[other]) for one, other in edges)
        return points

    monkeypatch.setattr(wiring, "place", recorded)
    mcheck.load(SPECS / f"{spec}.q").system(model).draw(network=True)
    apart = [(one, other) for one, other in combinations(segments, 2) if not set(one) & set(other)]
    assert apart and not any(cross(*one, *other) for one, other in apart)
