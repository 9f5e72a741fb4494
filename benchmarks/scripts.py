"""Uses of the Python API, to be timed as whole processes: `python benchmarks/scripts.py NAME SIZE`."""

from __future__ import annotations

import sys
from functools import reduce
from itertools import pairwise
from operator import or_

import mcheck

LIBRARY = mcheck.loads("import excitable")


def network(size: int) -> None:
    diode, names = LIBRARY.system("OneWay"), [f"D{place}" for place in range(size)]
    row = mcheck.System.network(
        dict.fromkeys(names, diode),
        inputs=["go"],
        outputs=["done"],
        joins=[(f"{one}.exit", f"{other}.entry") for one, other in pairwise(names)],
        wires=[("go", f"{names[0]}.a1"), (f"{names[-1]}.b2", "done")],
    )
    row.verify("F done", drive={"go": [0]}).check()


def compose(size: int) -> None:
    cell = LIBRARY.system("Cell")
    cells = (cell.rename(a=f"east{k}", d=f"west{k}", b=f"east{k + 1}", c=f"west{k + 1}") for k in range(size))
    reduce(or_, cells).verify(f"F east{size}", drive={"east0": [0], f"west{size}": []}).check()


def questions(size: int) -> None:
    diode = LIBRARY.system("OneWay")
    for start in range(size):
        diode.verify("F b2", drive={"a1": [start], "c2": []}).check()


if __name__ == "__main__":
    {"network": network, "compose": compose, "questions": questions}[sys.argv[1]](int(sys.argv[2]))
