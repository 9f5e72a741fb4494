"""`react`, `edges` and `mask`, and the shipped drawings against the chemistry."""

import json
import shutil

import numpy as np
import pytest
from PIL import Image

import mcheck
from mcheck.cli import main
from tests.drawings.sheets import EXAMPLES, fork, label, lengths, load, path, svg

# A way in joins a ring at the origin.
RING = '<path d="M -40,0 H 20 A 15 15 0 0 0 20,-30 H -22 A 8 8 0 0 0 -26,-15.072 L 0,0"/>' + label("x", -45)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        assert main.run(line.split()) == code
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line else out + err

    return command


def test_the_gels_run_is_a_trace_beside_the_models(run):
    found = run("react one_way.q opposed --set lag=10s --json --traces runs")
    ((pulse,),) = found["pulses"]["outputs"].values()
    (pair,) = found["comparison"]
    assert found["pulses"]["inputs"] == {"a": [2500], "c": [3500]} and found["gel"]["grid"] == 0.25
    assert pair["gel"] == pulse / 100 == pytest.approx(106.2, abs=0.1)
    assert pair["error"] == pytest.approx(pair["model"] - pair["gel"]) and 0.5 < pair["error"] < 1.2
    replayed = run("simulate one_way.q Teardrop --trace runs/Teardrop_in_the_gel.json", 1)
    assert f"at {pair['gel']} s: b no longer occurs" in replayed


def test_a_counterexample_is_run_in_the_gel(run, tmp_path):
    with open("fork.q", "a") as spec:
        spec.write("scenario free: Junction { drive a, e never; drive c at 1 s..3 s; assert quiet: G !d }")
    run("verify fork.q --only quiet --traces runs", 1)
    found = run("react fork.q Junction --trace runs/free.quiet.json --json")
    assert [one["output"] for one in found["comparison"] if 0 < one["error"] < 1.2] == ["d", "f"]
    assert mcheck.react(mcheck.load("fork.q").verify("quiet")["quiet"].trace).agrees


def test_a_pulse_that_only_the_gel_has_fails(run):
    shown = run("react fork.q merging --dark 0.07", 1)
    assert "differ in 1 of 2 pulses" in shown and "f      none" in shown


def test_a_pulse_just_past_the_end_is_still_a_counterpart(run):
    (pair,) = run("react one_way.q forward --ticks 60.5s --json")["comparison"]
    assert pair["gel"] < 60.5 < pair["model"]


def test_a_wave_that_circles_for_ever_is_a_loop(tmp_path):
    spec = load(tmp_path, svg(RING), "input x")
    model = spec.system("Drawn").simulate({"x": [0]})
    gel = mcheck.react(model).trace
    assert gel.length - gel.loop == pytest.approx(model.length - model.loop, rel=0.02)
    assert gel.length - gel.loop > 3000


def test_a_clock_gives_a_loop_of_its_period(tmp_path):
    rest = "scenario clocked: Drawn { drive s every 9 s from 1 s }"
    found = mcheck.react(
        load(tmp_path, svg(fork()), "input s; output a", rest=rest).system("clocked").simulate()
    )
    assert found.trace.length - found.trace.loop == 900 and found.agrees and len(found.pulses) >= 2


def test_turning_or_moving_a_drawing_does_not_change_its_chemistry(tmp_path):
    drawings = svg(fork()), svg(f'<g transform="translate(0.13 7.4) rotate(38)">{fork()}</g>')
    runs = [load(tmp_path, one, "input s; output a").system("Drawn").simulate({"s": [0]}) for one in drawings]
    assert mcheck.react(runs[0]).pulses == mcheck.react(runs[1]).pulses != ()


@pytest.mark.parametrize("angle", [20, 40])
def test_a_fork_at_another_angle_acts_where_the_model_says(angle, tmp_path):
    rest = """scenario race: Drawn {
      param lag in 0 s..9 s
      drive s at 0
      drive a at lag
      find gets_by: F b  # allow: clipped-window
    }"""
    (window,) = load(tmp_path, svg(fork(angle)), "input s, a; output b", rest=rest).gel_windows()
    assert abs(window.edges[0].error.amount) < 0.45


def test_the_one_way_lines_edges_are_the_chemistrys(run):
    (window,) = run("edges one_way.q --json")["windows"]
    assert [edge["side"] for edge in window["edges"]] == ["high", "low", "high"]
    for edge, stated in zip(window["edges"], (-15.2, -6.8, 41.6), strict=True):
        outward = 1 if edge["side"] == "high" else -1
        assert edge["gel"] == pytest.approx(stated, abs=0.1) and abs(edge["error"]) <= 0.3
        assert 0 < (edge["beyond"] - edge["gel"]) * outward <= 0.0501
        assert edge["safe"] == (edge["error"] * outward <= 0)


def test_an_edge_that_the_gel_lacks_is_unknown(run):
    assert "it fails at every value tried" in run("edges one_way.q --set lag=41s..43s --dark 0.09", 3)


@pytest.mark.slow
def test_the_drawn_counter_passes_and_its_edges_are_within_half_a_second_of_the_chemistrys():
    spec = mcheck.load(EXAMPLES / "counter.q")
    report = spec.verify(strict=True)
    assert report.passed and str(report["window"].must) == "213.25 s..216.18 s"

    def counts(gap):
        trace = mcheck.react(spec.system("Counter").simulate({"c1": ["0 s", f"{gap} s"]}), "620 s").trace
        return len(trace.ticks_of("f5")) == 1 and len(trace.ticks_of("f7")) == 2

    assert [counts(gap) for gap in (212.75, 213.25, 215.68, 216.18)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("react counter.q Counter(extra=3mm)", "`L2` is 3 mm longer than it is drawn"),
        ("mask counter.q Counter(extra=3mm) -o m.svg", "`L2` is 3 mm longer than it is drawn"),
        ("react one_way.q Channel(9mm)", "has no drawing"),
        ("react one_way.q forward --film f.mp4", "end its name in `.gif` or `.webp`"),
        ("react one_way.q forward --at 3s", "--at gives the times"),
        ("react one_way.q forward --picture p.png --at soon", "not a list of times"),
        ("react one_way.q forward --grid 0.25", "must be a length"),
        ("edges fork.q", "no `find`"),
        ("edges one_way.q --set lag=1s", "has 0 with a range"),
        ("mask one_way.q Teardrop -o one_way.svg", "will not write"),
        ("mask one_way.q Teardrop -o m.jpg", "`.svg` or `.png`"),
        ("mask one_way.q Teardrop -o m.png --screen 800x600", "give the size of a pixel"),
        ("mask one_way.q Teardrop -o m.png --screen 800x600 --pixel 0.1mm", "covers only 80 mm × 60 mm"),
        ("mask one_way.q Teardrop -o m.png --pixel 2mm", "too coarse"),
        ("mask one_way.q Teardrop -o m.png --pixel 1um", "past the limit"),
    ],
)
def test_what_cannot_be_done_is_refused(line, words, run, tmp_path):
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert words in " ".join(run(line, 2).split())
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("interface", "scenario", "words"),
    [
        ("", "drive s at t; find f: F A.b", "only by a linear formula over its inputs"),
        ("", "drive s at t, 9 s..10 s; find f: F a", "may fire at several times"),
        ("", "drive s at t; assume F s; find f: F a", "takes no `assume`"),
        ("", "drive s at t; start A.tip[1] in spent; find f: F a", "that its drawing does not show"),
        ("X = Fork", "drive s at t; find f: F a", "that its drawing does not show"),
        ("B.b -> S.c", "drive s at t; find f: F a", "that its drawing does not show"),
    ],
)
def test_a_window_that_a_gel_cannot_show_is_refused(interface, scenario, words, tmp_path):
    rest = f"scenario one: Drawn {{ param t in 0 s..1 s; {scenario} }}"
    with pytest.raises(mcheck.SpecError, match=words):
        load(tmp_path, svg(fork()), f"input s; output a; {interface}", rest=rest).gel_windows()


def test_a_time_limit_ends_a_calibration(run):
    assert run("calibrate --grid 0.05mm --timeout 0.1s --json", 3)["limit"] == "timeout"


def test_snapshots_and_a_film_show_the_wave_where_it_is(run):
    run("react fork.q splitting --picture p.png --at 2s,16s --film f.gif")

    def fronts(picture):
        """The columns that have yellow in them, as shares of the width."""
        red, _, blue = np.moveaxis(np.asarray(picture.convert("RGB"), int), 2, 0)
        return np.flatnonzero((red > blue + 100).any(0)) / picture.width

    with Image.open("p.png") as sheet, Image.open("f.gif") as film:
        places = fronts(sheet)
        assert places[places < 0.5].mean() == pytest.approx(0.1, abs=0.03)
        assert places[places > 0.5].mean() == pytest.approx(0.9, abs=0.03)
        route = []
        for frame in range(4, 70, 8):
            film.seek(frame)
            route.append(fronts(film).mean())
    assert route == sorted(route) and route[-1] - route[0] > 0.5


def test_a_mask_is_at_true_scale_and_width_even_for_hairlines(run, tmp_path):
    load(tmp_path, svg(path(0, 50 + 0j).replace("<path", '<path stroke-width="0.2"')))
    run("mask d.q Drawn -o page.png --pixel 0.5mm")
    run("mask d.q Drawn -o screen.png --pixel 0.1mm --screen 800x600")
    for name, pixel, size, middle in (
        ("page", 0.5, (600, 400), (175, 100)),
        ("screen", 0.1, (800, 600), (40, 30)),
    ):
        with Image.open(f"{name}.png") as picture:
            dark = 1 - np.asarray(picture) / 255
            assert picture.size == size and picture.info["dpi"][0] == pytest.approx(25.4 / pixel, rel=1e-3)
        centre = [
            np.average(np.arange(side) + 0.5, weights=dark.sum(axis)) * pixel
            for axis, side in enumerate(size)
        ]
        assert centre == pytest.approx(middle, abs=0.01)
        assert dark.sum() * pixel**2 == pytest.approx(50 * 4 + np.pi * 4, rel=0.002)


def test_an_svg_mask_is_the_same_drawing(run, tmp_path):
    run("mask one_way.q Teardrop -o mask.svg")
    mask = (tmp_path / "mask.svg").read_text()
    assert 'width="166.171mm" height="78.806mm"' in mask and "<text" not in mask
    original = lengths(mcheck.load("one_way.q"), "Teardrop")
    assert list(lengths(load(tmp_path, mask)).values()) == pytest.approx(list(original.values()), abs=0.002)
