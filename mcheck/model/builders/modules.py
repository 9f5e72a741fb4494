"""The files of a spec, and the definition that a name stands for in each."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.model.builders.clock import Clock
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.sources import Sources, is_library, netlist_kind
from mcheck.model.quantities import Value
from mcheck.syntax import tree
from mcheck.syntax.parser import parse_file
from mcheck.syntax.text import decode_drawing, decode_netlist, decode_pattern

if TYPE_CHECKING:
    from mcheck.netlists.functions import Function

Kind: TypeAlias = Literal["model", "const", "let"]
_KINDS: dict[str, Kind] = {"const": "const", "choose": "const", "let": "let"}
_DECLARE_NOTHING = frozenset(
    ["on", "start", "drive", "simulate", "assume", "assert", "cover", "find", "measure", "scenario", "tick"]
)


class Declared(NamedTuple):
    module: Module
    statement: tree.Definition | tree.Binding


class Module:
    def __init__(
        self, source: Source, statements: tuple[tree.Statement, ...], problems: Problems, clock: Clock
    ) -> None:
        self.source, self.statements, self.problems, self.clock = source, statements, problems, clock
        self.own: dict[Kind, dict[str, Declared]] = {"model": {}, "const": {}, "let": {}}
        self.imported: dict[Module, None] = {}
        """Every module that this one imports, directly or not, in order."""
        self.lacks_an_import = False
        self.constants: dict[str, Value | None] = {}
        """The values worked out so far. None is a constant with an error in it."""
        self.overrides: dict[str, tree.Expression] = {}
        """What stands in for the written values of constants."""
        self.constants_under_way: list[str] = []
        self.patterns: dict[str, Source] = {}
        """The files that the grids and the layouts name."""
        self.functions: dict[str, Function] = {}
        """By the names of their files, those that `computes` asks about."""
        self._found: dict[tuple[Kind, str], Declared | None] = {}

    def find(self, kind: Kind, name: str, span: Span) -> Declared | None:
        """A file's own definitions shadow those that it imports, and a user's file shadows a library."""
        if name in self.own[kind]:
            return self.own[kind][name]
        if (kind, name) not in self._found:
            homes = [module for module in self.imported if name in module.own[kind]]
            homes = [home for home in homes if not any(home in other.imported for other in homes)]
            homes = [home for home in homes if not is_library(home.source)] or homes
            if homes[1:]:
                message = f"`{name}` is defined in both {homes[0].source.name} and {homes[1].source.name}"
                raise SpecError.at(span, message, "rename one of them, or define it in this file")
            self._found[kind, name] = homes[0].own[kind][name] if homes else None
        return self._found[kind, name]

    def with_constants(self, values: Mapping[str, Value]) -> Module:
        """A twin in which these constants have other values, and the rest are worked out afresh."""
        twin = copy(self)
        twin.constants = dict(values)
        twin.own = {
            kind: {name: one._replace(module=twin) for name, one in own.items()}
            for kind, own in self.own.items()
        }
        return twin

    def bindings(self, kind: Kind) -> list[tree.Binding]:
        """Its own constants or `let`s."""
        return [one for _, one in self.own[kind].values() if isinstance(one, tree.Binding)]

    def names(self, kind: Kind) -> list[str]:
        return list({name: None for module in (self, *self.imported) for name in module.own[kind]})


class Modules:
    """Reads a spec and all that it imports."""

    def __init__(self, sources: Sources, problems: Problems) -> None:
        self.sources, self.problems = sources, problems
        self.clock = Clock()
        self.start_states: set[str] = set()
        """The names of the states that some part is told to start in."""
        self._modules: dict[int, Module] = {}
        self._under_way: list[Source] = []
        self.netlists: Module | None = None
        """Stands for all the Verilog, which is compiled together once every import is known."""
        self.netlist_files: dict[str, list[Source]] = {"verilog": [], "sdf": []}
        self.root = self._load(sources.root)

    def _load(self, source: Source) -> Module:
        statements, errors, warnings = parse_file(source, self.problems.pause)
        self.problems.add_warnings(warnings)
        self.problems.report(SpecError(errors))
        module = Module(source, statements, self.problems, self.clock)
        self._under_way.append(source)
        self.note(statements, module)
        self._under_way.pop()
        for statement in statements:
            if isinstance(statement, tree.Definition | tree.Binding):
                self._declare(statement, module)
            for binding in statement.bindings if isinstance(statement, tree.Choose) else ():
                self._declare(binding, module)
        self._modules[id(source)] = module
        return module

    def note(self, statements: tuple[tree.Statement, ...], module: Module) -> None:
        """Reads the files that the statements name."""
        for statement in tree.statements_in(statements):
            with self.problems.reporting():
                self._note(statement, module)

    def _note(self, statement: tree.Statement, module: Module) -> None:
        if isinstance(statement, tree.Import):
            lacked_one, module.lacks_an_import = module.lacks_an_import, True
            imported = self._import(statement)
            module.imported.update({imported: None, **imported.imported})
            module.lacks_an_import = lacked_one or imported.lacks_an_import
        elif isinstance(statement, tree.Broken):
            module.lacks_an_import |= statement.keyword == "import"
            if statement.keyword not in _DECLARE_NOTHING:
                self.problems.doubt_words(statement.span)
        elif isinstance(statement, tree.Start):
            self.start_states.add(statement.state.name)
        elif isinstance(statement, tree.Grid):
            self.start_states.update(clause.state.name for clause in statement.clauses if clause.state)
            if statement.file:
                module.patterns[statement.file.text] = self.sources.file(statement.file, decode_pattern)
        elif isinstance(statement, tree.LayoutLine):
            module.patterns[statement.file.text] = self.sources.file(statement.file, decode_drawing)
        elif isinstance(statement, tree.Ask) and (file := statement.reference):
            module.functions[file.text] = module.functions.get(file.text) or self._function(file)

    def _function(self, file: tree.Word) -> Function:
        from mcheck.netlists.functions import read_bench

        source = self.sources.file(file, decode_netlist)
        if netlist_kind(file.text) != "verilog":
            return read_bench(source)
        require_slang()
        from mcheck.netlists.structures import read_logic

        return read_logic(source, self.sources.included, self.problems.pause)

    def _import(self, statement: tree.Import) -> Module:
        if statement.is_file and (kind := netlist_kind(statement.name.text)):
            source = self.sources.file(statement.name, decode_netlist)
            if not any(source is one for one in self.netlist_files[kind]):
                self.netlist_files[kind].append(source)
            self.netlists = self.netlists or Module(source, (), self.problems, self.clock)
            return self.netlists
        source = (self.sources.file if statement.is_file else self.sources.library)(statement.name)
        for place, importer in enumerate(self._under_way):
            if importer is source:
                cycle = " -> ".join(one.name for one in (*self._under_way[place:], source))
                hint = "move what both need into a file of its own"
                raise SpecError.at(statement.name.span, f"the imports form a cycle: {cycle}", hint)
        if len(self._under_way) > limits.NESTING:
            message = f"imports are nested deeper than the limit of {limits.NESTING}"
            self.problems.abort(statement.name.span, message)
        return self._modules.get(id(source)) or self._load(source)

    def _declare(self, statement: tree.Definition | tree.Binding, module: Module) -> None:
        kind, name = _KINDS.get(statement.kind, "model"), statement.name
        first = module.own[kind].setdefault(name.text, Declared(module, statement)).statement
        if first is not statement:
            self.problems.report(defined_twice(name.text, name.span, first.span))


def require_slang() -> None:
    if find_spec("pyslang") is None:
        raise SpecError.at(None, "reading Verilog needs pyslang", "run `pip install 'mcheck[netlists]'`")


def defined_twice(name: str, span: Span, first: Span) -> SpecError:
    if span == first:
        return SpecError.at(
            span, f"`{name}` is declared again each time round", "give it an index that varies"
        )
    return SpecError.at(span, f"`{name}` is already declared, on line {first.line}", "rename one of them")
