"""Elaborated modules to structures and cells. Modules with the same parameters are read once."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import Any

from pyslang import ast, syntax

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span, SpecError
from mcheck.netlists.cells import CellReader
from mcheck.netlists.compilation import Verilog, context_of, nodes_in, number_of, time_scale, unconverted
from mcheck.netlists.design import NO_NET, Cell, Instance, Link, Nets, Structure, Time, in_series
from mcheck.netlists.functions import Function, function_of
from mcheck.netlists.processes import follower, is_declaration

_NET = r"[A-Za-z_][\w$]*+(?:\[\d+\])?+|\\\S++(?=\s)"
_BY_NAME = re.compile(rf"\.(\w+)\s*\(\s*({_NET}|)\s*\)")
_PLAIN_INSTANCE = re.compile(
    rf"\s*+(?:\w++|\\[^\s(]++)\s*+\("
    rf"(?:(?:\s*+\.\w++\s*+\(\s*+(?:{_NET}|)\s*+\)\s*+,?)++|((?:\s*+(?:{_NET})\s*+,?)++))\s*+\)"
)
_GATES = {
    ast.BinaryOperator.BinaryAnd: "and",
    ast.BinaryOperator.BinaryOr: "or",
    ast.BinaryOperator.BinaryXor: "xor",
    ast.BinaryOperator.BinaryXnor: "xnor",
    ast.BinaryOperator.LogicalAnd: "and",
    ast.BinaryOperator.LogicalOr: "or",
    ast.UnaryOperator.BitwiseNot: "not",
    ast.UnaryOperator.LogicalNot: "not",
}
_PRIMITIVES = frozenset(["and", "nand", "or", "nor", "xor", "xnor", "not", "buf"])
_CONSTANTS = ("false", "true")


def read_logic(source: Source, include: Callable[[Span, str], Source], pause: Callable[[], None]) -> Function:
    verilog = Verilog([source], include)
    if len(tops := verilog.tops()) != 1:
        raise SpecError.at(Span(source, 0, 0), f"a function is one top module, but this file has {len(tops)}")
    if not isinstance(top := Reader(verilog, pause, is_logic=True).top(tops[0], {}), Structure):
        raise SpecError.at(Span(source, 0, 0), f"`{tops[0]}` has no gates")
    return function_of(top)


class Reader:
    """With `is_logic`, nets hold truth values and not pulses, and modules are made of gates."""

    def __init__(self, verilog: Verilog, pause: Callable[[], None], is_logic: bool = False) -> None:
        self.verilog, self.pause, self.is_logic = verilog, pause, is_logic
        self.undefined: set[str] = set()
        """The modules that have been used, and that no file defines."""
        self._read: dict[Hashable, Structure | Cell | str] = {}
        self._tops: dict[Hashable, Structure | Cell | str] = {}
        self._depth = 0

    def top(self, name: str, overrides: Mapping[str, int]) -> Structure | Cell | str:
        if (key := (name, *overrides.items())) not in self._tops:
            self._tops[key] = self.module(self.verilog.elaborate(name, overrides))
        return self._tops[key]

    def module(self, instance: Any) -> Structure | Cell | str:
        """A module that only declares its ports is a black box, and counts as one that no file defines."""
        body = instance.body
        values = [
            (str(one.value), str(one.initializer and one.initializer.syntax))
            if isinstance(one, ast.ParameterSymbol)
            else instance.hierarchicalPath
            for one in body.parameters
        ]
        key = (body.name, *values, self.verilog.has_defparam and instance.hierarchicalPath)
        if key not in self._read:
            if self._depth == limits.NESTING - 2:
                self.verilog.refuse(instance, f"modules are nested deeper than the limit of {self._depth}")
            self._depth += 1
            try:
                self._read[key] = self._body(body)
            finally:
                self._depth -= 1
        return self._read[key]

    def _body(self, body: Any) -> Structure | Cell | str:
        members, ports, inputs, outputs = list(body), dict[str, Nets](), list[str](), list[str]()
        for port in body.portList:
            inner = port.internalSymbol if isinstance(port, ast.PortSymbol) else None
            if inner is None or inner.name != port.name:
                self.verilog.refuse(port, "mcheck takes only ports that are a net of the same name")
            if port.direction not in (ast.ArgumentDirection.In, ast.ArgumentDirection.Out):
                self.verilog.refuse(port, f"`{port.name}` must be declared as an `input` or an `output`")
            ports[port.name] = _bits_of(inner, port.name, self.verilog)
            (inputs if port.direction == ast.ArgumentDirection.In else outputs).extend(ports[port.name])
        span, scale = self.verilog.span(body.definition.location), time_scale(body)
        structure = Structure(
            body.name, span, ports, tuple(inputs), tuple(outputs), self.verilog.span_at, scale and scale[0]
        )
        kinds = set(map(type, members))
        if kinds.isdisjoint([ast.InstanceSymbol, ast.UninstantiatedDefSymbol, ast.InstanceArraySymbol]):
            if all(is_declaration(one) and getattr(one, "initializer", None) is None for one in members):
                if outputs:
                    return str(body.name)
            elif not self.is_logic and any(map(_is_behaviour, members)):
                return CellReader(self.verilog, body, structure).cell()
        _Body(self, body, structure).read(members)
        return structure


def _is_behaviour(member: Any) -> bool:
    if isinstance(member, ast.ProceduralBlockSymbol):
        return member.procedureKind != ast.ProceduralBlockKind.Initial and follower(member) is None
    return isinstance(member, ast.SpecifyBlockSymbol)


def _bits_of(symbol: Any, name: str, verilog: Verilog) -> Nets:
    # The backslash keeps an escaped name apart from the bit of a vector that it may look like.
    name, kind = "\\" + name if name.endswith("]") else name, symbol.type
    if kind.isScalar:
        return (name,)
    bits = [name]
    while kind.isArray and kind.hasFixedRange and len(bits) * kind.fixedRange.width <= limits.PARTS:
        left, right = kind.fixedRange.left, kind.fixedRange.right
        step = 1 if left <= right else -1
        bits = [f"{bit}[{index}]" for bit in bits for index in range(left, right + step, step)]
        kind = kind.arrayElementType
    if not kind.isScalar:
        verilog.refuse(symbol, f"`{symbol.name}` must be one bit, or a vector of at most {limits.PARTS:,}")
    return tuple(bits)


class _Body:
    def __init__(self, reader: Reader, body: Any, structure: Structure) -> None:
        self._reader, self._verilog, self._body, self._structure = reader, reader.verilog, body, structure
        self._context, self._prefix = context_of(body), len(body.hierarchicalPath) + 1
        self._vectors: dict[str, Nets] = {}
        self._plain_nets: dict[str, Nets | None] = {"": None}
        """By the text that names it, each net of the module's own scope."""
        self._modules: dict[str, Structure | Cell | str] = {}
        self._formals: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._errors: list[Diagnostic] = []

    def read(self, members: list[Any]) -> None:
        others, has_supplies = [], self._verilog.has_supplies
        for member in members:
            is_bare = type(member) is ast.NetSymbol and not (
                member.delay or member.initializer or has_supplies
            )
            if is_bare and (name := member.name).isidentifier() and member.type.isScalar:
                self._plain_nets[name] = (name,)
            else:
                others.append(member)
        for member in others:
            if isinstance(member, ast.NetSymbol | ast.VariableSymbol) and member.type.isFourState:
                self._declare(member)
        self._each(others, is_outermost=True)
        if self._errors:
            raise SpecError(self._errors)

    def _declare(self, net: Any) -> None:
        if net.name.isidentifier():
            if not net.type.isPredefinedInteger:
                bits = self._net(net)
                self._plain_nets.update({net.name: bits} | {bit: (bit,) for bit in bits})
        else:
            self._plain_nets["\\" + net.name] = self._net(net)

    def _each(self, members: Any, is_outermost: bool = False) -> None:
        for member in members:
            self._reader.pause()
            try:
                if type(member) in (ast.InstanceSymbol, ast.UninstantiatedDefSymbol):
                    if not (is_outermost and self._plain_instance(member)):
                        self._instance(member)
                else:
                    self._member(member)
            except SpecError as error:
                self._errors += [one for one in error.errors if one not in self._errors]
                if len(self._errors) >= limits.ERRORS:
                    return

    def _member(self, member: Any) -> None:
        verilog = self._verilog
        if isinstance(member, ast.NetSymbol):
            delay = self._delay(member.delay)
            if member.netType.name.startswith("supply"):
                level, place = _CONSTANTS[member.netType.name == "supply1"], verilog.place(member.location)
                source = self._gate(level, (), member) if self._reader.is_logic else NO_NET
                self._structure.links += [Link(source, net, None, place) for net in self._net(member)]
            elif member.initializer:
                self._assign(self._net(member), member.initializer, delay, member)
            elif delay:
                self._structure.net_delays.update(dict.fromkeys(self._net(member), delay))
        elif isinstance(member, ast.ContinuousAssignSymbol):
            verilog.require_valid(member.assignment, member)
            delay = self._delay(member.delay)
            self._assign(self._nets(member.assignment.left, member), member.assignment.right, delay, member)
        elif isinstance(member, ast.PrimitiveInstanceSymbol):
            self._primitive(member)
        elif isinstance(member, ast.ProceduralBlockSymbol):
            self._process(member)
        elif isinstance(member, ast.InstanceArraySymbol):
            if not member.elements:
                verilog.refuse(member, f"mcheck cannot work out the range of `{member.name}`")
            self._each(member.elements)
        elif isinstance(member, ast.GenerateBlockArraySymbol):
            if not member.valid:
                verilog.refuse(member, "mcheck cannot write out this loop", "give it constant bounds")
            self._each(member.entries)
        elif isinstance(member, ast.GenerateBlockSymbol):
            if member.conditionExpression is not None:
                verilog.require_valid(member.conditionExpression, member)
            self._each(() if member.isUninstantiated else member)
        elif not is_declaration(member):
            verilog.refuse(member, "mcheck cannot represent this in a module of instances and nets")

    def _delay(self, control: Any) -> Time | None:
        return self._verilog.delay(control, self._body, self._context) if control else None

    def _process(self, block: Any) -> None:
        self._verilog.require_valid(block.body, block)
        if found := follower(block):
            target, source, controls = found
            delay = in_series(*map(self._delay, controls))
            self._assign(self._nets(target, block), source, delay, block)
        elif block.procedureKind != ast.ProceduralBlockKind.Initial or not all(
            isinstance(
                node, ast.Expression | ast.BlockStatement | ast.StatementList | ast.ExpressionStatement
            )
            and not isinstance(node, ast.CallExpression)
            for node in nodes_in(block.body)
        ):
            message = f"mcheck cannot represent this behaviour beside the instances of `{self._body.name}`"
            self._verilog.refuse(block, message, "give it a cell of its own, or leave out the test bench")

    def _primitive(self, gate: Any) -> None:
        kind, pins = gate.primitiveType.name, gate.portConnections
        if kind not in _PRIMITIVES or not (self._reader.is_logic or kind == "buf"):
            hint = None if self._reader.is_logic else "a file of logic gates goes after `computes`"
            self._verilog.refuse(gate, f"the primitive `{kind}` is no pulse cell", hint)
        nets = [self._nets(one, gate) for one in pins]
        if len(nets) < 2 or any(len(one) != 1 for one in nets):
            self._verilog.refuse(gate, f"`{kind}` needs an output and an input, of one bit each")
        bits, place = tuple(one[0] for one in nets), self._verilog.place(gate.location)
        outputs = len(bits) - 1 if kind in ("buf", "not") else 1
        delay = self._delay(gate.delay)
        for output in bits[:outputs]:
            if kind == "buf":
                self._structure.links.append(Link(bits[-1], output, delay, place))
            else:
                self._structure.gates.append((kind, output, bits[outputs:], place))

    def _assign(self, targets: Nets, value: Any, delay: Time | None, owner: Any) -> None:
        sources, place = self._nets(value, owner), self._verilog.place(owner.location)
        if len(sources) != len(targets):
            self._verilog.refuse(owner, f"this gives {len(sources)} bits to {len(targets)}")
        self._structure.links += [Link(*pair, delay, place) for pair in zip(sources, targets, strict=True)]

    def _plain_instance(self, instance: Any) -> bool:
        """Most instances connect whole nets or single bits. Their text is read far sooner than their pins."""
        written = instance.syntax
        text = str(written)
        if not (plain := _PLAIN_INSTANCE.fullmatch(text)) or written.parent.parameters is not None:
            return False
        if plain[1]:
            formals, names = tuple[str, ...](), tuple(re.findall(_NET, plain[1]))
        else:
            formals, names = zip(*_BY_NAME.findall(text, text.index("(")), strict=True)
        try:
            actuals = tuple([self._plain_nets[name] for name in names])
        except KeyError:
            return False
        is_defined = type(instance) is ast.InstanceSymbol
        kind = instance.definition.name if is_defined else instance.definitionName
        if (module := self._modules.get(kind)) is None or self._verilog.has_defparam:
            module = self._modules[kind] = self._module(instance)
        formals = self._formals.setdefault(formals, formals)
        place = self._verilog.place(instance.location)
        self._structure.instances.append(Instance(instance.name, module, formals, actuals, place))
        return True

    def _module(self, instance: Any) -> Structure | Cell | str:
        is_defined = isinstance(instance, ast.InstanceSymbol)
        if not is_defined and instance.definitionName in self._verilog.modules:
            self._verilog.refuse(instance, f"mcheck cannot elaborate this use of `{instance.definitionName}`")
        module = self._reader.module(instance) if is_defined else instance.definitionName
        if isinstance(module, str):
            self._reader.undefined.add(module)
        return module

    def _instance(self, instance: Any) -> None:
        verilog, module = self._verilog, self._module(instance)
        if instance.syntax.decl is None:
            verilog.refuse(instance, "this instance needs a name")
        written = [one for one in instance.syntax.connections if isinstance(one, syntax.SyntaxNode)]
        kinds = {one.kind for one in written}
        by_name = syntax.SyntaxKind.NamedPortConnection
        if syntax.SyntaxKind.WildcardPortConnection in kinds or (by_name in kinds and len(kinds) > 1):
            verilog.refuse(instance, "connect the ports all by name, or all by position")
        formals = tuple(one.name.valueText for one in written if one.kind == by_name)
        if isinstance(instance, ast.InstanceSymbol):
            connected = {one.port.name: one.expression for one in instance.portConnections}
            # A port that the module lacks stays among the formals, and is reported with the others.
            names = formals or [*connected, *[""] * len(written)][: len(written)]
            values = [connected.get(name) for name in names]
        else:
            given = iter(instance.portConnections)
            is_empty = (one.kind == syntax.SyntaxKind.EmptyPortConnection for one in written)
            values = [None if empty else getattr(next(given, None), "expr", instance) for empty in is_empty]
        actuals = tuple(self._actual(value, instance) for value in values)
        name, place = instance.hierarchicalPath[self._prefix :], verilog.place(instance.location)
        made = Instance(_unescaped(name), module, formals, actuals, place, self._arguments(instance, module))
        if isinstance(instance, ast.InstanceSymbol) or not instance.syntax.decl.dimensions:
            self._structure.instances.append(made)
            return
        ends = re.fullmatch(r"\[(.+):(.+)\]", "".join(map(str, instance.syntax.decl.dimensions)).strip())
        left, right = (int(self._number(ends[end] if ends else "", instance)) for end in (1, 2))
        indices = range(left, right + 1) or range(left, right - 1, -1)
        if len(indices) > limits.PARTS:
            verilog.refuse(instance, f"this has more parts than the limit of {limits.PARTS:,}")
        self._structure.instances += [
            made._replace(name=f"{made.name}[{index}]", element=(position, len(indices)))
            for position, index in enumerate(indices)
        ]

    def _arguments(self, instance: Any, module: Structure | Cell | str) -> tuple[tuple[str, Fraction], ...]:
        if (assignment := instance.syntax.parent.parameters) is None:
            return ()
        written = [one for one in assignment.parameters if isinstance(one, syntax.SyntaxNode)]
        names = [one.name.valueText if hasattr(one, "name") else "" for one in written]
        if isinstance(module, str):
            values = [self._number(str(one.expr), instance) for one in written]
            return tuple(zip(names, values, strict=True))
        known = [one.name for one in instance.body.parameters if not one.isLocalParam]
        for place, name in enumerate(names):
            if name not in known if name else place >= len(known):
                self._verilog.refuse(instance, f"`{module.name}` has no parameter `{name or place + 1}`")
        return ()

    def _number(self, text: str, instance: Any) -> Fraction:
        """slang evaluates nothing for a module that it does not know."""
        text = text.strip()
        if re.fullmatch(r"-?\d{1,18}(\.\d{1,18})?", text):
            return Fraction(text)
        named = instance.parentScope.lookupName(text) if text.isidentifier() else None
        if not isinstance(named, ast.ParameterSymbol) or (number := number_of(named.value)) is None:
            message = f"for a model of the spec, `{text}` must be a plain number or the name of a parameter"
            self._verilog.refuse(instance, message, "work it out in a `localparam`")
        return number

    def _actual(self, expression: Any, owner: Any) -> Nets | None:
        if expression is None or isinstance(expression, ast.EmptyArgumentExpression):
            return None
        if not isinstance(expression, ast.Expression):
            self._verilog.refuse(owner, "mcheck cannot read the connections of this instance")
        nets = self._nets(expression, owner)
        return nets if any(nets) else None

    def _net(self, symbol: Any) -> Nets:
        if (path := symbol.hierarchicalPath) not in self._vectors:
            self._vectors[path] = _bits_of(symbol, _unescaped(path[self._prefix :]), self._verilog)
        return self._vectors[path]

    def _nets(self, expression: Any, owner: Any) -> Nets:
        self._verilog.require_valid(expression, owner)
        if (constant := expression.eval(self._context)).value is not None:
            return self._constant(constant, expression, owner)
        expression = unconverted(expression)
        if isinstance(expression, ast.AssignmentExpression):
            return self._nets(expression.left, owner)
        if isinstance(expression, ast.NamedValueExpression):
            return self._net(expression.symbol)
        if isinstance(expression, ast.ConcatenationExpression):
            return tuple(net for operand in expression.operands for net in self._nets(operand, owner))
        if isinstance(expression, ast.ReplicationExpression):
            return self._nets(expression.concat, owner) * self._index(expression.count)
        if isinstance(expression, ast.ElementSelectExpression | ast.RangeSelectExpression):
            return self._selected(expression, owner)
        if not self._reader.is_logic or getattr(expression, "op", None) not in _GATES:
            hint = "use gates and `& | ^ ~`" if self._reader.is_logic else "pulses meet only in a cell"
            self._verilog.refuse(expression, "mcheck cannot represent this expression", hint)
        return self._operator(expression, owner)

    def _constant(self, constant: Any, expression: Any, owner: Any) -> Nets:
        width: int = expression.type.bitWidth
        if not self._reader.is_logic:
            return (NO_NET,) * width
        if (number := number_of(constant)) is None:
            self._verilog.refuse(expression, "a function has no unknown bits")
        return tuple(self._gate(_CONSTANTS[int(number) >> bit & 1], (), owner) for bit in range(width))[::-1]

    def _operator(self, expression: Any, owner: Any) -> Nets:
        is_unary = isinstance(expression, ast.UnaryExpression)
        operands = [expression.operand] if is_unary else [expression.left, expression.right]
        nets = [self._nets(one, owner) for one in operands]
        if {len(one) for one in nets} != {expression.type.bitWidth}:
            self._verilog.refuse(expression, "the operands and the result must have one width")
        return tuple(self._gate(_GATES[expression.op], bits, owner) for bits in zip(*nets, strict=True))

    def _gate(self, kind: str, inputs: Nets, owner: Any) -> str:
        output = f"{kind} {len(self._structure.gates)}"
        self._structure.gates.append((kind, output, inputs, self._verilog.place(owner.location)))
        return output

    def _selected(self, select: Any, owner: Any) -> Nets:
        nets, whole = self._nets(select.value, owner), select.value.type.fixedRange
        if isinstance(select, ast.ElementSelectExpression):
            ends = [self._index(select.selector)] * 2
        else:
            ends = [self._index(select.left), self._index(select.right)]
            if select.selectionKind != ast.RangeSelectionKind.Simple:
                is_up = select.selectionKind == ast.RangeSelectionKind.IndexedUp
                ends[1] = ends[0] + (ends[1] - 1) * (1 if is_up else -1)
        if not all(map(whole.containsPoint, ends)):
            self._verilog.refuse(select, f"this lies outside the range [{whole.left}:{whole.right}]")
        (first, last), size = sorted(abs(end - whole.left) for end in ends), len(nets) // whole.width
        return tuple(nets[first * size : (last + 1) * size])

    def _index(self, expression: Any) -> int:
        if (number := number_of(expression.eval(self._context))) is None or abs(number) >= 2**31:
            self._verilog.refuse(expression, "an index must be a constant")
        return int(number)


def _unescaped(path: str) -> str:
    return re.sub(r"\\(\S+) ?", r"\1", path)
