"""Traces a fault inside a library back to the user's arguments, since only those can be mended."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mcheck.diagnostics import Diagnostic, Span
from mcheck.model.sources import is_library
from mcheck.syntax import tree
from mcheck.syntax.text import as_written
from mcheck.wording import listing


class Usage(NamedTuple):
    """A definition that is being built, and the place that asked for it."""

    label: str
    use: tree.Use
    definition: tree.Definition


def given_arguments(use: tree.Use, definition: tree.Definition) -> dict[str, tree.Expression]:
    by_place = (name.text for name, _ in definition.parameters)
    return {name.text if name else next(by_place, ""): value for name, value in use.arguments}


def blamed_on_arguments(span: Span, rule: str, hint: str | None, usages: Sequence[Usage]) -> Diagnostic:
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
    """Those of the smallest expression that holds the place, and has a name in it."""
    holders = [
        node
        for node in tree.nodes_in(*definitions)
        if isinstance(node, tree.Expression) and node.span.start <= span.start and span.end <= node.span.end
    ]
    holders.sort(key=lambda node: node.span.end - node.span.start)
    return next(filter(None, map(_names_in, holders)), set())


def _names_in(*expressions: tree.Expression) -> set[str]:
    return {path.segments[0].name for path in tree.mentions(*expressions)}
