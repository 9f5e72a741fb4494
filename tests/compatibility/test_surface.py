"""Every public Python name, attribute and argument of 0.1.0 still exists, as does every command and flag."""

import json

import pytest

from tests.compatibility.recording import RELEASE, flags_of, public_surface

PYTHON = json.loads((RELEASE / "python.json").read_text())
FLAGS = json.loads((RELEASE / "flags.json").read_text())


@pytest.fixture(scope="module")
def surface():
    return public_surface()


def takes_every_call(new, old):
    """An argument may gain a default, a keyword may become positional, and new ones need defaults."""
    positional = [[one.strip("=") for one in each if one[0] != "*"] for each in (new, old)]
    names = [{one.strip("*=") for one in each} for each in (new, old)]
    required = [{one.strip("*") for one in each if one[-1] != "="} for each in (new, old)]
    keeps_order = positional[0][: len(positional[1])] == positional[1]
    return keeps_order and names[0] >= names[1] and required[0] <= required[1]


def test_every_name_and_attribute_exists(surface):
    assert set(PYTHON) - set(surface) == set()


def test_every_call_is_still_taken(surface):
    calls = {name: (surface.get(name) or [], old) for name, old in PYTHON.items() if old is not None}
    assert {name: both for name, both in calls.items() if not takes_every_call(*both)} == {}


@pytest.mark.parametrize("command", FLAGS)
def test_every_command_has_its_flags(command):
    assert set(FLAGS[command]) - set(flags_of(*command.split())) == set()
