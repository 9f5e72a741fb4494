"""Finds what each entry of an SDF file stands for. Later entries replace earlier ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.netlists.machines import value_of
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.values.arithmetic import ends_of
from mcheck.model.network import Model
from mcheck.model.quantities import TIME, Quantity, Value, present
from mcheck.netlists.design import EDGES, SECOND, Cell, Instance, Path, Structure, Time, Window, hull
from mcheck.netlists.sdf import Check, DelayFile, Entries, PathDelay, Pin, Record, WireDelay
from mcheck.wording import did_you_mean, listing

_CLOCK = "clk"


class Site:
    """One use of a structure in the hierarchy, with the entries that are about its instances."""

    def __init__(self, structure: Structure, outer: Site | None = None, name: str = "") -> None:
        self.structure, self.outer, self.name = structure, outer, name
        self.instances = {one.name: one for one in structure.instances}
        self.inner = {
            one.name: Site(one.module, self, one.name)
            for one in structure.instances
            if isinstance(one.module, Structure)
        }
        self.entries: dict[str, tuple[Entries, ...]] = {}
        self.wires: dict[tuple[str, str], list[tuple[WireDelay, Site, DelayFile]]] = {}
        """By the instance and the pin that they lead to, each with the site that its paths start from."""

    def walk(self) -> Iterator[Site]:
        yield self
        for site in self.inner.values():
            yield from site.walk()

    def find(self, path: str) -> tuple[Site, Instance] | None:
        """Generate blocks and escaped names put dots within the name of an instance."""
        if path in self.instances:
            return self, self.instances[path]
        for dot in (place for place, character in enumerate(path) if character == "."):
            if path[:dot] in self.inner and (found := self.inner[path[:dot]].find(path[dot + 1 :])):
                return found
        return None

    def pin(self, path: str) -> tuple[Site, str, str]:
        """The name of the instance is empty for a port of this site."""
        name, _, pin = path.rpartition(".")
        if name in self.instances:
            return self, name, pin
        found = self.find(name) if name else None
        return (found[0], found[1].name, pin) if found else (self, "", path.replace(".", "/"))


def annotate(top: Site, file: DelayFile, design: str | None, problems: Problems) -> None:
    """Paths start from each use of the `design`, or from the top if the file names none."""
    sites = list(top.walk())
    roots = [site for site in sites if site.structure.name == design] if design else [top]
    by_module: dict[str, list[tuple[Site, Instance]]] = {}
    for site in sites if any(record.instance.endswith("*") for record in file.records) else ():
        for instance in site.structure.instances:
            by_module.setdefault(instance.module_name, []).append((site, instance))
    for record in file.records:
        try:
            if record.instance == "*":
                for site, instance in by_module.get(record.module, ()):
                    _note(site, instance, record, file)
                if record.module == top.structure.name:
                    _note(top, None, record, file)
                continue
            for root in roots:
                for site, own in _named(root, record, file, by_module):
                    _note(site, own, record, file)
        except SpecError as error:
            problems.report(error)


def _named(
    root: Site, record: Record, file: DelayFile, by_module: Mapping[str, list[tuple[Site, Instance]]]
) -> Sequence[tuple[Site, Instance | None]]:
    path = record.instance.removesuffix(".*")
    found = root.find(path) if path else (root, None)
    if found is None:
        hint = did_you_mean(path, root.instances) if len(root.instances) < 2000 else None
        raise SpecError.at(file.span(record.start), f"`{root.structure.name}` has no instance `{path}`", hint)
    site, instance = found
    if path != record.instance:
        within = set(site.inner[instance.name].walk()) if instance and instance.name in site.inner else set()
        if matches := [one for one in by_module.get(record.module, ()) if one[0] in within]:
            return matches
        raise SpecError.at(file.span(record.start), f"`{path}` holds no `{record.module}`")
    if (module := instance.module_name if instance else root.structure.name) != record.module:
        message = f"{f'`{path}`' if path else 'the design'} is a `{module}`, not a `{record.module}`"
        raise SpecError.at(file.span(record.start), message)
    return [found]


def _note(site: Site, instance: Instance | None, record: Record, file: DelayFile) -> None:
    entries = record.entries
    if instance is None or instance.name in site.inner:
        base, prefix = site.inner[instance.name] if instance else site, ""
        if entries.of_cell:
            message = f"`{record.module}` is made of instances, and has no paths or checks of its own"
            raise SpecError.at(entries.of_cell[0].span, message)
    else:
        base, prefix = site, instance.name + "."
        if entries.of_cell:
            site.entries[instance.name] = (*site.entries.get(instance.name, ()), entries)
    for wire in entries.wires:
        if prefix:
            wire = wire._replace(source=wire.source and prefix + wire.source, target=prefix + wire.target)
        owner, name, pin = base.pin(wire.target)
        owner.wires.setdefault((name, pin), []).append((wire, base, file))


def annotated_cell(cell: Cell, entries: Iterable[Entries]) -> Cell:
    paths, windows, everywhere = dict(cell.paths), dict(cell.windows), frozenset(range(len(cell.states)))
    possible = {
        Path(pin, edge, state, output)
        for (state, pin), move in cell.moves.items()
        for output, edge in product(move.outputs, EDGES)
    }.union(paths)
    conditional: set[Path] = set()

    def states_of(pin: Pin | None) -> frozenset[int]:
        if pin is None or (condition := pin.condition) is None:
            return everywhere
        return frozenset(state for state in everywhere if condition.holds(cell.signals[state], cell.name))

    for entry in (one for own in entries for one in own.of_cell):
        if isinstance(entry, PathDelay):
            pin, states = entry.pin, states_of(entry.pin)
            matches = {
                path
                for path in possible
                if path.state in states and entry.output in (None, path.output)
                if pin is None or (path.pin == pin.name and path.edge in pin.edges)
            }
            if not matches:
                raise _no_path(entry, cell.name)
            conditional |= matches if pin and pin.condition else set()
            for path in matches - conditional if entry.is_default else matches:
                if entry.time:
                    paths[path] = (
                        paths[path].plus(entry.time) if entry.is_increment and path in paths else entry.time
                    )
            continue
        first, second = entry.first, entry.second
        _require_inputs(entry, cell.name, cell.inputs)
        if not states_of(first) or not states_of(second):
            raise SpecError.at(entry.span, f"this condition holds in no state of `{cell.name}`")
        if entry.time:
            for edge, state, second_edge in product(first.edges, states_of(first), second.edges):
                later = second.name, second_edge, states_of(second)
                windows[Window(entry.kind, first.name, edge, state, *later)] = entry.time
    return replace(cell, paths=paths, windows=windows)


def _no_path(entry: PathDelay, module: str) -> SpecError:
    source = f" from `{entry.pin.name}`" if entry.pin else ""
    target = f" to `{entry.output}`" if entry.output else ""
    where = " where this condition holds" if entry.pin and entry.pin.condition else ""
    return SpecError.at(entry.span, f"`{module}` has no path{source}{target}{where}")


def _require_inputs(check: Check, module: str, inputs: Sequence[str]) -> None:
    for pin in (check.first, check.second):
        if pin.name not in inputs:
            raise SpecError.at(
                check.span, f"`{module}` has no input `{pin.name}`", f"it has {listing(inputs)}"
            )


class Arguments:
    """What entries mean for a model of the spec, which has one `delay`, one `setup` and one `hold`.

    An output may take the delay of any path to it. Where pins or edges differ, the longest limit holds.
    """

    def __init__(self, model: Model, entries: Iterable[Entries]) -> None:
        self._model, data = model, [pin for pin in model.inputs if pin != _CLOCK]
        self._starts = [_CLOCK] if _CLOCK in model.inputs else data
        self._pairs = {
            "delay": list(product(self._starts, model.outputs)),
            "setup": [(pin, _CLOCK) for pin in data],
            "hold": [(_CLOCK, pin) for pin in data],
        }
        self._usual: dict[str, Time] = {}
        self._given: dict[tuple[str, str, str], dict[tuple[str, str], Time]] = {}
        """By the parameter and two pins, the time for each pair of their edges."""
        for entry in (one for own in entries for one in own.of_cell):
            self._note(entry)
        self.values: dict[str, tuple[Value, Span]] = {}
        """Those that differ from the model's own."""
        self.extra: dict[str, Time] = {}
        """How much longer than `delay` some outputs take."""
        for name, usual in self._usual.items():
            time = hull(self._time(name, *pair) for pair in self._pairs[name])
            time = self._shared_delay(time) if name == "delay" else time._replace(low=time.high)
            if time[:2] != usual[:2]:
                self.values[name] = value_of(time), time.span

    def _note(self, entry: PathDelay | Check) -> None:
        model = self._model
        if isinstance(entry, PathDelay):
            name, first, second = "delay", entry.pin or Pin(""), Pin(entry.output or "")
        else:
            _require_inputs(entry, model.name, model.inputs)
            name, first, second = entry.kind, entry.first, entry.second
        if first.condition or second.condition:
            message = f"`{model.name}` is a model of the spec, and has no signals for a condition"
            raise SpecError.at(entry.span, message, "give the cell a Verilog model")
        if name not in self._usual:
            self._usual[name] = _argument(model, name, entry.span)
        pairs = [
            one
            for one in self._pairs.get(name, ())
            if first.name in ("", one[0]) and second.name in ("", one[1])
        ]
        if not pairs and isinstance(entry, PathDelay):
            raise _no_path(entry, model.name)
        if not pairs:
            raise SpecError.at(
                entry.span, f"`{model.name}` has no {name} check from `{first.name}` to `{second.name}`"
            )
        for pair in pairs:
            times = self._given.setdefault((name, *pair), {})
            for edges in product(first.edges, second.edges):
                if entry.time and isinstance(entry, PathDelay) and entry.is_increment:
                    times[edges] = times.get(edges, self._usual[name]).plus(entry.time)
                elif entry.time:
                    times[edges] = entry.time

    def _time(self, name: str, first: str, second: str) -> Time:
        times = self._given.get((name, first, second))
        return hull(times.values()) if times else self._usual[name]

    def _shared_delay(self, widest: Time) -> Time:
        """What all outputs take, if the rest of each can be a wire after it."""
        each = {
            one: hull(self._time("delay", pin, one) for pin in self._starts) for one in self._model.outputs
        }
        low, jitter = widest.low, min(one.high - one.low for one in each.values())
        rests = {name: Time(one.low - low, one.high - low - jitter, one.span) for name, one in each.items()}
        if any(rest.high and not rest.low for rest in rests.values()):
            return widest
        self.extra = {name: rest for name, rest in rests.items() if rest.high}
        return widest._replace(high=low + jitter)


def _argument(model: Model, name: str, span: Span) -> Time:
    ends = ends_of(dict(model.arguments).get(name, 0))
    amounts = [present(end.amount) for end in ends if isinstance(end, Quantity) and end.dimension == TIME]
    if len(amounts) < 2:
        raise SpecError.at(span, f"`{model.name}` has no parameter `{name}` that is a time, for this to set")
    return Time(round(amounts[0] * SECOND), round(amounts[1] * SECOND), span)
