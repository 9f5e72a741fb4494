from itertools import combinations

from hypothesis import given, strategies as st

from mcheck.logic.boolean import ALWAYS, NEVER, BooleanFunction
from tests.model.specs import circuit

NAMES = ("a", "b", "c", "d")
EVENT_SETS = [chosen for size in range(5) for chosen in combinations(NAMES, size)]
A, B, C = map(BooleanFunction.variable, "abc")


@st.composite
def functions(draw):
    variables = draw(st.lists(st.sampled_from(NAMES), unique=True))
    return BooleanFunction.from_table(variables, draw(st.integers(0, 2**2 ** len(variables) - 1)))


def rows_of(cubes):
    return {row for row in EVENT_SETS for cube in cubes if all((name in row) == on for name, on in cube)}


@given(st.permutations(NAMES), st.integers(0, 2**16 - 1))
def test_a_table_may_list_its_variables_in_any_order(order, table):
    function = BooleanFunction.from_table(order, table)
    for events in EVENT_SETS:
        assert function.holds(events) == bool(table >> sum(1 << order.index(name) for name in events) & 1)


@given(functions(), functions())
def test_operators_work_row_by_row(f, g):
    for events in EVENT_SETS:
        assert (f & g).holds(events) == (f.holds(events) and g.holds(events))
        assert (f | ~g).holds(events) == (f.holds(events) or not g.holds(events))


@given(functions(), functions())
def test_equal_functions_compare_equal(f, g):
    assert f & g | f & ~g == f


@given(functions())
def test_cubes_cover_the_function_and_nothing_in_them_is_spare(function):
    cubes = function.cubes()
    rows = {events for events in EVENT_SETS if function.holds(events)}
    assert rows_of(cubes) == rows
    for cube in cubes:
        assert rows_of(set(cubes) - {cube}) != rows
        assert not any(rows_of([set(cube) - {literal}]) <= rows for literal in cube)


@given(functions().filter(lambda function: function.table))
def test_the_short_form_is_a_guard(function):
    text = f"machine M {{ input a, b, c, d; state s; on {function} -> s }}"
    assert circuit(text, "M").model.states[0].arms[0].guard == function


def test_short_forms():
    assert [str(one) for one in (ALWAYS, NEVER, A & B | A & ~B, (A | B) & ~C)] == [
        *("true", "false", "a", "a & !c | b & !c")
    ]


def test_a_witness_has_as_few_events_as_can_be():
    assert (A & B | C).witness() == ("c",)
    assert (~A).witness() == ()
    assert NEVER.witness() is None


def test_counting_weighs_a_name_as_often_as_it_is_listed():
    assert BooleanFunction.counting("abc", lambda total: total >= 2) == A & B | A & C | B & C
    assert BooleanFunction.counting("aab", lambda total: total >= 2) == A
