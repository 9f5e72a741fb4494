"""Networks that are put together in Python."""

import re
import runpy
from pathlib import Path

import networkx as nx
import pytest

import mcheck
from mcheck import SpecError, System

LIBRARY = mcheck.loads("import excitable")
CELL, FORK = LIBRARY.system("Cell"), LIBRARY.system("Fork")


def test_the_librarys_one_way_is_built_again():
    built = System.network(
        {"F1": FORK, "F2": FORK, "L1": LIBRARY.system("Line(5)"), "L2": LIBRARY.system("Line(3)")},
        ports={"entry": ("a1", "d1"), "exit": ("c2", "b2")},
        joins=[
            ("entry", "F1.left"),
            ("F1.stem", "L1", "F2.left"),
            ("F2.right", "L2", "F1.right"),
            ("F2.stem", "exit"),
        ],
    )
    assert built.equivalent(LIBRARY.system("OneWay")) and built.parts == 10


def test_a_ring_starts_where_it_is_told():
    ring = System.network(
        {"L": LIBRARY.system("Line(11)"), "C": CELL},
        joins=[("C.right", "L", "C.left")],
        wires=[("C.b", "lap")],
        outputs=["lap"],
        start={"L.cell[2]": "rightward", "L.cell[1]": "spent"},
    )
    assert ring.verify("F[10] lap & G (lap -> F[12] lap)").passed


def test_a_part_keeps_its_drivers():
    clock = mcheck.loads("import excitable; scenario s: Cell { drive a every 9; drive c never }").system("s")
    assert System.network({"K": clock}, wires=[("K.b", "y")], outputs="y").verify("G F y").passed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"joins": [("A.rigth", "B.left")]},
            "`A` has no port `rigth` (at ('A.rigth', 'B.left') in `joins`); did",
        ),
        ({"joins": [("C.left", "B.left")]}, "has no part `C`"),
        ({"joins": [("A.b", "B.a")]}, "wire events in `wires`"),
        ({"joins": [("A.right", "B.left"), ("F.stem", "B.left")]}, "`B.left` is already joined"),
        ({"joins": [("A.right", "A.right")]}, "`A.right` is already joined"),
        ({"joins": [("A", "F", "B")]}, "`F` has 3 ports"),
        ({"joins": [("A", "F.left", "B")]}, "only a part with two ports can stand within a chain"),
        ({"joins": ("A.right", "B.left")}, "a join must be a tuple"),
        ({"wires": [("A.a", "B.a")]}, "`a` is an input of `A`"),
        ({"wires": [("y", "B.a")]}, "`y` is an output of"),
        ({"wires": [("A.right", "B.a")]}, "join ports in `joins`"),
        ({"wires": [("A.x.b", "B.a")]}, "cannot reach inside `A`"),
        ({"wires": [("x", "A.a", "B.a")]}, "a wire must be two names"),
        ({"start": {"A": "spnet"}}, "did you mean `spent`"),
        ({"start": {"A.x": "spent"}}, "`A` is a machine, and has no part `x`"),
        ({"ports": {"p": ("x", "z")}}, "two events are called `x`"),
        ({"ports": {"A": ("v", "w")}}, "both a part and a port"),
        ({"parts": {"A.B": CELL}}, "cannot name a part"),
        ({"parts": {(0, 1): CELL}}, "must be a text, not the tuple (0, 1)"),
        ({"parts": {"A": "Cell"}}, "must be a System"),
    ],
)
def test_a_fault_is_named(options, message):
    usual = {"parts": {"A": CELL, "B": CELL, "F": FORK}, "inputs": ["x"], "outputs": ["y"]}
    with pytest.raises(SpecError, match=re.escape(message)):
        System.network(**usual | options)


def test_all_faults_come_together():
    with pytest.raises(SpecError) as caught:
        System.network({"A": CELL}, joins=[("A.x", "A.left")], wires=[("A.b", "y"), ("z", "A.a")])
    assert len(caught.value.errors) == 3


def test_an_instantaneous_loop_is_refused():
    wire = System.network({}, inputs=["x"], outputs=["y"], wires=[("x", "y")])
    with pytest.raises(SpecError, match="instantaneous loop"):
        System.network({"W": wire}, wires=[("W.y", "W.x")])


@pytest.mark.parametrize("seed", [1, 2])
def test_the_mazes_exits_fire_in_the_order_of_the_shortest_paths(seed):
    example = runpy.run_path(Path(__file__).parents[2] / "examples/maze.py")
    maze = example["random_maze"](seed)
    system = example["channels"](maze)
    # Each junction takes a tick, as each cell does.
    far = nx.shortest_path_length(maze, example["ENTRANCE"], weight=lambda _, __, edge: edge["length"] + 1)
    ticks = {name: far[node] + 1 for name, node in example["EXITS"].items()}
    for name, own in ticks.items():
        assert example["arrival"](system, name) == own
        assert example["is_first"](system, name) == (sum(other <= own for other in ticks.values()) == 1)
