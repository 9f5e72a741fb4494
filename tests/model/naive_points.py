"""Sets of points done the slow and obvious way, with an element for each point."""

import itertools


def stretches(values):
    """Sorted values as pairs of a first and a last."""
    groups = itertools.groupby(enumerate(sorted(values)), key=lambda pair: pair[1] - pair[0])
    return [(group[0][1], group[-1][1]) for group in (list(group) for _, group in groups)]


def rows(points, axis):
    """For each setting of the other parameters, the stretches along one."""
    found = {}
    for point in points:
        found.setdefault(point[:axis] + point[axis + 1 :], []).append(point[axis])
    return [(setting, stretches(found[setting])) for setting in sorted(found)]


def unrolled(points, axis, start, every, stop):
    """The points below `stop` of a set whose members from `start` on recur."""
    return {
        (*point[:axis], value, *point[axis + 1 :])
        for point in points
        for value in (range(point[axis], stop, every) if point[axis] >= start else [point[axis]])
    }


def shortest_repeat(points, axis, lowest, stop):
    """The least period, then the least start, that fit all the points below `stop`."""
    slices = [
        {one[:axis] + one[axis + 1 :] for one in points if one[axis] == at} for at in range(lowest, stop)
    ]
    every, skipped = next(
        (every, skipped)
        for every in itertools.count(1)
        for skipped in range(len(slices) // 3)
        if slices[skipped:-every] == slices[skipped + every :]
    )
    return (lowest + skipped, every) if any(slices[skipped:]) else None
