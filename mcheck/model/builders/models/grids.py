"""A `grid` statement to parts, and the joins between neighbours."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.affine import Affine, NotAffineError
from mcheck.model.builders.models.paths import Name, find_state
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.values.arithmetic import ends_of, show
from mcheck.model.builders.values.evaluation import Scope, evaluate, name_of
from mcheck.model.machine import Machine
from mcheck.model.network import Join, Model, Part, leaf_count
from mcheck.model.quantities import Quantity
from mcheck.syntax import tree
from mcheck.syntax.patterns.boards import BoundedGrid
from mcheck.syntax.patterns.formats import read_pattern, read_rows
from mcheck.syntax.patterns.pattern import CellPattern, CellRun, Rectangle, Request, too_many_cells
from mcheck.wording import character_name, shortened

_FACING = (("e", "w", 0, 1), ("se", "nw", 1, 1), ("s", "n", 1, 0), ("sw", "ne", 1, -1))
_PORTS = {
    step: port
    for forward, backward, down, right in _FACING
    for port, step in ((forward, (down, right)), (backward, (-down, -right)))
}


class GridLayout(NamedTuple):
    parts: list[Part]
    joins: list[Join]
    starts: dict[str, str]
    aliases: dict[str, str]


class _Meaning(NamedTuple):
    model: Model | None
    """None is an empty place."""
    start: str | None


def lay_out(
    grid: tree.Grid, scope: Scope, build: Callable[[tree.ModelExpression, Scope], Model]
) -> GridLayout:
    problems = scope.module.problems
    failures = problems.failures
    try:
        pattern = _pattern(grid, scope)
        meanings = _meanings(grid, pattern, scope, build)
        runs = _checked_runs(pattern, meanings, problems)
        if not runs and problems.failures == failures:
            raise _no_cells(grid)
    except SpecError:
        problems.doubt(*(clause.state.name for clause in grid.clauses if clause.state))
        raise
    if problems.failures != failures:
        problems.doubt("grid", *meanings)
    _warn_of_other_rule(pattern.rule, meanings.values(), grid, problems)

    layout, counts = GridLayout([], [], {}, {}), Counter[str]()
    for run in runs:
        counts[run.state] += run.length
    for _, row, first_column, length, state in runs:
        if (meaning := meanings[state]) is None or meaning.model is None:
            continue
        for column in range(first_column, first_column + length):
            problems.pause()
            name = f"grid[{row}, {column}]"
            layout.parts.append(Part(name, meaning.model, (row, column)))
            if meaning.start is not None:
                layout.starts[name] = meaning.start
            if counts[state] == 1 and state.isalpha():
                layout.aliases[state] = name
    layout.joins.extend(_joins(layout.parts, pattern.board, problems))
    return layout


def _pattern(grid: tree.Grid, scope: Scope) -> CellPattern:
    request = Request(
        frozenset("".join(clause.characters.text for clause in grid.clauses)),
        frozenset(
            "".join(clause.characters.text for clause in grid.clauses if _is_empty(clause.model, scope))
        ),
        Rectangle(*_extent(grid.rows_kept, scope), *_extent(grid.columns_kept, scope)),
        scope.module.problems.pause,
    )
    if grid.file is None:
        return read_rows(grid.rows, request)
    if grid.file.text not in scope.module.patterns:
        raise SpecError([])  # The file could not be read, which has been reported.
    return read_pattern(scope.module.patterns[grid.file.text], request)


def _is_empty(model: tree.ModelExpression, scope: Scope) -> bool:
    """`empty` is no keyword, so a model of that name comes first."""
    if not isinstance(model, tree.Use) or model.name.text != "empty" or model.arguments:
        return False
    return scope.module.find("model", "empty", model.name.span) is None


def _no_cells(grid: tree.Grid) -> SpecError:
    if kept := grid.rows_kept or grid.columns_kept:
        return SpecError.at(kept.span, "this grid has no cells", "keep `rows` and `columns` that hold some")
    if grid.file:
        return SpecError.at(grid.file.span, "this grid has no cells", "the file may be cut short")
    return SpecError.at(grid.span, "this grid has no cells", "draw a character that the `where` names")


def _extent(expression: tree.Expression | None, scope: Scope) -> tuple[int, float]:
    if expression is None:
        return 1, inf
    first, last = ends_of(evaluate(expression, scope))
    if isinstance(first, Quantity) or isinstance(last, Quantity):
        raise SpecError.at(expression.span, "rows and columns count in whole numbers")
    if isinstance(first, Affine) or isinstance(last, Affine):
        raise NotAffineError("the size of a grid cannot be followed over a range")
    if not 1 <= first < inf:
        raise SpecError.at(expression.span, f"rows and columns count from 1, so there is no {show(first)}")
    return int(first), last


def _meanings(
    grid: tree.Grid, pattern: CellPattern, scope: Scope, build: Callable[[tree.ModelExpression, Scope], Model]
) -> dict[str, _Meaning | None]:
    """What each character stands for. None is a character whose clause has an error."""
    problems = scope.module.problems
    meanings: dict[str, _Meaning | None] = {}
    for characters, expression, state in grid.clauses:
        meaning = None
        with problems.reporting():
            model = None if _is_empty(expression, scope) else build(expression, scope)
            start = state and Name(name_of(state, scope), state.span)
            if start and model is None:
                raise SpecError.at(start.span, "an empty place has no state", f"remove `in {start.text}`")
            if start and model is not None:
                find_state("", model, expression.span, start, problems)
            meaning = _Meaning(model, start.text if start else None)
        for found in re.finditer("." if pattern.is_drawing else "[p-y][A-X]|.", characters.text):
            first = characters.span.start + 1
            span = Span(characters.span.source, first + found.start(), first + found.end())
            is_part = meaning is None or meaning.model is not None
            if is_part and found[0].isspace():
                problems.error(span, "a space is an empty place, and cannot stand for a part")
            elif is_part and found[0] == "." and not pattern.is_drawing:
                problems.error(span, "`.` is an empty place in Golly's formats, and cannot stand for a part")
            elif meanings.setdefault(found[0], meaning) is not meaning:
                problems.error(span, f"an earlier `where` clause already names `{found[0]}`")
    if not pattern.is_drawing:
        # Golly writes state 1 as `o` or as `A`, depending on the rule.
        for letter, same in (("o", "A"), ("A", "o")):
            if letter in meanings:
                meanings.setdefault(same, meanings[letter])
    return meanings


def _checked_runs(
    pattern: CellPattern, meanings: dict[str, _Meaning | None], problems: Problems
) -> list[CellRun]:
    """Reports each state that has no meaning, and stops at the limit on parts before any is made."""
    runs, total = [], 0
    for run in pattern.runs:
        if run.state not in meanings:
            meanings[run.state] = None
            shown = f"`{run.state}`" if run.state[1:] else character_name(run.state)
            blank = '`"0" = empty`' if run.state == "0" else f"use `{' ' if '.' in meanings else '.'}`"
            problems.error(
                run.span,
                f"no `where` names {shown}, at row {run.row}, column {run.column} of the grid",
                f'add `"{run.state}" = MODEL` to the `where`, or {blank} for an empty place',
            )
        meaning = meanings[run.state]
        if meaning and meaning.model is None:
            continue
        total += run.length * max(1, leaf_count(meaning.model) if meaning and meaning.model else 1)
        if total > limits.PARTS:
            raise too_many_cells(run.span)
        runs.append(run)
    return runs


def _warn_of_other_rule(
    rule: tree.Word | None, meanings: Iterable[_Meaning | None], grid: tree.Grid, problems: Problems
) -> None:
    """Golly also serves as an editor for other media, so its rule matters only beside Wireworld's cells."""
    if rule is None or rule.text.casefold() == "wireworld":
        return
    for model in [meaning.model for meaning in meanings if meaning]:
        if isinstance(model, Machine) and {"head", "tail"} <= model.state_index.keys():
            problems.warn(
                "other-rule",
                rule.span,
                f"this pattern is for the rule `{shortened(rule.text, 40)}`, "
                f"but `{model}` follows Wireworld's",
                "if it is a Wireworld pattern, name its rule `WireWorld`",
                within=grid.file and grid.file.span,
            )


def _joins(parts: list[Part], board: BoundedGrid | None, problems: Problems) -> Iterator[Join]:
    places = {part.position: (part.name, part.model.port_named) for part in parts if part.position}
    for (row, column), (name, ports) in places.items():
        problems.pause()
        for port, facing, down, right in _FACING:
            if port in ports:
                neighbour = places.get((row + down, column + right))
                if neighbour and facing in neighbour[1]:
                    yield Join(name, port, neighbour[0], facing)
        if board and board.wraps:
            yield from _joins_across_edges(row, column, places, board)


def _joins_across_edges(
    row: int,
    column: int,
    places: Mapping[tuple[int, int], tuple[str, Mapping[str, object]]],
    board: BoundedGrid,
) -> Iterator[Join]:
    name, ports = places[row, column]
    for step, port in _PORTS.items():
        if port in ports and (arrival := board.across_edge(row, column, *step)):
            neighbour, facing = places.get(arrival[:2]), _PORTS[-arrival[2], -arrival[3]]
            # Both ends of a join come here, so only the one that sorts first makes it.
            if neighbour and facing in neighbour[1] and (name, port) < (neighbour[0], facing):
                yield Join(name, port, neighbour[0], facing)
