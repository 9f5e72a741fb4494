"""The Verilog and SDF files of a program. Each module is a model, which is read only if it is used."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.models.census import refuse_size
from mcheck.model.builders.modules import Declared, Module, Modules
from mcheck.model.builders.netlists.annotation import Site, annotate
from mcheck.model.builders.netlists.networks import SPREAD, Elaboration, ModelMaker, check_wire_delays
from mcheck.model.builders.values.evaluation import Scope
from mcheck.model.network import Model, leaf_count
from mcheck.model.quantities import Value
from mcheck.model.routing import with_routing_of
from mcheck.netlists.compilation import Verilog
from mcheck.netlists.design import Cell, Header, Structure
from mcheck.netlists.sdf import DelayFile, Entries, read_sdf
from mcheck.netlists.structures import Reader
from mcheck.syntax import tree
from mcheck.wording import did_you_mean


class Netlists:
    def __init__(self, modules: Modules, home: Module, make: ModelMaker) -> None:
        """Declares the modules in `home`."""
        self._root, self._problems, self._make = modules.root, modules.problems, make
        self.verilog = Verilog(modules.netlist_files["verilog"], modules.sources.included)
        self._reader = Reader(self.verilog, lambda: self._problems.pause())
        self._files = [read_sdf(source, self._problems.pause) for source in modules.netlist_files["sdf"]]
        self._sites: dict[Structure, Site] = {}
        self._instantiated: set[str] = set()
        """The modules within the designs that have been built."""
        self._applied: set[int] = set()
        """The files whose paths have been followed in some design."""
        self._uses = {one.name.text: one for one in self._definitions()}
        home.own["model"] = {name: Declared(home, one) for name, one in self._uses.items()}

    def _definitions(self) -> Iterator[tree.Definition]:
        """Each takes a spread, and those of its parameters whose defaults are plain integers."""
        for name, declaration in self.verilog.modules.items():
            span = self.verilog.span(declaration.header.name.location)
            none = tree.Amount(span, tree.Word(span, "0"), tree.Word(span, "%"))
            numbers = [
                (tree.Word(span, one), tree.Number(span, value))
                for one, value in self._defaults(name).items()
            ]
            yield tree.Definition(
                span, "module", tree.Word(span, name), ((tree.Word(span, SPREAD), none), *numbers)
            )

    def model(self, definition: tree.Definition, arguments: Mapping[str, Value | None]) -> Model:
        name, span = definition.name.text, definition.span
        if (spread := arguments[SPREAD]) is None:
            raise SpecError([])
        overrides: dict[str, int] = {}
        for parameter, default in self._defaults(name).items():
            if not isinstance(value := arguments[parameter], int):
                raise SpecError.at(span, f"the parameter `{parameter}` of `{name}` must be one whole number")
            overrides |= {parameter: value} if value != default else {}
        top = self._reader.top(name, overrides)
        elaboration = Elaboration(self._root, self._make, spread, span)
        entries = [] if isinstance(top, Structure) else list(self._entries_of_cell(name))
        if isinstance(top, str):
            return elaboration.of_spec(name, (), entries, None, span).model
        network = elaboration.cell(top, entries) if isinstance(top, Cell) else self._network(top, elaboration)
        start_up = max((one.start_up for one in _modules_in(top) if isinstance(one, Cell)), default=0)
        files = tuple(file.source.name for file in self._files)
        return with_routing_of(network, header=Header(name, top.ports, overrides, start_up, files))

    def check_unused(self) -> None:
        """Every entry of an SDF file must match something, whatever the scenarios use."""
        for place, file in enumerate(self._files):
            wildcards = {one.module: one for one in file.records if one.instance == "*"}
            if place not in self._applied and _has_paths(file):
                design = self._design(file) or self._only_top(file)
                self._build(design)
            for name, record in wildcards.items():
                if name not in self.verilog.modules and name not in self._reader.undefined:
                    for top in self.verilog.designs():
                        self._reader.top(top, {})
                if name in self._reader.undefined or name in self._instantiated:
                    continue
                if name not in self.verilog.modules:
                    hint = did_you_mean(name, [*self.verilog.modules, *self._reader.undefined])
                    self._problems.error(file.span(record.start), f"no netlist has a `{name}`", hint)
                else:
                    self._build(name)

    def _entries_of_cell(self, name: str) -> Iterator[Entries]:
        """For a cell that is used alone. A file may be about just that cell."""
        for place, file in enumerate(self._files):
            own = [one for one in file.records if one.module == name and one.instance in ("", "*")]
            if len(own) == len(file.records):
                self._applied.add(place)
            for record in own:
                if record.entries.wires:
                    message = f"`{name}` is used alone here, so no wire leads to it"
                    raise SpecError.at(file.span(record.entries.wires[0].start), message)
                yield record.entries

    def _build(self, name: str) -> None:
        self._make(tree.Use(self._uses[name].span, self._uses[name].name), Scope(self._root, {}))

    def _defaults(self, name: str) -> dict[str, int]:
        found = self.verilog.parameters(name)
        return {
            one: int(text) for one, text in found.items() if re.fullmatch(r"\d{1,9}", text) and one != SPREAD
        }

    def _design(self, file: DelayFile) -> str | None:
        """The module that the file's paths start from, if the file says."""
        names = [*(one.module for one in file.records if not one.instance), file.design]
        return next((name for name in names if name and self.verilog.modules_in(name)), None)

    def _only_top(self, file: DelayFile) -> str:
        if not (tops := self.verilog.designs()):
            raise SpecError.at(Span(file.source, 0, 0), "no Verilog file has a design for these delays")
        return tops[0]

    def _network(self, top: Structure, elaboration: Elaboration) -> Model:
        if _instance_count(top, {}) > limits.PARTS:
            refuse_size(top.name, top.span, self._problems)
        failures, site = self._problems.failures, self._sites.get(top)
        is_new = site is None and bool(self._files)
        if is_new:
            site = Site(top)
            for place, file in enumerate(self._files):
                design = self._design(file)
                if design and top.name in self.verilog.modules_in(design) and _has_paths(file):
                    message = f"these delays are for `{design}`, and would be lost for its `{top.name}` alone"
                    raise SpecError.at(file.span(file.records[0].start), message, f"check `{design}`")
                annotate(site, file, design, self._problems)
                if design in (None, *(one.structure.name for one in site.walk())):
                    self._applied.add(place)
        network = elaboration.network(top, site)
        if is_new:
            check_wire_delays(elaboration)
            self._instantiated.update(one if isinstance(one, str) else one.name for one in _modules_in(top))
        if site and self._problems.failures == failures:
            self._sites[top] = site
        if leaf_count(network) > limits.PARTS:
            refuse_size(top.name, top.span, self._problems)
        return network


def _has_paths(file: DelayFile) -> bool:
    return any(one.instance != "*" for one in file.records)


def _instance_count(structure: Structure, known: dict[Structure, int]) -> int:
    if structure not in known:
        uses = Counter(one.module for one in structure.instances)
        inner = (
            count * _instance_count(one, known) for one, count in uses.items() if isinstance(one, Structure)
        )
        known[structure] = len(structure.instances) + sum(inner)
    return known[structure]


def _modules_in(top: Structure | Cell | str) -> set[Structure | Cell | str]:
    found, pending = {top}, [top]
    while pending:
        if isinstance(module := pending.pop(), Structure):
            fresh = {one.module for one in module.instances} - found
            found |= fresh
            pending += fresh
    return found
