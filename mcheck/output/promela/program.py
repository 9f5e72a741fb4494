"""The whole Promela file: one process, of which each step is a tick.

With no property chosen, SPIN stores exactly the states that mcheck counts. Each property has variables of
its own, behind `#if PROPERTY == n`, so that it costs the others nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from mcheck.logic.formula import Formula, Not
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Allowance
from mcheck.model.scenario import Instance, Question
from mcheck.output.promela.code import Code, FreeBit, all_of, comment
from mcheck.output.promela.parts import TickCode
from mcheck.output.promela.properties import Watcher
from mcheck.output.promela.rewriting import UnstatableError, as_linear

D_STEP_STATEMENTS = 2000
"""SPIN refuses a `d_step` of more than 2047 statements."""
MOST_COPIED_STATEMENTS = 10_000
"""A copy of the tick for each input set runs fastest, until the copies take gcc longer than the search."""


class _Property(NamedTuple):
    number: int
    summary: str
    watcher: Watcher | None


def promela_text(instance: Instance, questions: Sequence[Question], budget: Allowance) -> str:
    """The instance must have no assumptions."""
    assert not instance.assumptions
    circuit = instance.circuit
    tick = TickCode(circuit, instance.drivers, budget)
    properties = [
        _property(number, question, instance.formulas[question.name][0], tick)
        for number, question in enumerate(questions, 1)
    ]
    signals = tick.signals()
    watching = [one.watcher.code for one in properties if one.watcher]
    watched = max((len(code.statements) for code in watching), default=0)
    length = len(signals.statements) + watched + len(tick.moves.statements) + len(tick.inputs) + 2
    copied = not tick.jitters and length <= min(D_STEP_STATEMENTS, MOST_COPIED_STATEMENTS >> len(tick.inputs))

    inputs = Code()
    for choice, name in zip(tick.inputs, circuit.inputs, strict=True):
        if copied:
            inputs.temporary(choice.variable, name)
        else:
            # SPIN does not restore a hidden variable when it backtracks to a later choice.
            inputs.stored(choice.variable, 2, name)
    bits = inputs.bits + tick.moves.bits + max((code.bits for code in watching), default=0)

    lines = [*_heading(circuit, properties, bits), ""]
    lines += [*tick.moves.declarations, "", *inputs.declarations, *signals.declarations, ""]
    lines += _watch_macros(properties)
    if copied:
        lines += _macro("TICK", [*signals.statements, "WATCH", *tick.moves.statements])
        steps = list(_step_for_each_input_set(tick.inputs))
    else:
        choices = [*tick.inputs, *tick.jitters]
        rest = [*tick.moves.statements, *(f"{choice.variable} = 0" for choice in choices)]
        steps = list(_one_atomic_step(choices, signals.statements, watched, rest))
    return "\n".join([*lines, "", "active proctype circuit() {", "  do", *steps, "  od", "}", ""])


def _property(number: int, question: Question, formula: Formula, tick: TickCode) -> _Property:
    asked = f"{question.kind} {question.name}: {question.text}"
    try:
        if question.kind == "measure":
            raise UnstatableError("it is a measure")
        linear, on_some_run = as_linear(formula, question.kind == "cover")
        watcher = Watcher(Not(linear) if on_some_run else linear, tick.atom)
        if len(watcher.code.statements) > D_STEP_STATEMENTS:
            raise UnstatableError("it is too long for one d_step")
    except UnstatableError as reason:
        return _Property(number, f"{asked} -- not stated, as {reason}", None)
    search = "a claim" if watcher.ltl else "an assertion"
    meaning = "holds" if on_some_run else "does not hold"
    return _Property(number, f"{asked} -- {search}; an error means that it {meaning}", watcher)


def _heading(circuit: Circuit, properties: Sequence[_Property], bits: int) -> Iterator[str]:
    # Bit fields do not straddle words, so they may take up to twice their bits.
    vector = f" -DVECTORSZ={bits // 4 + 64}" if bits > 3800 else ""
    gcc = f"gcc -O2 -DNOREDUCE -DNOBOUNDCHECK -DNOFAIR{vector} -o pan pan.c"
    yield comment(f"{circuit.name}, exported by mcheck. To count its states:")
    yield f"/*   spin -a FILE && {gcc} -DSAFETY && ./pan -m10000000 */"
    if properties:
        yield "/* To check property N, add -DPROPERTY=N to spin. */"
        yield "/* For a claim, also leave out -DSAFETY, and add -a to pan. */"
        yield from (comment(f"PROPERTY={one.number}: {one.summary}") for one in properties)


def _macro(name: str, statements: Sequence[str]) -> list[str]:
    """A macro, as the text of an `inline` may not pass 64 kB."""
    return [f"#define {name} \\", *(f"  {one}; \\" for one in statements[:-1]), f"  {statements[-1]}"]


def _watch_macros(properties: Sequence[_Property]) -> Iterator[str]:
    yield "#if !defined(PROPERTY)"
    yield "#define WATCH skip"
    for number, _, watcher in properties:
        if watcher:
            yield f"#elif PROPERTY == {number}"
            yield from watcher.code.declarations
            yield from _macro("WATCH", watcher.code.statements)
            if watcher.ltl:
                yield f"ltl property {{ {watcher.ltl} }}"
    yield from ["#else", "#error no such property is stated", "#endif", ""]


def _step_for_each_input_set(inputs: Sequence[FreeBit]) -> Iterator[str]:
    for fired in product((0, 1), repeat=len(inputs)):
        pairs = list(zip(inputs, fired, strict=True))
        allowed = all_of(choice.may_fire if fires else choice.may_wait for choice, fires in pairs)
        if allowed != "0":
            settings = "".join(f"{choice.variable} = {fires}; " for choice, fires in pairs)
            yield f"  :: d_step {{ {'' if allowed == '1' else f'{allowed} -> '}{settings}TICK }}"


def _one_atomic_step(
    choices: Sequence[FreeBit], before: Sequence[str], watched: int, after: Sequence[str]
) -> Iterator[str]:
    """SPIN stores no state inside an atomic sequence, and shows none to a claim."""
    yield "  :: atomic {"
    for variable, may_wait, may_fire in choices:
        yield f"       if :: {may_wait} :: d_step {{ {may_fire} -> {variable} = 1 }} fi;"
    statements = [*before, "WATCH", *after]
    room = max(D_STEP_STATEMENTS - watched, 1)
    for start in range(0, len(statements), room):
        yield "       d_step {"
        yield from (f"         {statement};" for statement in statements[start : start + room])
        yield "       };"
    yield "     }"
