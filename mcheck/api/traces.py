"""A trace as the user gets it: one that can show, save and load itself."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Protocol, TypeVar

from mcheck.arguments import path_of, require, wrong_type
from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Event
from mcheck.model.circuit import Circuit
from mcheck.model.scenario import Instance
from mcheck.output.json.document import FORMAT, require_format
from mcheck.traces import trace as plain
from mcheck.traces.building.from_pulses import MOST_EVENTS, rerun
from mcheck.traces.reasons import Loss, PathStep
from mcheck.traces.timelines.spans import size_of, spans_of
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck.traces.causes.history import History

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
        _signals(self, event)
        bounds = self.run.bounds(Event(event))
        if size_of(bounds) > MOST_EVENTS:
            message = f"`{event}` occurs at {size_of(bounds):,} ticks, which are too many to list"
            raise SpecError.at(None, message, "read the trace's `stretches`")
        return [tick for start, stop in spans_of(bounds) for tick in range(start, stop)]

    def causes(self, event: str, tick: int) -> list[PathStep]:
        """The path of causes from the start of the run to an `event` that occurs at a `tick`.

        >>> trace = mcheck.loads("import excitable").system("Line(2)").simulate({"a": [5]})
        >>> [(step.part, step.name, step.tick, step.delay) for step in trace.causes("b", 7)]
        [('', 'a', 5, 5), ('cell[1]', 'b', 6, 1), ('cell[2]', 'b', 7, 1)]
        """
        from mcheck.traces.causes.paths import path_between, steps_of

        signals = _signals(self, event)
        require("`tick`", tick, int, "a number of ticks")
        is_known = tick >= 0 and (self.loop is not None or tick < self.length)
        if not (is_known and self.run.timeline(Event(event))[tick]):
            raise SpecError.at(None, f"`{event}` does not occur at tick {tick}", "`ticks_of` lists its ticks")
        history = _history(self, tick + 1)
        rises = (one for one in reversed(history.occurrences) if one.kind in ("input", "output"))
        firing = {one for one in signals if len(history.signal_bounds[one]) % 2}
        pulse = next(one for one in rises if one.index in firing)
        return steps_of(history.stage, path_between(history.start, pulse))

    def losses(self) -> list[Loss]:
        """Each pulse that is lost, in one lap of any loop, with what stopped it.

        >>> trace = mcheck.loads("import excitable").system("Line(2)").simulate({"a": [0, 4]})
        >>> [(loss.part, loss.tick, loss.state, loss.rival.tick) for loss in trace.losses()]
        [('cell[1]', 4, 'spent', 0)]
        """
        from mcheck.traces.causes.paths import stops_in

        history = _history(self, self.length)
        return [stop.as_loss(history) for stop in stops_in(history)]

    def save(self, path: str | os.PathLike[str], *, format: int = FORMAT) -> None:
        """Writes the file that `--traces` would. Its size follows the events, however long the waits.

        Args:
            path: A name that ends in `.json`, in `.vcd` or, for the test bench of a netlist, in `.v`.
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


def _signals(trace: Trace, event: str) -> tuple[int, ...]:
    require("`event`", event, str, 'a name such as "b" or "F1.b"')
    try:
        signals = trace.circuit.signals(event)
    except KeyError:
        raise _unknown(trace.circuit, event) from None
    if trace.left_out and any(_is_left_out(trace, signal) for signal in signals):
        message = f"this run leaves out `{event}`, which cannot bear on its outcome"
        raise SpecError.at(None, message, "name it in the property")
    return signals


def _history(trace: Trace, length: int) -> History:
    from mcheck.traces.causes.tracer import MOST_OCCURRENCES, history_of

    if (history := history_of(trace, length)) is None:
        message = f"the run has more than {MOST_OCCURRENCES:,} events, which are too many to trace"
        raise SpecError.at(None, message, "simulate fewer ticks")
    return history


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
