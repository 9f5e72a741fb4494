"""What a spec says, before any name is looked up. Every node knows where it was written.

Values, guards and formulas share one kind of expression; what an expression may hold is settled by the
grammar that read it, and by whoever evaluates it. Named tuples keep the import cheap.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from mcheck.diagnostics import Span

_Kind = TypeVar("_Kind")


class Word(NamedTuple):
    """A name, a symbol, or the text between quotes. The span of a quotation takes in the quotes."""

    span: Span
    text: str


class Number(NamedTuple):
    span: Span
    value: int


class Amount(NamedTuple):
    """A decimal, or a number with a unit. A decimal's unit is empty."""

    span: Span
    digits: Word
    unit: Word


class Segment(NamedTuple):
    """A name with any indices, such as `cell[i + 1]` or `x[1..n]`."""

    span: Span
    name: str
    indices: tuple[Expression, ...] = ()


class Path(NamedTuple):
    span: Span
    segments: tuple[Segment, ...]

    @property
    def bare_name(self) -> str | None:
        """The name, if that is all there is: no dots, indices or quotes."""
        first = self.segments[0]
        plain = len(self.segments) == 1 and not first.indices and not self.is_quoted
        return first.name if plain else None

    @property
    def is_quoted(self) -> bool:
        return self.span.source.text[self.span.start] == '"'


class Is(NamedTuple):
    span: Span
    part: Path
    state: Segment


class AnyPart(NamedTuple):
    """`any part is state`, or `any part of within is state`."""

    span: Span
    within: Path | None
    state: Segment


class Call(NamedTuple):
    """A function such as `count` or `min`, or a quantifier `E` or `A` around an until."""

    span: Span
    function: str
    arguments: tuple[Expression, ...]


class Listed(NamedTuple):
    """The values of a parameter, between commas."""

    span: Span
    items: tuple[Expression, ...]


class Over(NamedTuple):
    """`any(i in 1..n: …)` or `all(…)`."""

    span: Span
    function: str
    variable: Word
    values: Expression
    body: Expression


class Parenthesised(NamedTuple):
    span: Span
    inner: Expression


class WithUnit(NamedTuple):
    """Plain numbers in parentheses, with one unit for them all: `(20 ± 1) ps`."""

    span: Span
    inner: Expression
    unit: Word


class OperatorToken(NamedTuple):
    """An operator by its usual symbol, however it was spelled."""

    span: Span
    symbol: str
    bound: Expression | None = None


class Prefixed(NamedTuple):
    span: Span
    operator: OperatorToken
    operand: Expression

    @property
    def symbol(self) -> str:
        return self.operator.symbol


class Chain(NamedTuple):
    """Operands with operators of one precedence between them. However long, it is not nesting."""

    span: Span
    operators: tuple[OperatorToken, ...]
    operands: tuple[Expression, ...]

    @property
    def symbol(self) -> str:
        """That of the first operator, which tells what kind of chain it is."""
        return self.operators[0].symbol

    @property
    def symbols(self) -> list[str]:
        return [one.symbol for one in self.operators]


Expression: TypeAlias = (
    Number | Amount | Path | Is | AnyPart | Call | Listed | Over | Parenthesised | WithUnit | Prefixed | Chain
)


class Argument(NamedTuple):
    name: Word | None
    value: Expression


class Use(NamedTuple):
    span: Span
    name: Word
    arguments: tuple[Argument, ...] = ()


class Renamed(NamedTuple):
    span: Span
    model: ModelExpression
    rounds: tuple[tuple[tuple[Segment, Segment], ...], ...]
    """The old and new names in each pair of square brackets."""


class Parallel(NamedTuple):
    span: Span
    operands: tuple[ModelExpression, ...]


ModelExpression: TypeAlias = Use | Renamed | Parallel


class Broken(NamedTuple):
    """A statement with a syntax error. Whatever it names may have been meant to exist."""

    span: Span
    keyword: str


class Import(NamedTuple):
    span: Span
    is_file: bool
    name: Word


class Binding(NamedTuple):
    """`const`, `let`, `param` or `given`, or one name of a `choose`."""

    span: Span
    kind: str
    name: Word
    value: Expression
    step: Expression | None = None
    tolerance: Expression | None = None
    guess: Expression | None = None


class Choose(NamedTuple):
    span: Span
    bindings: tuple[Binding, ...]


class Require(NamedTuple):
    span: Span
    conditions: tuple[Expression, ...]


class Aim(NamedTuple):
    """`maximise` or `minimise`."""

    span: Span
    is_maximum: bool
    target: Expression


class Setting(NamedTuple):
    """What an override gives a constant or a parameter."""

    value: Expression
    step: Expression | None
    tolerance: Expression | None


class TickLine(NamedTuple):
    span: Span
    value: Expression


class Definition(NamedTuple):
    span: Span
    kind: str
    name: Word
    parameters: tuple[tuple[Word, Expression | None], ...]
    body: tuple[Statement, ...] = ()
    model: ModelExpression | None = None
    """What a `model` stands for."""


class ScenarioBlock(NamedTuple):
    span: Span
    name: Word
    model: ModelExpression
    body: tuple[Statement, ...]

    def each(self, kind: type[_Kind]) -> list[_Kind]:
        return [one for one in self.body if isinstance(one, kind)]

    @property
    def params(self) -> list[str]:
        """The names after `param` and `given`."""
        return [one.name.text for one in self.each(Binding) if one.kind != "let"]


class Events(NamedTuple):
    span: Span
    kind: str
    names: tuple[Segment, ...]


class Ports(NamedTuple):
    span: Span
    ports: tuple[tuple[Segment, Segment, Segment], ...]
    """The name, the input and the output of each."""


class Loop(NamedTuple):
    span: Span
    variable: Word
    values: Expression
    body: tuple[Statement, ...]


class Branch(NamedTuple):
    """An `if`, an `else if`, or with no condition an `else`."""

    span: Span
    condition: Expression | None
    body: tuple[Statement, ...]


class Conditional(NamedTuple):
    """An `if` with each `else` that follows it."""

    span: Span
    branches: tuple[Branch, ...]


class StateLine(NamedTuple):
    span: Span
    name: Segment
    duration: Expression | None
    emits: tuple[Segment, ...]
    target: Segment | None


class ArmLine(NamedTuple):
    span: Span
    guard: Expression
    emits: tuple[Segment, ...]
    target: Segment


class Exclusion(NamedTuple):
    """`exclude STATE`, in a machine."""

    span: Span
    state: Segment


class Parts(NamedTuple):
    span: Span
    names: tuple[Segment, ...]
    model: ModelExpression


class Joins(NamedTuple):
    span: Span
    links: tuple[Path | ModelExpression, ...]


class Wires(NamedTuple):
    span: Span
    sources: tuple[Path, ...]
    targets: tuple[Path, ...]


class PlainWire(NamedTuple):
    """`part.output -> part.input` with fixed names, which is most of a large netlist.

    As `Wires` it would be twenty objects, and Python's collector would go over millions of them each time.
    """

    span: Span
    names: tuple[str, ...]


class Start(NamedTuple):
    span: Span
    parts: tuple[Path, ...]
    state: Segment


class Where(NamedTuple):
    characters: Word
    model: ModelExpression
    state: Segment | None


class Grid(NamedTuple):
    span: Span
    file: Word | None
    rows: tuple[Word, ...]
    rows_kept: Expression | None
    columns_kept: Expression | None
    clauses: tuple[Where, ...]


class LayoutLine(NamedTuple):
    span: Span
    file: Word
    clauses: tuple[tuple[Segment, ModelExpression], ...]


class Drive(NamedTuple):
    """`clauses` holds each keyword, such as `one of`, `maybe`, `every` or `at most`, with its values."""

    span: Span
    inputs: tuple[Segment, ...]
    clauses: dict[str, tuple[Expression, ...]]


class Simulate(NamedTuple):
    """`clauses` holds `leaving`, `at`, `then` and `every`, with their values."""

    span: Span
    names: tuple[Path, ...]
    clauses: dict[str, tuple[Expression, ...]]


class Assume(NamedTuple):
    span: Span
    formula: Expression


class Item(NamedTuple):
    """A value or a range after `expect`, with its `repeat`."""

    values: Expression
    repeat: Expression | None


class Expect(NamedTuple):
    """`fail`, `none`, or rows with an item for each parameter, which may follow `at least`."""

    span: Span
    word: str | None
    rows: tuple[tuple[Item, ...], ...] = ()


class Ask(NamedTuple):
    span: Span
    kind: Literal["assert", "cover", "find", "measure"]
    name: Word
    formula: Expression
    expect: Expect | None

    @property
    def reference(self) -> Word | None:
        """The file of a `computes`, which is held as a call with one quoted name."""
        if not isinstance(self.formula, Call) or self.formula.function != "computes":
            return None
        (path,) = self.formula.arguments
        assert isinstance(path, Path)
        return Word(path.span, path.segments[0].name)


Statement: TypeAlias = (
    Broken
    | Import
    | Binding
    | Choose
    | Require
    | Aim
    | Definition
    | ScenarioBlock
    | Events
    | Ports
    | Loop
    | Conditional
    | TickLine
    | StateLine
    | ArmLine
    | Exclusion
    | Parts
    | Joins
    | Wires
    | PlainWire
    | Start
    | Grid
    | LayoutLine
    | Drive
    | Simulate
    | Assume
    | Ask
)


def unwrapped(expression: Expression) -> Expression:
    """The expression without any parentheses around it."""
    while isinstance(expression, Parenthesised):
        expression = expression.inner
    return expression


def nodes_in(*roots: object) -> Iterator[object]:
    """The roots and all the nodes under them, in no particular order."""
    pending = list(roots)
    while pending:
        node = pending.pop()
        if isinstance(node, tuple):
            yield node
            pending.extend(node)
        elif isinstance(node, dict):
            pending.extend(node.values())


def mentions(*roots: object) -> Iterator[Path]:
    """Every path that is a single name, and so might be a parameter, a constant or a `let`."""
    for node in nodes_in(*roots):
        if isinstance(node, Path) and len(node.segments) == 1 and not node.segments[0].indices:
            yield node


def statements_in(body: tuple[Statement, ...]) -> Iterator[Statement]:
    """The statements of a block, and of the blocks within it."""
    for statement in body:
        yield statement
        if isinstance(statement, Definition | ScenarioBlock | Loop):
            yield from statements_in(statement.body)
        elif isinstance(statement, Conditional):
            for branch in statement.branches:
                yield from statements_in(branch.body)
