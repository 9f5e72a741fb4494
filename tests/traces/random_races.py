"""Random circuits with jitter, and a naive check of the race that is named at each edge of their windows.

`python -m tests.traces.random_races FIRST LAST` prints the share of edges that get a race, for those seeds.
"""

import sys
from collections import Counter, defaultdict
from random import Random

import mcheck
from mcheck.logic.formula import Event
from mcheck.model.machine import VIOLATED
from mcheck.traces.ticks import TickWord

HORIZON = 400
CHANNELS = """
machine Piece(time, recovery) {
  port left(a, d)
  port right(c, b)
  state rest
    on a & !c -> rightward
    on c & !a -> leftward
    on a & c -> spent
  state rightward for time -> at_right
    on c -> spent
  state leftward for time -> at_left
    on a -> spent
  state at_right emit b -> spent
  state at_left emit d -> spent
  state spent for recovery -> rest
}
network Run(length, time, recovery) {
  port left(a, d)
  port right(c, b)
  piece[1..length] = Piece(time, recovery)
  left -- piece[1..length] -- right
}
"""
GATE = """
machine Gate {
  input data, clk
  output q
  state empty
    on data & !clk -> full
  state full
    on clk -> empty emit q
}
"""


def _time(random, least, most, jitter=0.6):
    low = random.randint(least, most)
    return f"{low}..{low + random.randint(1, 2)}" if random.random() < jitter else str(low)


def _channels(random, knob):
    """Forks whose ports are joined at random by channels, in which waves annihilate."""
    forks = random.randint(2, 4)
    ports = [f"F{number}.{port}" for number in range(forks) for port in ("left", "stem", "right")]
    random.shuffle(ports)
    lines = ["port one(x, x_back)", "port other(y, y_back)", "port exit(back, out)"]
    lines += [f"F{number} = Fork({random.randint(3, 8)})" for number in range(forks)]
    for number, name in enumerate(["one", "other", "exit", *[None] * ((len(ports) - 3) // 2)]):
        length = "p" if knob == "length" and number == 3 else random.randint(1, 3)
        recovery = "p..p + 1" if knob == "delay" and number in (1, 3) else _time(random, 4, 8)
        lines += [f"L{number} = Run({length}, {_time(random, 1, 3, 0.4)}, {recovery})"]
        lines += [f"{name or ports.pop()} -- L{number} -- {ports.pop()}"]
    return f"import excitable\n{CHANNELS}", lines, ["drive back never"]


def _pulses(random, knob):
    """Delays, timers, dead times and gates that feed forward, with checks between them."""
    lines, signals = ["input x, y", "output out"], ["x", "y"]
    for number in range(size := random.randint(4, 8)):
        name, time = (
            f"P{number}",
            "p + 1..p + 2" if knob != "gap" and number == size // 3 else _time(random, 2, 9),
        )
        one, other = random.sample(signals[-4:], 2)
        kind = random.choice(["Delay", "Delay", "Timer", "DeadTime", "Gate", "Setup", "Hold"])
        if kind in ("Setup", "Hold") or kind == "Gate":
            lines += [f"{name} = Delay({time})", f"{one} -> {name}.a"]
            lines += [f"C{number} = " + ("Gate" if kind == "Gate" else f"{kind}({random.randint(2, 5)})")]
            lines += [f"{name}.q -> C{number}.data", f"{other} -> C{number}.clk"]
            signals += [f"C{number}.q" if kind == "Gate" else f"{name}.q"]
        elif kind == "Timer":
            lines += [f"{name} = Timer({time})", f"{one} -> {name}.set", f"{other} -> {name}.cancel"]
            signals += [f"{name}.expired"]
        else:
            lines += [
                f"{name} = {kind}({time})",
                f"{one}, {other} -> {name}.a" if kind == "DeadTime" else f"{one} -> {name}.a",
            ]
            signals += [f"{name}.q"]
    return f"import pulse\n{GATE}\n", [*lines, f"{signals[-1]} -> out"], []


def _hearts(random, knob):
    """Nodes that are joined by paths, which may conduct both ways and so form loops."""
    nodes = random.randint(2, 3)
    lines = ["input x, y", "output out", "x, y -> N0.stimulus", f"N{nodes - 1}.beat -> out"]
    lines += [f"N{number} = Node(inf, {random.randint(4, 12)} ms)" for number in range(nodes)]
    for number in range(nodes - 1 + random.randint(0, 2)):
        upper, refractory = (
            number % (nodes - 1),
            "p + 2" if knob != "gap" and number == 0 else random.randint(4, 16),
        )
        times = _time(random, 3, 10), _time(random, 3, 10), refractory, _time(random, 4, 9)
        lines += [f"P{number} = Path({', '.join(f'({one}) * 1 ms' for one in times)})"]
        lines += [f"N{upper}.beat -> P{number}.a; P{number}.d -> N{upper}.stimulus"]
        lines += [f"N{upper + 1}.beat -> P{number}.c; P{number}.b -> N{upper + 1}.stimulus"]
    return "import heart\ntick 1 ms\n", lines, []


def random_case(seed):
    """A spec with one `find`, and the same property as a function of a naive run."""
    random = Random(seed)
    family, knob = (_channels, _pulses, _hearts)[seed % 3], random.choice(["gap", "gap", "delay", "length"])
    head, lines, drives = family(random, knob)
    second = "p..p + 1" if knob == "gap" else _time(random, 5, 20)
    drives += [f"drive x at 0{random.choice(['', '', f', {_time(random, 10, 30)}'])}", f"drive y at {second}"]
    count, limit = random.randint(1, 2), random.randint(12, 40)
    properties = {
        f"F G count(out) == {count}": lambda run: len(run.outputs) == count,
        f"F count(out) >= {count}": lambda run: len(run.outputs) >= count,
        f"F[0..{limit}] out": lambda run: any(tick <= limit for tick in run.outputs),
        "F G at_rest": lambda run: run.is_at_rest,
    }
    if family is _pulses and any("Delay" in line for line in lines):
        del properties["F G at_rest"]
        properties["G !(any part is violated)"] = lambda run: not run.is_violated
    formula = random.choice(list(properties))
    values = "1..6" if knob == "length" else random.choice(["1..30", "1..30", "1..30", "1..28 step 3"])
    model = "Top" if knob == "gap" else "Top(p)"
    scenario = [f"scenario s: {model} {{", f"param p in {values}", *drives, f"find f: {formula}", "}"]
    text = "\n".join([head, f"network {model} {{", *lines, "}", *scenario])
    return text, properties[formula]


class NaiveRun:
    """Tick by tick. It makes the trace's choices, or else gives the visits the `lengths` of an earlier run.

    `late` is a part, the pin or the wait that it gets late, the tick or None for all, and by how much.
    """

    def __init__(self, trace, drivers, lengths=None, late=(None, None, None, 0)):
        self.trace, self.leaves, self.late = trace, list(trace.circuit.leaves), late
        self.given = lengths and {key: list(own) for key, own in lengths.items()}
        self.lengths, self.visits, self.held, self.outputs = defaultdict(list), {}, set(), []
        pulses = [_pulses_of(trace, name, drivers[name]) for name in trace.circuit.inputs]
        for index, leaf in enumerate(self.leaves):
            self.enter(index, leaf.start, 0)
        for tick in range(HORIZON):
            self.step(tick, {number for number, own in enumerate(pulses) if tick in own})
        self.is_at_rest = not any(state for state, _, _ in self.visits.values())
        self.is_violated = any(self.state(index).name == VIOLATED for index in self.visits)

    def state(self, index):
        return self.leaves[index].machine.states[self.visits[index][0]]

    def enter(self, index, state, tick):
        leaf = self.leaves[index]
        own = leaf.machine.states[state]
        known = self.given.get((index, state), []) if self.given else []
        end = tick + (known.pop(0) if known[1:] else known[0] if known else own.duration.low)
        if self.late[:2] == (leaf.name, ("wait", own.name)) and self.late[2] in (None, end):
            end += self.late[3]
        self.visits[index] = state, tick, end
        self.lengths[index, state].append(own.duration.high)

    def arms(self, index, signals, tick):
        leaf, heard = self.leaves[index], set()
        for pin, sources in zip(leaf.machine.inputs, leaf.sources, strict=True):
            is_late = self.late[:2] == (leaf.name, ("pin", pin))
            if is_late and self.late[2] in (None, tick) and not signals.isdisjoint(sources):
                self.held.add(tick + self.late[3])
            elif not signals.isdisjoint(sources):
                heard.add(pin)
            if is_late and tick in self.held:
                heard.add(pin)
        return [arm for arm in self.state(index).arms if arm.guard.holds(heard)]

    def is_over(self, index, tick):
        (_, since, end), trace = self.visits[index], self.trace
        if self.given:
            return tick + 1 == end
        low, high = self.state(index).duration
        saved, _ = TickWord(trace.ticks, trace.loop).at(tick)
        is_asked = self.leaves[index].name in saved.choices or (trace.loop is None and tick >= trace.length)
        return tick + 1 - since == high or (tick + 1 - since >= low and is_asked)

    def step(self, tick, signals):
        circuit = self.trace.circuit
        for index, leaf in enumerate(self.leaves):
            signals |= {leaf.first_signal + leaf.machine.output_index[one] for one in self.state(index).emits}
        for index, output in circuit.instant_order:
            leaf = self.leaves[index]
            if any(leaf.machine.outputs[output] in arm.emits for arm in self.arms(index, signals, tick)):
                signals.add(leaf.first_signal + output)
        if not signals.isdisjoint(circuit.signals("out")):
            self.outputs.append(tick)
        for index, (state, since, _) in list(self.visits.items()):
            if arms := self.arms(index, signals, tick):
                self.enter(index, arms[0].target, tick + 1)
            elif self.state(index).then is not None and self.is_over(index, tick):
                self.lengths[index, state][-1] = tick + 1 - since
                self.enter(index, self.state(index).then, tick + 1)


def _pulses_of(trace, name, driver):
    """A finite trace may end before all of them have come."""
    ticks = set(trace.ticks_of(name))
    return ticks | {
        max(first, trace.length) for first, last in driver.windows if ticks.isdisjoint(range(first, last + 1))
    }


def check_paths(trace):
    """Each step happens in the ordinary replay, unless a pulse cuts its wait short, and the delays add up."""
    race = trace.race
    for path in (race.first, race.second):
        tick = race.cause.tick
        for step in path:
            tick += step.delay
            assert step.tick == tick
            assert step.range.low <= step.delay and (step.range.high is None or step.delay <= step.range.high)
            if step.kind in ("input", "output", "arrival") and (
                trace.loop is not None or tick < trace.length
            ):
                assert trace.run.timeline(Event(f"{step.part}.{step.name}".lstrip(".")))[tick]


def is_reversible(trace, drivers, holds):
    """Whether the naive run changes its verdict when just the winner of the trace's race is held back."""
    race, plain = trace.race, NaiveRun(trace, drivers)
    winner, ticks = (race.first[-1], race.slack + 1) if race.slack >= 0 else (race.second[-1], -race.slack)
    if race.part is None:
        # The only such property here is a deadline for the first output, or its coming at all.
        return race.second[-1].kind == "bound" and min(plain.outputs) == race.first[-1].tick
    what = ("pin", winner.name) if winner.kind == "arrival" else ("wait", race.wait)
    return any(
        holds(NaiveRun(trace, drivers, plain.lengths, (race.part, what, tick, ticks))) != holds(plain)
        for tick in (winner.tick, None)
    )


def tally_of(seed):
    text, holds = random_case(seed)
    try:
        spec = mcheck.loads(text)
    except mcheck.SpecError:
        return Counter()
    (result,), tally = spec.verify(explain=True, limits=mcheck.Limits(max_states=200_000)), Counter()
    for edge in result.edges:
        tally["edges"] += 1
        if edge.race and edge.race.confirmed:
            sides = [side for side in (edge.inside, edge.outside) if side.trace.race]
            for side in sides:
                check_paths(side.trace)
                assert (side.trace.race.slack >= 0) == (side is edge.inside)
            drivers = [mcheck.loads(text, dict(side.params)).system("s").instance.drivers for side in sides]
            is_true = any(
                is_reversible(one.trace, own, holds) for one, own in zip(sides, drivers, strict=True)
            )
            tally["confirmed" if is_true else "false"] += 1
    return tally


if __name__ == "__main__":
    total = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        total += (tally := tally_of(seed))
        if tally["edges"] != tally["confirmed"] or seed % 100 == 0:
            print(f"seed {seed}: {dict(tally)}, in all {dict(total)}", flush=True)
    print(dict(total))
