from pathlib import Path

from mcheck import loads
from mcheck.engines.budget import Budget
from mcheck.engines.table.building.minimisation import minimise


def test_what_a_person_sees(mcheck):
    assert mcheck("info", "line.q", "OneWay").out.splitlines() == [
        "OneWay",
        "  inputs    a1, c2",
        "  outputs   d1, b2",
        "  ports     entry(a1, d1), exit(c2, b2)",
        "  parts     10 (8 Cell, 2 Fork)",
        "            F1, F2 = Fork",
        "            L1 = Line(5)",
        "            L2 = Line(3)",
        "  states    201",
        "  meets     constraints 1, 2, 3, 4",
    ]


def test_json(mcheck):
    expected = {"format": 2, "inputs": ["a", "c"], "outputs": ["d", "b"], "parts": 8, "states": 287}
    assert mcheck("info", "line.q", "Line(8)", "--json").json.items() >= expected.items()


def test_a_limit_leaves_the_states_unknown(mcheck):
    ended = mcheck("info", "line.q", "Line(30)", "--max-states", "100", "--json")
    assert (ended.code, ended.json["states"], ended.json["limit"]) == (3, None, "max-states")


def test_a_scenario_needs_its_parameters(mcheck):
    assert mcheck("info", "line.q", "gaps").code == 2
    assert "a (driven), c (driven)" in mcheck("info", "line.q", "gaps", "--set", "gap=3").out


def test_minimal(mcheck):
    document = mcheck("info", "line.q", "OneWay", "--minimal", "--json").json
    assert [document[key] for key in ("states", "minimal_states", "drawn_states")] == [201, 80, 41]


def test_the_minimal_count_can_be_known_past_the_limit_on_states(mcheck):
    ended = mcheck("info", "line.q", "Line(30)", "--minimal", "--max-states", "50k", "--json")
    directly = minimise(loads("import excitable").system("Line(30)").table(), Budget())
    assert (ended.code, ended.json["states"], ended.json["minimal_states"]) == (3, None, directly.states)


def test_a_broken_constraint_has_a_witness(mcheck):
    Path("wire.q").write_text("network Wire { input a; output b; a -> b }")
    assert mcheck("info", "wire.q", "Wire", "--json").json["constraints"][2:] == [
        {"number": 3, "holds": True, "witness": None},
        {
            "number": 4,
            "holds": False,
            "witness": "at tick 0, the inputs {} give the outputs {}, but {a} give {b}",
        },
    ]
    assert "  breaks    constraint 4" in mcheck("info", "wire.q", "Wire").out
