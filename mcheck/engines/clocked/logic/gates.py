"""A graph of AND gates, in which equal gates are one. A literal is a node's number, or its negative."""

from __future__ import annotations

from collections.abc import Iterable

TRUE, FALSE = 1, -1


class Gates:
    def __init__(self) -> None:
        self.operands: list[tuple[int, ...] | None] = [None, ()]
        """For each node, those of its gate. A variable has None."""
        self._known: dict[tuple[int, ...], int] = {}

    def __len__(self) -> int:
        return len(self.operands)

    def variable(self) -> int:
        self.operands.append(None)
        return len(self.operands) - 1

    def all_of(self, literals: Iterable[int]) -> int:
        """It stops reading at a literal that is false."""
        distinct = set()
        for literal in literals:
            if literal == FALSE or -literal in distinct:
                return FALSE
            if literal != TRUE:
                distinct.add(literal)
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        operands = tuple(sorted(distinct))
        if (gate := self._known.setdefault(operands, len(self.operands))) == len(self.operands):
            self.operands.append(operands)
        return gate

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-literal for literal in literals)

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if TRUE in (then, otherwise):
            return self.any_of((condition, otherwise) if then == TRUE else (-condition, then))
        return self.any_of((self.all_of((condition, then)), self.all_of((-condition, otherwise))))

    def same(self, one: int, other: int) -> int:
        return TRUE if one == other else self.choice(one, other, -other)

    def cone(self, literals: Iterable[int]) -> list[int]:
        """The nodes that some literals depend on, with their own, in ascending order."""
        seen = {abs(literal) for literal in literals}
        pending = list(seen)
        while pending:
            for operand in self.operands[pending.pop()] or ():
                if (node := abs(operand)) not in seen:
                    seen.add(node)
                    pending.append(node)
        return sorted(seen)
