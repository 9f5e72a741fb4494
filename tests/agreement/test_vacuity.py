"""A response property draws just the warning that the oracle's verdicts on its halves call for."""

from hypothesis import event, given, strategies as st

from tests.agreement.engines import PLAIN, REDUCED, TWINS
from tests.agreement.evidence import share_of_examples
from tests.oracles.formulas import Formula, apply, atom, negation
from tests.oracles.random_formulas import Writer
from tests.oracles.strategies import _scenario, _with_assumptions, judge, randoms


@share_of_examples(0.12)
@given(randoms, st.integers(1, 3), st.booleans(), st.booleans())
def test_warnings_on_a_response_equal_the_oracle(random, parts, with_assumptions, is_branching):
    scenario = _scenario(random, parts, 40)
    writer = Writer(random, scenario)
    if with_assumptions:
        scenario = _with_assumptions(random, scenario, writer.fairness)

    def along(path, quantifier="A"):
        return apply(quantifier, path) if is_branching else path

    def event_or_not():
        return random.choice([atom, lambda name: negation(atom(name))])(random.choice(writer.atoms))

    expected = {}
    for _ in range(6):
        trigger = apply("&", event_or_not(), apply("Y", event_or_not()))
        deadline = random.choice([1, 3, None])
        response = along(Formula("F", (event_or_not(),), 0, deadline), random.choice("AE"))
        never, anyway, whole = (
            along(apply("G", one)) for one in (negation(trigger), response, apply("->", trigger, response))
        )
        holds = [
            (oracle := judge(scenario, one)).has_run() and oracle.on_every_run() for one in (never, anyway)
        ]
        expected[whole] = (
            ["never holds"] if holds[0] else ["does not matter"] if holds[1] and deadline else []
        )
        event("warning", str(expected[whole]))
    text = scenario.text([f"assert p{number}: {formula}" for number, formula in enumerate(expected)])
    for setup in (PLAIN, TWINS[REDUCED]):
        for result, phrases in zip(setup.verify(text).results, expected.values(), strict=True):
            assert len(result.warnings) == len(phrases), (text, result)
            assert all(phrase in str(result.warnings) for phrase in phrases), (text, result)
