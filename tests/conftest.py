"""Settings and fixtures for every test."""

import gc
import os
import shutil
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
# `pytest --hypothesis-profile=hunt` draws fresh examples, and twenty times as many.
settings.register_profile("hunt", settings.get_profile("repeatable"), derandomize=False, max_examples=2000)
settings.load_profile("repeatable")

SLOW_FIXTURES = {"chromium", "dask", "golly", "show_in_each", "spin"}
"""Each starts an outside program, so a test that uses one is slow."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker("slow")


def pytest_collection_finish():
    """Keeps the garbage collector from searching the modules and the collected tests again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 100)


@pytest.fixture(scope="session", autouse=True)
def broken_pipes_raise():
    """Importing vcdvcd makes a broken pipe end the process, and some tests break pipes to their workers."""
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)


@pytest.fixture(autouse=True)
def kernels_compile(caplog):
    """A kernel that cannot be compiled is interpreted, so a test would pass without trying compiled code."""
    yield
    messages = [record.getMessage() for record in caplog.get_records("call")]
    assert [message for message in messages if "kernels run interpreted" in message] == []


@pytest.fixture(scope="session")
def program():
    """`program("spin")` is the path of an outside program. Without it a test skips, but fails in CI."""

    def find(name):
        beside_python = Path(sys.executable).parent
        path = shutil.which(name) or shutil.which(name, path=beside_python)
        if path is None and os.environ.get("CI"):
            pytest.fail(f"`{name}` is not installed, and CI may not skip tests")
        if path is None:
            pytest.skip(f"needs `{name}`, which is not installed")
        return path

    return find
