"""Hands Verilog texts to slang, and turns its places and times into ours. slang itself opens no file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NoReturn

import pyslang
from pyslang import ast, syntax

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span, SpecError
from mcheck.netlists.design import OFFSET_BITS, UNITS, Time, hull, span_at

_FOLDER = "/mcheck-sources/"
_INCLUDE = re.compile(r'//[^\n]*|/\*.*?(?:\*/|\Z)|"(?:[^"\\\n]|\\.)*"|`include\b\s*("[^"\n]*")?', re.DOTALL)
_NOT_ASCII = re.compile(r"[^\0-\x7f]")
_EVALUATION = ast.EvalFlags.IsScript | ast.EvalFlags.SpecparamsAllowed


class Verilog:
    """Some files, read one after another as a simulator reads them."""

    def __init__(self, files: Sequence[Source], include: Callable[[Span, str], Source]) -> None:
        self._manager, self._include = pyslang.SourceManager(), include
        self._manager.setDisableProximatePaths(True)
        self._sources: list[Source] = []
        self.span_at = partial(span_at, self._sources)
        self._numbers: dict[int, int] = {}
        self._included: set[int] = set()
        self._unread: dict[tuple[int, int], SpecError] = {}
        """An `include` that fails is an error only if the preprocessor comes to it."""
        self._buffers: dict[int, int] = {}
        self._compilations: list[Any] = []
        numbers = dict.fromkeys(map(self._add, files))
        roots = [number for number in numbers if number not in self._included] or numbers
        root = self._manager.assignText(_FOLDER + "root", "".join(map(self._inclusion, roots)))
        self._tree = syntax.SyntaxTree.fromBuffer(root, self._manager)
        self._raise([one for one in self._tree.diagnostics if one.isError()])
        self.has_defparam = any("defparam" in source.text for source in self._sources)
        self.has_supplies = any("supply" in source.text for source in self._sources)
        self.modules = self._declarations()
        """The syntax of each."""

    def elaborate(self, name: str, overrides: Mapping[str, int]) -> Any:
        """The module as a top instance."""
        options = ast.CompilationOptions()
        options.topModules = {name}
        options.paramOverrides = [f"{parameter}={value}" for parameter, value in overrides.items()]
        options.flags = ast.CompilationFlags.IgnoreUnknownModules | ast.CompilationFlags.AllowUseBeforeDeclare
        options.maxInstanceDepth = limits.NESTING
        compilation = ast.Compilation(pyslang.Bag([options]))
        compilation.addSyntaxTree(self._tree)
        # Symbols point into all of these.
        self._compilations += [compilation, options, name]
        if not (tops := compilation.getRoot().topInstances):
            message = f"`{name}` has a parameter with no default, so it cannot be the top module"
            raise SpecError.at(self.span(self.modules[name].header.name.location), message)
        return tops[0]

    def parameters(self, name: str) -> dict[str, str]:
        """Those that a use of the module can set, each with its default as it is written."""
        module, kinds = self.modules[name], syntax.SyntaxKind
        found: list[Any] = []
        table = {kinds.ParameterDeclaration: found.append}
        (module.header.parameters or module).visit(lookup_table=table)
        return {
            one.name.valueText: "".join(_tokens(one.initializer.expr))
            for declaration in found
            if declaration.keyword.rawText != "localparam"
            for one in declaration.declarators
            if isinstance(one, syntax.SyntaxNode) and one.initializer
        }

    def tops(self) -> list[str]:
        """The modules that no other uses."""
        used = set().union(*self._used.values())
        return [name for name in self.modules if name not in used]

    def designs(self) -> list[str]:
        """The tops that have ports and instances, and so are neither test benches nor unused cells."""
        return [name for name in self.tops() if self._used[name]]

    def modules_in(self, name: str) -> set[str]:
        """The names of those that it has instances of, at any depth."""
        found, pending = set[str](), [name]
        while pending:
            fresh = self._used.get(pending.pop(), set()) - found
            found |= fresh
            pending += fresh
        return found

    @cached_property
    def _used(self) -> dict[str, set[str]]:
        """For each module, the names of those that it has instances of."""

        def names_in(module: Any) -> set[str]:
            names: set[str] = set()

            def note(instances: Any) -> Any:
                names.add(instances.type.valueText)
                return ast.VisitAction.Skip

            module.visit(lookup_table={syntax.SyntaxKind.HierarchyInstantiation: note})
            return names

        # What only a test bench uses is a top.
        return {name: names_in(one) if _has_ports(one) else set() for name, one in self.modules.items()}

    def place(self, location: Any) -> int:
        if (first := self._buffers.get(location.buffer.id)) is None:
            location = self._manager.getFullyExpandedLoc(location)
            name = self._manager.getFullPath(location.buffer).name
            if not name.isdigit():
                return len(self._sources[-1].text) | len(self._sources) - 1 << OFFSET_BITS
            first = self._buffers[location.buffer.id] = int(name) << OFFSET_BITS
        return first | int(location.offset)

    def span(self, location: Any) -> Span:
        return self.span_at(self.place(location))

    def span_of(self, node: Any) -> Span:
        """Of a symbol, a statement or an expression."""
        if isinstance(node, ast.Symbol):
            return self.span(node.location)
        first, last = self.span(node.sourceRange.start), self.span(node.sourceRange.end)
        is_whole = first.source is last.source and first.start < last.start
        return Span(first.source, first.start, last.start) if is_whole else first

    def refuse(self, node: Any, message: str, hint: str | None = None) -> NoReturn:
        raise SpecError.at(self.span_of(node), message, hint)

    def require_valid(self, node: Any, owner: Any) -> None:
        """slang's own errors cost a walk of the whole design, so they are fetched only for a faulty node."""
        if node.bad:
            span, errors = self.span_of(owner), owner.parentScope.compilation.getAllDiagnostics()
            errors = [one for one in errors if one.isError()]
            self._raise([one for one in errors if self.span(one.location).source is span.source] or errors)
            raise SpecError.at(span, "this is not valid Verilog")

    def time(self, expression: Any, body: Any, context: Any) -> Time:
        """A delay or a limit, rounded to the module's precision as a simulator rounds it."""
        span, written, times = self.span_of(expression), _written_range(expression), []
        for end in (expression,) if written is None else (written.min, written.typ, written.max):
            self._refuse_inner_ranges(end)
            if (amount := number_of(end.eval(context))) is None:
                raise SpecError.at(span, "mcheck cannot work out this time", "write a constant")
            if amount < 0:
                raise SpecError.at(span, "mcheck cannot represent a negative time")
            if amount and body.timeScale is None:
                raise SpecError.at(
                    span, "this time has no unit", "put a line such as `timescale 1ps/100fs first"
                )
            unit, step = time_scale(body) or (1, 1)
            times.append(math.floor(amount * unit / step + Fraction(1, 2)) * step)
        return Time(min(times), max(times), span)

    def delay(self, control: Any, body: Any, context: Any) -> Time:
        """A pulse is a rise or a fall, so it may take the time of either."""
        if isinstance(control, ast.DelayControl):
            return self.time(control.expr, body, context)
        if not isinstance(control, ast.Delay3Control):
            self.refuse(control, "mcheck can represent only a delay here, such as `#5`")
        return hull(
            self.time(one, body, context) for one in (control.expr1, control.expr2) if one is not None
        )

    def _refuse_inner_ranges(self, expression: Any) -> None:
        pending, seen = [expression], set[str]()
        while pending:
            for node in nodes_in(pending.pop()):
                if isinstance(node, ast.MinTypMaxExpression):
                    self.refuse(expression, "mcheck takes `min:typ:max` only as a whole time, not in a sum")
                if _initializer(node) is not None and node.symbol.hierarchicalPath not in seen:
                    seen.add(node.symbol.hierarchicalPath)
                    pending.append(_initializer(node))

    def _inclusion(self, number: int) -> str:
        """Outside SystemVerilog, words such as `bit` and `do` are names."""
        version = "1800-2017" if ".sv" in self._sources[number].name.lower()[-6:] else "1364-2005"
        return f'`begin_keywords "{version}"\n`include "{number}"\n`end_keywords\n'

    def _add(self, source: Source) -> int:
        """Each character stays in its place, so slang's offsets are those of the source."""
        if id(source) in self._numbers:
            return self._numbers[id(source)]
        number = self._numbers[id(source)] = len(self._sources)
        self._sources.append(source)
        text = source.text.replace("\x1a", " ")
        if not text.isascii():
            text = _NOT_ASCII.sub(lambda one: " " if one[0].isspace() or one[0] == "\ufeff" else "?", text)
        if "`include" in text:
            text = _INCLUDE.sub(lambda found: self._redirected(found, number), text)
        self._manager.assignText(f"{_FOLDER}{number}", text + "\n")
        return number

    def _redirected(self, found: re.Match[str], asker: int) -> str:
        if not found[0].startswith("`"):
            return found[0]
        source = self._sources[asker]
        if not found[1] or not found[1][1:-1]:
            raise SpecError.at(Span(source, *found.span()), "an `include needs a file's name in quotes")
        start, stop = found.span(1)
        try:
            number = self._add(self._include(Span(source, start, stop), source.text[start + 1 : stop - 1]))
            self._included.add(number)
            name = f'"{number}"'
        except SpecError as error:
            self._unread[asker, start], name = error, '"-"'
        return found[0][: start - found.start()] + name.ljust(stop - start)

    def _raise(self, diagnostics: Sequence[Any]) -> None:
        engine, errors = pyslang.DiagnosticEngine(self._manager), list[Diagnostic]()
        for one in diagnostics[: limits.ERRORS]:
            number, offset = divmod(self.place(one.location), 1 << OFFSET_BITS)
            if unread := self._unread.get((number, offset)):
                errors += unread.errors
            else:
                message = re.sub(r"'([^']+)'", r"`\1`", engine.formatMessage(one))
                errors.append(Diagnostic(message, self.span(one.location)))
        if errors:
            raise SpecError(errors)

    def _declarations(self) -> dict[str, Any]:
        root, modules = self._tree.root, dict[str, Any]()
        for member in root.members if root.kind == syntax.SyntaxKind.CompilationUnit else [root]:
            if member.kind == syntax.SyntaxKind.ModuleDeclaration:
                name, span = member.header.name.valueText, self.span(member.header.name.location)
                first = modules.setdefault(name, member)
                # Libraries often repeat a cell, as when two files include it.
                if first is not member and _tokens(first) != _tokens(member):
                    message = f"`{name}` is already defined, at {self.span(first.header.name.location)}"
                    raise SpecError.at(span, message, "read only one of the two")
            elif member.kind == syntax.SyntaxKind.BindDirective:
                self.refuse(member, "mcheck cannot represent `bind`")
        return modules


def context_of(symbol: Any) -> Any:
    """In which expressions are evaluated. A variable has a value there only once it is given one."""
    context = ast.EvalContext(symbol, _EVALUATION)
    context.pushEmptyFrame()
    return context


def number_of(constant: Any) -> Fraction | None:
    """None unless it is a number with no unknown bit."""
    value = constant.value
    if isinstance(value, float):
        return Fraction(repr(value)) if math.isfinite(value) else None
    return Fraction(int(value)) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None


def time_scale(body: Any) -> tuple[int, int] | None:
    """The unit and the precision."""
    if body.timeScale is None:
        return None
    unit, precision = (
        int(size) * UNITS[name] for size, name in re.findall(r"(\d+)(\w+)", str(body.timeScale))
    )
    return unit, precision


def nodes_in(root: Any) -> list[Any]:
    nodes: list[Any] = []
    root.visit(nodes.append)
    return nodes


def unconverted(expression: Any) -> Any:
    while isinstance(expression, ast.ConversionExpression):
        expression = expression.operand
    return expression


def _initializer(node: Any) -> Any:
    """What was written for the parameter or the variable that a node names, if anything."""
    symbol = node.symbol if isinstance(node, ast.NamedValueExpression) else None
    is_value = isinstance(symbol, ast.ParameterSymbol | ast.SpecparamSymbol | ast.VariableSymbol)
    return symbol.initializer if symbol is not None and is_value else None


def _written_range(expression: Any) -> Any:
    """A parameter keeps only its typical value, so this goes back to any `min:typ:max` behind a name."""
    for _ in range(limits.NESTING):
        expression = unconverted(expression)
        if expression is None or isinstance(expression, ast.MinTypMaxExpression):
            return expression
        expression = _initializer(expression)
    return None


def _has_ports(module: Any) -> bool:
    return module.header.ports is not None and len(_tokens(module.header.ports)) > 2


def _tokens(declaration: Any) -> list[str]:
    return [node.rawText for node in nodes_in(declaration) if hasattr(node, "rawText")]
