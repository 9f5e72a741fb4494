"""`pytest --mcheck`. Every pytest run imports this module, so the rest is loaded only under that flag."""

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("mcheck")
    group.addoption("--mcheck", action="store_true", help="Collect .q files, with a test for each property.")
    group.addoption("--mcheck-strict", action="store_true", help="Let mcheck's warnings fail.")
    group.addoption("--mcheck-timeout", metavar="TIME", help="Fail a property after TIME, as in 90s or 10m.")
    group.addoption("--mcheck-max-states", metavar="N", help="Fail a property at N states, as in 50M.")
    group.addoption("--mcheck-max-memory", metavar="SIZE", help="Fail a property at SIZE, as in 4G.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "mcheck: a property in a .q file")
    if config.getoption("mcheck"):
        from mcheck.pytest_plugin.collection import SpecCollection

        config.pluginmanager.register(SpecCollection(config), "mcheck-collection")
