"""Random machines, networks and drivers, each from a `random.Random`."""

from dataclasses import replace

from tests.oracles.drivers import At, Every, Limited
from tests.oracles.formulas import TRUE, Formula, apply, atom, matches, negation
from tests.oracles.networks import Arm, Flat, Machine, Network, State, reachable, subsets
from tests.oracles.scenarios import flatten

RELATIONS = ("==", "!=", "<", "<=", ">", ">=")


def _some(random, items, chance):
    return tuple(item for item in items if random.random() < chance)


def _guard(random, inputs):
    def literal(name):
        return negation(atom(name)) if random.random() < 0.25 else atom(name)

    kind = random.random()
    if kind < 0.03:
        return TRUE
    if len(inputs) == 1 or kind < 0.55:
        return literal(random.choice(inputs))
    if kind < 0.9:
        return apply(random.choice("&|"), *map(literal, random.sample(inputs, 2)))
    return Formula("sum", tuple(map(atom, inputs)), detail=(None, random.choice(RELATIONS), 1))


def _state(random, index, size, inputs, outputs, instant):
    arms = []
    for _ in range(random.choice([1, 1, 2] if index == 0 else [0, 0, 1, 1, 2])):
        guard = _guard(random, inputs)
        for earlier in arms:
            guard = apply("&", guard, negation(earlier.guard))
        if any(matches(guard, events) for events in subsets(inputs)):
            arms.append(Arm(guard, random.randrange(size), _some(random, instant, 0.5)))
    emits = _some(random, outputs, 0.4 if index else 0.05)
    if random.random() < (0.75 if index == 0 else 0.12):
        return State(emits, tuple(arms))
    then = (index + 1) % size if random.random() < 0.7 else random.randrange(size)
    low = random.choice([1, 1, 1, 2, 2, 3, 4])
    high = random.choice([*[low] * 12, low + 1, low + 1, low + 2, None])
    return State(emits, tuple(arms), then, low, high)


def _uses_everything(machine):
    choices = subsets(machine.inputs)
    places = reachable(
        (0, 0), lambda now: [p for events in choices for p in machine.moves(now, events).values()]
    )
    emitted = {name for place in places for events in choices for name in machine.emitted(place, events)}
    return len({state for state, _ in places}) == len(machine.states) and emitted == set(machine.outputs)


def random_machine(random, name):
    """It can reach all its states, and emit all its outputs."""
    inputs, outputs = ("a", "b", "c")[: random.choice([1, 2, 2, 3])], ("x", "y")[: random.randint(1, 2)]
    instant = _some(random, outputs, 0.25)
    size = random.randint(2, 4)
    while True:
        states = tuple(_state(random, index, size, inputs, outputs, instant) for index in range(size))
        if _uses_everything(machine := Machine(name, inputs, outputs, states)):
            return machine


def random_steady_machine(random, name):
    """It has no jitter, and its outputs follow from its state."""
    while True:
        machine = random_machine(random, name)
        if all(one.low == one.high and not any(arm.emits for arm in one.arms) for one in machine.states):
            return machine


def random_network(random, name, models):
    """Its wires fan out, meet in ORs and feed back, but form no instant loop."""
    inputs, outputs = ("i", "j", "k")[: random.choice([1, 2, 2, 3])], ("o", "u")[: random.randint(1, 2)]
    parts = tuple((f"p{index}", model) for index, model in enumerate(models))
    emitted = [f"{part}.{event}" for part, model in parts for event in model.outputs]
    read = [f"{part}.{event}" for part, model in parts for event in model.inputs]
    wires = [(source, random.choice(read)) for source in inputs]
    wires += [(random.choice(emitted), target) for target in outputs]
    unfed = [target for target in read if all(target != fed for _, fed in wires)]
    more = [(random.choice(emitted), target) for target in _some(random, unfed, 0.9)]
    more += [(random.choice([*emitted, *inputs]), target) for target in _some(random, [*read, *outputs], 0.2)]
    started = [(part, model) for part, model in _some(random, parts, 0.1) if isinstance(model, Machine)]
    starts = tuple((part, random.randrange(len(machine.states))) for part, machine in started)
    network = Network(name, inputs, outputs, parts, tuple(wires), starts)
    for wire in more:
        wider = replace(network, wires=(*network.wires, wire))
        if wire not in network.wires and not Flat(wider).has_instant_loop:
            network = wider
    return network


def random_model(random, parts, most_states, make_machine=random_machine):
    """About `parts` machines, some alike and some in inner networks, that do more than sit still."""
    while True:
        machines = [make_machine(random, f"M{index}") for index in range(parts)]
        models = [random.choice(machines) for _ in range(parts)]
        if parts > 2 and random.random() < 0.5:
            inner = random_network(random, "Inner", models[:2])
            models = (
                [inner, inner, *models[4:]] if parts > 3 and random.random() < 0.5 else [inner, *models[2:]]
            )
            random.shuffle(models)
        model = models[0] if parts == 1 else random_network(random, "Top", models)
        found = flatten(model).configurations(most_states)
        if found is not None and len(found) >= 3 * parts:
            return model


def random_islands(random):
    """Two machines, `p0` and `p1`, that no wire connects. They may share an input."""
    parts = tuple((f"p{index}", random_machine(random, f"M{index}")) for index in range(2))
    wires = [
        (random.choice([own, "k"]), f"{part}.{event}")
        for own, (part, machine) in zip("ij", parts, strict=True)
        for event in machine.inputs
    ]
    inputs = tuple(sorted({source for source, _ in wires}))
    return Network("Top", inputs, ("o", "u"), parts, (*wires, ("p0.x", "o"), ("p1.x", "u")), ())


def random_driver(random, number=None):
    """`number`, which may be a parameter, is used somewhere in it. It must be at least 1."""
    number = number or random.randint(1, 4)
    match random.choice(["at", "at", "every", "limited"]):
        case "at":
            starts = [number, *(random.randint(0, 5) for _ in range(random.randint(0, 2)))]
            return At(tuple((start, start + random.choice([0, 0, 1, 2, 3])) for start in starts))
        case "every" if random.random() < 0.25:
            return Every(*[random.randint(1, 4)] * 2, number)
        case "every":
            return Every(number, number + random.choice([0, 0, 1, 2]), random.choice([0, 0, 1, 3]))
    return random.choice([Limited(number), Limited(None, number), Limited(random.randint(0, 3), number)])


def random_drivers(random, model, chance=0.45):
    names = _some(random, model.inputs, chance)
    return tuple((name, At(()) if random.random() < 0.1 else random_driver(random)) for name in names)
