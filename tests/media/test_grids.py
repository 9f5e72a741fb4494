"""Random grids, tick for tick against a plain cellular automaton."""

from itertools import groupby
from random import Random

import pytest
from hypothesis import given, settings, strategies as st

import mcheck
from tests.oracles import cellular
from tests.oracles.cellular import SIDES_AND_CORNERS, WIRE, Kind

TICKS = 40

# For each character: its `where` clause, its kind and its first phase.
WIREWORLD = {"A": ("Wire in head", WIRE, 1), "B": ("Wire in tail", WIRE, 2), "C": ("Wire", WIRE, 0)}


def tissue_legend(random):
    normal, slow, threshold = random.randint(1, 4), random.randint(5, 9), random.randint(1, 3)
    moore = Kind(normal, SIDES_AND_CORNERS, range(threshold, 9))
    return {
        "A": (f"Tissue({normal}) in excited", Kind(normal), 1),
        "B": (f"Tissue({normal}) in refractory", Kind(normal), 2),
        "C": (f"Tissue({normal})", Kind(normal), 0),
        "D": (f"Tissue({slow})", Kind(slow), 0),
        "E": (f"MooreTissue({normal}, {threshold})", moore, 0),
        "F": (f"MooreTissue({normal}, {threshold}) in excited", moore, 1),
    }


def random_rows(random, legend):
    """Ragged rows, with at least one cell."""
    weights = [random.choice([1, 6]), *(8 if phase == 0 else 1 for _, _, phase in legend.values())]
    width = random.randint(2, 9)
    rows = [
        "".join(random.choices([".", *legend], weights, k=width - random.randint(0, 1)))
        for _ in range(random.randint(1, 8))
    ]
    return [*rows[:-1], rows[-1] + "C"]


def as_rle(rows):
    runs = ["".join(f"{len(list(run))}{state}" for state, run in groupby(row)) for row in rows]
    return f"x = {max(map(len, rows))}, y = {len(rows)}\n" + "$\n".join(runs) + "!\n"


def spec_text(library, pattern, legend, probes, electrodes):
    clauses = ", ".join(f'"{character}" = {clause}' for character, (clause, _, _) in legend.items())
    lines = [f"import {library}", "network Medium {", f"input {', '.join(electrodes)}"]
    lines += [f"output {', '.join(probes)}", f"grid {pattern} where {clauses}"]
    lines += [f"{name} -> grid[{row}, {column}].stimulus" for name, (row, column) in electrodes.items()]
    lines += [f"grid[{row}, {column}].fired -> {name}" for name, (row, column) in probes.items()]
    return "\n".join([*lines, "}"])


@pytest.mark.slow
@pytest.mark.parametrize("library", ["wireworld", "tissue"])
@settings(max_examples=60)
@given(random=st.integers(0, 2**48).map(Random))
def test_grid_agrees_with_the_automaton(library, tmp_path_factory, random):
    legend = WIREWORLD if library == "wireworld" else tissue_legend(random)
    rows = random_rows(random, legend)
    cells = cellular.places(rows)
    probes = {f"at_{row}_{column}": (row, column) for row, column in cells}
    electrodes = {name: random.choice(list(cells)) for name in ("first", "second")}
    pulses = {name: sorted(random.sample(range(TICKS), 3)) for name in electrodes}

    kinds = {place: legend[character][1] for place, character in cells.items()}
    phases = {place: phase for place, character in cells.items() if (phase := legend[character][2])}
    expected = []
    for now in range(TICKS):
        expected.append(cellular.firing(phases))
        phases = cellular.step(kinds, phases, [electrodes[name] for name in pulses if now in pulses[name]])

    folder = tmp_path_factory.getbasetemp()
    (folder / "pattern.rle").write_text(as_rle(rows))
    pattern = random.choice(['"pattern.rle"', "{ " + " ".join(f'"{row}"' for row in rows) + " }"])
    drivers = "; ".join(f"drive {name} at {', '.join(map(str, times))}" for name, times in pulses.items())
    text = spec_text(library, pattern, legend, probes, electrodes)
    text += f"\nscenario driven: Medium {{ {drivers}; cover runs: true }}"
    system = mcheck.loads(text, directory=folder).system("driven")

    simulated = [{probes[name] for name in tick.outputs} for tick in system.simulate(ticks=TICKS).ticks]
    assert simulated == expected

    table, state, tabled = system.table(), 0, []
    for _ in range(TICKS):
        state, outputs = table.step(state)
        tabled.append({probes[name] for name in outputs})
    assert tabled == expected


@pytest.mark.parametrize("length", [1, 2, 5])
def test_clock_can_be_laid_out_on_the_plane(length):
    rows = [f".{'C' * length}.", f"C{'.' * length}A", f".{'C' * (length - 1)}B."]
    cells = cellular.places(rows)
    kinds = dict.fromkeys(cells, WIRE)
    phases = {place: phase for place, character in cells.items() if (phase := WIREWORLD[character][2])}
    for tick in mcheck.loads("import wireworld").system(f"Clock({length})").simulate(ticks=TICKS).ticks:
        assert ("y" in tick.outputs) == ((2, length + 2) in cellular.firing(phases))
        phases = cellular.step(kinds, phases)


@settings(max_examples=30)
@given(st.integers(0, 4), st.integers(0, 2), st.sets(st.integers(0, 79), min_size=8))
def test_recovery_follows_the_time_at_rest(memory, slope, stimuli):
    longest, ready_at, expected = 9, -memory, []
    for now in sorted(stimuli):
        if now >= ready_at:
            expected.append(now + 1)
            ready_at = now + 2 + longest - slope * max(0, memory - (now - ready_at))
    system = mcheck.loads("import tissue").system(f"RestitutionTissue({longest}, {memory}, {slope})")
    ticks = system.simulate({"stimulus": stimuli}, 81).ticks
    assert [now for now, tick in enumerate(ticks) if "fired" in tick.outputs] == expected
