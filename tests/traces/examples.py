"""Small runs for the tests of traces and of their output."""

from dataclasses import replace

import numpy as np

from mcheck import loads
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_schedule import trace_of

WIRES = "machine Wires { input p, q, r\n state only }\n"
UNPROMPTED = Schedule({}, {}, 1, 0)
"""The endless run in which every choice is the default one."""


def instance_of(text, name="s"):
    return loads("import excitable\n" + text).system(name).instance


def word_trace(word, formula=None):
    """`"p . (q .)"` has p at tick 0, and then q at every second tick from 2 on."""
    question = f"assert it: {formula}" if formula else ""
    instance = instance_of(f"{WIRES}scenario s: Wires {{ {question} }}")
    prefix, endless, cycle = word.rstrip(")").partition("(")
    ticks = f"{prefix} {cycle}".split()
    pulses = {name: [now for now, tick in enumerate(ticks) if name in tick] for name in "pqr"}
    trace = trace_of(instance, Schedule(pulses, {}, len(ticks), len(prefix.split()) if endless else None))
    return replace(trace, formula=instance.formulas["it"][0]) if formula else trace


def unrolled(timeline, ticks):
    """The first values of a timeline, with an element for each tick."""
    lengths = np.diff([0, *timeline.bounds(0, ticks), ticks])
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
