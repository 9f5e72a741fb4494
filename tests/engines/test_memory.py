"""The memory that is left, under the limits of containers and of `ulimit`."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from mcheck.engines import memory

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
table = mcheck.load("specs/counter.q").system("Counter").table()
print(table.states, memory.address_limit(), memory.spare() < 3 << 30)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert run.stdout.split() == ["16361655", str(3 << 30), "True"], run.stderr
