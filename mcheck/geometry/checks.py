"""Finds what would make a medium behave otherwise than the network that is read from its drawing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np
import shapely

from mcheck import limits
from mcheck.diagnostics import Diagnostic
from mcheck.geometry.joining import as_line, as_points
from mcheck.geometry.plan import ChannelEnd, DrawnChannel, Node, Plan, millimetres, place_text
from mcheck.geometry.planning import MARKS_IN_A_WIDTH, angles_of

_CLEARANCE = 1 / 8
"""The least gap between two channels, as a share of their width."""
_LONGEST_PARTING = 7
"""In widths. Straight branches that are 10° apart part within it."""
_SLACK = 1.02
"""Lets a drawing that was made to a limit pass, however an editor has rounded it."""
_PLAIN_STEM = 5
"""The degrees by which a fork's branches must be closer than any other two arms."""
_MARKS_AT_ONCE = 2_000


class Rules(NamedTuple):
    """What the models ask of a drawing: two figures for each channel, and one for each fork."""

    widths: tuple[float, ...]
    least_radii: tuple[float, ...]
    widest_angles: tuple[float, ...]


@lru_cache(maxsize=8)
def faults_of(plan: Plan, rules: Rules) -> tuple[Diagnostic, ...]:
    are_rings = map(set(plan.rings).__contains__, range(len(plan.channels)))
    bends = map(_tight_bend, plan.channels, rules.widths, rules.least_radii, are_rings)
    forks = (
        _faulty_fork(plan, fork, rules.widths[fork.arms[1].channel], widest)
        for fork, widest in zip(plan.forks, rules.widest_angles, strict=True)
    )
    return tuple(islice(filter(None, chain(bends, forks, _contacts(plan, rules.widths))), limits.ERRORS))


def parting_of(plan: Plan, fork: Node, apart: float) -> float:
    """How far along a fork's branches their centre lines are first so far apart, or inf if not soon."""
    left, right = plan.arm(fork.arms[0]), plan.arm(fork.arms[2])
    distances = np.linspace(0, min(_LONGEST_PARTING * apart, left.length, right.length), 100)
    gaps = np.maximum.accumulate(np.abs(left.along(distances) - right.along(distances)))
    return float(np.interp(apart, gaps, distances, right=np.inf))


def _tight_bend(channel: DrawnChannel, width: float, least: float, is_ring: bool) -> Diagnostic | None:
    """A bend is measured over a width either way, so a corner counts as the curve that a wave takes."""
    line = channel.line
    span = min(width, line.length / 4)
    marks = line.marks(width / MARKS_IN_A_WIDTH / 4)
    marks = marks if is_ring else np.clip(marks, span, line.length - span * 1.000001)
    before, here, after = (line.along((marks + shift) % line.length) for shift in (-span, 0, span))
    turns = np.abs(np.angle((after - here) * (here - before).conj()))
    worst = int(turns.argmax())
    if turns[worst] * least <= span * _SLACK:
        return None
    message = (
        f"`{channel.name}` bends too tightly at {place_text(here[worst])}: "
        f"the radius is {millimetres(span / turns[worst])}, and its model needs {millimetres(least)}"
    )
    return Diagnostic(message, channel.span, "round the bend off")


def _faulty_fork(plan: Plan, fork: Node, width: float, widest: float) -> Diagnostic | None:
    one, between, other = angles_of(plan, fork, width)
    turn, hint = 180 - min(one, other), "draw it as a narrow Y"
    if between > widest * _SLACK:
        fault = f"is too blunt: its branches are {between:.0f}° apart, and its model allows {widest:g}°"
    elif between > min(one, other) - _PLAIN_STEM:
        fault = "is too blunt: no two of its arms are clearly the closest"
    elif turn > widest * _SLACK:
        fault = (
            f"is too blunt: a wave from its stem must turn by {turn:.0f}°, and its model allows {widest:g}°"
        )
    elif np.isinf(parting_of(plan, fork, width * (1 + _CLEARANCE))):
        fault = "has branches that run together for too long"
        hint = "lead them apart sooner, and before either ends"
    else:
        return None
    span = fork.label or plan.channels[fork.arms[0].channel].span
    return Diagnostic(f"the fork `{fork.name}` at {place_text(fork.point)} {fault}", span, hint)


def _contacts(plan: Plan, widths: Sequence[float]) -> Iterator[Diagnostic]:
    """One error for each two channels that come too close, other than where they lead into each other."""
    marks = [
        one.line.marks(width / MARKS_IN_A_WIDTH) for one, width in zip(plan.channels, widths, strict=True)
    ]
    points = np.concatenate([one.line.along(own) for one, own in zip(plan.channels, marks, strict=True)])
    owners, along = np.arange(len(marks)).repeat([len(own) for own in marks]), np.concatenate(marks)
    reaches = np.array(widths)[owners] * (1 + _CLEARANCE)
    shapes, neighbours, told = as_points(points), _Neighbours(plan), set[int]()
    tree = shapely.STRtree(shapes)
    for start in range(0, len(points), _MARKS_AT_ONCE):
        first, second = tree.query(shapes[start : start + _MARKS_AT_ONCE], "dwithin", reaches.max())
        first += start
        needed, gaps = (reaches[first] + reaches[second]) / 2, np.abs(points[first] - points[second])
        is_close = (first < second) & (gaps < needed)
        first, second, gaps = first[is_close], second[is_close], gaps[is_close]
        pairs = owners[first] * len(marks) + owners[second]
        for pair in sorted(set(pairs.tolist()) - told):
            (own,) = (pairs == pair).nonzero()
            one, other = divmod(pair, len(marks))
            reach = (widths[one] + widths[other]) / 2 * (1 + _CLEARANCE)
            own = own[~neighbours.lead_together(one, along[first[own]], other, along[second[own]], reach)]
            if len(own):
                told.add(pair)
                closest = own[gaps[own].argmin()]
                here, there = along[first[closest]], along[second[closest]]
                yield _contact((plan.channels[one], here), (plan.channels[other], there), reach)


class _Neighbours:
    """Tells which points are close only because they are a short way apart along the channels."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._rings = plan, set(plan.rings)
        self._meetings = defaultdict[tuple[int, int], list[tuple[Node, ChannelEnd, ChannelEnd]]](list)
        for fork in plan.forks:
            for ends in combinations(fork.arms, 2):
                for one, other in (ends, ends[::-1]):
                    self._meetings[one.channel, other.channel].append((fork, one, other))

    def lead_together(
        self, one: int, here: np.ndarray, other: int, there: np.ndarray, reach: float
    ) -> np.ndarray:
        """For each pair of distances along two channels."""
        length, other_length = (self._plan.channels[index].line.length for index in (one, other))
        found = np.zeros(len(here), bool)
        if one == other:
            apart = np.abs(here - there)
            found |= (np.minimum(apart, length - apart) if one in self._rings else apart) <= 2 * reach
        for fork, end, other_end in self._meetings[one, other]:
            out, other_out = np.abs(end.side * length - here), np.abs(other_end.side * other_length - there)
            if fork.arms[1] in (end, other_end):
                found |= out + other_out <= 2 * reach
            else:
                found |= np.maximum(out, other_out) <= parting_of(self._plan, fork, reach) + reach
        return found


def _contact(
    first: tuple[DrawnChannel, float], second: tuple[DrawnChannel, float], reach: float
) -> Diagnostic:
    (one, here), (other, there) = first, second
    near, other_near = (
        as_line(channel.line.between(at - reach / 2, at + reach / 2).points)
        for channel, at in (first, second)
    )
    place = place_text((one.line.at(here) + other.line.at(there)) / 2)
    verb = "crosses" if near.intersects(other_near) else "touches"
    whom = "itself" if one is other else f"`{other.name}`"
    hint = "a wave would pass between them; lead one round the other"
    if verb == "touches":
        hint = (
            f"their centre lines are {millimetres(near.distance(other_near))} apart, "
            f"and must either meet or keep {millimetres(reach)} apart"
        )
    return Diagnostic(f"`{one.name}` {verb} {whom} at {place}", other.span, hint)
