"""The run that a schedule describes, a tick at a time, with drivers whose windows may never close."""

from dataclasses import dataclass, field

from tests.oracles.networks import Flat, subsets


@dataclass(frozen=True)
class Pending:
    """Each window needs a pulse, and each pulse a window. With a `period`, each pulse opens another window.

    It keeps every way in which the pulses so far could have been dealt out among the windows.
    """

    windows: tuple
    period: tuple | None = None

    def start(self):
        return frozenset([self.windows])

    def moves(self, ways):
        found = {}
        for windows in ways:
            for used in subsets(place for place, (low, _) in enumerate(windows) if low == 0):
                left = [window for place, window in enumerate(windows) if place not in used]
                left += [self.period] if used and self.period else []
                if all(high != 0 for _, high in left):
                    later = tuple((max(low - 1, 0), high and high - 1) for low, high in left)
                    found.setdefault(bool(used), set()).add(later)
        return {fires: frozenset(rest) for fires, rest in found.items()}


class ForbiddenPulseError(Exception):
    pass


@dataclass
class NaiveRun:
    loop: int | None = None
    ticks: list = field(default_factory=list)
    """The inputs, the outputs, and the parts that chose to leave."""
    atoms: list = field(default_factory=list)

    def place_of(self, now):
        """The listed tick that a later one repeats."""
        return now if now < len(self.ticks) else self.loop + (now - self.loop) % (len(self.ticks) - self.loop)

    def holds(self, atom, length):
        return [atom in self.atoms[self.place_of(now)] for now in range(length)]


def naive_run(model, drivers, schedule, most_ticks):
    """The finite run or the shortest lasso. None if it takes too many ticks to close."""
    (pulses, departures, length, loop), flat, run = schedule[:4], Flat(model), NaiveRun()
    places, kept = flat.initial, {name: driver.start() for name, driver in drivers.items()}
    states, seen = [], {}
    for now in range(most_ticks):
        if loop is None and now == length:
            return run
        asked = now if now < length else loop + (now - loop) % (length - loop)
        state = places, *kept.values()
        if (earlier := seen.setdefault((asked, state), now)) != now:
            return _shortest(run, states, earlier)
        moves = {name: driver.moves(kept[name]) for name, driver in drivers.items()}
        inputs = [
            name
            for name in model.inputs
            if asked in pulses.get(name, ()) or False not in moves.get(name, [False])
        ]
        if any(True not in moves[name] for name in inputs if name in moves):
            raise ForbiddenPulseError
        leaving = [
            prefix[:-1]
            for leaf, (prefix, machine) in enumerate(flat.machines.items())
            if _may_choose(machine, *places[leaf]) and asked in departures.get(leaf, [asked])
        ]
        atoms, nexts = flat.step(places, frozenset(inputs))
        states.append(state)
        run.atoms.append(atoms)
        run.ticks.append((tuple(inputs), tuple(filter(atoms.__contains__, model.outputs)), tuple(leaving)))
        # A choice comes to nothing where an arm matches.
        places = nexts[max(filter(set(leaving).issuperset, nexts), key=len)]
        kept = {name: moves[name][name in inputs] for name in moves}
    return None


def _may_choose(machine, index, spent):
    state = machine.states[index]
    return state.then is not None and state.low <= spent + 1 != state.high


def _shortest(run, states, loop):
    moments = list(zip(states, run.ticks, strict=True))
    cycle = moments[loop:]
    period = next(size for size in range(1, len(cycle) + 1) if cycle == cycle[size:] + cycle[:size])
    while loop and moments[loop - 1] == moments[loop - 1 + period]:
        loop -= 1
    return NaiveRun(loop, run.ticks[: loop + period], run.atoms[: loop + period])
