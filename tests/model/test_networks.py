import pytest
from hypothesis import given, strategies as st

from mcheck.diagnostics import SpecError
from mcheck.logic.boolean import BooleanFunction
from mcheck.model.algebra.composition import compose, rename
from mcheck.model.machine import Arm, Machine, Port, State
from tests.model.specs import circuit, errors, first_instance, network

INSTANT = "machine I { input x, u; output y, v; state s; on x -> s emit y }\n"


def test_joins_connect_both_ways_and_through_parts():
    flat = circuit(network("F = Fork; p -- Line(2) -- Cell -- F.stem"), "N")
    assert [leaf.name for leaf in flat.leaves] == ["F", "Line[1].cell[1]", "Line[1].cell[2]", "Cell[1]"]
    assert flat.signals("Line[1].cell[1].a") == flat.signals("i") == (0,)
    assert flat.signals("o") == flat.signals("Line[1].cell[1].d")
    assert flat.signals("F.c") == flat.signals("Cell[1].b")
    assert flat.signals("Cell[1].c") == flat.signals("F.b")
    assert flat.signals("F.a") == ()
    assert flat.leaves_in("Line[1]") == range(1, 3)


def test_leaves_and_signals_agree_at_every_depth():
    flat = circuit(network("A, B = OneWay; p -- A -- B"), "N")
    for leaf in flat.leaves:
        assert leaf.sources == tuple(flat.signals(f"{leaf.name}.{name}") for name in leaf.machine.inputs)
        assert flat.signals(f"{leaf.name}.{leaf.machine.outputs[1]}") == (leaf.first_signal + 1,)
    assert flat.signal_count == 1 + sum(len(leaf.machine.outputs) for leaf in flat.leaves)


def test_wires_fan_out_are_ored_and_may_pass_straight_through():
    text = network("A, B = Cell; W = Pass; i, A.b -> W.x; W.y -> B.a, o; B.b -> o")
    flat = circuit(text + "network Pass { input x; output y; x -> y }", "N")
    assert flat.leaves[1].sources[0] == (0, *flat.signals("A.b"))
    assert flat.signals("o") == (0, *flat.signals("A.b"), *flat.signals("B.b"))


def test_arrays_are_wired_element_by_element():
    flat = circuit(network("input x[1..3]; port q[1..2](u, v); c[0..2] = Cell; x[1..3] -> c[0..2].a"), "N")
    assert [leaf.sources[0] for leaf in flat.leaves] == [flat.signals(f"x[{k}]") for k in (1, 2, 3)]
    assert flat.model.ports[2] == Port("q[2]", "u[2]", "v[2]")


def test_a_definition_may_use_itself_with_other_arguments():
    text = "import excitable\nnetwork T(d) { c = Cell; for i in 1..(d + 9) / 10 { a, b = T(d - 1) } }"
    assert len(circuit(text, "T(3)").leaves) == 15


def test_an_outer_start_overrides_an_inner_one():
    text = network("c[1..3] = Cell; start c[1..2] in leftward") + "scenario s: N { start c[2] in rest }"
    assert [leaf.start for leaf in first_instance(text).circuit.leaves] == [2, 0, 0]


def test_instant_outputs_are_ordered_and_loops_are_judged_event_by_event():
    flat = circuit(network("P, Q = I; i -> Q.x; Q.y -> P.x; P.y -> Q.u") + INSTANT, "N")
    assert flat.instant_order == ((1, 0), (0, 0))


def test_a_loop_through_a_nested_network_is_found():
    text = (
        INSTANT + "network W { port e(x, y); P = I; x -> P.x; P.y -> y }\nnetwork N { A, B = W\nA.e -- B.e }"
    )
    assert errors(text) == [
        "4:8: these events form an instantaneous loop: A.y -> B.x -> B.y -> A.x -> A.y; "
        "let a state emit one of them, a tick later"
    ]


def test_an_unused_network_is_checked_as_far_as_it_can_be_without_its_arguments():
    text = """import excitable
    network N(n) { port p(i, o); L = Line(n); c[1..n] = Cell; c[n].b -> o
      p -- L.lefft
      for k in 2..n { c[k - 1].rigth -- c[k].left } }"""
    assert errors(text) == [
        "3:14: `L` has no port `lefft`; did you mean `left`?",
        "4:32: `c` has no port or event `rigth`; did you mean `right`?",
    ]


def test_loops_that_may_be_empty_do_not_clash_in_an_unused_network():
    text = """import excitable
    network N(n, k = 0) { port p(i, o), q(j, l)
      for x in n..0 { p -- q }
      for x in 1..(n + 9) / 10 { p -- Cell -- N(n - 1, k + 1) -- q } }"""
    assert len(circuit(text, "N(3)").leaves) == 3


def test_composition_hides_shared_events_and_keeps_whole_ports():
    flat = circuit("import excitable", "Cell || Cell[a -> b, d -> c, b -> e, c -> f]")
    assert (flat.inputs, flat.outputs) == (("a", "f"), ("d", "e"))
    assert flat.model.ports == (Port("left", "a", "d"), Port("right", "f", "e"))
    assert flat.signals("Cell[2].b") == flat.signals("Cell[1].b")


def test_ports_of_one_name_do_not_survive():
    assert circuit("import excitable", "Cell || Fork[a -> g, b -> h, c -> i, d -> j]").model.ports == (
        Port("stem", "i", "h"),
    )


def test_renaming_is_all_at_once():
    cell = circuit("import excitable", "Cell").model
    swapped = rename(cell, {"a": "c", "c": "a"})
    assert [str(arm.guard) for arm in swapped.states[0].arms] == ["!a & c", "a & !c", "a & c"]
    line = circuit("import excitable", "Line(2)[a -> c, c -> a]")
    assert line.signals("cell[1].a") == line.signals("c")


def test_a_bracketed_composition_gives_its_own_parts():
    inner = "Cell[a -> w, b -> x, c -> y, d -> z] || Line(1)[a -> k, d -> l, c -> m]"
    flat = circuit("import excitable", f"Fork[e -> x] || ({inner})[b -> n]")
    assert [part.name for part in flat.model.parts] == ["Fork", "Cell", "Line"]
    assert flat.signals("Fork.x") == flat.signals("Cell.x")
    assert flat.signals("n") == flat.signals("Line.b")


X = BooleanFunction.variable("x")


@pytest.mark.parametrize(
    ("states", "fault"),
    [
        (
            (State("s", arms=(Arm(X, 0), Arm(X, 1))), State("t")),
            "constraint 1: in state `s`, two arms that differ both match when `x` fires alone",
        ),
        ((State("s", frozenset("y")),), "constraint 2: in state `s`, it emits `y`, which is not an output"),
        ((State("s"), State("t")), "constraint 3: state `t` cannot be reached"),
    ],
)
def test_condition_a_guards_machines_that_were_built_by_hand(states, fault):
    with pytest.raises(SpecError) as raised:
        compose(Machine("M", ("x",), (), states), Machine("Idle", (), (), (State("s"),)))
    assert str(raised.value) == f"composability condition A fails: `M` breaks {fault}"


COMPASS = {"n": (-1, 0), "ne": (-1, 1), "e": (0, 1), "se": (1, 1)}
COMPASS |= {"s": (1, 0), "sw": (1, -1), "w": (0, -1), "nw": (-1, -1)}
PORTS = {"A": list(COMPASS), "B": ["n", "e", "s", "w"]}
CELLS = "".join(
    f"machine {name}Cell {{ port {', '.join(f'{d}(from_{d}, to_{d})' for d in ports)}; "
    "state s -> t; state t }\n"
    for name, ports in PORTS.items()
)
WHERE = 'where "A" = ACell, "B" = BCell in t'


@given(st.lists(st.text("AB. ", max_size=4), max_size=4))
def test_a_grid_joins_exactly_the_facing_ports_of_neighbours(rows):
    rows = [*rows, "A."]  # A grid with no cells, or with spaces between all its columns, is refused.
    drawing = "\n".join(f'"{row}"' for row in rows)
    flat = circuit(f"{CELLS}network G {{ grid {{\n{drawing}\n}} {WHERE} }}", "G")
    cells = {(r, c): kind for r, row in enumerate(rows, 1) for c, kind in enumerate(row, 1) if kind in PORTS}
    assert [part.position for part in flat.model.parts] == list(cells)
    for ((row, column), kind), leaf in zip(cells.items(), flat.leaves, strict=True):
        assert (leaf.name, leaf.start) == (f"grid[{row}, {column}]", kind == "B")
        for port, sources in zip(PORTS[kind], leaf.sources, strict=True):
            down, across = COMPASS[port]
            facing = next(name for name, step in COMPASS.items() if step == (-down, -across))
            is_joined = facing in PORTS.get(cells.get((row + down, column + across)), ())
            event = f"grid[{row + down}, {column + across}].to_{facing}"
            assert sources == (flat.signals(event) if is_joined else ())


def test_an_rle_file_gives_the_grid_that_it_draws(tmp_path):
    (tmp_path / "p.rle").write_text("x = 3, y = 3\n2A$.AB2$!")
    drawn, read = (
        first_instance(
            f"{CELLS}network G {{ grid {drawing} {WHERE} }}\nscenario s: G {{ cover p: F B is t }}",
            directory=tmp_path,
        )
        for drawing in ('{ "AA" ".AB" }', '"p.rle"')
    )
    assert read.circuit.model.joins == drawn.circuit.model.joins
    assert read.formulas["p"][0].operands[0].part == "grid[2, 3]"


def test_only_a_free_port_of_a_grid_can_be_joined():
    text = CELLS + f'network G {{ port p(i, o); grid {{ "AB" }} {WHERE}\np -- B.PORT }}'
    assert circuit(text.replace("PORT", "e"), "G").signals("B.from_e") == (0,)
    assert errors(text.replace("PORT", "w")) == [
        "4:6: `grid[1, 2].w` is already joined to its neighbour in the grid"
    ]
