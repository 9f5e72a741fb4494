"""Renaming and parallel composition, as in Stevens (2012), section 3.1."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Span, SpecError
from mcheck.model.algebra.constraints import instant_effect, malformation
from mcheck.model.machine import Arm, Machine, Port, State
from mcheck.model.network import Model, Network, Part, Wire, leaf_count
from mcheck.model.routing import InstantLoopError, routing_of
from mcheck.wording import did_you_mean, listing, shortened

_End: TypeAlias = tuple[int, str]
"""A member of a composition by its place, and one of its events."""


def rename(model: Model, names: Mapping[str, str], spans: Mapping[str, Span] | None = None) -> Model:
    """`model[old -> new, …]`, all at once. `spans` tells where each old name's renaming is written."""
    _check_renaming(model, names, spans or {})

    def new(name: str) -> str:
        return names.get(name, name)

    def in_state(state: State) -> State:
        arms = tuple(
            Arm(arm.guard.renamed(new), arm.target, frozenset(map(new, arm.emits))) for arm in state.arms
        )
        return replace(state, emits=frozenset(map(new, state.emits)), arms=arms)

    operand = str(model) if model.name else f"({model})"
    renamed = replace(
        model,
        inputs=tuple(map(new, model.inputs)),
        outputs=tuple(map(new, model.outputs)),
        ports=tuple(Port(port.name, new(port.input), new(port.output)) for port in model.ports),
        label=_shortened(f"{operand}[{', '.join(f'{old} -> {name}' for old, name in names.items())}]"),
    )
    if isinstance(renamed, Machine):
        states, declared = (tuple(map(in_state, some)) for some in (renamed.states, renamed.declared))
        return replace(renamed, states=states, declared=declared)
    wires = tuple(
        Wire(giver, source if giver else new(source), taker, target if taker else new(target))
        for giver, source, taker, target in renamed.one_way_wires
    )
    return replace(renamed, one_way_wires=wires)


def compose(*operands: Model, spans: Sequence[Span] = ()) -> Network:
    """`P || Q || …`, grouped to the left. `spans` tells where each operand is written."""
    places: list[Span | None] = [*spans] or [None] * len(operands)
    if sum(map(leaf_count, operands)) > limits.PARTS:
        raise SpecError.at(places[-1], f"this composition has more parts than the limit of {limits.PARTS:,}")
    whole = _Composition()
    for place, operand in enumerate(operands):
        _check_form(operand, places[place])
        if place:
            # A composition that meets conditions B and C has no instant outputs. Only a lone operand can.
            _check_composable(whole, operands[0] if place == 1 else None, operand, places[place])
        whole.add(operand)
    network = whole.network()
    try:
        routing_of(network)
    except InstantLoopError as error:
        raise SpecError.at(places[-1], error.message, error.hint) from None
    return network


class _Composition:
    def __init__(self) -> None:
        self.members: list[Model] = []
        self.links: list[tuple[_End, _End]] = []
        self.inputs: dict[str, _End] = {}
        self.outputs: dict[str, _End] = {}
        self.ports: dict[str, Port] = {}
        self.port_of: dict[str, Port] = {}
        self.label = ""

    def add(self, operand: Model) -> None:
        inputs, outputs = self._admit(operand)
        shared = [name for name in (*inputs, *outputs) if name in self.inputs or name in self.outputs]
        for name in shared:
            givers, takers = (self.outputs, inputs) if name in inputs else (outputs, self.inputs)
            self.links.append((givers.pop(name), takers.pop(name)))
            if (port := self.port_of.pop(name, None)) and self.ports.get(port.name) is port:
                del self.ports[port.name]
        self.inputs.update(inputs)
        self.outputs.update(outputs)
        for port in operand.ports:
            if port.input in inputs and port.output in outputs and not self.ports.pop(port.name, None):
                self.ports[port.name] = self.port_of[port.input] = self.port_of[port.output] = port
        shown = str(operand) if operand.name or not self.label else f"({operand})"
        self.label = _shortened(f"{self.label} || {shown}" if self.label else shown)

    def _admit(self, operand: Model) -> tuple[dict[str, _End], dict[str, _End]]:
        """Adds the operand as a member. A nameless composition has no name for a part, so it adds its own."""
        first = len(self.members)
        if isinstance(operand, Machine) or operand.name:
            self.members.append(operand)
            inputs = {name: (first, name) for name in operand.inputs}
            return inputs, {name: (first, name) for name in operand.outputs}
        self.members += [part.model for part in operand.parts]
        inputs, outputs, index = {}, {}, operand.part_index
        for giver, source, taker, target in operand.wires:
            if not giver:
                inputs[source] = (first + index[taker], target)
            elif not taker:
                outputs[target] = (first + index[giver], source)
            else:
                self.links.append(((first + index[giver], source), (first + index[taker], target)))
        return inputs, outputs

    def network(self) -> Network:
        totals, seen = Counter(member.name for member in self.members), Counter[str]()
        names = []
        for member in self.members:
            seen[member.name] += 1
            names.append(member.name if totals[member.name] == 1 else f"{member.name}[{seen[member.name]}]")
        wires = (
            *(Wire("", name, names[taker], target) for name, (taker, target) in self.inputs.items()),
            *(
                Wire(names[giver], source, names[taker], target)
                for (giver, source), (taker, target) in self.links
            ),
            *(Wire(names[giver], source, "", name) for name, (giver, source) in self.outputs.items()),
        )
        parts, ports = tuple(map(Part, names, self.members)), tuple(self.ports.values())
        return Network(
            "", tuple(self.inputs), tuple(self.outputs), parts, wires, ports=ports, label=self.label
        )


def _check_renaming(model: Model, names: Mapping[str, str], spans: Mapping[str, Span]) -> None:
    events = (*model.inputs, *model.outputs)
    taken = {event: event for event in events if event not in names}
    errors = []
    for old, new in names.items():
        if not model.has_event(old):
            port = model.port_named.get(old)
            hint = port and f"it is a port: rename its events, `{port.input}` and `{port.output}`"
            hint = hint or did_you_mean(old, events) or (f"it has {listing(events)}" if events else None)
            errors.append(Diagnostic(f"`{model}` has no event `{old}`", spans.get(old), hint))
        elif not new or "." in new:
            errors.append(Diagnostic("a name cannot be empty or hold a dot", spans.get(old)))
        elif (other := taken.setdefault(new, old)) != old:
            message = f"`{other}` and `{old}` would both be called `{new}`"
            errors.append(
                Diagnostic(message, spans.get(old), f"give `{other}` another name in the same brackets")
            )
        if len(errors) > limits.ERRORS:
            break
    if errors:
        raise SpecError(errors)


def _check_form(operand: Model, span: Span | None) -> None:
    if isinstance(operand, Machine) and (fault := malformation(operand)):
        raise SpecError.at(span, f"composability condition A fails: `{operand}` breaks {fault}")


def _check_composable(whole: _Composition, left: Model | None, right: Model, span: Span | None) -> None:
    for kind, ours, theirs in (
        ("input", whole.inputs, right.inputs),
        ("output", whole.outputs, right.outputs),
    ):
        if both := [name for name in theirs if name in ours]:
            are = f"are {kind}s" if both[1:] else f"is an {kind}"
            raise SpecError.at(
                span,
                f"composability condition D fails: {listing(both)} {are} of both "
                f"`{whole.label}` and `{right}`",
                f"rename one side, as in `[{both[0]} -> {both[0]}']`",
            )
    left_effect, right_effect = left and instant_effect(left), instant_effect(right)
    if left_effect and right_effect:
        raise SpecError.at(
            span,
            f"composability conditions B and C fail: both `{left}` ({left_effect}) and `{right}` "
            f"({right_effect}) break constraint 4",
            "a `network` may connect them, if they form no instantaneous loop",
        )
    if left and left_effect:
        _check_restriction("B", left, left_effect, str(right), right.input_index, right.output_index, span)
    if right_effect:
        _check_restriction("C", right, right_effect, whole.label, whole.inputs, whole.outputs, span)


def _check_restriction(
    condition: str,
    instant: Model,
    effect: str,
    other: str,
    other_inputs: Mapping[str, object],
    other_outputs: Mapping[str, object],
    span: Span | None,
) -> None:
    """A model with instant outputs must give all its outputs to the other, and take no input from it."""
    if fed := [name for name in instant.inputs if name in other_outputs]:
        fault = f"so it may take no input from `{other}`, but it takes {listing(fed)}"
    elif loose := [name for name in instant.outputs if name not in other_inputs]:
        fault = f"so `{other}` must read all its outputs, but does not read {listing(loose)}"
    else:
        return
    raise SpecError.at(
        span,
        f"composability condition {condition} fails: `{instant}` breaks constraint 4 ({effect}), {fault}",
        "a `network` may connect them, if they form no instantaneous loop",
    )


def _shortened(label: str) -> str:
    return shortened(label, 100)
