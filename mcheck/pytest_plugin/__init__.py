"""`pytest --mcheck`. Every pytest run imports this module, so the rest is loaded only under its options."""

from __future__ import annotations

import pytest

_OPTIONS = ("mcheck", "mcheck_strict", "mcheck_timeout", "mcheck_max_states", "mcheck_max_memory")


class SpecWarning(UserWarning):
    """A warning about a spec. Its text ends in its name, in square brackets."""


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("mcheck", "mcheck (each of these options implies --mcheck)")
    group.addoption("--mcheck", action="store_true", help="Collect .q files, with a test for each property.")
    group.addoption("--mcheck-strict", action="store_true", help="Let mcheck's warnings fail.")
    group.addoption("--mcheck-timeout", metavar="TIME", help="Fail a property after TIME, as in 90s or 10m.")
    group.addoption("--mcheck-max-states", metavar="N", help="Fail a property at N states, as in 50M.")
    group.addoption("--mcheck-max-memory", metavar="SIZE", help="Fail a property at SIZE, as in 4G.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "mcheck: a property in a .q file")
    if any(config.getoption(name) not in (None, False) for name in _OPTIONS):
        if int(pytest.__version__.partition(".")[0]) < 7:
            raise pytest.UsageError(f"--mcheck needs pytest 7 or later, and this is {pytest.__version__}")
        from mcheck.pytest_plugin.collection import SpecCollection

        config.pluginmanager.register(SpecCollection(config, SpecWarning), "mcheck-collection")
