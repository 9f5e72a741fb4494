"""Random cells in both forms that TimEx writes, against Icarus, a naive oracle and one another."""

import random
from itertools import product

import pytest

from tests.netlists import icarus
from tests.netlists.texts import load

EDGES = ("posedge", "negedge")


class RandomCell:
    """Times are in ticks of 0.1 ps."""

    def __init__(self, chance, inputs, states):
        self.inputs, self.states, self.outputs = ["clk", "a", "b", "c"][:inputs], range(states), ["q", "r"]
        moves = list(product(self.states, self.inputs))
        self.targets = {move: chance.choice(self.states) for move in moves}
        self.delays = {move: self._times(chance, self.outputs, 0.3) for move in moves}
        self.windows = {move: self._times(chance, self.inputs, 0.4) for move in moves}

    def _times(self, chance, names, share):
        return {name: chance.randint(1, 60) for name in names if chance.random() < share}

    def _module(self, declarations, before, arm):
        lines = [
            f"module unit ({', '.join(self.inputs)}, q, r); input {', '.join(self.inputs)}; output q, r;"
        ]
        lines += ["reg q, r; integer state;", *declarations]
        for pin in self.inputs:
            lines.append(f"always @(posedge {pin} or negedge {pin}) {before(pin)} case (state)")
            lines += [
                f"{state}: begin {arm(state, pin)} state = {self.targets[state, pin]}; end"
                for state in self.states
            ]
            lines.append("endcase")
        return "\n".join([*lines, "endmodule", ""])

    def self_contained(self):
        def arm(state, pin):
            toggles = [f"{name} <= #{time / 10} !{name};" for name, time in self.delays[state, pin].items()]
            flags = [
                f"bad_{name} = 1; bad_{name} <= #{time / 10} 0;"
                for name, time in self.windows[state, pin].items()
            ]
            return " ".join(toggles + flags)

        flags = [f"reg bad_{pin} = 0;" for pin in self.inputs]
        check = "if ($time > 4) if (bad_{} == 1) q <= 1'bx; else".format
        return self._module([*flags, "initial begin state = 0; q = 0; r = 0; end"], check, arm)

    def with_specify(self):
        lines = [*(f"wire in_{state} = state === {state};" for state in self.states), "specify"]
        for (state, pin), delays in self.delays.items():
            lines += [f"if (in_{state}) ({pin} => {name}) = {time / 10};" for name, time in delays.items()]
            for (name, time), edge in product(self.windows[state, pin].items(), EDGES):
                lines.append(f"$hold({edge} {pin} &&& in_{state}, {name}, {time / 10});")
        lines += ["endspecify", "initial begin state = 1'bx; q = 0; r = 0; #8 state = 0; end"]
        return self._module(
            lines, lambda _: "", lambda *move: " ".join(f"{one} = !{one};" for one in self.delays[move])
        )

    def slack(self, stimulus):
        """The least room in any window, or before an output is free again. No two pulses may share a tick."""
        state, free, rooms = 0, {}, [10**6]
        for tick, pin in sorted((tick, pin) for pin, ticks in stimulus.items() for tick in ticks):
            rooms += [tick - free[name] for name in (pin, *self.delays[state, pin]) if name in free]
            for name, time in (self.windows[state, pin] | self.delays[state, pin]).items():
                free[name] = max(free.get(name, 0), tick + time)
            state = self.targets[state, pin]
        return min(rooms)


@pytest.mark.parametrize("seed", range(6))
def test_both_forms_give_the_pulses_of_icarus_and_the_violations_of_the_oracle(program, tmp_path, seed):
    program("iverilog")
    chance = random.Random(seed)
    cell = RandomCell(chance, 2 + seed % 3, 1 + seed)
    stimuli = [icarus.random_stimulus(chance, cell.inputs, 6, (1, 130)) for _ in range(25)]
    for name, text in (("flags", cell.self_contained()), ("paths", cell.with_specify())):
        system = load(tmp_path, **{f"{name}_v": text}).system("unit")
        broken = [bool(system.simulate(one, ticks=1000).violations) for one in stimuli]
        assert broken == [cell.slack(one) < 0 for one in stimuli]
        assert all(icarus.compare([tmp_path / f"{name}.v"], "unit", stimuli, 1000, [tmp_path / "flags.v"]))


@pytest.mark.parametrize("seed", range(4))
def test_the_verdict_for_all_data_is_that_of_the_oracle(tmp_path, seed):
    chance = random.Random(seed)
    cell, period = RandomCell(chance, 3, 2 + seed), 150 + 20 * seed
    starts = {"clk": 0, "a": period // 3, "b": 2 * period // 3}
    drives = "; ".join(
        f"drive {pin} {'maybe' * bool(start)} every {period} from {start}" for pin, start in starts.items()
    )
    spec = load(tmp_path, f"scenario s: unit {{ {drives}; measure room: slack }}", unit_v=cell.with_specify())
    rooms = []
    for bits in product([False, True], repeat=12):
        stimulus = {
            pin: [start + period * beat for beat in range(6) if not start or bits[beat + 6 * (pin == "b")]]
            for pin, start in starts.items()
        }
        rooms.append(cell.slack(stimulus))
    found = spec.verify(engine="clocked")["room"].extremes.min
    assert round(found.to("ps").number * 10) == min(rooms)
