"""Today's code prints what 0.1.0 printed for the specs that it shipped."""

import json
import re

import pytest

from tests.compatibility.recording import COMMANDS, RELEASE, TERMINAL_COMMANDS, command_line

EXIT_CODES = json.loads((RELEASE / "exit_codes.json").read_text())
CORRECTIONS = {
    # A vacuity warning points at the occurrence, and no longer at the whole property.
    "sweep.q:13:3: `b`": "sweep.q:13:21: `b`",
    # An `expect` answers the two warnings of a clipped window in one_way.q.
    "12 passed, 2 warnings": "12 passed",
}
WIDEST_WINDOWS = re.compile(r"^( +)widest: .*\n(\1 {8}\S.*\n)*", re.MULTILINE)
"""These lines have been added to a region over several parameters."""


def recorded_text(path):
    text = path.read_text(encoding="utf-8")
    for old, new in CORRECTIONS.items():
        text = text.replace(old, new)
    return text


def without_added_keys(new, old):
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: without_added_keys(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(without_added_keys, new, old))
    return new


@pytest.mark.parametrize("name", COMMANDS)
def test_json_has_only_gained_keys(name):
    recorded = json.loads(recorded_text(RELEASE / "json" / f"{name}.json"))
    for result in recorded.get("results", ()):
        if "expected" in result:
            result["warnings"] = [one for one in result["warnings"] if "of the range searched" not in one]
    code, text = command_line(*COMMANDS[name], "--json")
    assert without_added_keys(json.loads(text), recorded) == recorded
    assert code == EXIT_CODES[name]


@pytest.mark.parametrize("name", TERMINAL_COMMANDS)
def test_terminal_text_is_the_same(name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    recorded = recorded_text(RELEASE / "terminal" / f"{name}.txt")
    code, text = command_line(*COMMANDS[name])
    assert (code, WIDEST_WINDOWS.sub("", text)) == (EXIT_CODES[name], recorded)
