"""Follows parameters and chosen values through the arguments of a scenario's models, to see their uses."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Literal, TypeAlias

from mcheck.diagnostics import Span
from mcheck.model.builders.modules import Module
from mcheck.model.builders.problems import given_arguments
from mcheck.model.builders.sources import is_library
from mcheck.syntax import tree

Role: TypeAlias = Literal["spread", "condition", "value"]
"""A spread makes a range reach either way: it stands after `±`, or in both ends of a `..`."""
_Names: TypeAlias = Mapping[str, frozenset[str]]
"""For each name in scope, the scenario's parameters that its value is worked out from."""
_LINEAR_OR_LOGICAL = {"+", "-", "..", "&", "|", "->", "<->", "U", "R", "W", "S"}


class ParameterUses:
    def __init__(self, block: tree.ScenarioBlock, module: Module, chosen: Collection[str] = ()) -> None:
        params = self.params = block.params
        self.roles: dict[str, set[Role]] = {name: set() for name in (*params, *chosen)}
        self.tangles: set[frozenset[str]] = set()
        """With `chosen` values, the names that meet in something other than a sum. All else is linear."""
        self.hidden: dict[str, Span] = {}
        """For a parameter, a place where its name stands for a constant instead."""
        self._lets = {one.name.text: one for one in block.each(tree.Binding) if one.kind == "let"}
        self._root, self._seen = module, set[object]()
        self._chosen, self._constants = chosen, dict[str, list[tuple[str, Role]]]()
        used = [one.formula if isinstance(one, tree.Ask) else one for one in block.body]
        self._own = {name: frozenset([name]) for name in params}
        for node in (block.model, *used) if self.roles else ():
            if not isinstance(node, tree.Binding | tree.Simulate):
                self._follow(node, self._own, module, "value")
            elif chosen and isinstance(node, tree.Binding) and node.kind != "let":
                self._follow((node.value, node.step, node.tolerance), {}, module, "value")

    def is_spread(self, param: str) -> bool:
        return self.roles[param] - {"condition"} == {"spread"}

    def _follow(self, root: object, names: _Names, module: Module, role: Role) -> None:
        for param, own in self._flow(root, names, module, role):
            self.roles[param].add(own)
        if self._chosen:
            self._find_tangles(root, names, module)

    def _find_tangles(self, root: object, names: _Names, module: Module) -> None:
        def sources(*nodes: object) -> frozenset[str]:
            found = (
                names.get(name) or (param for param, _ in self._constant(name, module) if name not in names)
                for name in (path.segments[0].name for path in tree.mentions(*nodes))
            )
            return frozenset().union(*found)

        for node in tree.nodes_in(root):
            if isinstance(node, tree.Loop | tree.Over | tree.Branch | tree.Segment):
                # A value that shapes the model decides what every other value there applies to.
                shaping = node.indices if isinstance(node, tree.Segment) else node[1:-1]
                tangle = sources(root) if sources(shaping) else None
            elif isinstance(node, tree.Chain):
                symbols = set(node.symbols)
                is_scaling = symbols <= {"*", "±"} and sum(map(bool, map(sources, node.operands))) == 1
                tangle = None if is_scaling or symbols <= _LINEAR_OR_LOGICAL else sources(node)
            else:
                is_function = isinstance(node, tree.Call) and node.function in ("min", "max", "abs")
                tangle = sources(node) if is_function else None
            if tangle:
                self.tangles.add(tangle)

    def _constant(self, name: str, module: Module) -> list[tuple[str, Role]]:
        """The chosen values that a constant comes from."""
        declared = module.own["const"].get(name) if self._chosen and module is self._root else None
        if declared is None or name in module.overrides:
            return []
        if name not in self._constants:
            self._constants[name] = [(name, "value")] if name in self._chosen else []
            if isinstance(declared.statement, tree.Binding) and name not in self._chosen:
                self._constants[name] = list(set(self._flow(declared.statement.value, {}, module, "value")))
                self._find_tangles(declared.statement.value, {}, module)
        return self._constants[name]

    def _flow(self, root: object, names: _Names, module: Module, role: Role) -> Iterator[tuple[str, Role]]:
        """Each parameter that a node's value comes from. It also follows arguments into the models used."""
        pending: list[tuple[object, Role]] = [(root, role)]
        while pending:
            node, role = pending.pop()
            if isinstance(node, tree.Use):
                self._enter(node, names, module)
            elif isinstance(node, tree.Path) and len(node.segments) == 1 and not node.segments[0].indices:
                yield from ((param, role) for param in names.get(node.segments[0].name, ()))
                if node.segments[0].name not in names:
                    yield from ((param, role) for param, _ in self._constant(node.segments[0].name, module))
                    self._look_up(node.segments[0], names, module)
            elif isinstance(node, tree.Loop | tree.Over):
                pending.append((node.values, role))
                yield from self._flow(node.body, {**names, node.variable.text: frozenset()}, module, role)
            elif isinstance(node, tree.Branch):
                pending += [(node.condition, "condition"), (node.body, role)]
            elif isinstance(node, tree.Chain) and node.symbol == "±":
                pending += [(node.operands[0], role), (node.operands[1:], "spread")]
            elif isinstance(node, tree.Chain) and node.symbol == "..":
                low, high = (set(self._flow(end, names, module, role)) for end in node.operands[:2])
                is_either_way = _signs(node.operands[0]) != _signs(node.operands[1])
                yield from (
                    (one[0], "spread") if is_either_way and one in low & high else one for one in low | high
                )
            elif isinstance(node, tuple | dict):
                pending += [(one, role) for one in (node.values() if isinstance(node, dict) else node)]

    def _enter(self, use: tree.Use, names: _Names, module: Module) -> None:
        home, definition = module.find("model", use.name.text, use.name.span) or (module, None)
        if not isinstance(definition, tree.Definition):
            return
        given, inner = given_arguments(use, definition), dict[str, frozenset[str]]()
        for (_, name), default in definition.parameters:
            if name in given:
                flow = list(self._flow(given[name], names, module, "value"))
            else:
                flow = list(self._flow(default, inner, home, "value"))
                if self._chosen:
                    self._find_tangles(default, inner, home)
            inner[name] = frozenset(param for param, role in flow if role != "spread" or self._chosen)
            for param, role in flow:
                self.roles[param].update({role} & {"spread"})
        if definition.kind == "module":
            for name, params in inner.items():
                for param in params:
                    self.roles[param].add("spread" if name == "spread" else "value")
        is_of_interest = any(inner.values()) or not is_library(home.source)
        if is_of_interest and self._is_new((id(definition), *inner.values())):
            self._follow((definition.body, definition.model), inner, home, "value")

    def _look_up(self, name: tree.Segment, names: _Names, module: Module) -> None:
        """Follows a name to its definition. A `let` sees the names at its use, and a constant sees none."""
        if is_library(module.source):
            return
        if declared := module.find("const", name.name, name.span):
            if name.name in self.roles:
                self.hidden.setdefault(name.name, name.span)
            if not self._chosen and self._is_new(id(declared.statement)):
                self._follow(declared.statement, {}, declared.module, "value")
        elif model := module.find("model", name.name, name.span):
            self._enter(tree.Use(name.span, model.statement.name), names, module)
        if module is self._root and names.keys() >= self._own.keys():
            let = self._lets.get(name.name) or module.find("let", name.name, name.span)
            if let and self._is_new((name.name, *names.items())):
                self._follow(let if isinstance(let, tree.Binding) else let.statement, names, module, "value")

    def _is_new(self, key: object) -> bool:
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new


def _signs(expression: tree.Expression) -> set[str]:
    operators = (node for node in tree.nodes_in(expression) if isinstance(node, tree.OperatorToken))
    return {one.symbol for one in operators if one.symbol in ("+", "-")}
