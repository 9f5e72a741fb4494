"""Turns a NetworkX graph into a maze of channels, and asks which exit a wave reaches first."""

import random

import networkx as nx

import mcheck

ENTRANCE = (2, 2)
EXITS = {"northwest": (0, 0), "northeast": (0, 4), "southwest": (4, 0), "southeast": (4, 4)}

LIBRARY = mcheck.loads("import excitable")
# A junction passes the first wave on to all its channels, a tick later, and is then spent.
JUNCTION = mcheck.System.build(
    [
        ("rest", "!wave", "rest"),
        ("rest", "wave", "firing"),
        ("firing", "out", "spent"),
        ("spent", 1, "spent"),
    ],
    inputs=["wave"],
    outputs=["out"],
    name="Junction",
)


def random_maze(seed: int) -> nx.Graph:
    """A spanning tree of a 5 by 5 grid, with three more passages that make loops. Each edge has a length."""
    chance, grid = random.Random(seed), nx.grid_2d_graph(5, 5)
    for edge in sorted(grid.edges):
        grid.edges[edge].update(weight=chance.random(), length=chance.randint(1, 6))
    maze = nx.minimum_spanning_tree(grid)
    for edge in chance.sample(sorted(nx.difference(grid, maze).edges), 3):
        maze.add_edge(*edge, **grid.edges[edge])
    return maze


def channels(maze: nx.Graph) -> mcheck.System:
    """A junction for each node, and a line of cells for each edge."""
    junction = {node: f"J{number}" for number, node in enumerate(maze)}
    parts = dict.fromkeys(junction.values(), JUNCTION)
    wires = [("go", f"{junction[ENTRANCE]}.wave")]
    wires += [(f"{junction[node]}.out", name) for name, node in EXITS.items()]
    for number, (left, right, length) in enumerate(maze.edges(data="length")):
        line = f"L{number}"
        parts[line] = LIBRARY.system(f"Line({length}, recovery = inf)")
        wires += [(f"{junction[left]}.out", f"{line}.a"), (f"{line}.d", f"{junction[left]}.wave")]
        wires += [(f"{junction[right]}.out", f"{line}.c"), (f"{line}.b", f"{junction[right]}.wave")]
    return mcheck.System.network(parts, wires=wires, inputs=["go"], outputs=EXITS, name="Maze")


def arrival(system: mcheck.System, name: str) -> int:
    """The ticks from a wave at the entrance until it leaves by this exit."""
    return system.measure(f"delay(go, {name})", drive={"go": [0]}).extremes.max


def is_first(system: mcheck.System, name: str) -> bool:
    """Whether no other exit fires until after this one, whenever and however often waves are put in."""
    others = " | ".join(other for other in EXITS if other != name)
    return system.verify(f"G ({others} -> Y O {name})").passed


if __name__ == "__main__":
    system = channels(random_maze(seed=4))
    print(f"The maze has {system.parts} parts.")
    for name in EXITS:
        print(f"  {name}: after {arrival(system, name)} ticks{', first' if is_first(system, name) else ''}")
