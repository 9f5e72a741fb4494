"""The benchmark command works, and gives no figure for work that was not done. No time is judged here."""

import shlex
from itertools import product

import pytest
from click.testing import CliRunner

import mcheck
from benchmarks import __main__ as command, sorters, timed, zones
from benchmarks.processes import CHECKOUT
from benchmarks.workloads import WORKLOADS, Workload, enumeration


@pytest.fixture
def benchmark(monkeypatch, program):
    def run(*workloads):
        program("spin")
        program("gcc")
        monkeypatch.setattr(command, "WORKLOADS", workloads)
        monkeypatch.setattr("benchmarks.spin.GCC", ["gcc", "-w", "-o", "pan", "pan.c"])
        return CliRunner().invoke(command.main, ["--repeats", "1", *(one.name for one in workloads)])

    return run


@pytest.mark.parametrize("workload", [one for one in WORKLOADS if one.spin], ids=lambda one: one.name)
def test_what_spin_is_given_exists(workload):
    file, model = shlex.split(workload.spin.model)
    assert len(mcheck.load(CHECKOUT / file).system(model).instance.formulas) >= (workload.spin.property or 0)


@pytest.mark.slow
def test_a_row_for_each_workload(benchmark):
    ended = benchmark(
        enumeration("line", "benchmarks/chains.q Line(8)", 287, 1000),
        Workload("dominoes", "verify benchmarks/dominoes.q --only long --set parts=100", against="line"),
    )
    assert ended.exit_code == 0, ended.output
    line, dominoes = (
        [cell.strip() for cell in row.split("|")[1:-1]] for row in ended.stdout.splitlines()[2:]
    )
    assert line[:2] == ["line", "287"]
    assert dominoes[-1].endswith("× line")


@pytest.mark.slow
def test_no_figures_from_a_search_that_was_cut_short(benchmark):
    ended = benchmark(enumeration("shallow", "benchmarks/chains.q Line(8)", 287, 10))
    assert ended.exit_code == 1
    assert "SPIN did not do the same work" in ended.stderr
    assert "shallow" not in ended.stdout


@pytest.mark.slow
def test_the_timed_study_has_a_row_for_each_workload(monkeypatch):
    small = Workload("small", "verify specs/one_way.q")
    monkeypatch.setattr(timed, "YARDSTICK", small)
    monkeypatch.setattr(timed, "TIMED_WORKLOADS", (small, Workload("lost", "verify nowhere.q")))
    monkeypatch.setattr(timed.Checkout, "warm_up", lambda *_: None)
    rows = CliRunner().invoke(command.main, ["--repeats", "1", "timed"]).stdout.strip().splitlines()[4:]
    assert float(rows[0].split("|")[3]) > 0
    assert rows[1].startswith("| lost | no answer |")


@pytest.mark.parametrize("size", [2, 4, 8])
def test_the_comparators_sort_all_zeros_and_ones(size):
    for wires in map(list, product((0, 1), repeat=size)):
        for low, high in sorters.comparators(size):
            wires[low], wires[high] = sorted((wires[low], wires[high]))
        assert wires == sorted(wires)


@pytest.mark.slow
def test_another_checkout_as_the_peer(tmp_path):
    """The peer's own code runs, so its failure leaves no figures."""
    arguments = ["--repeats", "1", "delay-9", "--against"]
    ended = CliRunner().invoke(command.main, [*arguments, str(CHECKOUT)])
    assert ended.exit_code == 0, ended.output
    assert ended.stdout.splitlines()[2].startswith("| delay-9 | ")
    (tmp_path / "mcheck").mkdir()
    (tmp_path / "mcheck" / "__init__.py").write_text("raise SystemExit('another checkout')")
    ended = CliRunner().invoke(command.main, [*arguments, str(tmp_path)])
    assert (ended.exit_code, "another checkout" in ended.stderr) == (1, True)


@pytest.mark.slow
def test_the_studies_of_zones_give_their_figures(monkeypatch):
    monkeypatch.setattr(zones, "SIZES", (12, 24))
    monkeypatch.setattr(zones, "SEEDS", range(2))
    ended = CliRunner().invoke(command.main, ["--repeats", "1", "growth", "unknowns"])
    assert ended.exit_code == 0, ended.output
    assert "\n| register | " in ended.stdout
    assert "0 of 2 scenarios are unfinished" in ended.stdout
