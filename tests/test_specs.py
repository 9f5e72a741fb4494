"""The paper's systems have the sizes that other tools found for them. `--mcheck` runs the specs."""

from pathlib import Path

import pytest

import mcheck

SPECS = Path(__file__).parent.parent / "specs"


@pytest.mark.parametrize("path", sorted(SPECS.rglob("*.q")), ids=lambda path: path.stem)
def test_spec_gives_the_plugin_something_to_check(path):
    assert mcheck.load(path).questions


@pytest.mark.parametrize(
    ("spec", "model", "states"),
    [
        ("one_way.q", "Cell(inf)", 4),
        ("one_way.q", "Line(2, inf)", 7),
        ("one_way.q", "OneWay(inf)", 37),
        ("one_way.q", "Cell", 8),
        ("one_way.q", "Line(8)", 287),
        ("one_way.q", "OneWay", 201),
        ("algebra.q", "OneWayOnce", 122),
        ("counter.q", "CounterTwice", 1_755),
        ("one_way.q", "Line(40)", 2_182_822),
        ("counter.q", "Counter", 16_361_655),
    ],
)
def test_reachable_states(spec, model, states):
    assert mcheck.load(SPECS / spec).system(model).table().states == states
