"""What the answers for each value of a `given` come to together."""

from itertools import permutations

import pytest

from mcheck.check.answer_map import AnswerMap
from mcheck.claims.answers import Answer
from mcheck.model.space.point_map import PointMap


@pytest.mark.parametrize(
    ("mays", "together"), [((None, False), None), ((None, False, True), True), ((False, False), False)]
)
def test_may_stays_unsettled_unless_some_given_value_settles_it(mays, together):
    for order in permutations(mays):
        answers = {(given, 0): Answer(must=False, may=may) for given, may in enumerate(order)}
        assert AnswerMap(PointMap.of(answers)).for_all_of(1).by_point[0,].may is together
