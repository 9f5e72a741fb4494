"""The cells that have been solved under one budget. The points of a sweep mostly have the same."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.clocked.cells.behaviour import Behaviour
from mcheck.engines.clocked.cells.pattern import Pattern, Role
from mcheck.engines.clocked.cells.rooms import WatchedPattern
from mcheck.engines.clocked.cells.steps import Frame
from mcheck.engines.clocked.effort import Effort
from mcheck.engines.clocked.timing.wiring import Array, Wiring, integers
from mcheck.kernels.patterns import PRESENCES, Lists, Solutions

_MOST_BEHAVIOURS_KEPT = 20_000


class Variant(NamedTuple):
    """How the machines of a survey differ from those that are written."""

    diverted: tuple[tuple[str, tuple[range, ...]], ...] = ()
    """The name of each state that is diverted, with the leaves in which it is."""
    watched_frames: int = 0
    """For how long a cell remembers the end of a timing check. With 0, no room is measured."""


class Catalogue:
    """A trie of behaviours, in which a signature's *root* is followed by each input's presence."""

    def __init__(self, watched_frames: int) -> None:
        self._watched_frames = watched_frames
        self._roles: dict[Role, int] = {}
        self._leaf_roles = WeakKeyDictionary[Wiring, tuple[Variant, Array]]()
        self._roots: dict[bytes, int] = {}
        self._signatures: dict[int, bytes] = {}
        self._frames: dict[int, Frame] = {}
        self.behaviours: list[Behaviour] = []
        self._branches, self._first_sent, self._sent = np.zeros((3, 16 * PRESENCES), np.int64)
        self._used = PRESENCES

    @property
    def solutions(self) -> Solutions:
        return Solutions(self._branches, Lists(self._first_sent, self._sent))

    def roles_of(self, wiring: Wiring, variant: Variant) -> Array:
        """A number for each leaf."""
        if (known := self._leaf_roles.get(wiring)) and known[0] == variant:
            return known[1]
        starts = np.asarray(wiring.leaves.starts)
        keys = wiring.leaf_shapes * (starts.max(initial=0) + 1) + starts
        marks = {name: np.zeros(len(starts), np.int64) for name, _ in variant.diverted}
        for name, ranges in variant.diverted:
            for leaves in ranges:
                marks[name][leaves.start : leaves.stop] = 1
            keys = 2 * np.unique(keys, return_inverse=True)[1] + marks[name]
        _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
        numbers = []
        for leaf in examples.tolist():
            shape, start = wiring.shape_of(leaf), int(starts[leaf])
            diverted = {shape.state_index.get(name, start) for name in marks if marks[name][leaf]} - {start}
            numbers.append(self._roles.setdefault(Role(shape, start, frozenset(diverted)), len(self._roles)))
        roles: Array = integers(numbers)[kinds]
        self._leaf_roles[wiring] = variant, roles
        return roles

    def root(self, signature: bytes) -> int:
        if (root := self._roots.get(signature)) is None:
            root = self._roots[signature] = self._new_branch()
            self._signatures[root] = signature
        return root

    def solve(self, root: int, presences: Sequence[int], effort: Effort) -> None:
        """Raises TooManyOrdersError."""
        if root not in self._frames:
            words = memoryview(self._signatures[root]).cast("q")
            roles, frames = list(self._roles), self._watched_frames
            pattern = WatchedPattern(words, roles, frames) if frames else Pattern(words, roles)
            self._frames[root] = Frame(pattern)
        behaviour = Behaviour(self._frames[root], presences, effort)
        branch = root
        count = len(self.behaviours)
        for presence in presences:
            following = self._branches[branch + presence] or self._new_branch()
            self._branches[branch + presence], branch = following, following
        self._branches[branch] = count + 1
        start = self._first_sent[count]
        stop = start + len(behaviour.sent)
        self._first_sent = _with_room(self._first_sent, count + 2)
        self._sent = _with_room(self._sent, stop)
        self._first_sent[count + 1], self._sent[start:stop] = stop, behaviour.sent
        self.behaviours.append(behaviour)
        effort.budget.visited["cell behaviours"] += 1

    def _new_branch(self) -> int:
        self._used += PRESENCES
        self._branches = _with_room(self._branches, self._used)
        return self._used - PRESENCES


def _with_room(array: Array, size: int) -> Array:
    return array if size <= len(array) else np.concatenate([array, np.zeros(size, np.int64)])


_catalogues = WeakKeyDictionary[Budget, dict[int, Catalogue]]()


def catalogue_for(variant: Variant, budget: Budget) -> Catalogue:
    known = _catalogues.setdefault(budget, {})
    frames = variant.watched_frames
    if frames not in known or len(known[frames].behaviours) > _MOST_BEHAVIOURS_KEPT:
        known[frames] = Catalogue(frames)
    return known[frames]
