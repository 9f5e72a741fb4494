"""What a linear formula still asks of a run, tick by tick.

This is the tableau of Couvreur (1999), unfolded against one tick's known values, so that it branches only on
the future. An obligation is an until or a release with what is left of its bound, which makes a bound a
counter. A step that puts off an unbounded until is marked, and a run must not keep any mark for ever.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias, assert_never

from mcheck.logic.affine import Memo
from mcheck.logic.formula import (
    UNBOUNDED,
    Connective,
    Formula,
    Interval,
    Not,
    Operator,
    Temporal,
    as_disjunction,
    as_release,
    joined,
    looks_ahead,
)
from mcheck.logic.monitors import FOR_EVER, Monitors
from mcheck.logic.propositions import constant_value

Obligation: TypeAlias = tuple[int, int, int]
"""A pair's number, and the first and last tick of its bound, from now."""
Obligations: TypeAlias = tuple[Obligation, ...]
Option: TypeAlias = tuple[frozenset[Obligation], int]
"""One way to get through a tick: the obligations for the next, and the marks."""

_NOTHING: list[Option] = [(frozenset(), 0)]


class _Term(NamedTuple):
    """A formula in negation normal form. A `timed` term's arguments are an obligation."""

    kind: Literal["and", "or", "literal", "timed"]
    arguments: tuple[int, ...]


class _Pair(NamedTuple):
    """The two terms of an until or of a release."""

    is_until: bool
    left: int
    right: int


TRUE_TERM, FALSE_TERM = 0, 1


def _open_left(is_until: bool) -> int:
    """The left term that makes an until an `F`, or a release a `G`."""
    return TRUE_TERM if is_until else FALSE_TERM


class Tableau:
    def __init__(
        self, formula: Formula, monitors: Monitors, first_mark: int, pause: Callable[[], None]
    ) -> None:
        self._monitors, self._pause = monitors, pause
        self._terms = [_Term("and", ()), _Term("or", ())]
        self._pairs: list[_Pair] = []
        self._numbers: dict[tuple[object, ...], int] = {}
        self._translated = Memo[tuple[Formula, bool], int]()
        self._known_options: dict[tuple[int, int], list[Option]] = {}
        self._marks: dict[int, int] = {}
        self._first_mark = first_mark
        self.is_cosafe = True
        """Whether every run that satisfies the formula has a prefix that leaves no obligation."""
        self.start: Obligations = ((self._pair(True, TRUE_TERM, self._translate(formula, True)), 0, 0),)

    @property
    def next_mark(self) -> int:
        return self._first_mark + len(self._marks)

    def step(self, obligations: Obligations, values: int) -> list[tuple[Obligations, int]]:
        options = self._all_of(self._unfold(obligation, values) for obligation in obligations)
        return [(self._without_redundancy(following), marks) for following, marks in options]

    def _translate(self, formula: Formula, positive: bool) -> int:
        if (formula, positive) not in self._translated:
            self._translated[formula, positive] = self._normal_form(formula, positive)
        return self._translated[formula, positive]

    def _normal_form(self, formula: Formula, positive: bool) -> int:
        if (value := constant_value(formula)) is not None:
            return TRUE_TERM if value == positive else FALSE_TERM
        if isinstance(formula, Not):
            return self._translate(formula.operand, not positive)
        if not looks_ahead(formula):
            return self._term("literal", self._monitors.follow(formula), positive)
        if isinstance(formula, Connective):
            return self._connective(formula, positive)
        if isinstance(formula, Temporal):
            return self._temporal(formula, positive)
        raise ValueError(f"{formula} is not linear")

    def _connective(self, formula: Connective, positive: bool) -> int:
        operands = formula.operands
        match formula.operator:
            case "&" | "|":
                is_and = (formula.operator == "&") == positive
                return self._junction(is_and, [self._translate(one, positive) for one in operands])
            case "->":
                return self._translate(as_disjunction(formula), positive)
            case "<->":
                middle = len(operands) // 2
                left, right = joined("<->", operands[:middle]), joined("<->", operands[middle:])
                cases = [
                    (self._translate(left, one), self._translate(right, one == positive))
                    for one in (True, False)
                ]
                return self._junction(False, [self._junction(True, case) for case in cases])
        assert_never(formula.operator)

    def _temporal(self, formula: Temporal, positive: bool) -> int:
        match formula.operator:
            case Operator.NEXT:
                is_until = True
            case Operator.EVENTUALLY | Operator.UNTIL:
                is_until = positive
            case Operator.ALWAYS | Operator.RELEASE:
                is_until = not positive
            case Operator.WEAK_UNTIL:
                return self._translate(as_release(formula), positive)
            case Operator.PREVIOUSLY | Operator.ONCE | Operator.HISTORICALLY | Operator.SINCE:
                raise ValueError(f"{formula} has the future inside the past")
            case _:
                assert_never(formula.operator)
        *given, last = (self._translate(operand, positive) for operand in formula.operands)
        left = given[0] if given else _open_left(is_until)
        return self._timed(is_until, left, last, formula.bound)

    def _junction(self, is_and: bool, operands: Iterable[int]) -> int:
        neutral, absorbing = (TRUE_TERM, FALSE_TERM) if is_and else (FALSE_TERM, TRUE_TERM)
        kept = sorted(set(operands) - {neutral})
        # `F G p & F G q` is `F G (p & q)`, and `G F p | G F q` is `G F (p | q)`, with far fewer states.
        limits = {term: inner for term in kept if (inner := self._in_the_limit(term, is_and)) is not None}
        if len(limits) > 1:
            merged = self._junction(is_and, limits.values())
            for is_until in (not is_and, is_and):
                merged = self._timed(is_until, _open_left(is_until), merged, UNBOUNDED)
            return self._junction(is_and, [merged, *(term for term in kept if term not in limits)])
        if absorbing in kept or not kept:
            return absorbing if kept else neutral
        return self._term("and" if is_and else "or", *kept) if kept[1:] else kept[0]

    def _in_the_limit(self, term: int, starts_with_until: bool) -> int | None:
        """The p of `F G p` or else of `G F p`, if the term has that form."""
        outer = list(self._outer_operators(term))
        is_alike = [pair.is_until for pair in outer] == [starts_with_until, not starts_with_until]
        return outer[1].right if is_alike else None

    def _timed(self, is_until: bool, left: int, right: int, bound: Interval) -> int:
        trivial, hopeless = (TRUE_TERM, FALSE_TERM) if is_until else (FALSE_TERM, TRUE_TERM)
        if right == hopeless or (right == trivial and (left == trivial or bound.low == 0)):
            return right
        outer = (pair.is_until for pair in self._outer_operators(right))
        if left == trivial and bound == UNBOUNDED and is_until in outer:
            return right  # `F F p`, `F G F p` and their duals, which would multiply the options.
        pair = self._pair(is_until, left, right)
        if bound.high is not None:
            return self._term("timed", pair, bound.low, bound.high)
        if not is_until:
            self.is_cosafe = False
            return self._term("timed", pair, bound.low, FOR_EVER)
        if bound.low:
            # The wait is split off. If it were not, a newer copy of this obligation could keep replacing an
            # older one that is about to fall due, and the mark would never be seen.
            return self._timed(
                True, left, self._timed(True, left, right, UNBOUNDED), Interval(bound.low, bound.low)
            )
        self._marks.setdefault(pair, 1 << self.next_mark)
        return self._term("timed", pair, 0, FOR_EVER)

    def _outer_operators(self, term: int) -> Iterator[_Pair]:
        """Up to two unbounded `F`s and `G`s that a term starts with."""
        for _ in range(2):
            kind, arguments = self._terms[term]
            if kind != "timed" or arguments[1:] != (0, FOR_EVER):
                return
            pair = self._pairs[arguments[0]]
            if pair.left != _open_left(pair.is_until):
                return
            yield pair
            term = pair.right

    def _term(self, kind: Literal["and", "or", "literal", "timed"], *arguments: int) -> int:
        term = _Term(kind, arguments)
        if self._numbers.setdefault(term, len(self._terms)) == len(self._terms):
            self._terms.append(term)
        return self._numbers[term]

    def _pair(self, is_until: bool, left: int, right: int) -> int:
        pair = _Pair(is_until, left, right)
        if self._numbers.setdefault(pair, len(self._pairs)) == len(self._pairs):
            self._pairs.append(pair)
        return self._numbers[pair]

    def _options(self, term: int, values: int) -> list[Option]:
        if (options := self._known_options.get((term, values))) is not None:
            return options
        kind, arguments = self._terms[term]
        if kind == "literal":
            options = _NOTHING if values >> arguments[0] & 1 == arguments[1] else []
        elif kind == "timed":
            options = self._unfold((arguments[0], arguments[1], arguments[2]), values)
        elif kind == "and":
            options = self._all_of(self._options(operand, values) for operand in arguments)
        else:
            options = self._best(
                [option for operand in arguments for option in self._options(operand, values)]
            )
        self._known_options[term, values] = options
        return options

    def _unfold(self, obligation: Obligation, values: int) -> list[Option]:
        pair, low, high = obligation
        is_until, left_term, right_term = self._pairs[pair]
        if not high:
            return self._options(right_term, values)
        left = self._options(left_term, values)
        marks = self._marks[pair] if is_until and high == FOR_EVER else 0
        later = [(frozenset([(pair, low and low - 1, high - (high != FOR_EVER))]), marks)]
        waiting = self._all_of((left, later)) if is_until else self._best(left + later)
        if low:
            return waiting
        right = self._options(right_term, values)
        return self._best(right + waiting) if is_until else self._all_of((right, waiting))

    def _all_of(self, choices: Iterable[list[Option]]) -> list[Option]:
        options = _NOTHING
        for choice in choices:
            if options is _NOTHING:
                options = choice
            elif choice is not _NOTHING:
                options = self._best(
                    [(one | more, marks | also) for one, marks in options for more, also in choice]
                )
            if not options:
                break
        return options

    def _best(self, options: list[Option]) -> list[Option]:
        """Drops each option whose obligations and marks include all those of another."""
        if len(options) < 2:
            return options
        kept: list[Option] = []
        for asked, marks in sorted(options, key=lambda option: (len(option[0]), option[1].bit_count())):
            if not any(fewer <= asked and not lighter & ~marks for fewer, lighter in kept):
                kept.append((asked, marks))
                self._pause()
        return kept

    def _without_redundancy(self, obligations: frozenset[Obligation]) -> Obligations:
        """Drops obligations that others imply, so that equal states look equal.

        A release that is in force implies its right side. An until implies the same until with a wider bound.
        Releases of one pair whose bounds touch are merged.
        """
        if len(obligations) < 2:
            return tuple(obligations)
        in_force = [self._pairs[pair] for pair, low, _ in obligations if not low]
        implied = [self._terms[one.right] for one in in_force if not one.is_until]
        kept: list[Obligation] = []
        for pair, low, high in sorted(obligations):
            if ("timed", (pair, low, high)) in implied:
                continue
            if self._pairs[pair].is_until:
                if kept and kept[-1][:2] == (pair, low):
                    continue
                while kept and kept[-1][0] == pair and kept[-1][2] >= high:
                    kept.pop()
            elif kept and kept[-1][0] == pair and kept[-1][2] + 1 >= low:
                _, low, earlier_high = kept.pop()
                high = max(high, earlier_high)
            kept.append((pair, low, high))
        return tuple(kept)
