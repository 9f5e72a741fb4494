"""A trace gives its events, and comes back whole from its files."""

import re

import pytest

import mcheck
from mcheck import SpecError, System, Trace
from mcheck.cli import main

TEXT = """import excitable
machine Jittery {
  input go; output done
  state idle
    on go -> busy
  state busy for 2..5 -> over
  state over emit done -> idle
}
network Pair { input go; output state; A, Б = Jittery; go -> A.go; A.done -> Б.go; Б.done -> state }
scenario slow: Pair { drive go at 0; assert soon: G !(state & Y[10] go) }
"""
SPEC = mcheck.loads(TEXT)
ONE_WAY, PAIR = SPEC.system("OneWay"), SPEC.system("Pair")
each_kind = pytest.mark.parametrize("suffix", [".json", ".vcd"])


def test_ticks_of_any_event():
    trace = ONE_WAY.simulate({"a1": [0, 1, 20]})
    assert [trace.ticks_of(one) for one in ("a1", "F1.b", "L1.a", "d1")] == [[0, 1, 20], [1, 21], [1, 21], []]
    with pytest.raises(SpecError, match="has no part `F3`"):
        trace.ticks_of("F3.b")
    with pytest.raises(SpecError, match="`F1` has no event `x`"):
        trace.ticks_of("F1.x")


@each_kind
@pytest.mark.parametrize(
    ("system", "run"),
    [
        (ONE_WAY, lambda: ONE_WAY.simulate({"a1": [0, 1, 10**15], "c2": [3]})),
        (ONE_WAY, lambda: ONE_WAY.simulate({"a1": [0, 8]}, 9)),
        (ONE_WAY, lambda: ONE_WAY.verify("F G !b2").trace),
        (PAIR, lambda: PAIR.verify("G !(state & Y[8] go)", drive={"go": [0]}).trace),
        (PAIR, lambda: PAIR.verify("F G !state").trace),
        (PAIR, lambda: PAIR.measure("rate(state)", drive={"go": "every 1"}).extremes.max_trace),
    ],
)
def test_a_trace_comes_back(system, run, suffix, tmp_path):
    trace, path = run(), tmp_path / f"run{suffix}"
    trace.save(path)
    assert Trace.load(path, system) == trace and path.stat().st_size < 20_000


@each_kind
def test_the_files_are_those_of_the_command(suffix, tmp_path):
    (tmp_path / "spec.q").write_text(TEXT, encoding="utf-8")
    main.run(["verify", str(tmp_path / "spec.q"), "--traces", str(tmp_path / "traces")])
    theirs, ours = tmp_path / "traces" / f"slow.soon{suffix}", tmp_path / f"slow.soon{suffix}"
    Trace.load(theirs, PAIR).save(ours)
    assert ours.read_bytes() == theirs.read_bytes()


@each_kind
def test_a_run_that_now_differs_is_refused(suffix, tmp_path):
    path = tmp_path / f"run{suffix}"
    SPEC.system("Cell").simulate({"a": [0, 7]}).save(path)
    with pytest.raises(SpecError, match=r"does not replay on `Cell\(recovery = 6\)`.* tick [78]"):
        Trace.load(path, SPEC.system("Cell(6)"))
    with pytest.raises(SpecError, match=r"another interface|does not have the signals"):
        Trace.load(path, ONE_WAY)


@each_kind
def test_a_damaged_file_is_refused_or_is_still_a_true_run(suffix, tmp_path):
    path, cell = tmp_path / f"run{suffix}", SPEC.system("Cell")
    cell.simulate({"a": [1]}, 4).save(path)
    whole, refused = path.read_text(), 0
    for word in re.finditer(r"\S+", whole):
        for text in (whole[: word.start()], whole[: word.start()] + whole[word.end() :]):
            path.write_text(text)
            try:
                trace = Trace.load(path, cell)
            except SpecError:
                refused += 1
            else:
                assert trace.ticks == cell.simulate({"a": trace.ticks_of("a")}, trace.length).ticks
    assert refused > 20


def test_a_windows_line_end_does_no_harm(tmp_path):
    trace, path = ONE_WAY.simulate({"a1": [2]}), tmp_path / "run.vcd"
    trace.save(path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert Trace.load(path, ONE_WAY) == trace


def test_unusual_names_come_back(tmp_path):
    system = System.build(
        [(0, '!"x $y"', 0), (0, '"x $y"', 1), (1, "in_loop", 0)], inputs="x $y", outputs="in_loop"
    )
    trace = system.simulate({"x $y": [3]})
    trace.save(tmp_path / "run.vcd")
    assert Trace.load(tmp_path / "run.vcd", system) == trace


def test_another_kind_of_file_is_not_written(tmp_path):
    with pytest.raises(SpecError, match="end its name in"):
        ONE_WAY.simulate().save(tmp_path / "spec.q")
    assert list(tmp_path.iterdir()) == []
