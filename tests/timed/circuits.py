"""Random specs on which the two engines are compared. They are too large for the naive oracles."""

from dataclasses import dataclass, replace

from tests.oracles.drivers import At, Every, Limited
from tests.oracles.formulas import Formula, apply, atom, negation
from tests.oracles.networks import Arm, Machine, State
from tests.oracles.random_formulas import Writer
from tests.oracles.random_models import random_machine, random_network
from tests.oracles.scenarios import Scenario
from tests.oracles.values import Param

A, B = atom("a"), atom("b")
N = Param("n")


@dataclass(frozen=True)
class Term(Param):
    """Some arithmetic on the parameter, plus an offset."""

    text: str = ""

    def __add__(self, more):
        return replace(self, offset=self.offset + more)

    def __str__(self):
        return f"{self.text} + {self.offset}"


def _term(text, offset=0):
    return Term("n", offset, text)


def _duration(random, with_parameter):
    if with_parameter and random.random() < 0.35:
        low = random.choice(
            [N, N, N + 1, _term("2 * n"), _term("n / 2", 1), _term("n - n / 4"), _term("20 - n")]
        )
        return low, random.choice(
            [low, low, low + 1, low + 2, _term("2 * n", 20) if random.random() < 0.2 else low]
        )
    low = random.choice([1, 2, 3, 4, 5, 7])
    return low, random.choice(
        [*[low] * 5, low + 1, low + 1, low + 2, low + 3, None if random.random() < 0.3 else low]
    )


def _pulse_machine(random, name, with_parameter):
    """A part of the kind that users write: a delay, a cell that recovers, a gate, a timer or a level."""

    def timed(then, emits=(), arms=()):
        return State(emits, arms, then, *_duration(random, with_parameter))

    def waiting(*arms):
        return State((), tuple(Arm(*arm) for arm in arms))

    either, only_a, only_b = apply("|", A, B), apply("&", A, negation(B)), apply("&", B, negation(A))
    both, fire = apply("&", A, B), State(("x",), (), 0)
    kinds = [
        lambda: (waiting((either, 1)), timed(2), fire),
        lambda: (waiting((either, 1)), timed(2), State(("x",), (), 3), timed(0)),
        lambda: (
            waiting((only_a, 1), (only_b, 4), (both, 3)),
            timed(2),
            State(("x",), (), 3),
            timed(0),
            timed(5),
            State(("y",), (), 3),
        ),
        lambda: (
            waiting((both, 0, ("x",)), (only_a, 1), (only_b, 2)),
            waiting((B, 0, ("x",))),
            waiting((A, 0, ("y",))),
        ),
        lambda: (waiting((A, 1)), timed(2, arms=(Arm(only_a, 1), Arm(B, 0, ("y",)))), fire),
        lambda: (timed(1, arms=(Arm(A, 0),)), State(("x",), (Arm(B, 0),), 0)),
        lambda: (waiting((A, 1)), timed(0, ("x",), (Arm(B, 0),))),
        lambda: (waiting((only_a, 0, ("x",)), (B, 1)), timed(0)),
        lambda: (waiting((A, 1)), timed(2, ("y",)), timed(0, ("x",))),
    ]
    return Machine(name, ("a", "b"), ("x", "y"), random.choice(kinds[:3] + kinds)())


def _wild_machine(random, name, with_parameter):
    machine, states = random_machine(random, name), []
    for state in machine.states:
        low, high = _duration(random, with_parameter)
        states.append(replace(state, low=low, high=high) if random.random() < 0.3 else state)
    return replace(machine, states=tuple(states))


def _driver(random, with_parameter):
    def number(least, most):
        if with_parameter and random.random() < 0.5:
            return random.choice([N, N, N + 3, _term("2 * n")])
        return random.randint(least, most)

    match random.randrange(8):
        case 0 | 1 | 2 | 3:
            starts = [number(0, 20) for _ in range(random.choice([1, 1, 2, 2, 3, 4]))]
            return At(
                tuple(
                    (at, random.choice([at, at, at, at + 1, at + 4, None if random.random() < 0.2 else at]))
                    for at in starts
                )
            )
        case 4 | 5:
            period = number(1, 14)
            return Every(period, period + random.choice([0, 0, 1, 3]), random.choice([0, 0, 2, number(0, 9)]))
    return random.choice(
        [Limited(random.randint(0, 2)), Limited(None, number(2, 9)), Limited(2, number(2, 9))]
    )


class _NamedAtoms(Writer):
    def __init__(self, random, model, numbers):
        self.random, self.numbers = random, numbers
        events = [
            f"{part}.{event}"
            for part, machine in model.parts
            for event in machine.outputs[:1] + machine.outputs
        ]
        states = [f"{part} is s{random.randrange(len(machine.states))}" for part, machine in model.parts]
        rests = ["at_rest", "at_rest", f"at_rest({random.choice(model.parts)[0]})"]
        self.atoms = random.sample(
            [*model.inputs, *model.outputs, *events, *states, *rests], random.choice([2, 3, 4])
        )

    def _number(self, most):
        return super()._number(most * self.random.choice([1, 1, 3]))

    def nested(self):
        """Something about the next few ticks that has to hold always, at last, or again and again."""

        def body(depth):
            if depth == 0 or self.random.random() < 0.1:
                return self.past(self.random.choice([0, 0, 0, 1]))
            return self._operator("! & & | | -> X X X F G U R W", lambda: body(depth - 1))

        formula = body(self.random.choice([2, 2, 3]))
        for operator in reversed(self.random.choice(["G", "F", "GF", "GF", "FG", "FG"])):
            formula = apply(operator, formula)
        return formula

    def pattern(self):
        """One of the shapes that most real properties have."""
        p, q = (atom(self.random.choice(self.atoms)) for _ in range(2))
        low = self.random.choice([0, 0, 1, 2])
        high = low + self.random.randint(0, 12) if not self.numbers or self.random.random() < 0.6 else N + low
        counted = Formula(
            "count", (p,), detail=(None, self.random.choice(["==", "<=", ">="]), self.random.randint(0, 2))
        )
        return self.random.choice(
            [
                apply("G", apply("->", p, Formula(self.random.choice("FFO"), (q,), low, high))),
                apply(
                    "G",
                    apply("->", p, Formula(self.random.choice("GH"), (negation(q),), max(low, 1), high + 1)),
                ),
                apply("F", apply("G", apply("&", counted, atom("at_rest")))),
                apply("G", apply("->", p, apply("F", q))),
                apply("G", negation(apply(self.random.choice("&|"), p, q))),
                apply("&", apply("G", apply("F", p)), apply("G", apply("->", q, apply("O", p)))),
                Formula("F", (p,), low, high + 8),
                apply("A", apply("G", apply("->", p, apply("A", apply("F", q))))),
                apply("E", apply("F", apply("&", p, apply("E", Formula("X", (q,), 1, 1))))),
            ]
        )


def random_spec(random, with_parameter=False):
    """The text of a spec with one scenario, which asks several kinds of question."""
    wildness = random.choice([0, 0, 0.3, 1])
    machines = [
        (_wild_machine if random.random() < wildness else _pulse_machine)(random, f"M{index}", with_parameter)
        for index in range(random.randint(1, 3 if with_parameter else 5))
    ]
    model = random_network(random, "Top", machines)
    chance = random.choice([0.7, 1, 1])
    drivers = tuple(
        (name, _driver(random, with_parameter)) for name in model.inputs if random.random() < chance
    )
    writer = _NamedAtoms(random, model, [N] if with_parameter else [])
    formulas = [writer.pattern(), writer.pattern(), writer.linear(), writer.linear()]
    is_branching = any(formula.is_branching for formula in formulas)
    assumptions = ()
    if random.random() < 0.25:
        assumptions = (writer.fairness() if is_branching or random.random() < 0.6 else writer.linear(),)
    if with_parameter:
        questions = [
            f"{kind} q{at}: {one}"
            for at, (kind, one) in enumerate(
                zip(["find", "find", "find", random.choice(["assert", "cover"])], formulas, strict=True)
            )
        ]
        return Scenario(model, drivers, assumptions, (("n", 1, random.randint(6, 16)),)).text(questions)
    questions = [
        f"{random.choice(['assert', 'assert', 'cover'])} q{at}: {one}" for at, one in enumerate(formulas)
    ]
    operands = (writer.past(random.choice([0, 0, 1])) for _ in range(2))
    return Scenario(model, drivers, assumptions).text(
        [*questions, "measure wait: delay({}, {})".format(*operands)]
    )


def random_formula_spec(random):
    """One small part under nested formulas. Its events are far apart, so the observer sleeps between them."""
    model = random_network(random, "Top", [_pulse_machine(random, "M0", False)])
    period = random.randint(5, 14)
    drivers = tuple(
        (name, random.choice([Every(period, period + random.choice([0, 0, 3]), 2), _driver(random, False)]))
        for name in model.inputs
    )
    writer = _NamedAtoms(random, model, [])
    questions = [f"{random.choice(['assert', 'cover'])} q{at}: {writer.nested()}" for at in range(8)]
    return Scenario(model, drivers).text(questions)


def random_wave_spec(random):
    """Waves along a row of parts, with questions on when it is at rest. The parts' spans meet and overlap."""
    machines, lines = [], []
    for index in range(random.randint(2, 4)):
        crossing, recovery = ("{}..{}".format(*_short_range(random)) for _ in range(2))
        arm = random.choice(["", "; on a -> carrying", "; on a -> idle"])
        after = random.choice(["idle", f"spent; state spent for {recovery} -> idle{arm}"])
        machines.append(
            f"machine M{index} {{ input a; output q; state idle; on a -> carrying\n"
            f"state carrying for {crossing} -> firing{arm}; state firing emit q -> {after} }}"
        )
        source = f"p{random.choice([index - 1, random.randrange(index)])}.q" if index else "a"
        lines.append(f"p{index} = M{index}; {source} -> p{index}.a")
    times = ", ".join("{}..{}".format(*_short_range(random, 12)) for _ in range(random.randint(1, 3)))
    driver = random.choice([f"at {times}", f"at {times}", f"every {random.randint(6, 20)}"])
    return "\n".join(
        [
            *machines,
            f"network Row {{ input a; {'; '.join(lines)} }}",
            f"scenario s: Row {{ drive a {driver}",
            "measure busy: delay(!at_rest & Y at_rest, at_rest)",
            "measure quiet: delay(at_rest & Y !at_rest, !at_rest)",
            f"cover spells: F count(at_rest & Y !at_rest) == {random.randint(1, 3)}",
            f"assert late: X[{random.randint(3, 25)}] at_rest }}",
        ]
    )


def random_fan_spec(random):
    """Several delays, most of them alike, that race to one output and to one part."""
    times = [_short_range(random, 4) for _ in range(2)]
    times[0] = times[0][0], times[0][0] + random.randint(1, 3)
    chosen = [random.choice([times[0], *times]) for _ in range(random.randint(3, 4))]
    lines = [
        f"d{at} = Wait({low}..{high}); a -> d{at}.a; d{at}.q -> q, sink.a"
        for at, (low, high) in enumerate(chosen)
    ]
    gap = random.randint(3, 9)
    driver = random.choice(["at 0", "at 0..2", f"at 0, {gap}", f"every {gap + 4}"])
    low, high = _short_range(random, 7)
    return "\n".join(
        [
            "machine Wait(time) { input a; output q; state idle; on a -> waiting",
            "state waiting for time -> firing; state firing emit q -> idle }",
            f"network Fan {{ input a; output q, r; sink = Wait({random.randint(1, 2)}); sink.q -> r",
            *lines,
            f"}} scenario s: Fan {{ drive a {driver}",
            f"cover apart: F count(q after a) == {random.randint(2, 4)}",
            f"cover taken: F count(r after a) == {random.randint(1, 3)}",
            "cover ties: G (d0.q <-> d1.q)",
            f"assert prompt: G (a -> F[{low}..{high}] {random.choice('qr')})",
            f"cover gaps: G (q -> {random.choice(['!X q', 'X q | Y q', 'G[1..2] !q', 'G[1..5] !q'])})",
            f"measure wait: delay({random.choice('aq')}, {random.choice('qr')}) }}",
        ]
    )


def _short_range(random, most=5):
    low = random.randint(1, most)
    return low, low + random.choice([0, 0, 1, 3])
