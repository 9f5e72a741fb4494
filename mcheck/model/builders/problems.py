"""Gathers the independent errors of a spec, and keeps quiet about those that only follow from others.

A SpecError with no errors in it stands for such a consequence: the work at hand is given up, and nothing
more is said.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, NoReturn

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Span, SpecError, WarningName
from mcheck.model.builders.sources import is_library
from mcheck.syntax import tree
from mcheck.syntax.allowances import is_allowed
from mcheck.syntax.parser import room_to_read
from mcheck.syntax.text import as_written, normal_name, skeleton_of
from mcheck.wording import did_you_mean, listing


class SharedFaultError(SpecError):
    """One omission shows at many places, so only the first is reported."""


class OffTickError(SpecError):
    """A time that must be a whole number of ticks is not."""


class BadValueError(SpecError):
    """A value breaks a rule. Inside a library the value is a derived one, so only the rule is told."""

    def __init__(self, error: Diagnostic, rule: str, advice: str | None = None) -> None:
        super().__init__([error])
        self.rule, self.advice = rule, advice

    @classmethod
    def of(cls, span: Span, rule: str, value: str, hint: str | None = None) -> BadValueError:
        return cls(Diagnostic(f"{rule}, but is {value}", span, hint), rule, hint)


class _AbortError(Exception):
    """Ends the reading of a spec, after an error that leaves no point in looking for others."""


class Problems:
    def __init__(self) -> None:
        self.warnings: dict[object, Diagnostic] = {}
        self.failures = 0
        """Goes up with every error, reported or not, so a piece of work can tell that it was spoiled."""
        self.usages: list[Usage] = []
        self.point = ""
        """The parameter values that the work at hand depends on."""
        self.steps = 0
        self.spoiled: dict[object, object] = {}
        """Results that met an error, so that they are not built again before the errors are raised."""
        self.pause: Callable[[], None] = lambda: None
        """Called all through long work, which it can end by raising."""
        self.suspicions: dict[Hashable, Diagnostic | None] = {}
        self._errors: dict[object, Diagnostic] = {}
        self._off_tick: set[object] = set()
        self._doubtful: set[str] = set()
        self.reached_states: set[tuple[Span, str]] = set()
        """Of machines that take arguments, each state that some instance reaches, with its line."""
        self.varying_states: set[Span] = set()
        """The lines of unreached states that other arguments might reach."""
        self._unreached_states: dict[Span, dict[str, Diagnostic]] = {}

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Raises one SpecError at the end, if there was any."""
        with room_to_read():
            self._errors, self._doubtful, self.usages, self.point, self.steps = {}, set(), [], "", 0
            self.spoiled = {}
            try:
                try:
                    yield
                except SpecError as error:
                    self.report(error)
            except _AbortError:
                pass
            if self._errors:
                # What looks like a slip may only follow from another error, as from a broken line.
                errors = [error for error in self._errors.values() if not error.name]
                raise SpecError(_in_reading_order(errors or list(self._errors.values())))

    @contextmanager
    def setting_aside_off_tick(self) -> Iterator[list[Diagnostic]]:
        """If the block's only errors are times between ticks, they end in the list, and refuse nothing."""
        errors, doubtful, spoiled = dict(self._errors), set(self._doubtful), dict(self.spoiled)
        self._off_tick, aside = set(), list[Diagnostic]()
        yield aside
        fresh = {key: error for key, error in self._errors.items() if key not in errors}
        if fresh and fresh.keys() <= self._off_tick:
            aside += _in_reading_order(list(fresh.values()))
            self._errors, self._doubtful, self.spoiled = errors, doubtful, spoiled

    def add_warnings(self, warnings: Iterable[Diagnostic]) -> None:
        self.warnings.update({warning.span: warning for warning in warnings if not is_allowed(warning)})

    def report(self, error: SpecError) -> None:
        self.failures += 1
        for diagnostic in [self._in_context(one, error) for one in error.errors]:
            key = SharedFaultError if isinstance(error, SharedFaultError) else diagnostic.span or diagnostic
            if key not in self._errors and len(self._errors) == limits.ERRORS:
                self._errors[None] = Diagnostic(f"there are more errors than these {limits.ERRORS}")
                raise _AbortError
            self._errors.setdefault(key, diagnostic)
            if isinstance(error, OffTickError):
                self._off_tick.add(key)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """An error ends the block and is reported, and the work after the block goes on."""
        try:
            yield
        except SpecError as error:
            self.report(error)

    def error(self, span: Span | None, message: str, hint: str | None = None) -> None:
        self.report(SpecError.at(span, message, hint))

    def abort(self, span: Span | None, message: str, hint: str | None = None) -> NoReturn:
        self.error(span, message, hint)
        raise _AbortError

    def warn(
        self, name: WarningName, span: Span, message: str, hint: str | None = None, within: Span | None = None
    ) -> None:
        """A comment can allow the warning on its own line, or on a line of `within`."""
        warning = self._in_context(Diagnostic(message, span, hint, name))
        if span not in self.warnings and not is_allowed(warning, within):
            self.warnings[span] = warning

    def refuse_unless_allowed(self, error: Diagnostic, *statements: Span) -> None:
        if not is_allowed(error, *statements):
            self.report(SpecError([error]))

    def suspect(self, key: Hashable, error: Diagnostic | None) -> None:
        """Notes an error that stands only if every circuit of a sweep has it. None clears it for good."""
        if error is None or key not in self.suspicions:
            self.suspicions[key] = error

    def warn_of_unreached(self, state: str, span: Span) -> None:
        if is_library(span.source):
            return  # The arguments may well mean to switch a state off, as `Node(inf)` does.
        message = f"state `{state}` cannot be reached, and is dropped (the paper's constraint 3)"
        if span not in self._unreached_states:
            self.warn("unreachable-state", span, message)
        warning = self._in_context(Diagnostic(message, span, None, "unreachable-state"))
        self._unreached_states.setdefault(span, {}).setdefault(state, warning)

    def standing_warnings(self) -> tuple[Diagnostic, ...]:
        """The warnings, without those about a state that another instance has reached since."""
        standing: list[Diagnostic] = []
        for warning in self.warnings.values():
            if warning.name == "unreachable-state" and (span := warning.span):
                states = self._unreached_states[span]
                standing += [
                    one for state, one in states.items() if (span, state) not in self.reached_states
                ][:1]
            else:
                standing.append(warning)
        return tuple(standing)

    def spend(self, steps: int, span: Span) -> None:
        self.pause()
        self.steps += steps
        if self.steps > limits.EXPANSION_STEPS:
            message = f"writing this out takes more than the limit of {limits.EXPANSION_STEPS:,} steps"
            self.abort(span, message, f"a model has at most {limits.PARTS:,} parts")

    def doubt(self, *names: str) -> None:
        """Notes names whose declaration failed."""
        self._doubtful.update(names)

    def doubt_words(self, span: Span) -> None:
        text = span.text
        self.doubt(
            *(normal_name(text[slice(*word.span())]) for word in re.finditer(r"\w+'*", skeleton_of(text)))
        )

    def is_doubtful(self, name: str) -> bool:
        return name.partition("[")[0] in self._doubtful

    def unknown(
        self, span: Span | None, name: str, message: str, known: Iterable[str], hint: str | None = None
    ) -> SpecError:
        """The error for a name that is not among the `known` ones."""
        if self.is_doubtful(name) or span in self._errors:
            return SpecError([])
        return SpecError.at(span, message, hint or _hint_for(name, list(known)))

    def _in_context(self, diagnostic: Diagnostic, error: SpecError | None = None) -> Diagnostic:
        span, notes = diagnostic.span, []
        if span and is_library(span.source) and self.usages:
            told = (
                (error.rule, error.advice) if isinstance(error, BadValueError) else (diagnostic.message, None)
            )
            diagnostic = _blamed_on_arguments(span, *told, self.usages)
        elif self.usages and "(" in self.usages[-1].label:
            notes.append(f"in `{self.usages[-1].label}`")
        if self.point:
            notes.append(f"where {self.point}")
        return (
            replace(diagnostic, message=f"{diagnostic.message} ({', '.join(notes)})") if notes else diagnostic
        )


def _hint_for(name: str, known: list[str]) -> str | None:
    base = name.partition("[")[0]
    elements = [one for one in known if one.startswith(base + "[")]
    if elements[1:]:
        return f"`{base}` runs from `{elements[0]}` to `{elements[-1]}`"
    if len(known) > 500:
        known.sort(key=lambda one: (one[:1] != name[:1], one[-2:] != name[-2:]))
    if slip := did_you_mean(name, known):
        return slip
    if len(known) == 1:
        return f"there is only `{known[0]}`"
    return f"there are {listing(known)}" if 1 < len(known) <= 12 else None


def _in_reading_order(errors: list[Diagnostic]) -> list[Diagnostic]:
    files = list(dict.fromkeys(error.span.source.name for error in errors if error.span))
    return sorted(
        errors,
        key=lambda error: (
            (files.index(error.span.source.name), error.span.start) if error.span else (len(files),)
        ),
    )


class Usage(NamedTuple):
    """A definition that is being built, and the place that asked for it."""

    label: str
    use: tree.Use
    definition: tree.Definition


def given_arguments(use: tree.Use, definition: tree.Definition) -> dict[str, tree.Expression]:
    by_place = (name.text for name, _ in definition.parameters)
    return {name.text if name else next(by_place, ""): value for name, value in use.arguments}


def _blamed_on_arguments(span: Span, rule: str, hint: str | None, usages: Sequence[Usage]) -> Diagnostic:
    """The error for a rule that is broken in a library. The `usages` lead there, outermost first."""
    names = _names_around(span, [usage.definition for usage in usages[-1:]])
    for _, use, definition in reversed(usages):
        given, at_fault = given_arguments(use, definition), {}
        for (_, name), default in reversed(definition.parameters):
            if name in names and (value := given.get(name, default)):
                at_fault[name] = value
                names |= set() if name in given else _names_in(value)
        typed = {name: value for name, value in reversed(at_fault.items()) if name in given}
        if not is_library(use.span.source):
            break
        names = _names_in(*typed.values())
    shown = listing(f"{name} = {as_written(value.span)}" for name, value in (typed or at_fault).items())
    what = shown if typed else f"its default {shown}" if shown else "these arguments"
    place = next(iter(typed.values())).span if len(typed) == 1 else use.span
    return Diagnostic(f"`{use.name.text}` cannot take {what}: {rule}", place, hint or "check the arguments")


def _names_around(span: Span, definitions: Sequence[tree.Definition]) -> set[str]:
    """The names in the smallest expression around the place that has any."""
    holders = [
        node
        for node in tree.nodes_in(*definitions)
        if isinstance(node, tree.Expression) and node.span.start <= span.start and span.end <= node.span.end
    ]
    holders.sort(key=lambda node: node.span.end - node.span.start)
    return next(filter(None, map(_names_in, holders)), set())


def _names_in(*expressions: tree.Expression) -> set[str]:
    return {path.segments[0].name for path in tree.mentions(*expressions)}
