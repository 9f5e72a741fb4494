import pytest

from mcheck.traces.building.from_pulses import run_pulses
from mcheck.traces.explaining.diagram_rows import events_matching, shown_rows
from tests.traces.examples import instance_of


@pytest.mark.parametrize(
    ("pattern", "events"),
    [
        ("F1", ["F1.d", "F1.b", "F1.f"]),
        ("F1.a", ["F1.a"]),
        ("F?.b", ["F1.b", "F2.b"]),
        ("L2.cell[3].*", ["L2.cell[3].d", "L2.cell[3].b"]),
        ("*2*[1]*b", ["L2.cell[1].b"]),
        ("*" * 40 + "z", []),
    ],
)
def test_patterns(pattern, events):
    assert events_matching(instance_of("", "OneWay").circuit, pattern) == events


def test_silent_events_get_a_row_only_if_they_are_inputs_or_asked_for_by_name():
    trace = run_pulses(instance_of("", "OneWay"), {"a1": [0]})
    rows, left_out = shown_rows(trace, ["F1.*", "F2.d"])
    assert ([row.label for row in rows], left_out) == (["a1", "c2", "b2", "F1.b", "F2.d"], 0)


def test_many_busy_inputs_are_cut_short():
    names = [f"x{number}" for number in range(30)]
    instance = instance_of(f"machine M {{ input {', '.join(names)}\n state s }}", "M")
    rows, left_out = shown_rows(run_pulses(instance, {name: [0] for name in names[10:]}))
    assert ([row.label for row in rows], left_out) == (names[10:26], 4)
