"""What is said of a failure: the race, the pulse that died and the wave that is left."""

from pathlib import Path

import pytest

import mcheck
from mcheck.output.json.report import result_document
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.explaining.story import story_of
from tests.traces.random_races import check_paths

ROOT = Path(__file__).parents[2]
MEMORY = """
import excitable
network Memory {
  input set, reset
  output bit
  In, Kill, Tap = Fork
  Guard = OneWay
  Loop = Line(12)
  Way = Line(3)
  set -> In.a
  In.stem -- Guard -- Tap.stem
  Tap.left -- Kill.stem
  Tap.f -> bit
  Kill.left -- Loop -- In.right
  reset -> Way.a
  Way.right -- Kill.right
}
"""


def failure(text):
    (result,) = mcheck.loads(text).verify()
    assert result.status == "fail"
    return result


@pytest.mark.parametrize(
    "formula", ["F G at_rest", "G (reset -> F[0..40] at_rest)", "G (reset -> X[40] at_rest)"]
)
def test_a_memory_that_fails_to_clear(formula):
    result = failure(
        f"{MEMORY}scenario s: Memory {{ drive set at 0; drive reset at 39; assert clears: {formula} }}"
    )
    assert story_of(result.trace) == [
        "the pulse from `set` at tick 0 goes round for ever, once in 22 ticks: "
        "`In` → `Guard` → `Tap` → `Kill` → `Loop` → `In`",
        "the pulse from `reset` at tick 39 dies in `Way.cell[1]` at tick 39, against the pulse from `set` "
        "at tick 0, which came at tick 34 and left the part in state `spent`",
        "that race is the cause, and it is lost by 2 ticks",
    ]
    check_paths(result.trace)
    document = result_document(result)["trace"]
    assert (document["loss"]["source"]["name"], document["race"]["slack"]) == ("reset", -2)
    assert sum(step["delay"] for step in document["remnant"]["cycle"]) == 22


def test_a_part_that_is_stuck():
    text = (
        "import excitable\nscenario s: Line(2, inf) { drive a at 4; drive c never; assert calm: F G at_rest }"
    )
    assert story_of(failure(text).trace) == [
        "the pulse from `a` at tick 4 leaves `cell[1]` in state `spent` for ever, from tick 6 on"
    ]


def test_a_failure_that_is_no_race_is_given_none():
    text = "import excitable\nscenario s: Line(2) { drive a at 4; drive c never; assert silent: G !b }"
    assert (failure(text).race, story_of(failure(text).trace)) == (None, [])


def test_a_check_that_is_not_the_only_fault_is_not_called_the_cause():
    text = """import pulse
    network Two { input a, b; A, B = Spacing(5); a -> A.a; b -> B.a }
    scenario s: Two { drive a at 0, 3; drive b at 10, 13; assert ok: G !(any part is violated) }"""
    race = failure(text).race
    assert (race.part, race.slack, race.confirmed) == ("A", -2, False)


@pytest.mark.parametrize(
    ("example", "tick", "model", "body", "formula"),
    [
        ("chemical_counter", "1 ms", "Counter(1%)", "drive c1 at 0, 34.4 s", "F f5"),
        (
            "sfq_adder",
            "1 fs",
            "Adder(25%)",
            "drive clk every 25 ps; drive a, b, c maybe every 25 ps from 18.6 ps",
            "G !(any part is violated)",
        ),
    ],
)
def test_what_is_printed_to_reproduce_a_jittered_failure_does(example, tick, model, body, formula):
    head = f'import "{ROOT}/examples/{example}.q"\ntick {tick}\nscenario s: {model} {{\n'
    trace = failure(f"{head}{body}\nassert ok: {formula} }}").trace
    lines = drive_lines(trace)
    again = mcheck.loads(head + "\n".join(lines) + "\n}").system("s").simulate()
    assert len(lines) < 10
    if trace.violations:
        assert trace.violations.items() <= again.violations.items()
        assert trace.race.slack == -250
    else:
        assert (again.ticks_of("f5"), again.loop, again.length) == ([], trace.loop, trace.length)


def test_a_race_is_confirmed_though_the_property_asks_for_an_exact_delay():
    text = "import excitable\nscenario s: Cell { drive a at 0, 4; drive c never; assert f: G (a -> X b) }"
    race = failure(text).race
    assert (race.part, race.wait, race.slack, race.confirmed) == ("self", "spent", -3, True)


def test_a_run_is_made_worse_even_where_its_pulse_then_dies_in_another_part():
    text = f"""import "{ROOT}/examples/chemical_counter.q"
    tick 1 ms
    scenario s: Counter(3%) {{ drive c1 at 0, 35 s..36 s; assert ok: F[0..100 s] f5 }}"""
    trace = failure(text).trace
    assert trace.race.confirmed and trace.race.slack < -500
    check_paths(trace)


def test_an_output_that_is_not_on_time_is_told_plainly():
    text = "import domino\nscenario s: DominoAndNot { drive a at 2; drive b, back never; assert on_time: %s }"
    trace = failure(text % "G (y <-> Y[10] (a & !b))").trace
    assert [explain(trace).sentence, *story_of(trace)] == [
        "at tick 2, a occurred and b did not, so y was due at tick 12, but it did not come",
        "the cause is a race: `y` comes at tick 14, 2 ticks after the property's limit of 10 ticks from `a` "
        "at tick 2",
    ]


def test_no_lost_pulse_is_blamed_where_the_inputs_keep_the_model_from_rest():
    assert story_of(failure("import excitable\nscenario s: Line(5) { assert calm: G F at_rest }").trace) == []
