"""The paper's systems: their counts, and what no formula can say about them."""

import networkx
import pytest

import mcheck
from mcheck.output.drawing.links import length_of, stem_of
from tests.paper.bridge import SPECS, model, spec


@pytest.mark.parametrize(
    ("file", "name", "minimal", "drawn"),
    [
        ("algebra", "Cell(inf)", 4, 4),
        ("algebra", "Line(2, inf)", 6, 6),
        ("algebra", "OneWay(inf)", 9, 9),
        ("algebra", "Cell", 8, 4),
        ("algebra", "Line(8)", 107, 54),
        ("algebra", "OneWay", 80, 41),
        ("algebra", "OneWayOnce", 30, 22),
        ("counter", "CounterTwice", 919, 191),
    ],
)
def test_minimal_and_drawn_counts(file, name, minimal, drawn):
    least = spec(file).system(name).minimise()
    assert (len(least.states), least.drawn_states) == (minimal, drawn)


def test_a_long_line_is_minimised():
    assert len(model("Line(40)").minimise().states) == 103_511


def test_restricting_is_composing_with_a_restriction_system():
    restricted = model("OneWay").restrict(a1=1, c2=1)
    assert len(restricted.states) == 122
    assert restricted.equivalent(model("OneWayOnce"))


def test_a_driver_acts_as_a_restriction_system():
    text = 'import "counter.q"\nscenario twice: Counter { drive c1 at most 2 times }'
    driven = mcheck.loads(text, directory=SPECS).system("twice")
    assert (len(driven.states), driven.drawn_states) == (1_755, 191)
    assert driven.equivalent(spec("counter").system("CounterTwice"))


def test_a_fork_with_one_branch_ignored_is_a_line():
    assert model("Fork").restrict(e=0).hide("f").equivalent(model("Cell"))


def wiring_graph(system, order):
    """Machines and their channels, inside a frame that has the ports in this order and nothing outside it."""
    circuit, graph = system.instance.circuit, networkx.Graph()
    owners = dict(enumerate(system.inputs))
    for leaf in circuit.leaves:
        owners |= {leaf.first_signal + place: leaf.name for place in range(len(leaf.machine.outputs))}
    graph.add_edges_from(
        (owners[one], leaf.name) for leaf in circuit.leaves for fed in leaf.sources for one in fed
    )
    networkx.add_cycle(graph, order)
    networkx.add_star(graph, ["outside", *order])
    return graph


def test_the_crossover_is_planar_with_its_ports_crossed_and_only_so():
    crossover = model("Crossover")
    assert networkx.is_planar(wiring_graph(crossover, ["a", "b_back", "a_back", "b"]))
    assert not networkx.is_planar(wiring_graph(crossover, ["a", "a_back", "b_back", "b"]))


@pytest.mark.parametrize(("name", "forks"), [("DirectionDetector", 1), ("AndNot", 2), ("Crossover", 10)])
def test_the_designs_use_only_forks_and_lines(name, forks):
    leaves = model(name).instance.circuit.leaves
    assert sum(stem_of(leaf.machine) == "stem" for leaf in leaves) == forks
    assert sum(length_of(leaf.machine) == 1 for leaf in leaves) == len(leaves) - forks
    assert all(len(fed) <= 1 for leaf in leaves for fed in leaf.sources)
