"""The arithmetic of sets that recur for ever along one parameter, done on stretches of values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mcheck.model.space.axes import Axis
from mcheck.model.space.point_map import PointMap


class Repeat(NamedTuple):
    """Each member from `start` on recurs `every` so many values."""

    start: int
    every: int

    @property
    def stop(self) -> int:
        """Just past the first period."""
        return self.start + self.every


def shortest_repeat(members: PointMap[bool], axis: int, known: Repeat, lowest: int) -> Repeat | None:
    """The least period, then the least start from `lowest` on. None if no member recurs."""
    if not members:
        return None
    start, every = known
    along = members.transposed([axis, *range(axis), *range(axis + 1, members.dimensions)])
    stretches = [(values, rest) for (values,), rest in along.sections(1)]
    cycle = _laid_out(stretches, range(start, start + every))
    if all(rest is None for _, rest in cycle):
        return None
    period = _least_period(cycle)
    # Going back from the start, the set repeats as far as it agrees with itself one period later.
    earlier = _laid_out(stretches, range(lowest, start))
    later = _laid_out(stretches, range(lowest + period, start + period))
    return Repeat(max(lowest, start - _common_ending(earlier, later)), period)


def split(stretches: Iterable[range], at: int) -> tuple[list[range], list[range]]:
    """The values below `at`, and the others."""
    cut = [(range(one.start, min(one.stop, at)), range(max(one.start, at), one.stop)) for one in stretches]
    return [below for below, _ in cut if below], [above for _, above in cut if above]


def shifted(stretches: Iterable[range], by: int) -> list[range]:
    return [range(one.start + by, one.stop + by) for one in stretches]


def joined(stretches: Iterable[range]) -> list[range]:
    """Sorted stretches, of which those that touch become one."""
    found: list[range] = []
    for one in stretches:
        found.append(range(found.pop().start, one.stop) if found and found[-1].stop == one.start else one)
    return found


def items_of(stretches: list[range], repeat: Repeat | None, axis: Axis) -> list[str]:
    """The values of one parameter as `expect` takes them, such as `3..5`, `7..inf` or `35..37 repeat 32`."""
    if repeat is None or stretches[-1].stop <= repeat.start:
        ends = [range(at, at + 1) for one in stretches for at in one] if axis.listed else stretches
        return [text_of(one, axis) for one in ends]
    start, every = repeat
    once, cycle = split(stretches, start)
    if len(cycle[0]) == every:
        return [*(text_of(one, axis) for one in stretches[:-1]), str(axis.between(stretches[-1].start, None))]
    if cycle[0].start == start and cycle[-1].stop == start + every:
        # A stretch that straddles two periods reads better in one piece.
        once, cycle = joined([*once, cycle[0]]), joined([*cycle[1:], *shifted(cycle[:1], every)])
    repeated = [f"{text_of(one, axis)} repeat {axis.distance(every)}" for one in cycle]
    return [*(text_of(one, axis) for one in once), *repeated]


def text_of(values: range, axis: Axis) -> str:
    return str(axis.between(values[0], values[-1]))


def _laid_out(stretches: Iterable[tuple[range, object]], over: range) -> list[tuple[int, object]]:
    """The lengths of the pieces that make up a range, with what each has. A gap has None."""
    pieces: list[tuple[int, object]] = []
    reached = over.start
    for values, rest in stretches:
        if inside := range(max(values.start, over.start), min(values.stop, over.stop)):
            pieces += [(inside.start - reached, None), (len(inside), rest)]
            reached = inside.stop
    return [piece for piece in (*pieces, (over.stop - reached, None)) if piece[0] > 0]


def _least_period(cycle: Sequence[tuple[int, object]]) -> int:
    if len(cycle) == 1:
        return 1
    if cycle[0][1] == cycle[-1][1]:
        cycle = [(cycle[0][0] + cycle[-1][0], cycle[0][1]), *cycle[1:-1]]
    count = len(cycle)
    turn = next(at for at in range(1, count + 1) if count % at == 0 and cycle[at:] == cycle[: count - at])
    return sum(length for length, _ in cycle[:turn])


def _common_ending(first: Sequence[tuple[int, object]], second: Sequence[tuple[int, object]]) -> int:
    """For how many values at their ends two ranges have the same."""
    common = 0
    for (length, rest), (other_length, other_rest) in zip(reversed(first), reversed(second), strict=False):
        if rest != other_rest:
            break
        common += min(length, other_length)
        if length != other_length:
            break
    return common
