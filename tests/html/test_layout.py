from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest

import mcheck
from mcheck.output.html import layout as layouts
from mcheck.output.html.layout import wave_order
from mcheck.output.html.run_data import phase_of
from mcheck.output.html.structure import Structure

SPEC = """
import "counter.q"
network Loop(n) {
  cell[1..n] = Cell
  for i in 1..n { cell[i].right -- cell[i % n + 1].left }
}
network Apart { line[1..30] = Line(3) }
machine Tile {
  port e(from_e, to_e), w(from_w, to_w)
  state calm
    on from_w -> lit
  state lit emit to_e -> calm
}
network Board {
  grid { "A==" "..=" "==Z" } where "A=Z" = Tile
  tail = Line(4)
  Z.e -- tail.left
}
machine Phases {
  input go
  output done
  state idle
    on go -> charging
  state charging for 3 -> firing
  state firing emit done -> tired
  state tired for 2 -> idle
    on go -> holding
  state holding
    on go -> broken
  state broken
}
"""


def drawn(model):
    spec = mcheck.loads(SPEC, directory=Path(__file__).parents[2] / "specs")
    structure = Structure(spec.system(model).instance.circuit)
    return structure, layouts.layout(structure, wave_order(structure))


def wires(structure):
    return [
        (one, other) for one, others in enumerate(structure.neighbours) for other in others if one < other
    ]


def least_distance(points):
    return (np.abs(points[:, None] - points) + 9 * np.eye(len(points))).min()


def cross(a, b, c, d):
    def side(start, end, point):
        return ((end - start).conjugate() * (point - start)).imag

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


@pytest.mark.parametrize("model", ["Counter", "CounterTwice", "OneWay", "Loop(3)", "Line(200)", "Apart"])
def test_parts_are_apart_and_wires_are_short_and_do_not_cross(model):
    structure, points = drawn(model)
    segments = [(points[one], points[other]) for one, other in wires(structure)]
    assert least_distance(points) > 0.6
    assert max(abs(start - end) for start, end in segments) <= 2
    assert not any(cross(*one, *other) for one, other in combinations(segments, 2))


@pytest.mark.parametrize("length", [12, 400])
def test_a_loop_is_a_circle(length):
    _, points = drawn(f"Loop({length})")
    radii = np.abs(points - points.mean())
    assert radii.max() < 1.05 * radii.min()


def test_the_layout_is_the_same_each_time():
    assert drawn("Counter")[1].tolist() == drawn("Counter")[1].tolist()


def test_a_grid_keeps_its_shape_beside_other_parts():
    structure, points = drawn("Board")
    assert np.allclose(points[:7] - points[0], [0, 1, 2, 2 + 1j, 2j, 1 + 2j, 2 + 2j])
    assert least_distance(points) > 0.9
    assert [group.name for group in structure.groups] == ["A", "Z", "tail"]


def test_too_many_parts_go_in_rows(monkeypatch):
    monkeypatch.setattr(layouts, "MOST_BODIES", 50)
    _, points = drawn("Counter")
    assert len(set(points.imag)) == 5
    assert least_distance(points) == 1


def test_a_wrapped_model_has_the_labels_of_its_own_parts():
    names = [[group.name for group in drawn(model)[0].groups] for model in ("Counter", "CounterTwice")]
    assert names[1] == [*names[0], "Twice"]


def test_nearly_all_rows_of_the_space_time_diagram_are_beside_a_neighbour():
    structure, _ = drawn("Counter")
    order = wave_order(structure)
    assert sorted(order) == list(range(85))
    assert sum(other not in structure.neighbours[one] for one, other in pairwise(order)) <= 3


def test_phases_come_from_structure():
    machine = drawn("Phases")[0].circuit.model
    assert {state.name: phase_of(machine, place) for place, state in enumerate(machine.states)} == {
        "idle": "resting",
        "charging": "busy",
        "firing": "excited",
        "tired": "recovering",
        "holding": "busy",
        "broken": "recovering",
    }


def test_a_cell_holds_its_checks_and_nothing_else():
    adder = mcheck.load(Path(__file__).parents[2] / "examples/sfq_adder.q").system("Adder")
    structure = Structure(adder.instance.circuit)
    points, names = layouts.layout(structure, wave_order(structure)), structure.circuit.leaves.names
    assert len(structure.cells) == 8 and least_distance(points) > 0.9
    for name, leaves in structure.cells:
        (left, right), (top, bottom) = (
            (own.min() - 0.9, own.max() + 0.9) for own in (points[leaves].real, points[leaves].imag)
        )
        inside = (left < points.real) & (points.real < right) & (top < points.imag) & (points.imag < bottom)
        assert {names[leaf] for leaf in np.flatnonzero(inside)} == {
            one for one in names if one.startswith(f"{name}.")
        }
