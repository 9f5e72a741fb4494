"""Random chains of cells as spec text. Some cells have a flaw for which they must not be lumped."""

from tests.oracles.scenarios import AS_MEANT

TWO_WAY_FLAWS = [
    "echoes",
    "doubles",
    "lasts",
    "restarts",
    "recovers anew",
    "wakes",
    "reflects",
    "drifts",
    "waits",
]
ONE_WAY_FLAWS = ["doubles", "lasts", "drifts", "waits"]

FORK = """
machine Fork {
  port left(a, d); port stem(c, b); port right(e, f)
  state rest
    on (a | e) & !c -> merging
    on c & !(a | e) -> splitting
    on c & (a | e) -> spent
  state merging emit b -> spent
  state splitting emit d, f -> spent
  state spent for RECOVERY -> rest
}"""


class _Writer:
    def __init__(self, random, has_jitter, is_single_use, symbol):
        self.random, self._has_jitter, self._is_single_use, self._symbol = (
            random,
            has_jitter,
            is_single_use,
            symbol,
        )
        self.lines = []

    def duration(self, least=1, most=3):
        low, spread = self.random.randint(least, most), self._has_jitter * self.random.choice([0, 0, 1, 1, 2])
        if self._symbol and self.random.random() < 0.3:
            low = self.random.choice([f"{low} + {self._symbol} / 8", f"{low} + {self._symbol} % 2"])
        return f"{low}..{low} + {spread}"

    def state(self, name, then, duration="1", emits="", arms=()):
        self.lines.append(f"state {name} for {duration}{f' emit {emits}' * bool(emits)} -> {then}")
        self.lines += [f"  on {arm}" for arm in arms]

    def recovery(self, name, duration, arms=()):
        if self._is_single_use:
            self.lines += [f"state {name}", *(f"  on {arm}" for arm in arms)]
        else:
            self.state(name, "rest", duration, arms=arms)

    def way(self, name, durations, emits, arms_of, flaw, then):
        """The first state is called `name`, and the last gives the pulse."""
        states = [
            *(f"{name}{at or ''}" for at in range(len(durations))),
            f"{name}_out" if durations else name,
        ]
        for state, duration, following in zip(states, durations, states[1:], strict=False):
            self.state(state, following, "2..inf" if flaw == "waits" else duration, arms=arms_of(state))
        if flaw == "doubles":
            self.state(f"{name}_again", then, emits=emits)
            then = f"{name}_again"
        self.state(states[-1], then, "2" if flaw == "lasts" else "1", emits, arms_of(None))


def two_way_cell(writer, name, flaw):
    random, writer.lines = writer.random, []
    writer.lines += ["state rest", "  on a & !c -> right", "  on c & !a -> left"]
    writer.lines.append(f"  on a & c -> {random.choice(['spent', 'spent', 'dead', 'rest'])}")
    if flaw == "drifts":
        writer.lines.append("  on !a & !c -> spent")
    durations, recovery = (
        [writer.duration(1, 2) for _ in range(random.choice([0, 1, 1, 2]))],
        writer.duration(1, 5),
    )
    openness = random.choice([0, 0.5, 1])
    for side, own, other, emits in (("right", "a", "c", "b"), ("left", "c", "a", "d")):

        def arms_of(state, side=side, own=own, other=other):
            if state is None:
                return [f"{other} -> {'left' if side == 'right' else 'right'}"] * (flaw == "reflects")
            kills = [f"{other} -> {random.choice(['spent', 'dead'])}"] * (random.random() < openness)
            return kills + [f"{own} & !{other} -> {side}"] * (flaw == "restarts")

        writer.way(side, durations, "b, d" if flaw == "echoes" else emits, arms_of, flaw, "spent")
        if random.random() < 0.2:
            durations = [writer.duration(1, 2)]
    arms = {"recovers anew": ["a | c -> spent"], "wakes": ["a -> right"]}.get(flaw, ())
    writer.recovery("spent", recovery, arms)
    writer.recovery("dead", writer.duration(1, 6))
    return "\n".join([f"machine {name}(n) {{ port left(a, d); port right(c, b)", *writer.lines, "}"])


def one_way_cell(writer, name, flaw):
    random, writer.lines = writer.random, ["state rest", "  on a -> right"]
    if flaw == "drifts":
        writer.lines.append("  on !a -> spent")
    too_soon = random.choice([[], [], [], ["a -> violated"], ["a -> right"], ["a -> spent emit d"]])
    durations = [writer.duration() for _ in range(random.choice([0, 1, 1, 2]))]
    writer.way("right", durations, "b", lambda _: too_soon, flaw, random.choice(["spent", "spent", "rest"]))
    writer.recovery("spent", writer.duration(1, 4), too_soon * (random.random() < 0.5))
    writer.lines.append("state violated")
    return "\n".join([f"machine {name}(n) {{ port left(a, d); port right(c, b)", *writer.lines, "}"])


def random_row(random, symbol=None):
    """The text of `network Row(n)`, whose cells are `p[1]` and so on, and their number."""
    writer = _Writer(random, random.random() < 0.5, random.random() < 0.1, symbol)
    is_two_way, length = random.random() < 0.65, random.randint(4, 9)
    cell, flaws = (two_way_cell, TWO_WAY_FLAWS) if is_two_way else (one_way_cell, ONE_WAY_FLAWS)
    flaw = random.choice(flaws) if random.random() < 0.25 else None
    texts = [cell(writer, "Usual", flaw if random.random() < 0.5 else None), cell(writer, "Odd", flaw)]
    odd_share, turned_share = random.choice([0, 0, 0.3]), is_two_way * random.choice([0, 0, 0.3])
    parts = [
        f"p[{at}] = {'Odd' if random.random() < odd_share else 'Usual'}(n)" for at in range(1, length + 1)
    ]
    ends = ["left"]
    for at in range(1, length + 1):
        ends += [f"p[{at}].left", f"p[{at}].right"][:: -1 if random.random() < turned_share else 1]
    wires = [f"{one} -- {other}" for one, other in zip(ends[::2], [*ends[1::2], "right"], strict=True)]
    if random.random() < 0.08:
        wires.append(random.choice(["a -> p[3].a", "p[2].b -> d", "p[3].b -> p[3].c", "p[1].b -> p[4].a"]))
    random.shuffle(parts)
    header = "network Row(n = 0) { port left(a, d); port right(c, b)"
    return "\n".join([*texts, header, *parts, *wires, "}"]), length


_SURROUNDINGS = [
    "left -- r -- right",
    "left -- r -- right",
    "left -- r -- right",
    "left -- r.left; r.b -> r.c, b; c -> d",
    "f = Fork; left -- f.left; f.stem -- r -- f.right; r.b -> b; c -> f.c",
    "f, g = Fork; left -- f.stem; f.left -- r -- g.left; f.right -- Row(n) -- g.right; g.stem -- right",
    "f, g = Fork; left -- f.left; f.stem -- r -- g.stem; g.left -- right; g.right -- f.right",
]


def _driver(random, symbol):
    def moment():
        if symbol and random.random() < 0.5:
            return f"{symbol} + {random.randint(0, 8)}"
        first = random.randint(0, 30)
        return f"{first}..{first + random.choice([0, 0, 3, 12, 25])}"

    period = f"{symbol} + 3" if symbol and random.random() < 0.5 else random.randint(4, 45)
    pulses = ", ".join(
        ["0", *(moment() for _ in range(random.choice([0, 1, 1, 1, 2, 3])))][random.random() < 0.3 :]
    )
    return random.choice(
        [
            *[f"at {pulses or 1}"] * 6,
            f"every {period}",
            f"every {period}..{period} + 2",
            f"maybe every {period}",
            f"spaced {period}",
            f"at most {random.randint(1, 3)} times",
        ]
    )


def _questions(random, length, has_parameter):
    def ticks():
        return random.randint(1, 6 * length)

    def formula():
        out, source, inner = random.choice("bbd"), random.choice("aac"), f"r.p[{random.randint(1, length)}]"
        low, number = ticks(), random.randint(1, 3)
        return random.choice(
            [
                f"F count({out}) == {number}",
                f"G count(b | d) < {number}",
                f"G ({source} -> F[{low}..{low + ticks()}] {out})",
                f"G ({out} -> O[{low // 2}..{low + ticks()}] {source})",
                f"G ({out} -> G[1..{random.randint(1, 14)}] !{out})",
                f"F ({out} & F[{random.randint(1, 14)}] {out})",
                f"F (count(b) == 2 & b & O[{low}] a)",
                f"F[{low}] {out}",
                f"G F {out}",
                f"F G (count({out}) == {number - 1} & at_rest)",
                f"G F (b | !at_rest({random.choice(['r', inner])}))",
                f"F G at_rest(r) -> F {out}",
                f"G ({source} -> F[1..{low + ticks()}] at_rest)",
                f"F (at_rest(r) & O[1..{low}] {source} & Y !at_rest(r))",
                f"G !(any part is {random.choice(['violated', 'violated', 'spent', 'dead'])})",
                f"G ({inner}.{random.choice('abd')} -> F[0..{low}] {out})",
                f"F ({inner} is right & F[{low}] {out})",
            ]
        )

    lines = [
        f"{'find' if has_parameter else random.choice(['assert', 'cover'])} q{at}: {formula()}"
        for at in range(4)
    ]
    lines.append(f"assert p: {formula()}")
    extra = ["measure m: delay(a, b)", "measure m: delay(b, b | d)", "measure m: rate(b)"]
    extra += [f"assert m: AG (a -> EF[{ticks()}] b)", f"assert m: EF (EX[2] b & AX[2] b & O[{ticks()}] a)"]
    return [*lines, *[random.choice(extra)] * (not has_parameter or random.random() < 0.2)]


def random_scenario(random):
    """The text of a spec without questions that lacks its last brace, and the questions."""
    symbol = "n" if random.random() < 0.3 else None
    in_model = symbol and random.random() < 0.3
    row, length = random_row(random, symbol if in_model else None)
    lines = [
        row,
        FORK.replace("RECOVERY", str(random.randint(1, 8))),
        f"network Top(n) {{ port left(a, d); port right(c, b); r = Row(n); {random.choice(_SURROUNDINGS)} }}",
        f"scenario s: Top({'n' if in_model else 0}) {{",
    ]
    if symbol:
        lines += [f"param n in 1..{random.randint(5, 30)}", "assume n > 0"]
    if random.random() < 0.1:
        lines.append(f"assume G (a -> G[1..{random.randint(5, 40)}] !a)")
    else:
        lines.append(f"drive a {_driver(random, symbol)}")
    lines.append(f"drive c {'never' if random.random() < 0.45 else _driver(random, symbol)}")
    if random.random() < 0.1:
        lines.append(
            "assume " + random.choice(["F b", "G (b -> G[1..9] !b)", "F a", "F G at_rest", "G !(a & c)"])
        )
    return "\n".join(
        f"{line} {AS_MEANT}" if line.startswith(("drive", "assume")) else line for line in lines
    ), [f"{line} {AS_MEANT}" for line in _questions(random, length, bool(symbol))]
