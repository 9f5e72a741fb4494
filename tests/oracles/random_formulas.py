"""Random formulas over the atoms that vary in a scenario."""

from tests.oracles.formulas import FALSE, TRUE, Formula, apply, atom, negation
from tests.oracles.random_models import RELATIONS
from tests.oracles.scenarios import Driven


class Writer:
    """Writes formulas. `numbers` are parameters, which it sometimes uses in bounds and comparisons."""

    def __init__(self, random, scenario, numbers=()):
        self.random = random
        self.numbers = numbers
        system = Driven(scenario)
        seen = {tick.atoms for now in system.configurations() for tick in system.ticks(now)}
        varying = frozenset.union(*seen) - frozenset.intersection(*seen)
        # Any set of a few atoms lets the engine's reduction hide most of the model.
        atoms = sorted(varying or frozenset.union(*seen))
        self.atoms = random.sample(atoms, min(len(atoms), random.choice([3, 5, 30])))

    def _number(self, most):
        if self.numbers and self.random.random() < 0.3:
            return self.random.choice(self.numbers)
        return self.random.randint(0, most if self.random.random() < 0.9 else 2 * most)

    def _temporal(self, operator, *operands):
        if operator in "XY":
            ticks = 1 if self.random.random() < 0.6 else self._number(3)
            return Formula(operator, operands, ticks, ticks)
        if operator == "W" or self.random.random() < 0.55:
            return Formula(operator, operands)
        low = self._number(3)
        return Formula(operator, operands, low, self.random.choice([low, low + 1, low + 2, low + 4, None]))

    def _operator(self, operators, operand):
        operator = self.random.choice(operators.split())
        operands = [operand() for _ in range(1 if operator in "!XFGYOH" else 2)]
        return self._temporal(operator, *operands) if operator.isalpha() else apply(operator, *operands)

    def past(self, depth):
        random = self.random
        if depth <= 0 or random.random() < 0.35:
            if random.random() < 0.03:
                return random.choice([TRUE, FALSE])
            leaf = atom(random.choice(self.atoms))
            return negation(leaf) if random.random() < 0.3 else leaf
        if random.random() < 0.2:
            operands = tuple(self.past(depth - 1) for _ in range(random.randint(1, 2)))
            modulus = random.choice([None, None, 2, 3])
            value = random.randrange(modulus) if modulus else self._number(3)
            return Formula("count", operands, detail=(modulus, random.choice(RELATIONS), value))
        return self._operator("! & & | | -> <-> Y Y O H S S", lambda: self.past(depth - 1))

    def _future(self, depth):
        if depth <= 0 or self.random.random() < 0.15:
            return self.past(self.random.choice([0, 0, 0, 1, 2]))
        return self._operator("! & | -> <-> X F F G G U U R W", lambda: self._future(depth - 1))

    def linear(self):
        """Most have an outer `G` or `F`: others are mostly decided in the first few ticks."""
        match self.random.randrange(8):
            case 0:
                return apply("G", self.past(3))
            case 1 | 2:
                return apply("G", apply("->", self.past(1), self._future(self.random.randint(1, 2))))
            case 3:
                return apply("G", apply("F", self._future(1)))
            case 4:
                return apply("F", apply("G", self._future(1)))
            case 5:
                return apply("->", self.fairness(), self._future(2))
        return self._future(3)

    def safety(self):
        def body(depth):
            if depth == 0:
                return self.past(self.random.randint(0, 1))
            inner = self._operator("& | | X F G U R W", lambda: body(depth - 1))
            if inner.operator in "FU" and inner.high is None:
                return Formula(inner.operator, inner.operands, inner.low, inner.low + 3)
            return inner

        if self.random.random() < 0.4:
            return apply("G", apply("|", self.past(2), self.past(2)))
        return apply("G", apply("->", self.past(1), body(self.random.randint(1, 2))))

    def bounded(self):
        """A linear or a branching formula that some number of ticks settles."""
        is_branching = self.random.random() < 0.4

        def body(depth):
            if depth == 0:
                return self.past(self.random.choice([0, 0, 1]))
            inner = self._operator("! & | X F G U" + " R" * (not is_branching), lambda: body(depth - 1))
            if not inner.operator.isalpha():
                return inner
            if inner.high is None:
                inner = Formula(
                    inner.operator, inner.operands, inner.low, inner.low + self.random.randint(0, 3)
                )
            return apply(self.random.choice("EA"), inner) if is_branching else inner

        formula = body(self.random.randint(1, 3))
        if is_branching and formula.operator not in "EA":
            return apply(self.random.choice("EA"), Formula("G", (formula,), 0, self.random.randint(0, 3)))
        return formula

    def _span(self, operators, lows):
        operator, low = self.random.choice(operators), self.random.choice(lows)
        high = low if operator in "XY" else low + self.random.randint(0, 2)
        return Formula(operator, (self.past(self.random.choice([0, 0, 0, 1])),), low, high)

    def long_look_back(self):
        """An invariant, or its opposite, with a look back that skips the last ticks."""
        other = self.random.choice([self.past(0), self.past(1), self._span("YOH", [2, 3]), self._future(1)])
        body = apply(self.random.choice(["->", "|", "&", "<->"]), other, self._span("YOH", [2, 3]))
        return apply(self.random.choice("GGF"), body)

    def bounded_invariant(self):
        """An invariant over two or three bounded looks ahead."""
        body = self._span("FGX", [0, 1, 2]) if self.random.random() < 0.8 else self._future(1)
        for _ in range(self.random.choice([1, 1, 2])):
            body = apply(
                self.random.choice(["->", "->", "|", "&", "<->"]), self._span("FGG", [0, 0, 1]), body
            )
        return apply("G", body)

    def _quantified(self, depth):
        path = self._operator("X F G U", lambda: self._branching(depth - 1))
        return apply(self.random.choice("EA"), path)

    def _branching(self, depth):
        if depth <= 0 or self.random.random() < 0.15:
            return self.past(self.random.choice([0, 0, 0, 1, 2]))
        if self.random.random() < 0.6:
            return self._quantified(depth)
        return self._operator("! & | -> <->", lambda: self._branching(depth - 1))

    def branching(self):
        match self.random.randrange(5):
            case 0:
                return apply("A", apply("G", apply("->", self.past(1), self._quantified(2))))
            case 1:
                return apply("E", apply("F", apply("&", self._quantified(1), self._quantified(1))))
            case 2:
                return self._operator("! & | -> <->", lambda: self._quantified(2))
        return self._quantified(3)

    def fairness(self):
        """One of the forms that may be assumed beside a branching property."""
        formula = self.past(1)
        form = self.random.choice(["G", "F", "GF", "GF", "FG"])
        if form == "G":
            formula = apply("|", formula, self.past(1))
        for operator in reversed(form):
            formula = apply(operator, formula)
        return formula
