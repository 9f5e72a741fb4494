"""`pytest --mcheck`, run as a user runs it."""

import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SPEC = """import excitable
scenario free: OneWay {
  assert blocks: G !d1
  assert silent: G !b2
  assert known: G !b2 expect fail
}
scenario idle: OneWay {
  drive a1 never
  assert vacuous: G (a1 -> F b2)
}
"""


@pytest.fixture
def run(tmp_path):
    """Loads only this plug-in, from the module that the entry point names."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    command = [sys.executable, "-m", "pytest", "-p", project["entry-points"]["pytest11"]["mcheck"], "-rA"]
    settings = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONUTF8": "1", "PYTHONPATH": str(ROOT)}
    (tmp_path / "one_way.q").write_text(SPEC)

    def run(*arguments):
        done = subprocess.run(
            [*command, *arguments],
            cwd=tmp_path,
            env=os.environ | settings,
            capture_output=True,
            encoding="utf-8",
        )
        outcomes = re.findall(r"^(PASSED|FAILED|ERROR) (\S+)", done.stdout, re.MULTILINE)
        return done, {name: outcome for outcome, name in outcomes}

    return run


def test_a_test_for_each_property(run, tmp_path):
    (tmp_path / "parts.q").write_text("import excitable\nmodel Long = Line(9)\n")
    done, outcomes = run("--mcheck")
    assert done.returncode == 1
    assert outcomes == {
        "one_way.q::free::blocks": "PASSED",
        "one_way.q::free::silent": "FAILED",
        "one_way.q::free::known": "PASSED",
        "one_way.q::idle::vacuous": "PASSED",
    }
    assert re.search(r"(?s)one_way.q:4:\d+: free.silent failed.*b2 +·+█.*drive a1 at 0", done.stdout)
    assert re.search(r"one_way.q:9: SpecWarning: .* \[vacuous-trigger\]", done.stdout)
    assert "Traceback" not in done.stdout


def test_unknown_never_passes(run):
    done, outcomes = run("--mcheck-max-states=2", "-k", "free")
    assert list(outcomes.values()) == ["FAILED"] * 3 and "free.known is unknown" in done.stdout


def test_a_warning_fails_when_strict(run):
    assert run("--mcheck-strict", "one_way.q::idle")[1] == {"one_way.q::idle::vacuous": "FAILED"}


def test_a_warning_that_a_filter_makes_an_error_is_a_few_lines(run, tmp_path):
    (tmp_path / "lost.q").write_text("machine M { input a; state idle\n state lost }\n")
    only_ours = "error::mcheck.pytest_plugin.SpecWarning"
    done, outcomes = run("--mcheck", "-W", only_ours, "--continue-on-collection-errors", "-k", "idle")
    assert outcomes == {"lost.q": "ERROR", "one_way.q::idle::vacuous": "FAILED"}
    assert "[unreachable-state]" in done.stdout and len(done.stdout.splitlines()) < 35


def test_nothing_to_verify_is_no_pass(run, tmp_path):
    (tmp_path / "one_way.q").write_text("import excitable\nscenario s: OneWay {}\n")
    (tmp_path / "test_other.py").write_text("def test_other(): pass\n")
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = --mcheck-strict\n")
    done, _ = run()
    assert done.returncode == 1 and "nothing to verify" in done.stdout
    assert run("test_other.py")[0].returncode == 0


def test_an_old_pytest_can_load_the_plug_in(monkeypatch):
    for name in ("Parser", "Config"):
        monkeypatch.delattr(pytest, name)
    assert "pytest_addoption" in runpy.run_path(str(ROOT / "mcheck/pytest_plugin/__init__.py"))


def test_a_faulty_spec_is_a_located_error(run, tmp_path):
    (tmp_path / "one_way.q").write_text(SPEC.replace("!d1", "!d3"))
    done, outcomes = run("--mcheck")
    assert outcomes == {"one_way.q": "ERROR"} and "one_way.q:3:21: error:" in done.stdout


def test_a_faulty_limit_is_a_usage_error(run):
    done, _ = run("--mcheck", "--mcheck-timeout=soon")
    assert done.returncode == pytest.ExitCode.USAGE_ERROR and "`soon` is not a duration" in done.stderr


def test_without_the_flag_nothing_is_collected_or_imported(run, tmp_path):
    (tmp_path / "test_light.py").write_text(
        "import sys\n"
        "def test_light():\n"
        "    loaded = {name for name in sys.modules if name.startswith(('mcheck', 'numpy', 'pyparsing'))}\n"
        "    assert loaded == {'mcheck', 'mcheck.pytest_plugin'}\n"
    )
    assert run()[1] == {"test_light.py::test_light": "PASSED"}
