"""`simulate` statements, which pick the one run of a scenario that a simulation shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mcheck.diagnostics import SpecError
from mcheck.model.builders.models.paths import Name, find_part, path_of, paths_of
from mcheck.model.builders.values.evaluation import Scope
from mcheck.model.builders.values.times import one_time
from mcheck.model.machine import Machine
from mcheck.model.network import Model
from mcheck.model.schedule import Cue
from mcheck.syntax import tree


def read_cues(statements: Sequence[tree.Simulate], model: Model, scope: Scope) -> tuple[Cue, ...]:
    cues: dict[tuple[str, bool], Cue] = {}
    for statement in statements:
        clauses, is_part = statement.clauses, "leaving" in statement.clauses
        once, again = (
            tuple(sorted({one_time(one, scope, "a time") for one in clauses.get(word, ())}))
            for word in ("at", "then")
        )
        period = one_time(clauses["every"][0], scope, "a period", least=1) if "every" in clauses else 0
        once, again = ((), once) if period and not again else (once, again)
        for path in _paths(statement, scope):
            name = _machine(path, model, scope) if is_part else _input(path, model, scope)
            if (name, is_part) in cues:
                raise SpecError.at(
                    path[-1].span, f"`{name or 'self'}` already has a `simulate`", "join the two"
                )
            cues[name, is_part] = Cue(name, is_part, once, again, period)
    return tuple(cues.values())


def _paths(statement: tree.Simulate, scope: Scope) -> Iterator[Sequence[Name]]:
    for written in statement.names:
        found = paths_of(written, scope)
        yield from [path_of(written, scope)] if len(found) == 1 and "." in found[0][0].text else found


def _machine(path: Sequence[Name], model: Model, scope: Scope) -> str:
    name, part = find_part(model, path, scope.module.problems)
    if not isinstance(part, Machine):
        message = f"`{name or model}` is a network, and only a machine leaves a state"
        raise SpecError.at(path[-1].span, message, "name a part of it")
    return name


def _input(path: Sequence[Name], model: Model, scope: Scope) -> str:
    name = ".".join(one.text for one in path)
    if name not in model.input_index:
        is_part = path[0].text in ("self", *getattr(model, "part_index", ()))
        hint = f"for a part's jitter, write `simulate {name} leaving at …`" if is_part else None
        message = f"`{model}` has no input `{name}`"
        raise scope.module.problems.unknown(path[-1].span, name, message, model.inputs, hint)
    return name
