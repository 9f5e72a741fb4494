"""Strokes to channels and the nodes between them.

Ends that meet exactly are joined first, so that a curve made of many short strokes is one line. Then an end
meets any end, or else any line, within half a channel's width. Where only two ends meet, the channel goes on.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from mcheck.diagnostics import SpecError
from mcheck.geometry.plan import ChannelEnd, DrawnChannel, Node, Points, Polyline, Stroke, place_text

_EXACT = 0.005
"""As a share of the width. Editors round coordinates by less."""
_CORNER = math.radians(8)


class _Line(NamedTuple):
    path: Polyline
    strokes: tuple[tuple[Stroke, float], ...]
    """Each with the distance at which it ends."""

    def reversed(self) -> _Line:
        starts = [0, *(end for _, end in self.strokes[:-1])]
        pairs = zip(self.strokes, starts, strict=True)
        ends = [(stroke, self.path.length - start) for (stroke, _), start in pairs]
        return _Line(self.path.reversed(), tuple(reversed(ends)))

    def between(self, start: float, stop: float, slack: float) -> _Line:
        """A stroke that reaches in by no more than `slack` is left out."""
        slack = min(slack, (stop - start) / 3)
        first, last = np.searchsorted([end for _, end in self.strokes[:-1]], [start + slack, stop - slack])
        strokes = tuple((stroke, end - start) for stroke, end in self.strokes[first : last + 1])
        return _Line(self.path.between(start, stop), strokes)

    def tip(self, side: int) -> complex:
        return complex(self.path.points[-side])


def as_points(points: Points) -> Any:
    return shapely.points(points.real, points.imag)


def as_line(points: Points) -> Any:
    return shapely.linestrings(points.real, points.imag)


def join_strokes(strokes: Sequence[Stroke], width: float) -> tuple[list[DrawnChannel], list[Node]]:
    """A node may have any number of arms but two, in any order."""
    lines = [_Line(stroke.line, ((stroke, stroke.line.length),)) for stroke in strokes]
    lines = [line for line in lines if line.path.length > 2 * width * _EXACT] or lines
    lines, _ = _chained(lines, _meetings(lines, width * _EXACT))
    for line in lines:
        if line.path.length <= width / 2:
            message = f"the stroke at {place_text(line.tip(0))} is too short for a channel"
            raise SpecError.at(line.strokes[0][0].span, message, "delete it, or join it to the next exactly")
    lines = _cut_where_ends_land(lines, width / 2)
    meetings = _meetings(lines, width / 2)
    lines, nodes = _chained(_drawn_together(lines, meetings), meetings)
    channels = [DrawnChannel(line.path, tuple(stroke for stroke, _ in line.strokes)) for line in lines]
    return channels, [Node(lines[arms[0].channel].tip(arms[0].side), arms) for arms in nodes]


def _meetings(lines: Sequence[_Line], reach: float) -> list[list[ChannelEnd]]:
    """The ends in groups, each within reach of another of its group."""
    ends = [ChannelEnd(index, side) for index in range(len(lines)) for side in (0, 1)]
    tips = as_points(np.array([lines[index].tip(side) for index, side in ends]))
    tree, seen, groups = shapely.STRtree(tips), set[int](), []
    for first in range(len(ends)):
        if first not in seen:
            seen.add(first)
            group = [first]
            for member in group:
                near = set(tree.query(tips[member], "dwithin", reach).tolist()) - seen
                seen |= near
                group += sorted(near)
                if len(group) > 3:
                    line = lines[ends[first].channel]
                    raise _too_many_arms(line, line.tip(ends[first].side))
            groups.append([ends[member] for member in group])
    return groups


def _too_many_arms(line: _Line, point: complex) -> SpecError:
    return SpecError.at(
        line.strokes[0][0].span,
        f"more than three arms meet at {place_text(point)}",
        "a fork has three, and channels cannot cross; look also for a path that is drawn twice",
    )


def _chained(
    lines: Sequence[_Line], meetings: Sequence[list[ChannelEnd]]
) -> tuple[list[_Line], list[tuple[ChannelEnd, ...]]]:
    """Joins the lines wherever just two meet. It also gives the other meetings, by the new lines' ends."""
    onward = {one: other for ends in meetings if len(ends) == 2 for one, other in (ends, ends[::-1])}
    starts = [ChannelEnd(index, side) for side in (0, 1) for index in range(len(lines))]
    chains, used, renamed = list[_Line](), set[int](), {}
    # Rings have no free end, so they come last.
    for start in sorted(starts, key=lambda end: (end in onward, end.side)):
        if start.channel in used:
            continue
        pieces, entry = [], start
        while entry.channel not in used:
            used.add(entry.channel)
            pieces.append(lines[entry.channel].reversed() if entry.side else lines[entry.channel])
            exit = ChannelEnd(entry.channel, 1 - entry.side)
            entry = onward.get(exit, entry)
        renamed[start], renamed[exit] = ChannelEnd(len(chains), 0), ChannelEnd(len(chains), 1)
        chains.append(_end_to_end(pieces))
    return chains, [tuple(renamed[end] for end in ends) for ends in meetings if len(ends) != 2]


def _end_to_end(pieces: Sequence[_Line]) -> _Line:
    points = np.concatenate([pieces[0].path.points[:1], *(piece.path.points[1:] for piece in pieces)])
    starts = np.cumsum([0, *(piece.path.length for piece in pieces[:-1])])
    strokes = [
        (stroke, start + end)
        for piece, start in zip(pieces, starts.tolist(), strict=True)
        for stroke, end in piece.strokes
    ]
    return _Line(Polyline(points), tuple(strokes))


def _cut_where_ends_land(lines: list[_Line], reach: float) -> list[_Line]:
    """An end that meets no other is brought onto any line within reach, which is cut there."""
    shapes = [as_line(line.path.points) for line in lines]
    tree, cuts, lines = shapely.STRtree(shapes), defaultdict[int, list[float]](list), lines.copy()
    landings = []
    for (index, side), *others in _meetings(lines, reach):
        if others:
            continue
        arm = (lines[index].reversed() if side else lines[index]).path
        (tip,) = as_points(arm.points[:1])
        for host in sorted(tree.query(tip, "dwithin", reach).tolist()):
            path, offset = lines[host].path, 0.0
            if host == index:  # A line may end on itself, but not on the stretch that leads to that end.
                own = min(4 * reach, path.length)
                offset = 0 if side else own
                path = path.between(offset, offset + path.length - own)
            if shapely.distance(tip, as_line(path.points)) <= reach:
                distance = offset + _landing(arm, path, reach)
                if reach < distance < lines[host].path.length - reach:
                    cuts[host].append(distance)
                    landings.append((ChannelEnd(index, side), lines[host].path.at(distance)))
                    break
    pieces = [_cut(line, cuts[index], reach) for index, line in enumerate(lines)]
    for (index, side), point in landings:
        pieces[index][-side] = _ending_at(pieces[index][-side], side, point)
    return [piece for own in pieces for piece in own]


def _landing(arm: Polyline, host: Polyline, reach: float) -> float:
    """How far along the host an arm meets it: at a corner, or where the arm is heading, or else nearest."""
    tip, shape = arm.at(0), as_line(host.points)
    steps = np.diff(host.points)
    is_corner = np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _CORNER
    corners = host.points[1:-1][is_corner]
    heading = tip - arm.at(reach)
    crossings = shapely.get_coordinates(shape.intersection(as_line(tip + heading * np.array([-2, 2]))))
    candidates: Iterable[complex] = corners[np.abs(corners - tip) <= reach].tolist() or crossings @ [1, 1j]
    point = min(candidates, key=lambda one: abs(one - tip), default=tip)
    return float(shape.project(shapely.Point(point.real, point.imag)))


def _cut(line: _Line, distances: Sequence[float], reach: float) -> list[_Line]:
    if not distances:
        return [line]
    stretches = list(pairwise([0, *sorted(distances), line.path.length]))
    for start, stop in stretches:
        if stop - start <= reach:
            raise _too_many_arms(line, line.path.at(start))
    return [line.between(start, stop, reach) for start, stop in stretches]


def _drawn_together(lines: list[_Line], meetings: Sequence[list[ChannelEnd]]) -> list[_Line]:
    lines = lines.copy()
    for ends in meetings:
        tips = np.array([lines[index].tip(side) for index, side in ends])
        # Where two of three ends agree, so does the point that is nearest to all three.
        point = tips[np.abs(tips - tips[:, None]).sum(0).argmin()] if len(ends) == 3 else tips.mean()
        for index, side in ends:
            lines[index] = _ending_at(lines[index], side, complex(point))
    return lines


def _ending_at(line: _Line, side: int, point: complex) -> _Line:
    """Some of the old end is left out, so that one which overshoots does not double back."""
    path = line.path.reversed() if side else line.path
    if not (shift := abs(point - path.at(0))):
        return line
    kept = path.between(min(3 * shift, path.length / 2), path.length)
    moved = Polyline(np.concatenate([[point], kept.points]))
    return line._replace(path=moved.reversed() if side else moved)
