"""A claim that looks forward has the same runs as the one that looked back."""

from hypothesis import given, settings, strategies as st

import mcheck
from mcheck.engines.tuning import Tuning, tuned

looks = st.one_of(
    st.builds("Y[{}] {}".format, st.integers(2, 5), st.sampled_from(["a", "!c", "Y a"])),
    st.builds(
        lambda operator, low, more, operand: f"{operator}[{low}..{low + more}] {operand}",
        st.sampled_from("OH"),
        st.integers(2, 4),
        st.integers(0, 2),
        st.sampled_from(["a", "!a", "(a | c)"]),
    ),
)
shapes = st.sampled_from(
    [
        "b -> {}",
        "b -> !{}",
        "{} <-> b",
        "!(d & {} & X c)",
        "Y[2] c & b -> {}",
        "{} | O a",
        "H[3..7] !c & Y[2] a -> {}",
    ]
)


@settings(max_examples=60)
@given(shapes, looks, st.integers(2, 5))
def test_shifting_keeps_the_verdict_and_lengthens_no_trace(shape, look, length):
    spec = mcheck.loads(
        f"import excitable\nscenario s: Line({length}, 1) {{ assert p: G ({shape.format(look)}) }}"
    )
    (remembered,) = spec.verify(engine="table").results
    with tuned(Tuning(first_product_nodes=1, few_automaton_states=-100)):
        (guessed,) = spec.verify(engine="table").results
    assert guessed.statistics.strategies["shifting into the future"]
    assert guessed.status == remembered.status
    # Where every part looks back, a guess sees the violation coming before its tick. Replay confirms that.
    assert guessed.status == "pass" or len(guessed.trace.ticks) <= len(remembered.trace.ticks)
