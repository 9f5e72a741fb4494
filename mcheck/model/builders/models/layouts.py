"""A `layout` statement to parts, and the joins between them.

It knows no medium. What it needs to know of one, it reads from the arguments of the models in the `where`,
by the names that docs/drawings.md lists. A model that lacks such a parameter makes no demand.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from mcheck.diagnostics import Diagnostic, Source, SpecError
from mcheck.geometry.checks import Rules, faults_of, parting_of
from mcheck.geometry.plan import ChannelEnd, DrawnChannel, Node, Plan, Sheet, millimetres
from mcheck.geometry.planning import plan_of
from mcheck.geometry.svg import no_real_size, read_sheet
from mcheck.model.builders.values.evaluation import Scope, name_of
from mcheck.model.network import Join, Layout, Model, Part
from mcheck.model.quantities import LENGTH, NUMBER, Dimension, Quantity, present, unit_named
from mcheck.syntax import tree

_MILLIMETRE = Fraction(1, 1000)
_SAME_WIDTH = 0.05
_LONGEST_TRIAL = 500
"""In widths of a stroke, of the channel that is built only to learn its model's width."""
_HAIRLINE = 0.3
"""A stroke of less than this share of its channel's width only marks the centre line."""


class DrawnParts(NamedTuple):
    parts: list[Part]
    joins: list[Join]
    aliases: dict[str, str]
    open_ends: dict[str, tuple[Part, str]]
    """For the label of each open end, its channel and the port there."""
    layout: Layout


def read_layout(
    statement: tree.LayoutLine,
    scope: Scope,
    build: Callable[[tree.ModelExpression, Scope], Model],
    taken: Collection[str],
) -> DrawnParts:
    """`taken` are the names of the network's own ports."""
    if (source := scope.module.patterns.get(statement.file.text)) is None:
        raise SpecError([])  # The file could not be read, which has been reported.
    try:
        return _LayoutReader(statement, source, scope, build, frozenset(taken)).parts()
    except SpecError:
        scope.module.problems.doubt("channel", "fork", *re.findall(r"\w+", source.text))
        raise


@lru_cache(maxsize=4)
def _sheet(source: Source) -> Sheet:
    """A sweep builds a network anew for each point."""
    return read_sheet(source)


_plan = lru_cache(maxsize=4)(plan_of)


class _LayoutReader:
    def __init__(
        self,
        statement: tree.LayoutLine,
        source: Source,
        scope: Scope,
        build: Callable[[tree.ModelExpression, Scope], Model],
        taken: frozenset[str],
    ) -> None:
        self.statement, self.scope, self.build = statement, scope, build
        self.clauses: dict[str, tree.ModelExpression] = {}
        for segment, expression in statement.clauses:
            if self.clauses.setdefault(name := name_of(segment, scope), expression) is not expression:
                raise SpecError.at(segment.span, f"an earlier clause already gives the model of `{name}`")
        self.sheet = _sheet(source)
        self.width = self._usual_width()
        self.grain = Fraction(10) ** math.floor(math.log10(self.width / 1000))
        """Lengths are rounded to so many millimetres, so that how a drawing is saved makes no difference."""
        self.plan: Plan = _plan(self.sheet, self.width, taken)

    def parts(self) -> DrawnParts:
        plan = self.plan
        self._check_names()
        forks = [self._part("fork", (fork.name,), self.scope, 3) for fork in plan.forks]
        taken_up: dict[ChannelEnd, Fraction] = {}
        for fork, part in zip(plan.forks, forks, strict=True):
            taken_up |= self._taken_up(fork, part.model)
        cuts = [
            (taken_up.get(ChannelEnd(index, 0), Fraction(0)), taken_up.get(ChannelEnd(index, 1), Fraction(0)))
            for index in range(len(plan.channels))
        ]
        lengths = [self._length(channel, sum(cut)) for channel, cut in zip(plan.channels, cuts, strict=True)]
        channels = [
            self._part("channel", channel.names, self.scope.with_value("length", length), 2)
            for channel, length in zip(plan.channels, lengths, strict=True)
        ]
        widths = self._checked_widths(channels, forks)

        def port(end: ChannelEnd) -> tuple[Part, str]:
            return channels[end.channel], channels[end.channel].model.ports[end.side].name

        joins = [
            Join(part.name, own.name, channels[end.channel].name, port(end)[1])
            for fork, part in zip(plan.forks, forks, strict=True)
            for end, own in zip(fork.arms, part.model.ports, strict=True)
        ]
        for ring in plan.rings:
            first, last = channels[ring].model.ports
            joins.append(Join(channels[ring].name, last.name, channels[ring].name, first.name))
        layout = Layout(
            plan,
            widths,
            tuple((_in_millimetres(start), _in_millimetres(end)) for start, end in cuts),
            tuple(_excess(part.model, length) for part, length in zip(channels, lengths, strict=True)),
        )
        aliases = {alias: channel.name for channel in plan.channels for alias in channel.names[1:]}
        open_ends = {end.name: port(end.arms[0]) for end in plan.open_ends if end.name}
        return DrawnParts([*channels, *forks], joins, aliases, open_ends, layout)

    def _usual_width(self) -> float:
        """That of the model of most channels, or else of most strokes. It decides which ends meet."""
        strokes = self.sheet.strokes
        trial = max(abs(strokes[0].line.at(0) - one.line.at(0)) + one.line.length for one in strokes)
        trial = min(trial, _LONGEST_TRIAL * strokes[0].width)
        scope = self.scope.with_value("length", Quantity.of(Fraction(f"{trial:.2g}"), "mm"))
        width = self._figure(self._part("channel", ("channel",), scope, 2).model, "width", LENGTH)
        if self.sheet.is_in_pixels and not _is_same_width(median(one.width for one in strokes), width):
            cause = "it is in pixels, which differ between programs, and its strokes' width does not tell"
            raise no_real_size(self.sheet.span, cause)
        return width or median(one.width for one in strokes)

    def _check_names(self) -> None:
        names = [
            *(name for one in self.plan.channels for name in one.names),
            *(one.name for one in self.plan.forks),
        ]
        errors: list[Diagnostic] = []
        for segment, _ in self.statement.clauses:
            if (name := name_of(segment, self.scope)) not in ("channel", "fork", *names):
                message = f"`{self.statement.file.text}` has no channel or fork `{name}`"
                errors += self.scope.module.problems.unknown(segment.span, name, message, names).errors
        if errors:
            raise SpecError(errors)

    def _part(self, kind: str, names: tuple[str, ...], scope: Scope, ports: int) -> Part:
        own = [name for name in names if name in self.clauses]
        if own[1:]:
            message = f"`{own[0]}` and `{own[1]}` are one channel, since no fork lies between them"
            raise SpecError.at(self.clauses[own[1]].span, message, "give a model for only one of them")
        if (expression := self.clauses.get(own[0] if own else kind)) is None:
            example = "channel = Channel(length)" if kind == "channel" else "fork = Fork"
            raise SpecError.at(
                self.statement.file.span, f"the drawing's {kind}s have no model", f"add `{example}`"
            )
        model = self.build(expression, scope)
        if len(model.ports) != ports:
            needed = "two ports" if ports == 2 else "three ports: a branch, the stem and the other branch"
            raise SpecError.at(
                expression.span, f"a {kind} needs {needed}, and `{model}` has {len(model.ports)}"
            )
        return Part(names[0], model)

    def _taken_up(self, fork: Node, model: Model) -> dict[ChannelEnd, Fraction]:
        """In metres. A fork acts where its branches part, which is further out if it is drawn sharper."""
        branch, stem = (self._amount(model, name, LENGTH) for name in ("branch_length", "stem_length"))
        parting = parting_of(self.plan, fork, self.width)
        if (angle := self._figure(model, "angle", NUMBER)) and math.isfinite(parting):
            shift = self._rounded(parting - self.width / 2 / math.sin(math.radians(angle / 2)), 10)
            branch, stem = branch + shift, stem - shift
        return dict(zip(fork.arms, (branch, stem, branch), strict=True))

    def _length(self, channel: DrawnChannel, taken_up: Fraction | int) -> Quantity:
        length = self._rounded(channel.line.length, 1) - taken_up
        if length <= 0:
            message = (
                f"`{channel.name}` is {millimetres(channel.line.length)} long, "
                f"and its forks take up {millimetres(_in_millimetres(taken_up))} of it"
            )
            raise SpecError.at(channel.span, message, "draw it longer")
        return Quantity(length, LENGTH, unit_named("mm"))

    def _rounded(self, length: float, grains: int) -> Fraction:
        return round(Fraction(length) / self.grain / grains) * self.grain * grains * _MILLIMETRE

    def _checked_widths(self, channels: list[Part], forks: list[Part]) -> tuple[float, ...]:
        widths = []
        for channel, (_, model, *_) in zip(self.plan.channels, channels, strict=True):
            width = self._figure(model, "width", LENGTH) or max(one.width for one in channel.strokes)
            widths.append(width)
            for stroke in channel.strokes:
                if stroke.width > _HAIRLINE * width and not _is_same_width(stroke.width, width):
                    drawn, wanted = millimetres(stroke.width), millimetres(width)
                    message = f"`{channel.name}` is drawn {drawn} wide, and should be {wanted}"
                    hint = "check the scale; a stroke has the `width` of its model, or is a hairline"
                    raise SpecError.at(stroke.span, message, hint)
        rules = Rules(
            tuple(widths),
            tuple(self._figure(part.model, "least_radius", LENGTH) for part in channels),
            tuple(self._figure(part.model, "widest_angle", NUMBER) or 180 for part in forks),
        )
        if faults := faults_of(self.plan, rules):
            raise SpecError(faults)
        return rules.widths

    def _figure(self, model: Model, name: str, dimension: Dimension) -> float:
        """In millimetres or degrees, or 0 if the model has no such parameter."""
        amount = self._amount(model, name, dimension)
        # The first comparison confines a parameter that is being followed over a range to its present value.
        if amount != present(amount) or amount < 0:
            raise SpecError.at(self.statement.file.span, f"the `{name}` of `{model}` cannot be negative")
        return _in_millimetres(amount) if dimension == LENGTH else float(present(amount))

    def _amount(self, model: Model, name: str, dimension: Dimension) -> Fraction:
        value = dict(model.arguments).get(name, 0)
        if isinstance(value, Quantity) and value.dimension == dimension:
            return value.amount
        if isinstance(value, int) and (dimension == NUMBER or value == 0):
            return Fraction(value)
        message = f"a layout needs the `{name}` of `{model}` to be {dimension}, and it is {value}"
        raise SpecError.at(self.statement.file.span, message)


def _in_millimetres(metres: Fraction | int) -> float:
    return float(present(metres) / _MILLIMETRE)


def _is_same_width(drawn: float, width: float) -> bool:
    return abs(drawn - width) <= _SAME_WIDTH * width


def _excess(model: Model, drawn: Quantity) -> float:
    given = dict(model.arguments).get("length")
    if not isinstance(given, Quantity) or given.dimension != LENGTH:
        return 0
    return _in_millimetres(present(given.amount) - present(drawn.amount))
