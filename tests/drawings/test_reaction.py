"""The simulator against a plain one, against itself on finer grids, and its calibration."""

import numpy as np
import pytest

import mcheck
from mcheck import Gel
from mcheck.chemistry.dish import Dish, Site
from mcheck.chemistry.reaction import Reaction
from mcheck.geometry.plan import Polyline
from mcheck.kernels.oregonator import TILE_CELLS
from tests.drawings.sheets import towards
from tests.oracles.oregonator import PlainGel

COARSE = Gel(grid=0.25)


def no_pause():
    pass


def reaction_in(gel, lines, probes=(), threads=1):
    channels = [(Polyline(np.array(line, complex)), 4) for line in lines]
    return Reaction(Dish(gel, channels, np.array(probes, complex), no_pause), no_pause, threads)


def fields(reaction, points):
    return reaction.concentrations(np.maximum(reaction.dish.raster.cells_at(points) + TILE_CELLS, 0))


@pytest.mark.parametrize(
    ("gel", "lines", "waits"),
    [
        # The second wave runs through tiles that have slept while they recovered.
        (COARSE, [[0, 6], [6, 6 + towards(15, 12)], [6, 6 + towards(-15, 12)]], [4.6, 3]),
        (Gel(epsilon=0.03, f=1.2, q=0.003, dark=0.06, light=0.25, grid=0.15), [[0, 5, 12 - 3j]], [1.502]),
    ],
)
def test_it_agrees_with_plain_numpy(gel, lines, waits):
    reaction, plain = reaction_in(gel, lines), PlainGel(gel, lines, 4, -4.5 - 7.5j, 22 + 7.5j)
    for wait in waits:
        reaction.stimulate(Site(0, 1, 4))
        reaction.run_until(reaction.time + wait)
        plain.stimulate(plain.points.real < 2.01)
        plain.run(wait)
    u, v = fields(reaction, plain.points)
    assert plain.u.max() > 0.4
    assert np.abs(u - plain.u).max() < 0.005 and np.abs(v - plain.v).max() < 0.0005


def test_the_interpreted_kernel_does_what_the_compiled_one_does(monkeypatch):
    found = []
    for mode in ("never", "always"):
        monkeypatch.setenv("MCHECK_JIT", mode)
        reaction = reaction_in(COARSE, [[0, 8]], [2.25])
        reaction.stimulate(Site(0, 1, 4))
        reaction.run_until(0.05)
        found.append((fields(reaction, np.linspace(-2, 6, 33) + 0j), reaction.fronts))
    assert np.array_equal(found[0][0], found[1][0])
    assert found[0][1] == found[1][1] != []


def test_threads_change_nothing_and_share_the_work():
    """Two of the waves start far apart and meet."""
    lines, runs = [[0, 160], [90j, 160 + 90j]], []
    for threads in (1, 3):
        runs.append(reaction := reaction_in(COARSE, lines, np.arange(5, 160, 5), threads))
        for site in (Site(0, 1, 4), Site(160, -1, 4), Site(90j, 1, 4)):
            reaction.stimulate(site)
        reaction.run_until(24)
    one, many = (np.array(fields(run, np.add.outer([0, 90j], np.arange(0, 160, 0.25)))) for run in runs)
    assert runs[0].fronts == runs[1].fronts and len(runs[0].fronts) == 31 and (one == many).all()
    assert all(shift.tally.any() for shift in runs[1]._shifts)


def test_what_is_at_rest_costs_nothing():
    work = []
    for length in (40, 400):
        reaction = reaction_in(COARSE, [[0, length]])
        reaction.stimulate(Site(0, 1, 4))
        reaction.run_until(5)
        work.append(reaction.cell_steps)
    reaction.run_until(10**9)
    assert work[0] == work[1] and reaction.is_at_rest


def speed_on(grid):
    reaction = reaction_in(Gel(grid=grid), [[0, 30]], [8, 28])
    reaction.stimulate(Site(0, 1, 4))
    reaction.run_until(7)
    reaction.run_until(8.5)
    return 20 / (reaction.times_at(1)[0] - reaction.times_at(0)[0])


def test_it_converges_at_second_order_and_the_default_grid_is_within_three_per_cent():
    coarse, default, fine = map(speed_on, (0.2, Gel().grid, 0.05))
    assert 3 < (default - coarse) / (fine - default) < 6
    converged = fine + (fine - default) / 3
    assert 0.97 < default / converged < 1
    assert arguments("ConvergedChannel(9 mm)")["speed"] == pytest.approx(converged, rel=0.01)


def arguments(model, text="import bz"):
    """In millimetres and seconds."""
    given = dict(mcheck.loads(f"{text}\ntick 10 ms").system(model).instance.circuit.model.arguments)
    return {
        name: float(one.number) if isinstance(one, mcheck.Quantity) else one for name, one in given.items()
    }


def test_calibration_gives_the_constants_of_bz_and_a_library_that_loads():
    found = mcheck.calibrate(grid="0.25 mm")
    stated = arguments("Fork") | arguments("Channel(9 mm)")
    for name, within in {
        "speed": 0.005,
        "gap": 0.02,
        "merging_gap": 0.02,
        "reach": 0.1,
        "least_radius": 0.1,
    }.items():
        assert getattr(found.constants, name) == pytest.approx(stated[name], rel=within)
    assert "-11.8%" in str(found) and found.finer.speed == pytest.approx(4.13, abs=0.01)
    written = arguments("CalibratedFork", str(found)) | arguments("CalibratedChannel(9 mm)", str(found))
    assert written["speed"] == round(found.constants.speed, 3) and written["grid"] == 0.25
    # The coarse grid alone would allow a right angle.
    assert written["widest_angle"] == pytest.approx(stated["widest_angle"], abs=1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"dark": 0.07}, "a fork leaks"),
        ({"dark": 0.09}, "a wave dies"),
        ({"dark": 0.06, "light": 0.07}, "waves leave their channels"),
        ({"dark": 0.001}, "fires by itself"),
        ({"light": 0.05}, "must be more than `dark`"),
        ({"q": float("nan")}, "`q` must be within"),
        ({"f": "1.4"}, "`f` must be a number"),
        ({"drak": 0.08}, "did you mean `dark`?"),
        ({"grid": "1 mm"}, "too coarse"),
        ({"grid": "1 um"}, "the limit is"),
        ({"grid": "1 s"}, "must be a length"),
        ({"angle": 180}, "the angle within"),
    ],
)
def test_settings_that_make_no_circuit_are_refused(settings, words):
    with pytest.raises(mcheck.SpecError, match=words.replace("?", r"\?")):
        mcheck.calibrate(**{"grid": "0.25 mm"} | settings)
