"""Random models have as many states as the oracle finds."""

import pytest
from hypothesis import event, given

import mcheck
from tests.agreement.engines import TWINS
from tests.agreement.evidence import share_of_examples
from tests.oracles.networks import Flat, definitions_text
from tests.oracles.strategies import models


@pytest.mark.slow
@share_of_examples(0.6)
@given(models())
def test_reachable_counts(model):
    expected = len(Flat(model).configurations())
    event("digits in the count", len(str(expected)))
    for setup in [*TWINS, *TWINS.values()]:
        with setup.forced() as limits:
            table = mcheck.loads(definitions_text(model)).system(model.name).table(limits=limits)
        assert table.states == expected, f"{setup} on\n{definitions_text(model)}"
