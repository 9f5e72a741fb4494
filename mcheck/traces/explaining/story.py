"""A race, a lost pulse and a wave that is left, each in one sentence. Every output uses these words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, takewhile

from mcheck.logic.formula import InState, atoms_of
from mcheck.model.circuit import Circuit
from mcheck.model.network import Model, Network
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.reasons import Loss, PathStep, Race, Remnant
from mcheck.traces.timescale import Timescale
from mcheck.traces.trace import Trace

_MOST_NAMES_OF_A_CYCLE = 12


def story_of(trace: Trace, with_race: bool = True) -> list[str]:
    """What lies behind a failure."""
    scale = trace.timescale
    sentences = [remnant_sentence(trace.remnant, scale)] if trace.remnant else []
    sentences += [loss_sentence(trace.loss, scale, trace.remnant)] if trace.loss else []
    if with_race and trace.race and not trace.measured:
        sentences += filter(None, [_bearing_of(trace.race, trace)])
    if trace.formula and _has_netlist(trace.circuit.hierarchy.root):
        sentences += filter(None, [whereabouts(trace.circuit, _part_at_fault(trace))])
    return sentences


def _bearing_of(race: Race, trace: Trace) -> str | None:
    """How a race bears on the failure. None if it is unconfirmed, or the trace's own sentence tells it."""
    scale, atoms = trace.timescale, atoms_of(trace.formula) if trace.formula else ()
    if race.target in {one.state for one in atoms if isinstance(one, InState)}:
        told = explain(trace)
        is_later = told and told.tick is not None and told.tick <= race.tick
        return f"a greater miss follows: {race_sentence(race, scale)}" if is_later else None
    if not race.confirmed:
        return None
    if trace.loss and trace.loss.part == race.part:
        return f"that race is the cause, and it is lost by {scale.margin(-race.slack)}"
    return f"the cause is a race: {race_sentence(race, scale)}"


def whereabouts(circuit: Circuit, part: str) -> str:
    """In a netlist, the files and the lines of a part and of the one that holds it."""
    return ", and ".join(
        f"`{one.path}` is the `{one.model}` at {one.span.source.name}:{one.span.line}"
        for one in circuit.hierarchy.places(part)[-2:]
    )


def _has_netlist(model: Model) -> bool:
    if not isinstance(model, Network):
        return False
    return model.span_of is not None or any(map(_has_netlist, {part.model for part in model.parts}))


def _part_at_fault(trace: Trace) -> str:
    if trace.measured:
        room = least_room(trace.run) if trace.measured.is_slack else None
        return trace.circuit.leaves.names[room.leaf] if room else ""
    return (trace.race and trace.race.part) or next(iter(trace.violations), "")


def race_sentence(race: Race, scale: Timescale) -> str:
    """How the race goes in its own run, whether it is won or lost."""
    if race.part is None:
        return _in_the_property(race, scale)
    earlier, later = sorted((race.first[-1], race.second[-1]), key=lambda end: end.tick)
    part, when = _part(race.part), scale.moment(race.tick)
    if race.wait is not None:
        pin = earlier.name if earlier.kind == "arrival" else later.name
        return f"a pulse reaches {part} by `{pin}` at {when}, {_against_the_wait(race, scale)}"
    if earlier.tick == later.tick:
        one, other = sorted((earlier.name, later.name))
        return f"two pulses meet in {part} at {when}, by `{one}` and `{other}`"
    gap = scale.margin(later.tick - earlier.tick)
    return f"a pulse reaches {part} by `{later.name}` at {when}, {gap} after one by `{earlier.name}`"


def contrast(race: Race, scale: Timescale) -> str:
    """The same in short, to follow the sentence of the run in which the race goes the other way."""
    if race.part is None:
        return _in_the_property(race, scale)
    if race.wait is not None:
        return f"it comes {_against_the_wait(race, scale)}"
    earlier, later = sorted((race.first[-1], race.second[-1]), key=lambda end: end.tick)
    if earlier.tick == later.tick:
        return "they come together"
    return f"`{earlier.name}` comes {scale.margin(later.tick - earlier.tick)} before `{later.name}`"


def _against_the_wait(race: Race, scale: Timescale) -> str:
    ends = race.first[-1], race.second[-1]
    early = next(end.tick for end in ends if end.kind != "arrival") - race.tick
    if early <= 0:
        when = f"{scale.margin(-early)} after it has left" if early else "just as it has left"
        return f"{when} state `{race.wait}`" + (", and is heard" if race.target else "")
    if race.target is None:
        return f"{scale.margin(early)} before it recovers from state `{race.wait}`, and is ignored"
    return f"{scale.margin(early)} before state `{race.wait}` would end, and takes it to `{race.target}`"


def _in_the_property(race: Race, scale: Timescale) -> str:
    path, rival = sorted((race.first, race.second), key=lambda one: (one[-1].kind != "atom", -one[-1].tick))
    end, limit = path[-1], rival[-1]
    verb = "changes" if path[1:] and path[-2].kind in ("state", "fall") else "comes"
    fact, gap = f"`{end.name}` {verb} at {scale.moment(end.tick)}", end.tick - limit.tick
    relation = f"{scale.margin(abs(gap))} {'after' if gap > 0 else 'before'}"
    if limit.kind != "bound":
        return f"{fact}, {relation if gap else 'at the same tick as'} `{limit.name}`"
    anchor = f"`{rival[-2].name}` at {scale.moment(rival[-2].tick)}" if rival[1:] else "the start"
    line = f"the property's limit of {scale.duration(limit.delay)} from {anchor}"
    return f"{fact}, {relation if gap else 'just at'} {line}"


def loss_sentence(loss: Loss, scale: Timescale, remnant: Remnant | None) -> str:
    moment = scale.moment(max(loss.tick, loss.rival.tick))
    wave = "another branch of it" if remnant and remnant.source == loss.source else _wave(loss.source, scale)
    death = f"{wave} dies in {_part(loss.part)} at {moment}"
    if loss.rival.kind in ("start", "state"):
        return f"{death}, which is then in state `{loss.state}`"
    is_own = loss.rival_source == loss.source
    rival = "another branch of itself" if is_own else _wave(loss.rival_source, scale)
    if loss.rival.tick >= loss.tick:
        return f"{death}, where it meets {rival}"
    came = scale.moment(loss.rival.tick)
    return f"{death}, against {rival}, which came at {came} and left the part in state `{loss.state}`"


def remnant_sentence(remnant: Remnant, scale: Timescale) -> str:
    wave, (first, *others) = _wave(remnant.source, scale), remnant.cycle
    if not others:
        since = scale.moment(first.tick)
        return f"{wave} leaves {_part(first.part)} in state `{first.name}` for ever, from {since} on"
    names = _stations(remnant.cycle)
    if names[_MOST_NAMES_OF_A_CYCLE:]:
        names[_MOST_NAMES_OF_A_CYCLE - 2 : -1] = ["…"]
    route = " → ".join(name if name == "…" else f"`{name}`" for name in (*names, names[0]))
    lap = scale.duration(sum(step.delay for step in remnant.cycle))
    return f"{wave} goes round for ever, once in {lap}: {route}"


def _stations(cycle: Sequence[PathStep]) -> list[str]:
    """Each machine of a short cycle. Of a longer one, the outermost parts that tell them apart."""
    paths = [step.part.split(".") for step in cycle]
    shared = sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, zip(*paths, strict=False)))
    depth = shared + 1 if cycle[_MOST_NAMES_OF_A_CYCLE // 2 :] else None
    names = [name for name, _ in groupby(".".join(path[:depth]) for path in paths)]
    return names[:-1] if names[1:] and names[0] == names[-1] else names


def _wave(source: PathStep, scale: Timescale) -> str:
    if source.kind == "start":
        return "a pulse from within the model"
    return f"the pulse from `{source.name}` at {scale.moment(source.tick)}"


def _part(name: str) -> str:
    return "the machine" if name == "self" else f"`{name}`"
