"""Damages netlists, cells and SDF at random. Each must load or give a located error.

python -m tests.netlists.fuzz ROUNDS [FILE ...]

Further files are cell models, each of which is damaged alone or with the SDF file beside it.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import mcheck
from tests.netlists.texts import EXAMPLE

_TOKEN = re.compile(r"[\w$'.`]+|\s+|.", re.DOTALL)
_ODD = [
    "(",
    ")",
    "*",
    "-1",
    "0",
    "1e99",
    "1'bx",
    ":",
    "\\",
    '"',
    "#",
    "[",
    "é",
    "posedge",
    "begin",
    "end",
    ";",
    "/*",
]
_KINDS = [
    r"\b\d+(\.\d+)?\b",
    r"\b(a|b|clk|q\d?|\w*state\w*|\w+_\w+)\b",
    r"<=|==+|=>|[!~]|\w+edge",
    r"\$\w+|[A-Z]{4,}",
    r"(?m)^.*;$",
]


def misspoken(text, chance):
    """Swaps words for others of their kind, so that the file mostly still parses."""
    for _ in range(chance.randint(1, 3)):
        if found := list(re.finditer(chance.choice(_KINDS), text)):
            old, new = (
                chance.choice(found),
                chance.choice([*[chance.choice(found)[0]] * 6, "", "0", "1e9", "(1:2:3)"]),
            )
            text = text[: old.start()] + new + text[old.end() :]
    return text


def damaged(text, chance):
    tokens = _TOKEN.findall(text)
    places = [place for place, token in enumerate(tokens) if token.strip()]
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        place = chance.choice(places)
        alike = [tokens[one] for one in places if tokens[one][:1].isalpha() == tokens[place][:1].isalpha()]
        tokens[place] = chance.choice(["", chance.choice(_ODD), *chance.choices(alike, k=3)])
    return "".join(tokens)


def fuzz(rounds, seed, cells=()):
    tally = Counter()
    groups = [[EXAMPLE / name for name in ("cells.v", "adder.v", "adder.sdf")]] * max(1, len(cells))
    groups += [list(filter(Path.exists, [cell, cell.with_suffix(".sdf")])) for cell in cells]
    with tempfile.TemporaryDirectory() as folder:
        for number in range(seed, seed + rounds):
            chance = random.Random(number)
            group = chance.choice(groups)
            victim = chance.choice(group)
            copy = Path(folder, victim.name)
            text = re.sub(r"//.*", "", victim.read_text(errors="replace"))
            copy.write_text(chance.choice([damaged, misspoken])(text, chance))
            imports = "".join(f'import "{copy if one == victim else one}"\n' for one in group)
            top = re.findall(
                r"^module (\w+)", group[len(group) == 3].read_text(errors="replace"), re.MULTILINE
            )[-1]
            try:
                mcheck.loads("tick 1 fs\n" + imports).system(top).simulate({}, ticks=2)
                tally["loaded"] += 1
            except mcheck.SpecError as error:
                assert error.errors and all(one.span for one in error.errors), (number, error)
                tally["refused"] += 1
            except Exception as error:
                error.add_note(f"in round {number}")
                raise
    return tally


if __name__ == "__main__":
    print(dict(fuzz(int(sys.argv[1]), 0, list(map(Path, sys.argv[2:])))))
