"""Kernels mean the same interpreted and compiled, and the cache never costs a result."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from unittest.mock import Mock, patch

import numpy as np
import psutil
import pytest
from hypothesis import example, given, strategies as st

import mcheck
from mcheck.kernels import cache, native
from mcheck.kernels.runtime import Kernel
from tests.kernels import samples

words = st.integers(-(2**63), 2**63 - 1)


@given(words, words)
@example(-(2**63), -1)
def test_primitives_agree_when_compiled(word, mask):
    found = {}
    for mode in ("never", "always"):
        with patch.dict(os.environ, MCHECK_JIT=mode):
            found[mode] = np.zeros(6, np.int64)
            samples.apply_primitives(word, mask & ~1, np.array([2**32 - 1], np.uint32), found[mode])
    assert found["always"].tolist() == found["never"].tolist()
    assert found["always"][5] == -6 * (2**32 - 1)


@pytest.fixture
def fresh_double(tmp_path, monkeypatch):
    """Makes a kernel that has not been loaded yet, with an empty cache."""
    monkeypatch.setenv("MCHECK_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("MCHECK_JIT", "always")
    return lambda: Kernel(samples.double.function)


def test_a_cached_kernel_is_not_compiled_again(fresh_double):
    assert fresh_double()(4) == 8
    with patch("mcheck.kernels.compiler.request", side_effect=AssertionError):
        kernel = fresh_double()
        assert kernel(5) == 10
        assert kernel.is_compiled


def test_a_damaged_cache_file_is_replaced(fresh_double, tmp_path):
    fresh_double()(1)
    (stored,) = (tmp_path / "cache").iterdir()
    stored.write_bytes(damaged := stored.read_bytes()[:-40])
    assert fresh_double()(4) == 8
    assert len(stored.read_bytes()) > len(damaged)


def test_kernels_compile_where_nothing_can_be_cached(fresh_double, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the folder's place")
    kernel = fresh_double()
    assert kernel(4) == 8
    assert kernel.is_compiled
    assert f"cannot be kept in `{tmp_path / 'cache'}`: file exists" in caplog.text


@pytest.mark.parametrize(("model", "is_compiled"), [("Cell", False), ("Line(36)", True)])
def test_only_large_work_is_compiled_and_numba_stays_out(model, is_compiled):
    # With an empty cache, the search would race the compiler.
    with patch.dict(os.environ, MCHECK_JIT="always"):
        mcheck.loads("import excitable").system(model).table()
    script = f"""
import sys, mcheck
from mcheck.kernels.composition import compose
mcheck.loads("import excitable").system("{model}").table()
print(compose.is_compiled, "numba" in sys.modules)
"""
    environment = {name: value for name, value in os.environ.items() if "JIT" not in name}
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert run.stdout.split() == [str(is_compiled), "False"], run.stderr


def test_a_kernel_is_cached_even_if_its_process_ends_first(tmp_path):
    script = """
import sys, pathlib
from mcheck.kernels import compiler
compiler.request(compiler.CompileRequest("tests.kernels.samples", "double", (1,), pathlib.Path(sys.argv[1])))
print(compiler._compiler_of(compiler.os.getpid())._child.pid)
"""
    command = [sys.executable, "-c", script, tmp_path / "double.o"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=True)
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int(run.stdout))
        while child.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    assert [path.name for path in tmp_path.iterdir()] == ["double.o"]


def test_kernels_of_one_name_in_two_modules_are_cached_apart():
    assert cache.stem_for("here", "double", "") != cache.stem_for("elsewhere", "double", "")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("processor", lambda: ("another", "")),
        ("_numba_version", lambda: "0.1"),
        ("llvmlite.__version__", "0.1"),
        ("binding.llvm_version_info", (1, 0, 0)),
    ],
)
def test_other_processors_and_compilers_have_their_own_files(name, value):
    with patch(f"mcheck.kernels.native.{name}", value):
        other = native.host.__wrapped__()
    assert cache.path_for("double", other) != cache.path_for("double", native.host())


def test_numbas_version_is_read_rightly():
    assert native._numba_version() == version("numba")


def test_a_file_under_another_name_is_not_run(tmp_path):
    cache.write(tmp_path / "one.o", b"code")
    assert cache.read(tmp_path / "one.o") == b"code"
    assert cache.read((tmp_path / "one.o").rename(tmp_path / "other.o")) is None


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other cache folders")
def test_the_cache_is_in_the_users_cache_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("MCHECK_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.folder() == tmp_path / "mcheck"


def test_the_portable_code_of_processors_without_bmi2():
    script = """
import random, numpy as np, mcheck
from mcheck.kernels import native
from tests.kernels.samples import apply_primitives

generator, narrow = random.Random(1), np.array([7], np.uint32)
for _ in range(1000):
    word, mask = (generator.choice([-1, -(2**63), generator.getrandbits(64) - 2**63]) for _ in range(2))
    compiled, interpreted = np.zeros(6, np.int64), [0] * 6
    apply_primitives(word, mask & ~1, narrow, compiled)
    apply_primitives.function(word, mask & ~1, [7], interpreted)
    assert compiled.tolist() == interpreted
states = mcheck.loads("import excitable").system("OneWay").table().states
print(native.processor(), apply_primitives.is_compiled, states)
"""
    environment = os.environ | {"MCHECK_CPU": "generic", "MCHECK_JIT": "always"}
    command = [sys.executable, "-c", script]
    run = subprocess.run(
        command, capture_output=True, text=True, env=environment, cwd=Path(__file__).parents[2]
    )
    assert (run.stdout, run.stderr) == ("('generic', '') True 201\n", "")


def test_waiting_for_code_can_be_stopped_and_taken_up_again(fresh_double, monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", "auto")
    kernel = fresh_double()
    with pytest.raises(TimeoutError):
        kernel.await_code(Mock(side_effect=TimeoutError), 1)
    assert not kernel.is_compiled
    kernel.await_code(lambda: None, 1)
    assert kernel.is_compiled and kernel(4) == 8
