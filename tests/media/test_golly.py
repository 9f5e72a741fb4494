"""Patterns and bounded grids, cell for cell against Golly."""

import re
import subprocess
from collections import Counter
from pathlib import Path
from random import Random

import pytest

from mcheck.model.loading import load_text

WHERE = 'where "A" = Wire in head, "B" = Wire in tail, "C" = Wire'
LETTERS = {"head": "A", "tail": "B", None: "C"}
TICKS = 4


@pytest.fixture(scope="module")
def golly(program):
    """Golly's program, and the folder of its rules and patterns."""
    path = Path(program("bgolly"))
    return path, path.resolve().parents[1] / "share/golly"


def run_golly(golly, pattern, ticks, output):
    rules = f"{golly[1] / 'Rules'}/"
    command = [golly[0], "-a", "RuleLoader", "-s", rules, "-m", str(ticks), "-o", output, pattern]
    subprocess.run(command, check=True, capture_output=True)
    return output


def cells_in_rle(path):
    """Golly writes the smallest rectangle that holds the cells."""
    body = "".join(line for line in path.read_text().splitlines() if line[0] not in "#x")
    rows = re.sub(r"(\d+)(\D)", lambda run: run[2] * int(run[1]), body).rstrip("!").split("$")
    return {(r, c): state for r, row in enumerate(rows, 1) for c, state in enumerate(row, 1) if state != "."}


def cells_after(path, ticks):
    """Wireworld's rule, on the parts and joins that mcheck reads from the file."""
    program = load_text(f'import wireworld\nnetwork N {{ grid "{path}" {WHERE} }}\nscenario s: N {{}}')
    assert not program.warnings
    network = program.instance("N").circuit.model
    starts = dict(network.starts)
    states = {part.name: LETTERS[starts.get(part.name)] for part in network.parts}
    pairs = [(join.first_part, join.second_part) for join in network.joins]
    for _ in range(ticks):
        heads = Counter(near for pair in pairs for cell, near in (pair, pair[::-1]) if states[cell] == "A")
        following = {"A": "B", "B": "C"}
        states = {
            name: following.get(state) or ("A" if heads[name] in (1, 2) else "C")
            for name, state in states.items()
        }
    return {part.position: states[part.name] for part in network.parts}


def from_the_corner(cells):
    top, left = (min(place[axis] for place in cells) for axis in (0, 1))
    return {(row - top + 1, column - left + 1): state for (row, column), state in cells.items()}


def test_every_wireworld_pattern_that_golly_ships(golly, tmp_path):
    patterns = sorted((golly[1] / "Patterns/WireWorld").glob("*.mc*"))
    assert len(patterns) >= 12
    for path in patterns:
        expected = cells_in_rle(run_golly(golly, path, TICKS, tmp_path / "after.rle"))
        assert cells_after(path, TICKS) == expected, path.name


def random_rle(random, shape):
    width, height = random.randint(2, 7), random.randint(2, 7)
    columns, rows = random.randint(max(1, width - 2), width), random.randint(max(1, height - 2), height)
    lines = ["".join(random.choices("CAB.", [8, 2, 1, 2], k=columns)) for _ in range(rows)]
    x, y = random.randint(0, width - columns) - width // 2, random.randint(0, height - rows) - height // 2
    position = random.choice(["", f"#CXRLE Pos={x},{y}\n"])
    size = random.choice([f"x = {columns}, y = {rows}", "x = 0, y = 0"])
    suffix = shape.format(w=width, h=height, s=f"{random.choice([-2, -1, 1, 2, 3]):+}")
    return f"{position}{size}, rule = WireWorld:{suffix}\nC{'$'.join(lines)[1:]}!\n"


SHAPES = (
    "P{w},{h} T{w},{h} t{w},0 T0,{h} T{w}{s},{h} T{w},{h}{s} K{w}*,{h} K{w},{h}* K{w}*{s},{h} K{w},{h}*{s}"
    " K{w},{h} K7 T7, T,{h} T P"
)


@pytest.mark.parametrize("shape", SHAPES.split())
def test_bounded_grids_run_as_in_golly(shape, golly, tmp_path):
    for seed in range(8):
        (path := tmp_path / "p.rle").write_text(random_rle(Random(seed), shape))
        expected = cells_in_rle(run_golly(golly, path, TICKS, tmp_path / "after.rle"))
        assert from_the_corner(cells_after(path, TICKS)) == expected, path.read_text()
        assert cells_after(run_golly(golly, path, 0, tmp_path / "p.mc.gz"), TICKS) == expected


@pytest.mark.parametrize("wrap", [0, 1])
def test_an_mcell_board_runs_as_in_golly(wrap, golly, tmp_path):
    path = tmp_path / "p.mcl"
    path.write_text(f"#MCell 4.00\n#GOLLY WireWorld\n#BOARD 4x5\n#WRAP {wrap}\n#L CCBA$\n#L .C\n")
    assert cells_after(path, 2) == cells_in_rle(run_golly(golly, path, 2, tmp_path / "after.rle"))
