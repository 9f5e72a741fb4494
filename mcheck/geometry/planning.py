"""A sheet to a plan: which arm of each fork is its stem, and what everything is called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import shapely

from mcheck import limits
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.geometry.joining import as_line, as_points, join_strokes
from mcheck.geometry.plan import DrawnChannel, Node, Plan, Sheet, millimetres, place_text
from mcheck.geometry.svg import too_many_points

MARKS_IN_A_WIDTH = 4
"""How closely the checks sample a line."""
_NAME = re.compile(r"[^\W\d]\w*'*(\[\d+(, ?\d+)*\])?")
_MADE_UP_NAME = re.compile(r"(path|line|polyline|circle|ellipse|rect|use|g|layer|Layer)[\d_]*")
_REACH_OF_A_LABEL = 3
"""In widths of a channel, or in heights of the text if that is more."""
_WIDTHS_TO_TAKE_AN_ANGLE = 2


def plan_of(sheet: Sheet, width: float, taken: Collection[str] = ()) -> Plan:
    """`taken` are names that no channel may have."""
    if sum(stroke.line.length for stroke in sheet.strokes) / width * MARKS_IN_A_WIDTH > limits.DRAWN_POINTS:
        raise too_many_points(sheet.span)
    channels, nodes = join_strokes(sheet.strokes, width)
    nodes = _labelled(nodes, sheet, width)
    channels = _named(channels, {*taken, *(node.name for node in nodes)})
    plan = Plan(tuple(channels), (), tuple(node for node in nodes if len(node.arms) == 1), sheet.size)
    numbers = count(1)
    forks = [
        _with_its_stem(plan, node, width)._replace(name=node.name or f"fork[{next(numbers)}]")
        for node in nodes
        if len(node.arms) == 3
    ]
    return replace(plan, forks=tuple(forks))


def angles_of(plan: Plan, fork: Node, width: float) -> list[float]:
    """For each arm, the degrees between the other two. They are taken a little way out."""
    arms = np.array([plan.arm(end).at(_WIDTHS_TO_TAKE_AN_ANGLE * width) for end in fork.arms]) - fork.point
    return [float(abs(np.angle(arms[index - 1] * arms[index - 2].conj(), deg=True))) for index in range(3)]


def _with_its_stem(plan: Plan, fork: Node, width: float) -> Node:
    """A wave from the stem has the first branch on its left."""
    stem = int(np.argmin(angles_of(plan, fork, width)))
    branches = fork.arms[stem - 1], fork.arms[stem - 2]
    one, other = (plan.arm(end).at(_WIDTHS_TO_TAKE_AN_ANGLE * width) - fork.point for end in branches)
    left, right = branches if (other * one.conjugate()).imag > 0 else branches[::-1]
    return fork._replace(arms=(left, fork.arms[stem], right))


def _labelled(nodes: Sequence[Node], sheet: Sheet, width: float) -> list[Node]:
    """A text that is no name, such as a title or a measurement, is a note."""
    nodes, errors, used = list(nodes), [], set[str]()
    tree = shapely.STRtree(as_points(np.array([node.point for node in nodes], complex)))
    for text, start, end, height, span in sheet.inscriptions:
        if not _NAME.fullmatch(text):
            continue
        name, reach = re.sub(", ?", ", ", text), _REACH_OF_A_LABEL * max(width, height)
        near = tree.query(as_line(np.array([start, end])), "dwithin", reach).tolist()
        middle = (start + end) / 2
        index = min(near, key=lambda index: abs(nodes[index].point - middle), default=None)
        if index is None:
            message = (
                f"the label `{name}` at {place_text(middle)} names nothing: "
                f"no fork or open end is within {millimetres(reach)}"
            )
            errors.append(Diagnostic(message, span, "move it closer, or hide it if it is a note"))
        elif nodes[index].name:
            kind = "open end" if len(nodes[index].arms) == 1 else "fork"
            place = place_text(nodes[index].point)
            message = f"`{nodes[index].name}` and `{name}` both label the {kind} at {place}"
            errors.append(Diagnostic(message, span, "put each label nearest to what it names"))
        elif name in used:
            errors.append(Diagnostic(f"a second label is called `{name}`, at {place_text(middle)}", span))
        else:
            nodes[index] = nodes[index]._replace(name=name, label=span)
            used.add(name)
    if errors:
        raise SpecError(errors[: limits.ERRORS])
    return nodes


def _named(channels: Sequence[DrawnChannel], taken: Collection[str]) -> list[DrawnChannel]:
    """A name that several channels share, as when a fork cuts a path, gets an index in each."""

    def wanted(channel: DrawnChannel) -> list[str]:
        strokes = sorted(channel.strokes, key=lambda stroke: stroke.span.start)
        names = dict.fromkeys(one.name for one in strokes if one.name and one.name not in taken)
        return sorted(names, key=lambda name: bool(_MADE_UP_NAME.fullmatch(name))) or ["channel"]

    uses, numbers = Counter(name for channel in channels for name in wanted(channel)), Counter[str]()
    named = []
    for channel in channels:
        numbers.update(own := wanted(channel))
        names = [
            name if uses[name] == 1 and name != "channel" else f"{name}[{numbers[name]}]" for name in own
        ]
        named.append(replace(channel, names=tuple(names)))
    return named
