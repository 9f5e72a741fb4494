"""A trace as the user gets it: one that can show, save and load itself."""

from __future__ import annotations

import os
from typing import Protocol, TypeVar

from mcheck.arguments import path_of, require, wrong_type
from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Event
from mcheck.model.circuit import Circuit
from mcheck.model.scenario import Instance
from mcheck.output.json.document import FORMAT, require_format
from mcheck.traces import trace as plain
from mcheck.traces.building.from_pulses import MOST_EVENTS, rerun
from mcheck.traces.timelines.spans import size_of, spans_of
from mcheck.wording import did_you_mean, listing

_Subclass = TypeVar("_Subclass")
# The frame keeps the page's styles, ids and keys apart from the notebook's. The page sets its height.
_FRAME = '<iframe title="mcheck" style="width: 100%; height: 600px; border: 0" srcdoc="{}"></iframe>'


def recast(kind: type[_Subclass], value: object, **changes: object) -> _Subclass:
    """A copy of a frozen dataclass as an instance of its subclass. It keeps what the original has cached."""
    twin = object.__new__(kind)
    vars(twin).update(vars(value), **changes)
    return twin


def mime_bundle(page: str, text: str) -> dict[str, str]:
    """What Jupyter shows."""
    from markupsafe import escape

    return {"text/html": _FRAME.format(escape(page)), "text/plain": text}


class Replayable(Protocol):
    """A `System`. That class gives traces, so this module cannot import it."""

    @property
    def instance(self) -> Instance: ...


class Trace(plain.Trace):
    """A run: its `ticks` from 0. After the last it goes on at tick `loop`, or in any way if that is None.

    >>> trace = mcheck.loads("import excitable").system("Line(3)").verify("G !b").trace
    >>> trace.length, trace.loop, trace.ticks[0].inputs, trace.ticks_of("b")
    (4, None, ('a',), [3])
    """

    def ticks_of(self, event: str) -> list[int]:
        """The ticks at which an `event` occurs, in one lap of any loop. An inner event has a dotted name.

        >>> trace = mcheck.loads("import excitable").system("OneWay").simulate({"a1": [0, 20]})
        >>> trace.ticks_of("b2"), trace.ticks_of("L1.cell[2].b")
        ([7, 27], [3, 23])
        """
        require("`event`", event, str, 'a name such as "b" or "F1.b"')
        circuit = self.circuit
        try:
            signals = circuit.signals(event)
        except KeyError:
            raise _unknown(circuit, event) from None
        if self.left_out and any(_is_left_out(self, signal) for signal in signals):
            message = f"this run leaves out `{event}`, which cannot bear on the property"
            raise SpecError.at(None, message, "name it in the property")
        bounds = self.run.bounds(Event(event))
        if size_of(bounds) > MOST_EVENTS:
            message = f"`{event}` occurs at {size_of(bounds):,} ticks, which are too many to list"
            raise SpecError.at(None, message, "read the trace's `stretches`")
        return [tick for start, stop in spans_of(bounds) for tick in range(start, stop)]

    def save(self, path: str | os.PathLike[str], *, format: int = FORMAT) -> None:
        """Writes the file that `--traces` would. Its size follows the events, however long the waits.

        Args:
            path: A name that ends in `.json` or `.vcd`.
            format: The JSON format, which must be 2. Giving it guards a program against a later one.

        >>> mcheck.loads("import excitable").system("OneWay").simulate({"a1": [0]}).save("run.vcd")
        """
        from mcheck.output.trace_files import save_trace

        require_format(format)
        file = path_of(path)
        save_trace(self, file, file.stem)

    @staticmethod
    def load(path: str | os.PathLike[str], system: Replayable) -> Trace:
        """A saved trace, replayed. Raises SpecError if the file is damaged, or the run now differs.

        Args:
            path: A `.json` or `.vcd` file from `save` or `--traces`.
            system: The `System` that it is a run of. Its drivers play no part.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> one_way.simulate({"a1": [10**15]}).save("late.json")
        >>> mcheck.Trace.load("late.json", one_way).ticks_of("b2")
        [1000000000000007]
        """
        from mcheck.output.json.trace_reading import read_recording
        from mcheck.output.waveforms.reading import read_vcd

        file = path_of(path)
        if (instance := getattr(system, "instance", None)) is None:
            raise wrong_type("`system`", "a System", system, "`Spec.system` gives one")
        if file.suffix.lower() == ".vcd":
            return recast(Trace, read_vcd(file, instance))
        recording = read_recording(file)
        trace, difference = rerun(instance, recording)
        if difference:
            message = f"the trace `{file}` does not replay on `{instance.circuit.name}`"
            raise SpecError.at(None, f"{message}: at tick {difference.tick}, {difference.message}")
        return recast(Trace, trace, params=recording.params)

    def to_html(self) -> str:
        """The self-contained page that `--html` writes."""
        from mcheck.output.html.page import trace_page

        return trace_page(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        from mcheck.output.text.results import plain_text

        return mime_bundle(self.to_html(), plain_text(self))


def _is_left_out(trace: Trace, signal: int) -> bool:
    circuit = trace.circuit
    leaf = circuit.leaves.owners[signal]
    name = f"drive {circuit.inputs[signal]}" if leaf < 0 else circuit.leaves.names[leaf] or "self"
    return name in trace.left_out


def _unknown(circuit: Circuit, event: str) -> SpecError:
    models = {"": circuit.hierarchy.root, **dict(circuit.hierarchy.parts())}
    part, _, name = event.rpartition(".")
    if part not in models:
        return SpecError.at(None, f"`{circuit.name}` has no part `{part}`", did_you_mean(part, models))
    events = (*models[part].inputs, *models[part].outputs)
    hint = did_you_mean(name, events) or f"its events are {listing(events) or 'none'}"
    return SpecError.at(None, f"`{part or circuit.name}` has no event `{name}`", hint)
