"""A search that meets a limit says so, keeps what is finished, and never passes."""

import json
import subprocess
import sys
import time
from unittest.mock import Mock

import pytest

import mcheck
from mcheck.api import spec
from mcheck.cli.main import run
from mcheck.engines import memory
from mcheck.kernels.runtime import Kernel
from mcheck.output.promela.program import promela_text

MEASURED = """
import sys
from mcheck.cli.main import run
code = run(sys.argv[1:])
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")), file=sys.stderr)
sys.exit(code)
"""
ENDLESS_WORK = """
import excitable
scenario small: Line(4) { assert quick: G (b -> Y[4] a) }
scenario large: Line(200) { assert slow: AG EF at_rest }
"""


@pytest.mark.parametrize(
    ("limits", "limit"),
    [
        (mcheck.Limits(max_states=30_000), "max-states"),
        (mcheck.Limits(timeout=4), "timeout"),
    ],
)
@pytest.mark.parametrize("reduce", [True, False])
def test_finished_results_are_kept(limits, limit, reduce):
    quick, slow = mcheck.loads(ENDLESS_WORK).verify(limits=limits, reduce=reduce, engine="table").results
    assert (quick.status, slow.status, slow.limit) == ("pass", "unknown", limit)
    assert f"raise --{limit}" in slow.reason


def test_the_memory_limit():
    limits = mcheck.Limits(max_memory=memory.in_use() + 60_000_000)
    with pytest.raises(mcheck.LimitReached, match=r"met the memory limit while \w+, at [\d,]+ states"):
        mcheck.loads("import excitable").system("Line(200)").table(limits=limits)


@pytest.mark.parametrize(("limit", "states"), [(287, 287), (286, None)])
def test_the_state_limit_is_exact(limit, states):
    system = mcheck.loads("import excitable").system("Line(8)")
    if states:
        assert system.table(limits=mcheck.Limits(max_states=limit)).states == states
    else:
        with pytest.raises(mcheck.LimitReached, match="met the limit of 286 states"):
            system.table(limits=mcheck.Limits(max_states=limit))


@pytest.mark.parametrize(
    ("folder", "files"),
    [
        (
            "job",
            {"memory.max": 2**30, "memory.current": 900 << 20, "memory.stat": f"inactive_file {200 << 20}"},
        ),
        (
            "memory/job",
            {"memory.limit_in_bytes": 2**30, "memory.usage_in_bytes": 700 << 20, "memory.stat": "rss 1"},
        ),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, folder, files):
    (tmp_path / folder / "step").mkdir(parents=True)
    (tmp_path / folder / "step" / "memory.max").write_text("max")
    for name, content in files.items():
        (tmp_path / folder / name).write_text(f"{content}\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(memory, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    assert memory.spare() == (1024 - 700 - 96) << 20


def test_a_search_stops_before_memory_runs_out(monkeypatch):
    ceiling = memory.in_use() + 60_000_000
    monkeypatch.setattr(memory, "spare", lambda: ceiling - memory.in_use())
    with pytest.raises(mcheck.LimitReached, match="nearly ran out of memory"):
        mcheck.loads("import excitable").system("Line(200)").table()


def many_inputs(count, body):
    return mcheck.loads(f"""
        machine Latch {{
          input set
          output lit
          state off
            on set -> high
          state high emit lit
        }}
        network Latches {{
          input x[1..{count}]
          latch[1..{count}] = Latch
          for i in 1..{count} {{ x[i] -> latch[i].set }}
        }}
        scenario s: Latches {{ {body} }}
    """)


def test_too_many_choices_in_one_state_are_named():
    (result,) = many_inputs(30, "assert p: AG EF latch[1].lit").verify(reduce=False, engine="table").results
    assert (result.status, result.limit) == ("unknown", "choices")
    assert "30 inputs and choices matter in one state, past the limit of 24" in result.reason


def test_reduction_drops_the_inputs_that_cannot_matter():
    (result,) = many_inputs(64, "cover p: F (latch[64].lit & x[63])").verify(engine="table").results
    assert [tick.inputs for tick in result.trace.ticks] == [("x[64]",), ("x[63]",)]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce a limit on addresses")
def test_a_limit_on_addresses_ends_a_search_in_good_order(tmp_path):
    (tmp_path / "large.q").write_text(ENDLESS_WORK)
    command = (
        f"ulimit -v 900000; exec '{sys.executable}' -c 'from mcheck.cli.main import main; main()' \"$@\""
    )
    arguments = ["verify", "large.q", "--json", "--no-reduce", "--engine", "table"]
    ended = subprocess.run(
        ["sh", "-c", command, "sh", *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 3, ended.stderr
    assert [(one["status"], one.get("limit")) for one in json.loads(ended.stdout)["results"]] == [
        ("pass", None),
        ("unknown", "max-memory"),
    ]


def run_measured(folder, *arguments):
    """The exit code of a command, and the most bytes that it had."""
    command = [sys.executable, "-c", MEASURED, *arguments]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return ended.returncode, 1024 * int(ended.stderr.split()[-2])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
@pytest.mark.parametrize(
    ("model", "command", "megabytes"),
    [
        ("Line(150000)", ["verify", "s.q"], 200),
        ("Line(60000)", ["verify", "s.q", "--engine", "table"], 170),
        ("Cell", ["info", "s.q", "Line(150000)"], 200),
        ("Cell", ["info", "s.q", "Line(60)"], 60),
    ],
)
def test_a_model_of_many_parts_keeps_to_the_memory_limit(tmp_path, model, command, megabytes):
    (tmp_path / "s.q").write_text(f"import excitable\nscenario s: {model} {{ assert p: G (b -> O a) }}")
    code, peak = run_measured(tmp_path, *command, "--max-memory", f"{megabytes}M")
    assert code == 3
    assert peak <= 1.1 * (megabytes << 20)


@pytest.mark.parametrize("driver", ["at most 1000000 times spaced 1000000", "at 10_000_000_000"])
@pytest.mark.parametrize("command", ["info s", "compare s s", "draw s -o s.dot", "export s -o s.npz"])
def test_no_command_unfolds_a_huge_driver(tmp_path, monkeypatch, driver, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.q").write_text(f"import excitable\nscenario s: Cell {{ drive a {driver} }}")
    name, *arguments = command.split()
    assert run([name, "s.q", *arguments]) == 3
    assert [file.name for file in tmp_path.iterdir()] == ["s.q"]


def test_the_time_limit_of_a_command_counts_its_reading(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.q").write_text("import excitable\nscenario s: Cell { assert p: G (b -> O a) }")
    clock, load_file = time.monotonic, spec.load_file

    def slow_load(*arguments):
        program = load_file(*arguments)
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 100)
        return program

    monkeypatch.setattr(spec, "load_file", slow_load)
    assert run(["verify", "s.q", "--timeout", "90"]) == 3
    assert "the time limit of 90 s had been used up" in " ".join(capsys.readouterr().out.split())


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_a_zone_too_large_for_the_memory_limit_is_never_made(tmp_path):
    (tmp_path / "s.q").write_text(
        "import pulse\nnetwork Fan { input a; output q; d[1..4000] = Delay(900..1100)\n"
        "for i in 1..4000 { a -> d[i].a; d[i].q -> q } }\nscenario s: Fan { drive a at 0; assert p: F q }"
    )
    code, peak = run_measured(tmp_path, "verify", "s.q", "--engine", "timed", "--max-memory", "150M")
    assert code == 3
    assert peak <= 1.1 * (150 << 20)


def test_a_state_with_very_many_edges_is_not_interpreted(monkeypatch):
    monkeypatch.setattr(Kernel, "await_code", Mock(side_effect=mcheck.LimitReached("timeout", "waited")))
    text = "machine M { input x[1..18]; state s }; scenario s: M { assert p: G F any(i in 1..18: x[i]) }"
    (result,) = mcheck.loads(text).verify(engine="table")
    assert (result.status, result.reason) == ("unknown", "waited")


def test_a_promela_export_can_be_stopped_at_each_part():
    budget = Mock()
    promela_text(mcheck.loads("import excitable").system("Line(50)").instance, (), budget)
    assert budget.pause.call_count >= 50
