"""Hypothesis strategies for models, and for scenarios with questions to ask of them.

Hypothesis draws a size and a seed. Left to draw each detail, it makes mostly networks in which nothing
happens, and formulas that fail at tick 0. A failing case still shrinks to the fewest parts that show it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random

from hypothesis import strategies as st

from tests.oracles.drivers import At, Every, Maybe
from tests.oracles.formulas import apply
from tests.oracles.networks import Machine
from tests.oracles.random_formulas import Writer
from tests.oracles.random_models import (
    random_driver,
    random_drivers,
    random_islands,
    random_model,
    random_steady_machine,
)
from tests.oracles.scenarios import Driven, Scenario
from tests.oracles.values import Param, fixed
from tests.oracles.verdicts import Judge, TooLargeError

MOST_ORACLE_NODES = 2500
randoms = st.integers(0, 2**48).map(Random)


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    formulas: tuple

    def text(self, *kinds):
        """A spec that asks each kind of question of each formula, as `assert0`, `cover0`, and so on."""
        numbered = list(enumerate(self.formulas))
        return self.scenario.text(
            [f"{kind} {kind}{n}: {formula}" for kind in kinds for n, formula in numbered]
        )

    def __repr__(self):
        return self.text("assert")


def judge(scenario, formula, point=None, limit=None):
    if point:
        scenario, formula = scenario.at(point), fixed(formula, point)
    return Judge(Driven(scenario), scenario.assumptions, formula, limit)


def models(most_parts=6, most_states=400):
    return st.builds(random_model, randoms, st.integers(1, most_parts), st.just(most_states))


def _scenario(random, parts, most_states):
    while True:
        model = random_model(random, parts, most_states)
        scenario = Scenario(model, random_drivers(random, model))
        found = Driven(scenario).configurations(most_states)
        if found is not None and len({places for places, _ in found}) >= 2 * parts:
            return scenario


def _with_assumptions(random, scenario, write):
    """A few are left without any run."""
    while True:
        assumed = replace(scenario, assumptions=tuple(write() for _ in range(random.choice([1, 1, 2, 3]))))
        try:
            has_run = judge(assumed, assumed.assumptions[0], limit=MOST_ORACLE_NODES // 4).has_run()
        except TooLargeError:
            continue
        if has_run or random.random() < 0.05:
            return assumed


def _holds(judges):
    return all(one.on_every_run() for one in judges)


def _fails(judges):
    return not _holds(judges)


def _fails_late(judges):
    return _fails(judges) and judges[0].shortest_violation() > 3


def _varies(judges):
    return len({one.on_every_run() for one in judges}) == 2


def _formula(scenario, write, is_wanted):
    """One whose verdicts at the scenario's points are as wanted, if a few tries find one."""
    tries = 0
    while True:
        formula = write()
        judges = [judge(scenario, formula, point, MOST_ORACLE_NODES) for point in scenario.points()]
        with suppress(TooLargeError):
            if is_wanted(judges) or (tries := tries + 1) >= 6:
                return formula


def random_case(random, parts, logic, assume):
    scenario = _scenario(random, parts, 100)
    writer = Writer(random, scenario)
    if assume and logic == "bounded_invariant":
        scenario, logic = _with_assumptions(random, scenario, writer.bounded_invariant), "linear"
    elif assume:
        any_form = logic != "branching" and random.random() < 0.5
        scenario = _with_assumptions(random, scenario, writer.linear if any_form else writer.fairness)
    write = getattr(writer, logic)
    wanted = [_fails_late, _fails_late, _fails, _holds] if logic == "safety" else [_holds, _fails] * 2
    return Case(scenario, tuple(_formula(scenario, write, is_wanted) for is_wanted in wanted))


def cases(logic, assume=False, most_parts=5):
    """Scenarios with four formulas, of which some hold and some fail. `logic` names a method of Writer."""
    return st.builds(random_case, randoms, st.integers(1, most_parts), st.just(logic), st.just(assume))


def random_optional_case(random, parts, logic):
    """Each driver that can lose its pulses does, and there is at least one."""
    while True:
        scenario = _scenario(random, parts, 60)
        drivers = tuple(
            (name, Maybe(one) if isinstance(one, At | Every) and one != At(()) else one)
            for name, one in scenario.drivers
        )
        optional = replace(scenario, drivers=drivers)
        if optional != scenario and Driven(optional).configurations(150):
            write = getattr(Writer(random, optional), logic)
            return Case(optional, tuple(_formula(optional, write, one) for one in (_holds, _fails) * 2))


def optional_cases(logic):
    return st.builds(random_optional_case, randoms, st.integers(1, 3), st.just(logic))


def random_steady_case(random, parts):
    """No choice is hidden and no output is instant, as the dense kernel requires."""
    scenario = Scenario(random_model(random, parts, 100, random_steady_machine))
    writer = Writer(random, scenario)
    return Case(
        scenario, (_formula(scenario, writer.linear, _holds), _formula(scenario, writer.branching, _fails))
    )


def steady_cases():
    return st.builds(random_steady_case, randoms, st.integers(3, 5))


def random_island_case(random):
    """Each formula joins a claim about one machine to a claim about the other."""
    while True:
        model = random_islands(random)
        scenario = Scenario(model, random_drivers(random, model, chance=0.2))
        if not Driven(scenario).configurations(60):
            continue
        writers = [Writer(random, scenario) for _ in model.parts]
        for writer, (part, _) in zip(writers, model.parts, strict=True):
            writer.atoms = [name for name in writer.atoms if name.startswith(part)]
        if all(writer.atoms for writer in writers):
            break
    if random.random() < 0.3:
        scenario = _with_assumptions(random, scenario, Writer(random, scenario).fairness)

    def write():
        logic = random.choice(["past", "safety", "linear", "branching"])
        if logic == "past":
            return apply("G", apply("&", *(writer.past(2) for writer in writers)))
        return apply(random.choice("&&|"), *(getattr(writer, logic)() for writer in writers))

    return Case(scenario, tuple(_formula(scenario, write, is_wanted) for is_wanted in [_holds, _fails] * 2))


def island_cases():
    return st.builds(random_island_case, randoms)


def _timed_by(model, number):
    """The model, with `number` as the duration of its machines' second states."""
    if not isinstance(model, Machine):
        return replace(model, parts=tuple((name, _timed_by(part, number)) for name, part in model.parts))
    first, second, *rest = model.states
    if second.then is None or second.high is None or second.arms:
        return model
    timed = replace(second, low=number, high=number + (second.high - second.low))
    return replace(model, states=(first, timed, *rest))


def random_sweep(random, parts):
    while True:
        plain = _scenario(random, parts, 40)
        n, m = Param("n"), Param("m")
        driven = random.choice(plain.model.inputs)
        drivers = tuple((dict(plain.drivers) | {driven: random_driver(random, n)}).items())
        scenario = Scenario(plain.model, drivers, params=(("n", 1, random.randint(3, 5)),))
        if random.random() < 0.4:
            scenario = Scenario(_timed_by(plain.model, m), drivers, params=(("n", 2, 4), ("m", 1, 2)))
        if all(Driven(scenario.at(point)).configurations(120) for point in scenario.points()):
            break
    writer = Writer(
        random, scenario.at(scenario.points()[0]), [Param(name) for name, _, _ in scenario.params]
    )
    if random.random() < 0.3:
        scenario = replace(scenario, assumptions=(writer.fairness(),))
    writes = [writer.linear, random.choice([writer.linear, writer.branching])]
    return Case(scenario, tuple(_formula(scenario, write, _varies) for write in writes))


def sweeps(most_parts=3):
    """Scenarios with parameters in drivers, durations and formulas, and verdicts that depend on them."""
    return st.builds(random_sweep, randoms, st.integers(1, most_parts))
