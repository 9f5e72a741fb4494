"""Follows dotted paths such as `L1.cell[3].d` down through a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.values.evaluation import Scope, name_of, names_of
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network
from mcheck.syntax import tree


class Name(NamedTuple):
    """One segment of a path, with its indices worked out."""

    text: str
    span: Span | None


def path_of(path: tree.Path, scope: Scope) -> list[Name]:
    # A quotation may hold a whole path.
    return [Name(text, one.span) for one in path.segments for text in name_of(one, scope).split(".")]


def paths_of(path: tree.Path, scope: Scope) -> list[tuple[Name, ...]]:
    """The path, or one for each element where indices are ranges."""
    paths: list[tuple[Name, ...]] = [()]
    for segment in path.segments:
        names = names_of(segment, scope)
        if len(names) == 1 == len(paths):
            paths[0] += (Name(names[0], segment.span),)
        else:
            scope.module.problems.spend(len(paths) * len(names), path.span)
            paths = [(*start, Name(name, segment.span)) for start in paths for name in names]
    return paths


def find_part(model: Model, path: Sequence[Name], problems: Problems) -> tuple[str, Model]:
    """The part's full name, with no alias in it, and its model."""
    names: list[str] = []
    if len(path) == 1 and path[0].text == "self" and "self" not in getattr(model, "part_index", ()):
        return "", model
    pending = list(reversed(path))
    while pending:
        text, span = pending.pop()
        owner = ".".join(names) or model
        if isinstance(model, Machine):
            hint = None if names else "a lone machine is called `self`, and its events need no prefix"
            raise problems.unknown(span, text, f"`{owner}` is a machine, and has no part `{text}`", (), hint)
        # The name of an instance in Verilog may hold dots, as those in a generate block do.
        while model.span_of and pending and text not in model.part_index:
            text += "." + pending.pop().text
        if text not in model.part_index:
            raise problems.unknown(span, text, f"`{owner}` has no part `{text}`", model.part_index)
        part = model.parts[model.part_index[text]]
        names.append(part.name)
        model = part.model
    return ".".join(names), model


def find_event(model: Model, path: Sequence[Name], problems: Problems, others: Sequence[str] = ()) -> str:
    """The event's full name. `others` are further names that a slip might have been meant for."""
    part, owner = find_part(model, path[:-1], problems)
    text, span = path[-1]
    prefix = part and part + "."
    if owner.has_event(text):
        return prefix + text
    message = f"`{part or model}` has no event `{text}`"
    raise problems.unknown(
        span, text, message, (*owner.inputs, *owner.outputs, *others), _mend(owner, prefix, text)
    )


def find_state(part: str, model: Model, path_span: Span | None, state: Name, problems: Problems) -> Machine:
    """The part's machine, if it declares this state."""
    if isinstance(model, Network):
        inner = f", such as `{part and part + '.'}{model.parts[0].name}`" if model.parts else ""
        raise SpecError.at(
            path_span,
            f"`{part or model}` is a network, and only a machine has states",
            f"name a part of it{inner}",
        )
    if state.text not in model.state_index:
        known = [one.name for one in model.declared or model.states]
        if state.text not in known:
            raise problems.unknown(
                state.span, state.text, f"`{part or model}` has no state `{state.text}`", known
            )
    return model


def read_starts(statement: tree.Start, model: Model, scope: Scope, starts: dict[str, str]) -> None:
    """Adds each machine that the statement names to `starts`, with its state."""
    problems = scope.module.problems
    state = Name(name_of(statement.state, scope), statement.state.span)
    for written in statement.parts:
        for path in paths_of(written, scope):
            part, inner = find_part(model, path, problems)
            find_state(part, inner, written.span, state, problems)
            scope.require_certain()
            if starts.setdefault(part, state.text) != state.text:
                raise SpecError.at(written.span, f"`{part or 'self'}` already starts in `{starts[part]}`")


def _mend(owner: Model, prefix: str, name: str) -> str | None:
    if port := owner.port_named.get(name):
        return f"it is a port, whose events are `{prefix}{port.input}` and `{prefix}{port.output}`"
    if isinstance(owner, Machine):
        return (
            f"for the state, write `{prefix[:-1] or 'self'} is {name}`" if name in owner.state_index else None
        )
    if name in owner.part_index:
        part = prefix + name
        return f"it is a part: name an event of it, or write `{part} is STATE` or `at_rest({part})`"
    givers = [one.name for one in owner.parts if name in one.model.output_index]
    return f"did you mean `{prefix}{givers[0]}.{name}`?" if len(givers) == 1 else None
