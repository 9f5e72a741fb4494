"""The memory that is left, under the limits of containers and of `ulimit`."""

import gc
import subprocess
import sys
import weakref
from pathlib import Path
from types import SimpleNamespace

import pytest

from mcheck.engines import memory
from mcheck.engines.budget import Budget, Limits

ROOT = Path(__file__).parents[2]
MB = 1 << 20
VERSION_2 = {
    "memory.current": 900 * MB,
    "memory.stat": f"inactive_file {50 * MB}\nactive_file {150 * MB}\nshmem {100 * MB}",
}
VERSION_1 = {
    "memory.usage_in_bytes": 900 * MB,
    "memory.stat": f"active_file 1\ntotal_inactive_file {50 * MB}\ntotal_active_file {150 * MB}",
}


@pytest.mark.parametrize(
    ("folder", "files"),
    [
        ("job", VERSION_2 | {"memory.max": 1024 * MB, "memory.high": "max"}),
        ("job", VERSION_2 | {"memory.max": "max", "memory.high": 1024 * MB}),
        ("job", VERSION_2 | {"memory.max": 2048 * MB, "memory.high": 1024 * MB}),
        ("", VERSION_2 | {"memory.max": 1024 * MB, "memory.high": 2048 * MB}),
        ("memory/job", VERSION_1 | {"memory.limit_in_bytes": 1024 * MB}),
    ],
)
def test_a_container_gives_its_lower_limit_and_all_its_file_cache(tmp_path, monkeypatch, folder, files):
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (tmp_path / folder / name).write_text(f"{content}\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(memory, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=1 << 40, available=1 << 40))
    assert memory.spare() == (1024 - 700 - 96) * MB


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not count arrays as data")
def test_a_search_fits_under_a_limit_on_data():
    script = """
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
import mcheck
from mcheck.engines import memory
from mcheck.engines.budget import Budget, Limits
table = mcheck.load("specs/counter.q").system("Counter").table()
print(table.states, memory.address_limit(), memory.spare() < 3 << 30)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert run.stdout.split() == ["16361655", str(3 << 30), "True"], run.stderr


class Leftover:
    """Only the collector of cycles can free it."""

    def __init__(self):
        self.itself, self.filled = self, b"x" * (100 * MB)


@pytest.fixture
def no_collections():
    gc.disable()
    yield
    gc.enable()


def test_what_is_left_over_does_not_count_against_the_limit(no_collections):
    budget = Budget(Limits(max_memory=memory.in_use() + 50 * MB))
    left = weakref.ref(Leftover())
    budget.reserve(10 * MB)
    assert left() is None


def test_memory_is_given_back_between_questions(no_collections):
    budget = Budget()
    budget.reserve(20 * MB)
    left = weakref.ref(Leftover())
    budget.reserve(20 * MB)
    assert left() is not None
    budget.begin_question()
    assert left() is None
