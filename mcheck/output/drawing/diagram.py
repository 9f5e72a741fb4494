"""Transition diagrams in the paper's notation.

Both of its abbreviations fold a run of states that differ only in where one silent transition leads. If that
is their only transition the run is a numbered arrow, and otherwise it is an interrupt box.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, cast

from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached, Limits, checked_limits, with_max_states
from mcheck.model.algebra.explicit import Relation, Transition
from mcheck.model.scenario import Instance
from mcheck.output.drawing.dot import ACCENT, FAINT, TINT, Drawing, drawing_of, escaped, statement, table_of
from mcheck.tables import TableRelation, choice_name

_MOST_NODES = 300
_MOST_ARROWS = 1000
_ADVICE = (
    "restrict its inputs with `drive` in a scenario, draw one of its parts, or draw the wiring with --network"
)
_MOST_STATES_TO_FOLD = 1_100_000
"""Enough for the longest delay that a table takes, which folds into one arrow."""
_BOX_NOTE = "n [g]: n ticks while g holds; below it, what interrupts"
_ARROWS_WORTH_POLISHING = 150


class Node(NamedTuple):
    """A state, or a run of `ticks` states from it, through which the first transition leads."""

    state: Hashable
    transitions: Sequence[Transition]
    ticks: int = 1

    @property
    def is_box(self) -> bool:
        return self.ticks > 1 and len(self.transitions) > 1


def transition_diagram(
    instance: Instance, enumerate_within: Callable[[Limits], Relation], folded: bool, limits: Limits | None
) -> Drawing:
    """A system that outgrows the search is refused as too large, unless the caller set that limit."""
    circuit, limits = instance.circuit, checked_limits(limits)
    cap = limits.max_states or (_MOST_STATES_TO_FOLD if folded else _MOST_NODES)
    try:
        relation = enumerate_within(with_max_states(limits, cap))
    except LimitReached as stop:
        if limits.max_states or stop.limit != "max-states":
            raise
        message = f"`{circuit.name}` is too large to read as a diagram: it has more than {cap:,} states"
        raise SpecError.at(None, message, _ADVICE) from None

    def can_fold(state: Hashable) -> bool:
        return folded and bool(cast(TableRelation, relation).sole_predecessors[cast(int, state)] >= 0)

    notes = [f"driven: {', '.join(instance.drivers)}"] if instance.drivers else []
    if any(leaf.machine.has_jitter for leaf in circuit.leaves):
        notes.append(f"{choice_name(0)}: jitter ends the wait of the first part that may choose, and so on")
    interface = f"{','.join(circuit.inputs)}:{','.join(circuit.outputs)}"
    return _drawn(_nodes_of(relation, can_fold, circuit.name), interface, notes, renumber=folded)


def _nodes_of(relation: Relation, has_one_predecessor: Callable[[Hashable], bool], name: str) -> list[Node]:
    """In breadth-first order. Raises SpecError as soon as there are too many to read."""
    initial = relation.states[0]
    queue, seen, nodes, arrows = [initial], {initial}, [], 0
    for state in queue:
        node = Node(state, relation.transitions_from(state))
        # The initial state is drawn as a double circle, so it cannot be part of a box.
        if state != initial or len(node.transitions) == 1:
            node = _longest_run(node, relation, has_one_predecessor)
        nodes.append(node)
        arrows += len(node.transitions)
        for transition in node.transitions:
            if transition.target not in seen:
                seen.add(transition.target)
                queue.append(transition.target)
        if len(queue) > _MOST_NODES or arrows > _MOST_ARROWS:
            excess = f"{_MOST_ARROWS:,} arrows" if arrows > _MOST_ARROWS else f"{_MOST_NODES} nodes"
            size = f"its {len(relation.states):,} states need more than {excess}"
            raise SpecError.at(None, f"`{name}` is too large to read as a diagram: {size}", _ADVICE)
    return nodes


def _longest_run(node: Node, relation: Relation, has_one_predecessor: Callable[[Hashable], bool]) -> Node:
    for onward in node.transitions:
        others = [one for one in node.transitions if one != onward]
        interrupts = {(one.label, one.target) for one in others}
        ticks, end = 1, onward.target
        while not onward.label.outputs and has_one_predecessor(end):
            row = {one.label: one.target for one in relation.transitions_from(end)}
            if onward.label not in row or not interrupts <= row.items():
                break
            ticks, end = ticks + 1, row[onward.label]
        if ticks > 1:
            return Node(node.state, [onward._replace(target=end), *others], ticks)
    return node


def _drawn(nodes: Sequence[Node], interface: str, notes: Sequence[str], renumber: bool) -> Drawing:
    nodes = _in_reading_order(nodes)
    places = {node.state: place for place, node in enumerate(nodes)}
    lines = [statement("node", shape="circle", width=0.36, margin=0.02)]
    circles = 0
    for place, node in enumerate(nodes):
        if node.is_box:
            lines.append(statement(f"n{place}", shape="plain", label=_box(node)))
        else:
            shape = {} if place else {"shape": "doublecircle"}
            lines.append(statement(f"n{place}", label=str(circles if renumber else node.state), **shape))
            circles += 1
    for place, node in enumerate(nodes):
        for row, transition in enumerate(node.transitions):
            lines.append(_arrow(nodes, row, place, places[transition.target]))
    legend = f'<td border="1" cellpadding="5">{escaped(interface)}</td>'
    if notes := [_BOX_NOTE] * (circles < len(nodes)) + list(notes):
        remarks = "".join(f'{escaped(note)}<br align="left"/>' for note in notes)
        legend += f'<td cellpadding="5"><font point-size="10" color="{FAINT}">{remarks}</font></td>'
    # On a large diagram Graphviz can spend minutes removing crossings, so its effort is limited.
    effort = {"nslimit": 2, "mclimit": 0.3} if len(lines) - len(nodes) > _ARROWS_WORTH_POLISHING else {}
    label = table_of([legend], border=0, cellspacing=2)
    return drawing_of(lines, rankdir="LR", nodesep=0.25, ranksep=0.35, label=label, labeljust="l", **effort)


def _in_reading_order(nodes: Sequence[Node]) -> list[Node]:
    """Reverse postorder, in which only the arrows that close a loop lead back."""
    waiting, finished = {node.state: node for node in nodes}, []

    def visit(node: Node) -> None:
        # As in the paper, what inputs cause comes before what happens without them.
        for transition in sorted(node.transitions, key=lambda one: one.label.matches(()))[::-1]:
            if transition.target in waiting:
                visit(waiting.pop(transition.target))
        finished.append(node)

    visit(waiting.pop(nodes[0].state))
    return finished[::-1]


def _arrow(nodes: Sequence[Node], row: int, source: int, target: int) -> str:
    node, enters_box = nodes[source], nodes[target].is_box
    head = f"n{target}:r0" if enters_box else f"n{target}"
    label, is_forward = node.transitions[row].label, target > source
    # The arrows on the way to an output are the ones to keep straight.
    straight = {"weight": 4} if is_forward else {}
    if node.is_box:
        ends = f"n{source}:r{row}:{'e' if is_forward else 'w'} -> {head}"
        return statement(ends, color=FAINT) if row else statement(ends, **straight)
    # Nothing lies to the left of the initial state, so its loop is in no arrow's way there.
    ends = "n0:w -> n0:w" if source == target == 0 else f"n{source} -> {head}"
    if node.ticks > 1:
        return statement(ends, label=str(node.ticks), **straight)
    if label.outputs:
        return statement(ends, label=str(label), color=ACCENT, fontcolor=ACCENT, penwidth=1.6, **straight)
    return statement(ends, label=str(label), **(straight if enters_box else {}))


def _box(node: Node) -> str:
    onward, *interrupts = (escaped(str(one.label)) for one in node.transitions)
    cells = [f'<td port="r0" bgcolor="{TINT}">{node.ticks} [{onward}]</td>']
    cells += [f'<td port="r{row}">{text}</td>' for row, text in enumerate(interrupts, 1)]
    return table_of(cells, border=0, cellborder=1, cellspacing=0, cellpadding=4)
