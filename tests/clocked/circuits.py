"""Writes random clocked specs, with times so short that the table can answer them too."""

from dataclasses import dataclass, field
from itertools import combinations

WIDE_SHARE = 0.1
GATES = {"Dro": "a", "Not": "a", "And": "ab", "Or": "ab", "Xor": "ab"}
STORED = {"Dro": "full", "Not": "full", "Or": "full", "And": "has_a", "Xor": "has_b"}
ALLOWED = "first-tick-only, narrow-always, cover-implication, no-run, unreachable-state, same-tick-delay"
OWN_CELLS = """\
machine Toggle(time) {
  input a
  output q
  state even
    on a -> odd
  state odd
    on a -> carrying
  state carrying for time -> firing
    on a -> violated
  state firing emit q -> even
    on a -> odd
  state violated
}
# Its delay depends on its state.
machine TwoSpeeds(quick, slow) {
  input a, clk
  output q
  state empty
    on a & !clk -> full
    on clk -> hurrying
  state full
    on clk -> dawdling
  state hurrying for quick -> firing
    on clk -> violated
  state dawdling for slow -> firing
    on clk -> violated
  state firing emit q -> empty
    on a -> full
  state violated
}
"""


@dataclass
class Draft:
    """A network as it is being written."""

    random: object
    jitter: float
    lines: list = field(default_factory=list)
    machines: list = field(default_factory=list)
    parts: list = field(default_factory=list)
    signals: list = field(default_factory=list)
    states: list = field(default_factory=list)
    """Atoms about states."""
    starts: list = field(default_factory=list)
    varies: bool = False
    """Whether the next jitter is to grow with the parameter."""
    widths: tuple = (1, 1, 2)

    def time(self, low, high):
        least = self.random.randint(low, high)
        if self.varies and self.random.random() < 0.5:
            ranges = [f"{least}..{least} + x", f"{least} + x", f"{least}..{least} + x / 2"]
            return f"({self.random.choice([*ranges, f'{least + 1} ± x * 8%'])})"
        return (
            f"({least}..{least + self.random.choice(self.widths)})"
            if self.random.random() < self.jitter
            else str(least)
        )

    def ticks(self, low, high):
        return f"{self.time(low, high)} * 1 tick"

    def add(self, model, checks=True, **wires):
        name = f"p{len(self.lines)}"
        self.lines.append(f"{name} = {model}")
        self.parts += [name] * checks
        for pin, source in wires.items():
            self.lines.append(f"{source} -> {name}.{pin}")
        return name

    def line(self, source):
        capacity = self.random.choice([1, 1, 1, 2])
        return self.add(f"Jtl(delay = {self.ticks(2, 3 * capacity)}, capacity = {capacity})", a=source) + ".q"

    def unclocked(self, pick):
        kind = self.random.choice(
            ["Merger", "Merger", "CElement", "InvertedC", "Toggle", "DeadTime", "Timer"]
        )
        if kind in ("Toggle", "DeadTime"):
            return self.add(f"{kind}({self.time(2, 4)})", kind == "Toggle", a=pick()) + ".q"
        if kind == "Timer":
            return self.add(f"Timer({self.time(2, 12)})", False, set=pick(), cancel=pick()) + ".expired"
        reset = ", reset = 2 ticks" * (kind == "InvertedC")
        return self.add(f"{kind}(delay = {self.ticks(2, 4)}{reset})", a=pick(), b=pick()) + ".q"

    def gate(self, clock):
        """Gives its name, and the pins that are still to be wired."""
        random = self.random
        if random.random() < 0.1:
            name = self.add(f"TwoSpeeds({self.time(1, 2)}, {self.time(2, 4)})", clk=clock)
            self.states.append(f"{name} is {random.choice(['full', 'empty', 'dawdling'])}")
            return name, "a"
        kind = random.choice(list(GATES))
        setup, hold = random.choice([(1, 0), (1, 0), (2, 0), (2, 0), (2, 2), (3, 2), (3, -1), (-1, 3)])
        delay = self.ticks(4 if setup < 0 else 2, 4)
        capacity = random.choice([1] * 7 + [2])
        name = self.add(
            f"{kind}(delay = {delay}, setup = {setup} ticks, hold = {hold} ticks, capacity = {capacity})",
            clk=clock,
        )
        self.states.append(f"{name}.logic is {random.choice([STORED[kind], 'empty'])}")
        if random.random() < 0.15:
            self.starts.append(f"start {name}.logic in {STORED[kind]}")
        return name, GATES[kind]


def gate_network(draft, inputs):
    """Clocked gates that may hear one another in any direction, behind a skewed clock."""
    random, clocks = draft.random, ["clk"]
    for _ in range(random.choice([0, 0, 1, 1, 2])):
        clocks.append(
            draft.line(random.choice(clocks))
            if random.random() < 0.85
            else draft.add("Toggle(1)", a="clk") + ".q"
        )
    gates = [draft.gate(random.choice(clocks[-2:])) for _ in range(random.choice([1, 2, 2, 3, 3, 4]))]
    outputs = [f"{name}.q" for name, _ in gates]
    loops = random.choice([0, 0.3])
    draft.signals += outputs
    for place, (name, pins) in enumerate(gates):

        def pick(place=place):
            return random.choice(
                outputs if random.random() < loops else [*inputs, *outputs[:place], *outputs[:place][-1:]]
            )

        for pin in pins:
            chance = random.random()
            source = (
                draft.unclocked(pick) if chance < 0.12 else draft.line(pick()) if chance < 0.22 else pick()
            )
            draft.lines.append(f"{source} -> {name}.{pin}")
            if chance > 0.96 and (other := pick()) != source:
                draft.lines.append(f"{other} -> {name}.{pin}")
    if random.random() < 0.3:
        draft.signals.append(draft.unclocked(lambda: random.choice(outputs)))


def dual_rail_network(draft, inputs):
    """Pulses that meet are safe or not for reasons that only the logic shows."""
    random, signals = draft.random, list(inputs)
    for _ in range(random.choice([1, 1, 2])):
        source, rails = random.choice(signals), []
        for kind in ("Dro", random.choice(["Not", "Not", "Not", "Dro"])):
            cell = f"{kind}(delay = {draft.ticks(2, 3)}, setup = 1 tick, hold = 0 ticks)"
            rails.append(
                draft.add(cell, clk="clk", a=source if random.random() < 0.9 else random.choice(signals))
                + ".q"
            )
        merged = draft.add(f"Merger(delay = {draft.ticks(2, 4)})", a=rails[0], b=rails[1]) + ".q"
        signals += [*rails, draft.line(merged) if random.random() < 0.3 else merged]
    draft.signals += signals[len(inputs) :]


def ring_network(draft, inputs):
    """Tokens go round a loop, and two of its places meet."""
    random, size = draft.random, draft.random.randint(2, 4)
    kinds = [random.choice(["Dro"] * 6 + ["Not", "And", "Or", "Xor"]) for _ in range(size)]
    ring = [
        draft.add(f"{kind}(delay = {draft.ticks(2, 3)}, setup = 1 tick, hold = 0 ticks)", clk="clk")
        for kind in kinds
    ]
    for place, (name, kind) in enumerate(zip(ring, kinds, strict=True)):
        draft.lines.append(f"{ring[place - 1]}.q -> {name}.a")
        draft.lines += [f"{random.choice(inputs)} -> {name}.b"] * (GATES[kind] == "ab")
        draft.states.append(f"{name}.logic is empty")
        if random.random() < (0.2 if place else 0.9):
            draft.starts.append(f"start {name}.logic in {STORED[kind]}")
    one, other = random.sample(ring, 2)
    draft.signals += [f"{name}.q" for name in ring]
    draft.signals.append(
        draft.add(f"Merger(delay = {draft.ticks(2, 3)})", a=f"{one}.q", b=f"{other}.q") + ".q"
    )


def pipeline_network(draft, inputs):
    """Data that takes several beats, by two ways, and cells that only copy it."""
    random, ends = draft.random, []
    for length in (random.randint(2, 5), random.randint(0, 2)):
        signal = random.choice(inputs)
        for _ in range(length):
            kind = random.choice(["Dro"] * 5 + ["Not"])
            cell = f"{kind}(delay = {draft.ticks(2, 2)}, setup = 1 tick, hold = 0 ticks)"
            signal = (
                draft.line(signal) if random.random() < 0.2 else draft.add(cell, clk="clk", a=signal) + ".q"
            )
        ends.append(signal)
    name, pins = draft.gate("clk")
    draft.lines += [f"{end} -> {name}.{pin}" for end, pin in zip(ends, pins, strict=False)]
    draft.signals += [ends[0], ends[0], f"{name}.q"]


def random_machine(draft):
    """Any machine whose signals are pulses. Gives its name."""
    random, name = draft.random, f"M{len(draft.machines)}"
    resting = [f"r{place}" for place in range(random.randint(1, 2))]
    timed = [*(f"t{place}" for place in range(random.randint(0, 2))), "firing"]
    guards = [
        ["a"], ["b"], ["a | b"], ["a & b", "a & !b"], ["a & !b", "b & !a"], ["a", "b & !a"], ["b", "a & !b"],
        ["a & !b", "b & !a", "a & b"],
    ]  # fmt: skip
    lines = [f"machine {name}(x = 0) {{", "input a, b", "output q"]
    for state in (*resting, *timed):
        if state in resting:
            lines.append(f"state {state}")
        elif state == "firing":
            lines.append(f"state firing emit q -> {random.choice(resting)}")
        else:
            later = timed[timed.index(state) + 1 :]
            then = random.choice([*later, *later, *later, *later, *resting, *resting, "violated"])
            lines.append(f"state {state} for {draft.time(1, 5)} -> {then}")
        for guard in random.choice(guards) if state in resting or random.random() < 0.6 else ():
            target = random.choice([*resting, *timed, *timed[:1], *["violated"] * (state != "r0")])
            lines.append(f"on {guard} -> {target}{' emit q' * (random.random() < 0.2)}")
    draft.machines.append("\n  ".join([*lines, "state violated"]) + "\n}")
    return name


def machine_network(draft, inputs):
    """Machines of no library, with a flip-flop in any loop."""
    random, signals = draft.random, [*inputs, "clk"]
    keeper = random.random() < 0.3 and draft.add(
        f"Dro(delay = {draft.ticks(2, 3)}, setup = 1 tick, hold = 0 ticks)", clk="clk"
    )
    signals += [f"{keeper}.q"] * bool(keeper)
    for _ in range(random.randint(1, 3)):
        model = random_machine(draft) + "(x)"
        name = draft.add(model, False, a=random.choice(signals[-2:]), b=random.choice(signals))
        signals.append(f"{name}.q")
        draft.states.append(f"{name} is r0")
    draft.lines += [f"{signals[-1]} -> {keeper}.a"] * bool(keeper)
    draft.signals += signals[len(inputs) + 1 :]
    draft.add("Spacing(2)", a=signals[-1])


NETWORKS = (
    gate_network,
    gate_network,
    gate_network,
    machine_network,
    machine_network,
    dual_rail_network,
    ring_network,
    pipeline_network,
)


def random_driver(random, period, length, moves):
    """`period` is as it is written, and `length` is about its value."""
    start = random.randrange(2 * length if random.random() < 0.3 else length)
    chance = random.random()
    first = f"{start}{' + x' * moves}"
    first += f"..{first} + {random.randint(1, 2)}" * (random.random() < 0.15)
    if period and chance < 0.8:
        multiple = random.choice([1] * 6 + [2, 2, 3])
        return f"{'maybe ' * (chance < 0.7)}every {multiple} * {period} from {first}"
    if chance > 0.97:
        return "never"
    later = [
        start + random.choice([length, 2 * length, random.randint(1, 2 * length)])
        for _ in range(random.randint(0, 2))
    ]
    times = [first, *(f"{one}..{one + 2}" if random.random() < 0.2 else str(one) for one in later)]
    return f"{'maybe ' * (random.random() < 0.5)}at {', '.join(times)}"


def random_formula(random, atoms, length, depth, is_past=False, is_endless=False):
    def operand(is_past=is_past):
        return random_formula(random, atoms, length, depth - 1, is_past, is_endless)

    if depth == 0 or random.random() < 0.15:
        return "!" * (random.random() < 0.25) + f"({random.choice(atoms)})"
    if random.random() < 0.4:
        return f"({operand()} {random.choice(['&', '|', '->', '<->'])} {operand()})"
    operator = random.choice("YOOHS" if is_past or random.random() < 0.5 else "XFFGUR" + "W" * is_endless)
    is_past = operator in "YOHS"
    low = random.choice([0, 0, 1, 2, random.randrange(length)])
    high = (
        "inf" if random.random() < (0.3 if is_past else 0.6 * is_endless) else low + random.randrange(length)
    )
    bound = "" if operator == "W" else f"[{low}]" if operator in "XY" else f"[{low}..{high}]"
    if operator in "SURW":
        return f"({operand(is_past)} {operator}{bound} {operand(is_past)})"
    return f"({operator}{bound} {operand(is_past)})"


def random_questions(draft, inputs, length, has_parameter):
    """Their names say what they are about."""
    random = draft.random
    events = [*inputs, "clk", *draft.signals, *draft.signals]
    atoms = [*events, *draft.states, "any part is violated", "at_rest"]
    cause, effect = random.choice(events), random.choice(draft.signals)
    low, back = random.randrange(length), random.randint(1, 2 * length)
    wait = f"{low}..{low + random.randrange(2 * length)}{' + x' * (has_parameter and random.random() < 0.3)}"
    pair = random.choice(list(combinations(dict.fromkeys(events), 2)))
    properties = {
        "safe": "G !(any part is violated)",
        "part": f"G !(any part of {random.choice(draft.parts)} is violated)",
        "apart": f"G !({pair[0]} & O[0..{random.randrange(length)}] {pair[1]})",
        "answers": f"G ({cause} -> F[{wait}] {effect})",
        "caused": f"G ({effect} {random.choice([f'<-> Y[{back}]', f'-> O[1..{back}]', '-> O'])} {cause})",
        "bounded": f"G {random_formula(random, atoms, length, random.randint(1, 3))}",
    }
    chosen = ["safe", *random.sample(list(properties)[1:], 2 if has_parameter else 3)]
    lines = [f"{'find' if has_parameter else 'assert'} {name}: {properties[name]}" for name in chosen]
    if not has_parameter:
        lines.append(f"cover reached: F {random_formula(random, atoms, length, 2)}")
        lines.append(random.choice([f"measure wait: delay({cause}, {effect})", "measure room: slack"]))
        lines.append(f"assert endless: {random_formula(random, atoms, length, 3, is_endless=True)}")
    if random.random() < 0.12:
        kinds = [
            "G !(any part is violated)",
            f"G !({pair[0]} & {pair[1]})",
            f"G (a -> !O[1..{length + 2}] a)",
            "F a",
        ]
        lines.append(f"assume {random.choice(kinds)}")
    return [f"{line}  # allow: {ALLOWED}" for line in lines]


def random_scenario(random, has_parameter=False):
    """Gives the text up to the questions, and what those need."""
    moved = random.choice(["period", "input", "delays"]) if has_parameter else None
    draft = Draft(random, random.choice([0, 0.3, 0.3, 0.7]), varies=moved == "delays")
    inputs = ["a", "b"][: random.choice([1, 1, 2])]
    length = random.choice([4, 5, 6, 7, 8, 9, 10, 12, 14])
    if random.random() < WIDE_SHARE:
        # One beat's pulses can then overtake the last one's.
        draft.jitter, draft.widths, length = 0.4, (1, 3, 5, 7), random.choice([4, 5, 6, 7])
    random.choice(NETWORKS)(draft, inputs)
    is_periodic = random.random() < 0.88
    period = (f"({length - 1} + x)" if moved == "period" else str(length)) if is_periodic else None
    clock = f"every {period}" if period else f"at 0, {length}, {2 * length}"
    clock = random.choice(
        [clock] * 8 + [f"maybe {clock}", f"{clock} from {random.randrange(3 * length)}" if period else clock]
    )
    lines = [
        f"param x in 0..{random.randint(2, 3 if moved == 'delays' else 9)}" if has_parameter else "",
        *draft.starts,
    ]
    lines += [f"drive clk {clock}"]
    lines += [
        f"drive {name} {random_driver(random, period, length, moved == 'input' and name == 'a')}"
        for name in inputs
    ]
    body = "\n  ".join(
        [f"input clk, {', '.join(inputs)}", *draft.lines, *(f"{name} -> sink.a" for name in [*inputs, "clk"])]
    )
    text = "\n".join(
        ["import pulse", "import sfq", OWN_CELLS, "machine Sink { input a; state deaf }", *draft.machines]
    )
    text += f"\nnetwork Top(x = 0) {{\n  sink = Sink\n  {body}\n}}\n"
    text += f"scenario s: Top({'x' * (moved == 'delays')}) {{\n  "
    return text + "\n  ".join(lines), draft, inputs, length


def random_spec(random):
    has_parameter = random.random() < 0.2
    text, draft, inputs, length = random_scenario(random, has_parameter)
    return "\n  ".join([text, *random_questions(draft, inputs, length, has_parameter)]) + "\n}\n"
