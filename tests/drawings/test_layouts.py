"""The `layout` statement, what it refuses in a drawing, and the library `bz`."""

import pickle

import pytest

import mcheck
from tests.drawings.sheets import errors, fork, label, lengths, load, path, svg, towards

U_TURN = '<path id="U" d="M 0,0 H 30 A {0} {0} 0 0 1 30,{1} H 0"/>'
FAULTS = [
    (path(0, 40, name="A") + path(20 - 20j, 20 + 20j, name="B"), "`A` crosses `B` at x = 170 mm, y = 100 mm"),
    (path(0, 40, name="A") + path(4.2j, 40 + 4.2j, name="B"), "`A` touches `B` at"),
    (path(0, 40, name="A") + path(43, 80, name="B"), "centre lines are 3 mm apart"),
    ('<path id="A" d="M 0,0 H 40 A 9 9 0 1 0 31,-9 V 20"/>', "`A` crosses itself at x = 18"),
    (fork() + path(10 - 6.5j, 30 - 30j, name="C"), "`A` touches `C`"),
    (fork(60), "the fork `fork[1]` at x = 150 mm, y = 100 mm is too blunt: its branches are 60° apart"),
    (path(-40, 40) + path(0, 40j), "too blunt: its branches are 90° apart"),
    (path(0, -40j) + path(0, towards(-15)) + path(0, towards(15)), "must turn by 105°"),
    (fork(4), "run together for too long"),
    (fork() + path(0, 40j), "more than three arms meet at x = 150 mm, y = 100 mm"),
    (U_TURN.format(4, 8), "the radius is 4 mm, and its model needs 5 mm"),
    (path(0, 40, 40 + 40j, name="L"), "`L` bends too tightly at x = 190 mm, y = 100 mm"),
    ('<circle id="O" r="4"/>', "`O` bends too tightly"),
    (fork() + label("lost", 80j), "the label `lost` at x = 150 mm, y = 178.7 mm names nothing"),
    (fork() + label("again", -42), "`s` and `again` both label the open end"),
    (fork() + label("s", 5j), "a second label is called `s`"),
    (fork() + path(50j, 1 + 50j), "too short for a channel"),
    (path(0, -40) + path(0, towards(-15)) + path(0, towards(15, 5), name="B"), "`B` is 5 mm long"),
    ('<path id="A" stroke-width="6" d="M 0,0 H 40"/>', "`A` is drawn 6 mm wide"),
]


@pytest.mark.parametrize(("body", "words"), FAULTS, ids=[words[:30] for _, words in FAULTS])
def test_a_fault_in_the_drawing_is_located_there(body, words, tmp_path):
    error = errors(tmp_path, svg(body))[0]
    assert words in error.text
    assert error.span.source.name.endswith("d.svg") and error.span.text in ("<path", "<text", "<circle")


@pytest.mark.parametrize(
    "body",
    [
        U_TURN.format(5, 10),
        '<circle r="5"/>',
        path(-40, 0, towards(40)),
        path(0, 40) + path(4.6j, 40 + 4.6j),
        fork(12),
        fork(45),
    ],
)
def test_a_drawing_at_the_limits_is_read(body, tmp_path):
    assert lengths(load(tmp_path, svg(body)))


@pytest.mark.parametrize(
    ("interface", "models", "words"),
    [
        ("output ss", None, "no open end in the drawing has the label `ss`; did you mean `s`?"),
        ("port far(x, y)", None, "no open end in the drawing has the label `far`"),
        ("input F", None, "the label `F` is nearest to a fork"),
        ("", "channel = Channel(length)", "the drawing's forks have no model; add `fork = Fork`"),
        ("", "fork = Fork", "the drawing's channels have no model"),
        ("", "channel = Fork, fork = Fork", "a channel needs two ports, and `Fork` has 3"),
        ("", "channel = Channel(length), fork = Channel(9 mm)", "a fork needs three ports"),
        (
            "",
            "channel = Channel(length), fork = Fork, AA = Fork",
            "has no channel or fork `AA`; did you mean `A`?",
        ),
        ("", "channel = Channel(length), fork = Fork, fork = Fork", "an earlier clause already"),
        ("A = Fork", None, "`A` is already declared"),
        ("port p(x, y); p -- S.left", None, "`S.left` is already joined"),
        ('layout "d.svg" where channel = Channel(length), fork = Fork', None, "only one layout"),
    ],
)
def test_a_fault_in_the_statement(interface, models, words, tmp_path):
    options = {"models": models} if models else {}
    (error,) = errors(tmp_path, svg(fork() + label("F", 6j)), interface, **options)
    assert words in error.text


def test_a_faulty_drawing_draws_no_errors_about_its_names(tmp_path):
    rest = "scenario one: Drawn { assert quiet: G !A.b }"
    assert len(errors(tmp_path, svg(fork(60)), "input s", rest=rest)) == 1


def test_a_fork_splits_and_merges_whichever_way_its_arms_are_drawn(tmp_path):
    body = path(-40, 0) + path(0, towards(-15)) + path(towards(15), 0)
    labels = label("s", -44) + label("l", towards(-15, 44)) + label("r", towards(15, 44))
    system = load(tmp_path, svg(body + labels), "port s(si, so), l(li, lo), r(ri, ro)").system("Drawn")
    for start, ends in {"si": ["lo", "ro"], "li": ["so"], "ri": ["so"]}.items():
        trace = system.simulate({start: [0]})
        arrivals = {name: trace.ticks_of(name) for name in system.outputs if trace.ticks_of(name)}
        assert arrivals == {name: [pytest.approx(8000 / 3.63, abs=2)] for name in ends}


def test_models_that_say_nothing_take_up_nothing_and_ask_nothing(tmp_path):
    rest = """
    model Plain(length) = Segment(length / (1 mm/s), 1 s)
    machine Hub { port one(a, b), two(c, d), three(e, f); state idle }
    """
    spec = load(
        tmp_path,
        svg(fork(80) + path(50j, 40 + 50j, 40 + 80j)),
        "",
        "channel = Plain(length), fork = Hub",
        rest,
    )
    assert lengths(spec) == {"S": 40, "A": 40, "B": 40, "channel[1]": 70}


def test_a_named_channel_takes_a_parameter_that_is_searched(tmp_path):
    (tmp_path / "d.svg").write_text(svg(path(0, 36.3, name="L") + label("x", -4) + label("y", 41)))
    (tmp_path / "d.q").write_text("""
    import bz
    tick 10 ms
    network Drawn(extra) {
      input x
      output y
      layout "d.svg"
        where channel = Channel(length),
          L = Channel(length + extra)
    }
    scenario s: Drawn(extra) {
      param extra in 0 mm..36.3 mm step 0.0363 mm
      drive x at 0
      find late: F[12 s..15 s] y expect 7.26 mm..18.15 mm
    }""")
    result = mcheck.load(tmp_path / "d.q").verify()["late"]
    # The length enters linearly, so one search settles many of the 1,001 values.
    assert result.passed and result.statistics.visited["parameter values"] < 100


def test_a_trace_of_a_drawn_network_can_go_to_another_process(tmp_path):
    trace = load(tmp_path, svg(fork()), "input s; output a").system("Drawn").simulate({"s": [0]})
    assert pickle.loads(pickle.dumps(trace)).ticks_of("a") == trace.ticks_of("a") != []


def library(tick="10 ms"):
    return mcheck.loads(f"import bz; tick {tick}")


@pytest.mark.parametrize("tick", ["1 ms", "10 ms", "200 ms"])
@pytest.mark.parametrize("length", [6, 10.6, 123.457])
def test_a_channel_is_rounded_only_once(length, tick):
    channel = library(tick).system(f"Channel({length} mm)")
    found = channel.measure("delay(a, b)", drive={"a": [0], "c": "never"}, engine="timed").extremes
    low, high = float(found.min.amount), float(found.max.amount)
    rounded = round(length / 3.63, 2)
    assert low <= rounded <= high and high - low == pytest.approx(0.2 if tick == "200 ms" else 0)


@pytest.mark.parametrize(
    ("model", "times"), [("36.3 mm, 10%", (9, 11)), ("36.3 mm, drift = 20%", (12.5, 12.5))]
)
def test_spread_varies_each_wave_and_drift_slows_all(model, times):
    found = (
        library("1 ms")
        .system(f"Channel({model})")
        .measure("delay(a, b)", drive={"a": [0], "c": "never"})
        .extremes
    )
    assert float(found.min.amount) <= times[0] and times[1] <= float(found.max.amount)
    assert (float(found.min.amount), float(found.max.amount)) == pytest.approx(times, abs=0.005)


@pytest.mark.parametrize(
    ("formula", "drive", "expected"),
    [
        ("F count(b) == 2", {"a": "at 0, t", "c": "never"}, "3.86 s..20 s"),
        ("G !(b | d)", {"a": "at 0", "c": "at t"}, "0.01 s..9.99 s"),
        ("F d", {"a": "at 0", "c": "at t"}, "13.84 s..20 s"),
    ],
)
def test_waves_keep_their_gap_and_annihilate_anywhere(formula, drive, expected):
    found = library().system("Channel(36.3 mm)").find(formula, {"t": "0.01 s..20 s"}, drive=drive)
    assert str(found.must) == str(found.may) == expected
