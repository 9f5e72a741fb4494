"""The work of a search follows the events in flight. It is counted here, never timed."""

from pathlib import Path

import pytest

import mcheck
from benchmarks import sorters
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.table.building.wiring import admitted_assembly
from mcheck.engines.timed.search.finder import RunFinder
from mcheck.engines.timed.search.tables import ZoneTables
from mcheck.engines.tuning import Tuning, tuned

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", "always")


@pytest.mark.parametrize("name", ["ring.circles", "tree.rests", "stream.flows", "register.keeps_up"])
def test_a_wave_leaves_no_items_behind(name, monkeypatch):
    widths, widen = [], ZoneTables._widen
    monkeypatch.setattr(ZoneTables, "_widen", lambda *given: (widths.append(given[-1]), widen(*given)))
    spec = mcheck.load(CHECKOUT / "benchmarks/growth.q", {"size": 900})
    with tuned(Tuning(fewest_parts_saved=10**9, lookahead_nodes=100)):
        assert spec.verify(name, engine="timed", limits=mcheck.Limits(max_states=200)).passed
    assert max(widths) < 100


def test_an_edge_that_jitter_blurs_is_found_by_halving():
    """The last stage takes up to 1,061 ticks, and each of the 299 before it can narrow the gap by one."""
    spec = mcheck.load(CHECKOUT / "benchmarks/growth.q", {"size": 300})
    with tuned(Tuning(fewest_parts_saved=10**9)):
        (result,) = spec.verify("window", engine="timed")
    assert 1359 not in result.must
    assert 1360 in result.must
    assert result.statistics.visited["parameter values"] < 80


@pytest.mark.parametrize("is_too_strict", [False, True])
def test_threads_change_nothing_that_is_reported(is_too_strict, monkeypatch):
    prepared, prepare = [], RunFinder.prepare_turn
    monkeypatch.setattr(RunFinder, "prepare_turn", lambda *given: (prepared.append(True), prepare(*given)))
    text = sorters.spec_text(8, (CHECKOUT / "specs/sorter.q").as_posix())
    text = text.replace("y[i + 1] -> O y[i]", "y[i + 1] -> O[0..190] y[i]") if is_too_strict else text

    def outcome(threads):
        with tuned(Tuning(first_zone_steps=50, parallel_zone_steps=1, early_random_steps=0)):
            (result,) = mcheck.loads(text).verify(engine="timed", limits=mcheck.Limits(threads=threads))
        return result.status, result.statistics.visited, result.trace and result.trace.length

    alone = outcome(1)
    assert (alone[0], prepared) == ("fail" if is_too_strict else "pass", [])
    assert outcome(3) == alone
    assert prepared


def test_a_turn_of_the_table_must_suffice_for_every_period_of_a_batch():
    text = "machine Probe { input a; state only }\n" + "".join(
        f"scenario s{period}: Probe {{ drive a every {period}; cover beats: F a }}\n"
        for period in range(990, 1000)
    )
    spec, budget = mcheck.loads(text), Budget()
    instances = [spec.system(f"s{period}").instance for period in range(990, 1000)]
    drivers, circuit = [one.drivers for one in instances], instances[0].circuit
    with budget.allowing(5000 * budget.tuning.cost_of_a_tick):
        admitted_assembly(circuit, drivers[:2], {}, budget)
        with pytest.raises(LimitReached, match="allowance"):
            admitted_assembly(circuit, drivers, {}, budget)
