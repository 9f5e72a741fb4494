"""Diagrams are read back from their DOT text, so what is tested is what is drawn."""

import re
import shutil
from random import Random
from xml.etree import ElementTree

import pytest

import mcheck
from mcheck import SpecError, System
from tests.oracles import algebra as oracle
from tests.paper.bridge import SPECS, as_tuple, built, model, spec

ARROW = re.compile(r'n(\d+)(?::r(\d+))?(?::\w)? -> n(\d+)(?::\w+)? \[(?:label="([^"]*)")?')


def unfolded(dot):
    """The system that a diagram denotes, by the paper's two conventions."""
    interface = re.search(r'cellpadding="5">([^<]*)<', dot)[1]
    inputs, outputs = (re.findall(r"[^,]+", side) for side in interface.split(":"))
    boxes = {
        node: re.findall(r'port="r\d+"[^>]*>([^<]*)<', rest)
        for node, rest in re.findall(r"(?m)^  n(\d+) \[(.*)", dot)
    }
    arrows = []
    for source, row, target, label in ARROW.findall(dot):
        if not row:
            arrows.append((source, int(label) if label.isdigit() else label, target))
            continue
        ticks, guard = re.fullmatch(r"(\d+) \[(.*)\]", boxes[source][0]).groups()
        run = [source, *((source, tick) for tick in range(1, int(ticks)))]
        if row == "0":
            arrows += [(state, guard, after) for state, after in zip(run, [*run[1:], target], strict=True)]
        else:
            arrows += [(state, boxes[source][int(row)], target) for state in run]
    (initial,) = re.findall(r"n(\d+) \[.*doublecircle", dot)
    return System.build(arrows, inputs=inputs, outputs=outputs, initial=initial)


def shape(system):
    return oracle.canonical(as_tuple(system))


def texts(drawing):
    svg = ElementTree.fromstring(drawing._repr_mimebundle_()["image/svg+xml"])
    return [element.text for element in svg.iter() if element.tag.endswith("}text")]


@pytest.mark.parametrize(
    "name", ["First", "Second", "Once", "OneWay(inf)", "OneWay", "OneWayOnce", "Line(5, inf)"]
)
def test_unfolding_the_papers_diagrams_gives_the_systems_back(name):
    assert shape(unfolded(model(name).draw().dot)) == shape(model(name).minimise())
    assert shape(unfolded(model(name).draw(unfolded=True).dot)) == shape(model(name))


def test_unfolding_random_diagrams_gives_the_systems_back():
    boxes = delays = 0
    for seed in range(150):
        system = oracle.random_system(Random(seed), "ab"[: seed % 3], "x", most_states=25)
        dot = built(system).draw().dot
        assert shape(unfolded(dot)) == oracle.canonical(oracle.minimal(system))
        boxes += ":r0:" in dot
        delays += any(label.isdigit() and label != "1" for *_, label in ARROW.findall(dot))
    assert min(boxes, delays) >= 10


def test_the_single_use_one_way_line(program):
    program("dot")
    shown = texts(model("OneWay(inf)").draw())
    assert {"a1,c2:d1,b2", "a1·¬c2", "6 [¬c2]", "c2", "b2"} <= set(shown)
    assert len(re.findall(r"^  n\d+ \[", model("OneWay").draw().dot, re.MULTILINE)) == 41


def test_jitter_is_drawn_as_a_hidden_input():
    assert "2 [¬?1]" in model("Cell(2..4)").draw().dot


@pytest.mark.parametrize("name", ['<b>"x"</b>', "a&amp;b\\N\\", "波{|}'", '"]; n9 [label="'])
@pytest.mark.parametrize("network", [False, True])
def test_names_stay_text(program, name, network):
    program("dot")
    shown = texts(model("OneWay(inf)").rename(c2=name).draw(network=network))
    assert ({f"{name}:b2"} if network else {name, f"6 [¬{name}]", f"a1,{name}:d1,b2"}) <= set(shown)


def test_forks_and_lines_are_known_by_what_they_do(program):
    program("dot")
    library = (SPECS.parent / "mcheck/library/excitable.q").read_text(encoding="utf-8")
    disguised = library.replace("Fork", "Knot").replace("Line", "Rope").replace("stem", "root")
    drawing = mcheck.loads(disguised).system("OneWay").draw(network=True)
    assert drawing.dot == model("OneWay").draw(network=True).dot
    assert sorted(texts(drawing)) == ["F1", "F2", "L1 (5)", "L2 (3)", "a1:d1", "c2:b2"]
    leaky = mcheck.loads(library.replace("merging emit b", "merging emit b, f")).system("OneWay")
    assert texts(leaky.draw(network=True)).count("Fork") == 2


def test_the_counters_wiring(program):
    program("dot")
    shown = texts(spec("counter").system("Counter").draw(network=True))
    assert {"L1 (12)", "L5 (17)", "F7", "O2", "OneWay", "entry", "f5", "c1:b1"} <= set(shown)


def test_a_grid_is_laid_out_as_its_grid():
    text = """
        machine Dot { port e(a, b); port w(c, d); state idle }
        network Patch { input go; grid { "A=" ".B" } where "=AB" = Dot; go -> A.c }
    """
    dot = mcheck.loads(text).system("Patch").draw(network=True).dot
    cells = re.findall(r'label="(\w?)", fixedsize.*pos="(.*)"', dot)
    assert cells == [("A", "24,-24"), ("", "48,-24"), ("B", "48,-48")]
    assert dot.count("->") == 1


@pytest.mark.parametrize(
    "text",
    [
        "network N { }",
        "machine N { state lying }",
        "network N { input a; output b; a -> b }",
        "network N { port p(a, b); port q(c, d); p -- q }",
        "network N { input unused; F = Fork; L = Line(2) }",
        "network N { F = Fork; F.left -- F.right; F.b -> F.c }",
        "network N { input go; O, P = OneWay; go -> O.a1, P.a1; O.b2 -> O.c2 }",
    ],
)
def test_odd_networks_are_drawn(program, text):
    program("dot")
    drawing = mcheck.loads(f"import excitable\n{text}").system("N").draw(network=True)
    assert "<svg" in drawing._repr_mimebundle_()["image/svg+xml"]


def test_jupyter_falls_back_to_the_wiring(program):
    program("dot")
    assert "6 [¬c2]" in model("OneWay(inf)")._repr_mimebundle_()["image/svg+xml"]
    assert "L5 (17)" in spec("counter").system("Counter")._repr_mimebundle_()["image/svg+xml"]


def test_without_graphviz_only_dot_is_written(monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    drawing = model("Cell").draw()
    drawing.save(tmp_path / "cell.dot")
    with pytest.raises(SpecError, match=r"SVG needs Graphviz.*`dot` is on the path"):
        drawing.save(tmp_path / "cell.svg")
    assert [path.name for path in tmp_path.iterdir()] == ["cell.dot"]
    assert "needs Graphviz" in model("Cell")._repr_mimebundle_()["text/plain"]
