"""Tables do not depend on threads, and are as narrow as the model allows."""

import numpy as np
import pytest

import mcheck
from mcheck.engines.budget import Budget
from mcheck.engines.table.building.clustering import cluster
from mcheck.engines.table.building.dense import fits_densely
from mcheck.engines.table.building.enumeration import Enumeration
from mcheck.engines.table.building.wiring import assemble
from mcheck.engines.table.graphs.fixpoints import reaching
from mcheck.engines.tuning import Tuning, tuned
from mcheck.logic.formula import Event

LIBRARY = mcheck.loads("import excitable")


def test_any_number_of_threads_gives_the_same_table(monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", "always")
    alone, *threaded = (LIBRARY.system("Line(36)").table(limits=mcheck.Limits(threads=n)) for n in (1, 2, 5))
    assert alone.states > 500_000
    for table in threaded:
        for column in ("widths", "supports", "successors", "labels"):
            assert np.array_equal(getattr(table, column), getattr(alone, column))


def test_a_row_has_only_the_inputs_that_matter():
    table = LIBRARY.system("Line(2, inf)").table()
    moving, _ = table.step(0, ["a"])
    assert [table.inputs_that_matter(state) for state in (0, moving)] == [("a", "c"), ("c",)]
    assert table.step(table.step(moving)[0])[1] == ("b",)
    with pytest.raises(ValueError, match="'x' is not one of the inputs"):
        table.step(0, ["x"])


@pytest.mark.parametrize("mode", ["never", "always"])
def test_64_inputs_and_more_outputs_than_a_word_holds(monkeypatch, mode):
    monkeypatch.setenv("MCHECK_JIT", mode)
    inputs, outputs = (
        ", ".join(f"{name}{k}" for k in range(count)) for name, count in (("i", 64), ("o", 70))
    )
    states = "".join(f"state s{k} emit o{k + 6}\n on i{k} -> s{(k + 1) % 64}\n" for k in range(64))
    table = mcheck.loads(f"machine M {{\ninput {inputs}\noutput {outputs}\n{states}}}").system("M").table()
    assert (table.states, table.edges) == (64, 128)
    assert table.step(63, ["i63"]) == (0, ("o69",))
    assert table.step(63, ["i62"]) == (63, ("o69",))


def test_threads_find_the_same_fixpoints(monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", "always")
    table = LIBRARY.system("Line(36)").table()
    goal, everywhere = table.emitting(0), table.graph.all_edges()
    for rounds in (9, None):
        alone, *threaded = (
            reaching(table.graph, goal, everywhere, rounds, Budget(mcheck.Limits(threads=n)))
            for n in (1, 2, 5)
        )
        assert alone.count() > goal.count() > 0
        assert threaded == [alone, alone]


@pytest.mark.parametrize("mode", ["never", "always"])
@pytest.mark.parametrize("model", ["Line(9)", "OneWay", "OneWay(2)"])
def test_the_dense_kernel_finds_the_same_table(monkeypatch, mode, model):
    monkeypatch.setenv("MCHECK_JIT", mode)
    # Several words to a state, as in a large model.
    with tuned(Tuning(word_bits=9)):
        circuit, budget = LIBRARY.system(model).instance.circuit, Budget()
    observed = {name: Event(name) for name in (circuit.inputs[0], *circuit.outputs)}
    assembly = cluster(assemble(circuit, [{}], observed, budget), 100, False, budget)
    assert fits_densely(assembly, budget.tuning)
    general, dense = (Enumeration(assembly, budget, is_large) for is_large in (False, True))
    assert general.search.run(10**6) and dense.search.run(10**6)
    for column in ("widths", "supports", "successors", "labels"):
        assert np.array_equal(getattr(dense.table(), column), getattr(general.table(), column))
