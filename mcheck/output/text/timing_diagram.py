"""A run as a timing diagram in text: a row for each event, and a column for each tick."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mcheck.output.lines import Line, Piece, Style, padded, tail, width_of, wrapped
from mcheck.traces.explaining.diagram_rows import Row, shown_rows
from mcheck.traces.explaining.drive_lines import loop_note
from mcheck.traces.replay.run import Run
from mcheck.traces.timescale import PlainTicks, Timescale, timescale_for
from mcheck.traces.trace import Trace
from mcheck.wording import count_of

_MARGINS = (24, 16, 12, 8, 6, 4, 3, 2, 1)
"""How many ticks to keep on either side of a change. The first that fits in one band is taken."""
_MARGIN_OF_SEVERAL_BANDS = 2
_NARROWEST_BAND = 16
_AXIS_STEP = 10
_LONGEST_SHORT_NUMBER = 5
_LINES_OF_LONG_NUMBERS = 3
_MOST_REPEATED_CHANGES = 200_000


class Column(NamedTuple):
    """One tick, or a fold: several ticks that are all alike."""

    tick: int
    ticks: int

    @property
    def is_fold(self) -> bool:
        return self.ticks > 1

    @property
    def end(self) -> int:
        return self.tick + self.ticks


def bands_of(
    changes: Iterable[int], ticks: range, landmarks: Collection[int], width: int, most_bands: int
) -> list[list[Column]]:
    """The columns for some ticks, in bands of at most `width`. No change and no landmark is folded away.

    A change is a tick that differs from the one before. Where there are too many bands, the first, the last
    and those with a landmark are kept before any others.
    """
    cuts = sorted({ticks.start, ticks.stop, *changes, *landmarks})
    gaps = [later - earlier for earlier, later in pairwise(cuts)]
    margin = _margin(Counter(gaps), width)
    first_places = [0, *accumulate(min(gap, 2 * margin + 1) for gap in gaps)]

    def column_at(place: int) -> Column:
        cut = bisect_right(first_places, place) - 1
        offset, folded = place - first_places[cut], max(gaps[cut] - 2 * margin, 1)
        return Column(
            cuts[cut] + offset + (folded - 1) * (offset > margin), folded if offset == margin else 1
        )

    count = -(-first_places[-1] // width)
    chosen = {0, count - 1, *(first_places[bisect_left(cuts, tick)] // width for tick in landmarks)}
    others = [band for band in range(min(count, most_bands)) if band not in chosen]
    chosen.update(others[: max(most_bands - len(chosen), 0)])
    places = range(first_places[-1])
    return [list(map(column_at, places[band * width : (band + 1) * width])) for band in sorted(chosen)]


def _margin(gaps: Counter[int], width: int) -> int:
    for margin in (max(gaps), *_MARGINS):
        if sum(min(gap, 2 * margin + 1) * count for gap, count in gaps.items()) <= width:
            return margin
    return _MARGIN_OF_SEVERAL_BANDS


class Mark(NamedTuple):
    """A tick to point at. On the page, so is the `part`."""

    tick: int
    label: str
    style: Style
    part: str | None = None


def timing_diagram(
    trace: Trace, width: int, marks: Sequence[Mark] = (), patterns: Sequence[str] = (), most_bands: int = 3
) -> list[Line]:
    """`patterns` add rows for inner events. What does not fit the width goes into further bands."""
    run = trace.run
    if run.length == 0:
        return []
    rows, rows_left_out = shown_rows(trace, patterns)
    spans = _spans(run, rows, marks)
    length = spans[-1].stop
    scale = trace.timescale if run.circuit.tick else timescale_for(None, length)
    loop = None if run.loop is None else run.loop + length - run.length
    # A broken check is seen a tick after its race, and one pointer serves for both.
    settled = {mark.tick - step for mark in marks if mark.part is None for step in (0, 1)}
    marks = [mark for mark in marks if mark.tick < length and not (mark.part and mark.tick in settled)]
    landmarks = [mark.tick for mark in marks] + ([] if loop is None else [loop])
    margin = min(max([len(scale.name), *(width_of(row.label) for row in rows)]), max(width // 3, 4)) + 2
    # A tick's number starts at its column, so the last one needs room to its right.
    overhang = scale.widest_label(length - 1) - 1
    room = max(width - margin, _NARROWEST_BAND, overhang + _NARROWEST_BAND // 2)
    bands = []
    for span in spans:
        changes = (tick for row in rows for tick in row.timeline.bounds(span.start, span.stop))
        within = [tick for tick in landmarks if tick in span]
        bands += bands_of(changes, span, within, room - overhang, most_bands // len(spans))

    lines: list[Line] = []
    labels, shown_up_to = [_label(row, margin) for row in rows], 0
    for band in bands:
        if band[0].tick > shown_up_to:
            skipped = scale.span(shown_up_to, band[0].tick - 1)
            lines += [[], [Piece(f"{' ' * margin}… {skipped} not shown", "faint")]]
        lines += [[]] if lines else []
        shown_up_to = band[-1].end
        *upper, lowest = _axis(band, rows, marks, loop, room, scale)
        lines += [[Piece(" " * margin + numbers, "faint")] for numbers in upper]
        lines.append([Piece(padded(scale.name, margin) + lowest, "faint")])
        lines += [[label, *cells] for label, cells in zip(labels, _cells(band, rows, marks), strict=True)]
        notes = [_pointer(band, mark, room) for mark in marks if band[0].tick <= mark.tick < shown_up_to]
        if loop is not None and loop < shown_up_to:
            notes.append(_bracket(band, range(loop, length), room, scale))
        lines += [[Piece(" " * margin), *note] for note in _packed(notes)]

    legend = ["~ folds ticks with no change"] if any(one.is_fold for band in bands for one in band) else []
    if tick := run.circuit.tick:
        legend = [", and ".join([f"each column is {tick}", *legend])]
    legend += [f"{count_of(rows_left_out, 'more row')} not shown"] if rows_left_out else []
    lines += [[Piece(" " * margin + note, "faint")] for note in legend]
    if note := loop_note(trace):
        lines += wrapped([Piece(" " * margin)], [Piece(note, "faint")], width)
    return lines


def _spans(run: Run, rows: list[Row], marks: Sequence[Mark]) -> list[range]:
    """The ticks to lay out. A property can break on a later lap than the first, so they go on to that lap.

    Where the laps before it have too many changes, only those with a mark are laid out.
    """
    if run.loop is None:
        return [range(run.length)]
    period = run.length - run.loop
    later = sorted({mark.tick - (mark.tick - run.loop) % period for mark in marks if mark.tick >= run.length})
    end = later[-1] + period if later else run.length
    if sum(row.timeline.count_changes(run.length, end) for row in rows) <= _MOST_REPEATED_CHANGES:
        return [range(end)]
    return [range(run.length), *(range(start, start + period) for start in later)]


def _label(row: Row, margin: int) -> Piece:
    return Piece(padded(tail(row.label, margin - 2), margin), "strong" if row.is_named else "plain")


def _axis(
    band: list[Column], rows: list[Row], marks: Sequence[Mark], loop: int | None, room: int, scale: Timescale
) -> list[str]:
    """Each number starts at its tick's column. Marks and events are numbered first, then round ticks.

    Long numbers would crowd each other out, so they may stand on further lines above, and only at events.
    """
    places = {column.tick: place for place, column in enumerate(band) if not column.is_fold}
    onsets = [
        tick
        for row in sorted(rows, key=lambda row: not (row.is_input or row.is_named))
        for tick in row.timeline.bounds(max(band[0].tick - 1, 0), band[-1].end)[::2]
        if tick in places
    ]
    is_folded = len(places) < len(band)
    is_stacked = is_folded and scale.widest_label(band[-1].end - 1) > _LONGEST_SHORT_NUMBER
    rounds = (
        []
        if is_stacked or (is_folded and not isinstance(scale, PlainTicks))
        else [tick for tick in places if tick % _AXIS_STEP == 0]
    )
    needed = sum(len(scale.label(tick)) + 2 for tick in set(onsets))
    crowded = not is_folded and needed > max(len(band), room // 2) // 2
    lines = [[" "] * room for _ in range(_LINES_OF_LONG_NUMBERS if is_stacked else 1)]
    telling = [*(mark.tick for mark in marks), band[0].tick, *(() if crowded else onsets), loop or 0]
    for gap, ticks in ((1, telling), (3, rounds)):
        for tick in filter(places.__contains__, dict.fromkeys(ticks)):
            number = scale.label(tick)
            start, end = places[tick], places[tick] + len(number)
            free = (cells for cells in lines if set(cells[max(start - gap, 0) : end + gap]) == {" "})
            if end <= room and (cells := next(free, None)):
                cells[start:end] = number
    lowest, *upper = map("".join, lines)
    return [*filter(str.strip, reversed(upper)), lowest]


def _cells(band: list[Column], rows: list[Row], marks: Sequence[Mark]) -> Iterator[Line]:
    """A line for each row. There may be thousands, so a piece ends only at a change or a mark."""
    ticks = [column.tick for column in band]
    low_text = "".join("~" if column.is_fold else "·" for column in band)
    high_text = low_text.replace("·", "█")
    places = {tick: place for place, tick in enumerate(ticks)}
    styles = {places[mark.tick]: mark.style for mark in marks if mark.tick in places}
    for row in rows:
        changes = [bisect_left(ticks, tick) for tick in row.timeline.bounds(ticks[0], band[-1].end)]
        marked = styles if row.is_named else {}
        line: Line = []
        for start, stop in pairwise(sorted({0, len(band), *changes, *marked, *(at + 1 for at in marked)})):
            is_high = bisect_right(changes, start) % 2
            style = marked.get(start, "faint" if not is_high else "input" if row.is_input else "plain")
            before = line.pop().text if line and line[-1].style == style else ""
            line.append(Piece(before + (high_text if is_high else low_text)[start:stop], style))
        yield line


def _pointer(band: list[Column], mark: Mark, room: int) -> Line:
    place = next(place for place, column in enumerate(band) if column.tick == mark.tick)
    return _beside(place, "▲", mark.label, mark.style, room)


def _bracket(band: list[Column], lap: range, room: int, scale: Timescale) -> Line:
    start = next(place for place, column in enumerate(band) if column.tick >= lap.start)
    opens, closes = band[start].tick == lap.start, band[-1].end == lap.stop
    period = lap.stop - lap.start
    label = "repeats for ever" if period == 1 else f"repeats every {scale.duration(period)}"
    inside = len(band) - start - opens - closes
    if inside < 0:
        return _beside(start, "↺", label, "code", room)
    fits = len(label) + 4 <= inside
    bracket = "└" * opens + (f" {label} " if fits else "").center(inside, "─") + "┘" * closes
    return _beside(start, bracket, "" if fits or not closes else label, "code", room)


def _beside(place: int, symbol: str, label: str, style: Style, room: int) -> Line:
    """A symbol at a column, with its label on the right if there is room, or else on the left."""
    if place + len(symbol) + len(label) >= room and 0 < len(label) < place:
        return [Piece(" " * (place - len(label) - 1)), Piece(f"{label} {symbol}", style)]
    return [Piece(" " * place), Piece(f"{symbol} {label}".rstrip(), style)]


def _packed(notes: list[Line]) -> list[Line]:
    """Each note, which is an indent and a text, goes on the line of the one before if it clears that."""
    lines: list[Line] = []
    for indent, text in notes:
        gap = len(indent.text) - sum(len(piece.text) for piece in lines[-1]) if lines else 0
        if gap >= 2:
            lines[-1] += [Piece(" " * gap), text]
        else:
            lines.append([indent, text])
    return lines
