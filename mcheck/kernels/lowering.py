"""Compiles a kernel with Numba to an object file that needs nothing of Numba to run.

Importing Numba takes longer than most checks do, so it happens only in the process that `compiler.py`
starts. Arrays become bare pointers whose elements always read as 64-bit signed integers. That spares the
kernels Numba's reference counts and its promotion of mixed signs to floats, and makes them mean what they
mean in Python.
"""

from __future__ import annotations

import operator
import pickle
import sys
from collections.abc import Callable
from importlib import import_module
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

from mcheck.kernels import cache, lanes, native, primitives
from mcheck.kernels.compiler import Compiled, CompileRequest
from mcheck.kernels.faults import CompilerError
from mcheck.kernels.lane_lowering import lower_lanes
from mcheck.kernels.records import Record

_WORD = ir.IntType(64)
_known_helpers: set[Callable[..., Any]] = set()


class _Elements(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Elements({dtype})")


extending.register_model(_Elements)(extending.models.PointerModel)


class _Fields(types.Type):  # type: ignore[misc]
    """A record, as the address of a block with a word for each field."""

    def __init__(self, record: Record) -> None:
        self.dtype = types.int64
        self.kinds = dict(zip(record.__slots__, map(_type_of, record.fields()), strict=True))
        super().__init__(f"{type(record).__module__}.{type(record).__name__}")

    def address(self, context: Any, builder: Any, block: Any, name: str) -> Any:
        word = builder.gep(block, [_WORD(list(self.kinds).index(name))])
        return builder.bitcast(word, context.get_value_type(self.kinds[name]).as_pointer())


extending.register_model(_Fields)(extending.models.PointerModel)


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Fields

    def generic_resolve(self, record: _Fields, name: str) -> Any:
        return record.kinds.get(name)


@extending.lower_getattr_generic(_Fields)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, record: _Fields, block: Any, name: str) -> Any:
    return builder.load(record.address(context, builder, block, name))


@extending.lower_setattr_generic(_Fields)  # type: ignore[untyped-decorator]
def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (record, kind), (block, value) = signature.args, arguments
    builder.store(
        context.cast(builder, value, kind, types.int64), record.address(context, builder, block, name)
    )


def _lower(function: Callable[..., Any], result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], None]:
    """Registers `emit(builder, first argument's type, *values)` as the machine code of a function."""

    def accepts(*given: Any) -> Any:
        return result if all(map(isinstance, given, kinds)) else None

    typers = {1: lambda a: accepts(a), 2: lambda a, b: accepts(a, b), 3: lambda a, b, c: accepts(a, b, c)}
    extending.type_callable(function)(lambda context: typers[len(kinds)])

    def register(emit: Callable[..., Any]) -> None:
        def implement(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [
                context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value
                for kind, value in zip(signature.args, arguments, strict=True)
            ]
            emitted = emit(builder, signature.args[0], *values)
            return context.get_dummy_value() if result is types.none else emitted

        extending.lower_builtin(function, *kinds)(implement)

    return register


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, kind, name), values)


@_lower(operator.getitem, types.int64, _Elements, types.Integer)
def _load(builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return _widen(builder, kind, builder.load(builder.gep(array, [index])))


def _widen(builder: Any, kind: Any, element: Any) -> Any:
    return (builder.sext if kind.dtype.signed else builder.zext)(element, _WORD)


@_lower(operator.setitem, types.none, _Elements, types.Integer, types.Integer)
def _store(builder: Any, kind: Any, array: Any, index: Any, value: Any) -> None:
    builder.store(builder.trunc(value, ir.IntType(kind.dtype.bitwidth)), builder.gep(array, [index]))


@_lower(primitives.prefetch, types.none, _Elements, types.Integer)
def _prefetch(builder: Any, kind: Any, array: Any, index: Any) -> None:
    address = builder.bitcast(builder.gep(array, [index]), ir.IntType(8).as_pointer())
    read, keep_near, data = (ir.IntType(32)(number) for number in (0, 3, 1))
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, keep_near, data)


@_lower(primitives.add_atomically, types.int64, _Elements, types.Integer, types.Integer)
def _add_atomically(builder: Any, kind: Any, array: Any, index: Any, amount: Any) -> Any:
    narrow = builder.trunc(amount, ir.IntType(kind.dtype.bitwidth))
    before = builder.atomic_rmw("add", builder.gep(array, [index]), narrow, "monotonic")
    return _widen(builder, kind, builder.add(before, narrow))


@_lower(primitives.load_word, types.int64, _Elements, types.Integer)
def _load_word(builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    address = builder.bitcast(builder.gep(array, [offset]), _WORD.as_pointer())
    return _in_little_endian(builder, builder.load(address, align=1))


@_lower(primitives.store_word, types.none, _Elements, types.Integer, types.Integer)
def _store_word(builder: Any, kind: Any, array: Any, offset: Any, word: Any) -> None:
    address = builder.bitcast(builder.gep(array, [offset]), _WORD.as_pointer())
    builder.store(_in_little_endian(builder, word), address, align=1)


def _in_little_endian(builder: Any, word: Any) -> Any:
    return word if sys.byteorder == "little" else builder.bswap(word)


@_lower(primitives.bit, types.int64, types.Integer)
def _bit(builder: Any, kind: Any, place: Any) -> Any:
    return builder.shl(_WORD(1), place)


@_lower(primitives.count_bits, types.int64, types.Integer)
def _count_bits(builder: Any, kind: Any, word: Any) -> Any:
    return builder.ctpop(word)


@_lower(primitives.lowest_bit, types.int64, types.Integer)
def _lowest_bit(builder: Any, kind: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(0))


@_lower(primitives.mix, types.int64, types.Integer, types.Integer)
def _mix(builder: Any, kind: Any, running: Any, word: Any) -> Any:
    wide = ir.IntType(128)
    seeded = builder.xor(builder.xor(running, word), _WORD(primitives.MIX_SEED))
    product = builder.mul(builder.zext(seeded, wide), wide(primitives.MIX_FACTOR))
    folded = builder.trunc(builder.xor(product, builder.lshr(product, wide(64))), _WORD)
    return builder.and_(folded, _WORD((1 << 63) - 1))


@_lower(primitives.plain, types.int64, types.Integer)
def _plain(builder: Any, kind: Any, number: Any) -> Any:
    return number


def _copy_words(target: Any, at: int, source: Any, start: int, count: int, step: int) -> None:
    for place in range(count):
        target[at + place * step] = source[start + place * step]


extending.overload(primitives.copy_words, strict=False)(
    lambda target, at, source, start, count, step: _copy_words
)


def _gather_bits_portably(word: int, mask: int) -> int:
    gathered = 0
    word &= mask
    while word:
        place = primitives.lowest_bit(word)
        gathered |= 1 << primitives.count_bits(mask & ~(-1 << place))
        word ^= primitives.bit(place)
    return gathered


if "+bmi2" in native.processor()[1].split(","):

    @_lower(primitives.gather_bits, types.int64, types.Integer, types.Integer)
    def _gather_bits(builder: Any, kind: Any, word: Any, mask: Any) -> Any:
        return _call(builder, "llvm.x86.bmi.pext.64", _WORD, word, mask)

else:
    extending.overload(primitives.gather_bits, strict=False)(lambda word, mask: _gather_bits_portably)


lower_lanes(_lower, _Elements)


def _register_with_helpers(function: Any, is_inlined: bool) -> None:
    """Lets Numba see a plain function, and every function of the kernels that it calls."""
    if function in _known_helpers:
        return
    _known_helpers.add(function)
    extending.register_jitable(_nrt=False, error_model="numpy", forceinline=is_inlined)(function)
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    for helper in [*named, *(cell.cell_contents for cell in function.__closure__ or ())]:
        if isinstance(helper, FunctionType) and helper.__module__ not in (
            primitives.__name__,
            lanes.__name__,
        ):
            _register_with_helpers(helper, is_inlined)


def _type_of(argument: Any) -> Any:
    if isinstance(argument, int):
        return types.int64
    if isinstance(argument, tuple):
        return types.BaseTuple.from_types([_type_of(field) for field in argument], type(argument))
    if isinstance(argument, Record):
        return _Fields(argument)
    return _Elements(numba.from_dtype(np.asarray(argument).dtype))


def compile_to_object(function: Callable[..., int], arguments: tuple[Any, ...]) -> bytes:
    """The function, for arguments of these types, as an entry point that takes them in one block of words."""
    # A record is passed as one address, so calls are cheap, and inlining them all would double the wait.
    _register_with_helpers(function, not any(isinstance(one, Record) for one in arguments))

    def entry(block: Any) -> int:
        return function(*block[0])

    block = types.CPointer(types.Tuple([_type_of(argument) for argument in arguments]))
    compiled = numba.cfunc(types.int64(block), _nrt=False, error_model="numpy")(entry)
    module = binding.parse_assembly(compiled.inspect_llvm())
    for defined in module.functions:
        if defined.name == compiled.native_name:
            defined.name = native.ENTRY
        elif not defined.is_declaration:
            defined.linkage = "internal"
    machine = native.target_machine()
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    # Inner loops mostly run once or twice, so vectors, unrolling and `memset` cost more than they save.
    binding.set_option("", "-disable-loop-idiom-all")
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    # A large kernel is seen to raise nothing only after one round, and a second removes the handler.
    for _ in range(2):
        passes = binding.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        called = [
            one.name for one in module.functions if one.is_declaration and not one.name.startswith("llvm.")
        ]
        if not called:
            return bytes(machine.emit_object(module))
    raise RuntimeError(f"it calls {called[0]}, which suggests that it can raise an exception")


def _compile(wanted: CompileRequest) -> Compiled | CompilerError:
    if numba.config.DISABLE_JIT:
        return CompilerError("`disable_jit` is set in ./.numba_config.yaml")
    try:
        code = compile_to_object(
            getattr(import_module(wanted.module), wanted.name).function, wanted.arguments
        )
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return CompilerError(f"Numba {numba.__version__} failed on `{wanted.name}` with {cause}")
    try:
        cache.write(wanted.cache_path, code)
    except OSError as error:
        return Compiled(code, (error.strerror or str(error)).lower())
    return Compiled(code, None)


def _serve() -> None:
    """Answers each request on standard input with an object file, or with what went wrong."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        try:
            reply = _compile(pickle.load(sys.stdin.buffer))
        except EOFError:
            return
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            if isinstance(reply, CompilerError) or reply.why_not_kept:
                return  # Nobody is waiting, and nothing can be kept.


if __name__ == "__main__":
    _serve()
