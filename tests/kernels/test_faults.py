"""Whatever goes wrong with Numba, LLVM or the cache, the answer comes, with a warning that has the cause."""

import os
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest

from mcheck.kernels import compiler, faults, runtime
from mcheck.kernels.runtime import Kernel
from tests.kernels import samples

SPEC = "import excitable\nscenario s: Line(3) { assert p: G (b -> Y[3] a) }"


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("numba/__init__.py", "raise ImportError('Numba needs\\nan older NumPy')", "needs an older NumPy"),
        ("numba/__init__.py", "import os\nos._exit(9)", "ended with status 9"),
        ("numba/__init__.py", "import time\nprint('!', flush=True)\ntime.sleep(60)", "cannot be read"),
        ("llvmlite/__init__.py", "raise OSError('no libLLVM here')", "OSError: no libLLVM here"),
        (".numba_config.yaml", "disable_jit: 1", "`disable_jit` is set in ./.numba_config.yaml"),
    ],
    ids=["numba refuses", "numba dies", "numba prints", "llvm refuses", "jit disabled"],
)
def test_verify_passes_with_a_broken_compiler(tmp_path, file, text, cause):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(text)
    (tmp_path / "line.q").write_text(SPEC)
    path = os.pathsep.join(map(os.path.abspath, [tmp_path, *sys.path]))
    environment = os.environ | {"MCHECK_JIT": "always", "MCHECK_CACHE_DIR": "cache", "PYTHONPATH": path}
    program = (
        "import warnings; from mcheck.cli.main import main; warnings.simplefilter('error', RuntimeWarning)"
    )
    command = [sys.executable, "-c", f"{program}; main()", "verify", "line.q"]
    run = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=tmp_path)
    assert (run.returncode, run.stdout.splitlines()[-1]) == (0, "1 passed"), run.stderr
    (warning,) = run.stderr.splitlines()
    assert warning.startswith("warning: kernels run interpreted")
    assert cause in warning


@pytest.fixture
def warned(tmp_path, monkeypatch):
    """The warnings so far, with an empty cache and every kernel to be compiled."""
    monkeypatch.setenv("MCHECK_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("MCHECK_JIT", "always")
    monkeypatch.setattr(runtime, "warn_once", (messages := []).append)
    return messages


@pytest.mark.parametrize(
    "step", ["cache.folder", "native.host", "compiler.request", "native.binding.check_jit_execution"]
)
def test_a_fault_at_any_step(warned, step):
    kernel = Kernel(samples.double.function)
    with patch(f"mcheck.kernels.{step}", side_effect=PermissionError("forbidden")):
        assert [kernel(4), kernel(5)] == [8, 10]
    (warning,) = warned
    assert warning.endswith("PermissionError: forbidden")
    assert not kernel.is_compiled


def test_a_kernel_that_numba_cannot_compile(warned):
    assert Kernel(samples.refuse.function)(0) == 0
    assert "failed on `refuse`" in warned[0]


def test_a_compiler_that_hangs_is_given_up(warned, tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("import time\ntime.sleep(60)")
    with monkeypatch.context() as shadowed:
        shadowed.setattr(sys, "path", [str(tmp_path), *sys.path])
        hanging = compiler._Compiler()
    monkeypatch.setattr(compiler, "_compiler_of", lambda _: hanging)
    monkeypatch.setattr(runtime, "_MOST_SECONDS_OF_WAITING", 0.1)
    assert Kernel(samples.double.function)(4) == 8
    assert warned[0].endswith("Numba gave no answer in 0.1 s")
    assert hanging._child.wait(10) != 0


def test_a_kernel_that_fails_for_new_types_gets_small_shares_of_work_again(warned):
    kernel, results = Kernel(samples.apply_primitives.function), np.zeros(6, np.int64)
    kernel(1, 2, np.array([1], np.uint32), results)
    compiled_quota = kernel.quota
    with patch("mcheck.kernels.compiler.request", side_effect=faults.CompilerError("no")):
        kernel(1, 2, np.array([2], np.uint8), results)
    assert results[5] == -12
    assert kernel.quota < compiled_quota
