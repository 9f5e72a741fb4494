"""Decides whether a kernel runs interpreted or compiled.

A kernel is a plain function of integers, flat arrays, named tuples of those, and records. It allocates
nothing and returns an integer. It runs interpreted, with its bounds checked, until it has taken long enough
for loading or compiling it to pay. `MCHECK_JIT=always` or `never` overrides that.
If it cannot be compiled or loaded, for whatever reason, it stays interpreted and the cause is logged.

Ctrl-C waits for a kernel to return, so each does a limited `quota` of work and can be called again.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from array import array
from collections.abc import Callable
from contextvars import ContextVar
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcheck.kernels import cache
from mcheck.kernels.faults import cause_of_fault, warn_once
from mcheck.kernels.records import Packed, Record

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

    from mcheck.kernels.compiler import Compiled

BYTES_OF_THE_LINKER = 50 << 20
_SECONDS_BEFORE_LOADING = 0.012
_SECONDS_BEFORE_COMPILING = 0.03
_SECONDS_BEFORE_FIRST_COMPILING = 0.75
"""For all kernels together, so that a paper-sized spec never needs the compiler."""
_MOST_SECONDS_OF_WAITING = 120.0
_SECONDS_BETWEEN_POLLS = 0.05
INTERPRETED_QUOTA = 20_000
_COMPILED_QUOTA = 8_000_000
_lock = threading.Lock()
_interpreter_lock = threading.Lock()


def _with_arrays(argument: Any, convert: Callable[[Any], Any]) -> Any:
    if isinstance(argument, int):
        return argument
    if isinstance(argument, tuple):
        return tuple.__new__(type(argument), [_with_arrays(field, convert) for field in argument])
    return convert(argument)


def _as_view(given: Any) -> Any:
    return given if isinstance(given, Record | array) else memoryview(given)


def _as_example(given: Any) -> Any:
    return given.example() if isinstance(given, Record) else copy(given[:0])


def _flatten(arguments: tuple[Any, ...], words: array[int], kinds: list[Any], packed: Packed) -> None:
    for argument in arguments:
        if isinstance(argument, int):
            words.append(argument)
        elif isinstance(argument, tuple):
            _flatten(argument, words, kinds, packed)
        elif isinstance(argument, Record):
            words.append(argument.pack(packed))
        elif isinstance(argument, array):
            words.append(argument.buffer_info()[0])
            kinds.append(argument.typecode)
        elif argument.flags.c_contiguous:
            words.append(argument.ctypes.data)
            kinds.append(argument.dtype)
        else:
            raise TypeError("a kernel's arrays must be contiguous")


has_room = ContextVar[Callable[[int], bool]]("has_room", default=lambda size: True)
"""Whether a memory limit leaves so many bytes. Where the linker does not fit, kernels stay interpreted."""


def kernel_threads(count: int) -> ThreadPoolExecutor:
    """Threads that heed the caller's memory limit."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(count, initializer=has_room.set, initargs=(has_room.get(),))


class Kernel:
    """A function that is compiled once that pays. It must be the attribute `name` of its `module`."""

    _seconds_of_all = 0.0

    def __init__(
        self, function: Callable[..., int], module: str | None = None, name: str | None = None
    ) -> None:
        self.function = function
        self._module, self._name = module or function.__module__, name or function.__name__
        self._entries: dict[tuple[Any, ...], Callable[[int], int]] = {}
        self._compiling: dict[tuple[Any, ...], Future[Compiled]] = {}
        self._is_cached: dict[tuple[Any, ...], bool] = {}
        self._has_failed = False
        self._interpreted_seconds = 0.0

    @property
    def is_compiled(self) -> bool:
        return bool(self._entries) and not self._has_failed and _mode() != "never"

    @property
    def quota(self) -> int:
        """The number of simple steps that take some hundredths of a second."""
        return _COMPILED_QUOTA if self.is_compiled else INTERPRETED_QUOTA

    def __call__(self, *arguments: Any) -> int:
        if self._has_failed:
            # The caller may have chosen threads while this was compiled, but only compiled code is atomic.
            with _interpreter_lock:
                return self._interpret(arguments)
        mode = _mode()
        may_load = self._interpreted_seconds >= _SECONDS_BEFORE_LOADING or _has_loaded()
        if mode == "always" or (may_load and mode != "never"):
            words, kinds, packed = array("q"), list[Any](), list[Any]()
            _flatten(arguments, words, kinds, packed)
            # Once compiled, it is given more work than it could do interpreted, so other types must wait.
            must_wait = mode == "always" or bool(self._entries)
            if entry := self._entries.get(tuple(kinds)) or self._obtain(tuple(kinds), arguments, must_wait):
                result = entry(words.buffer_info()[0])
                for record, block in packed:
                    record.unpack(block)
                return result
        return self(*arguments) if self._has_failed else self._interpret(arguments)

    def finish(self, pause: Callable[[], None], *arguments: Any) -> None:
        """Runs a kernel that takes a quota last, keeps its own place, and returns whether it is done."""
        while not self(*arguments, self.quota):
            pause()

    def await_code(self, pause: Callable[[], None], *arguments: Any) -> None:
        """Before a call that is too long to interpret. It returns at once where there can be no code."""
        if _mode() == "never":
            return
        self._interpreted_seconds += _SECONDS_BEFORE_COMPILING
        Kernel._seconds_of_all += _SECONDS_BEFORE_FIRST_COMPILING
        kinds, deadline = list[Any](), time.monotonic() + _MOST_SECONDS_OF_WAITING
        _flatten(arguments, array("q"), kinds, [])
        while not (self._has_failed or self._obtain(tuple(kinds), arguments, must_wait=False)):
            if tuple(kinds) not in self._compiling or time.monotonic() > deadline:
                return
            pause()
            time.sleep(_SECONDS_BETWEEN_POLLS)

    def _interpret(self, arguments: tuple[Any, ...]) -> int:
        started = time.thread_time()
        result = self.function(*_with_arrays(arguments, _as_view))
        seconds = time.thread_time() - started
        self._interpreted_seconds += seconds
        Kernel._seconds_of_all += seconds
        return result

    def _obtain(
        self, kinds: tuple[Any, ...], arguments: tuple[Any, ...], must_wait: bool
    ) -> Callable[[int], int] | None:
        """The compiled code, unless it does not pay, is not ready yet, or cannot be had."""
        try:
            return self._load(kinds, arguments, must_wait)
        except Exception as fault:
            self._has_failed = True
            cause = cause_of_fault(fault, in_full=_mode() == "always")
            warn_once(f"kernels run interpreted, which is much slower, as they cannot be compiled: {cause}")
            return None

    def _load(
        self, kinds: tuple[Any, ...], arguments: tuple[Any, ...], must_wait: bool
    ) -> Callable[[int], int] | None:
        stem = cache.stem_for(self._module, self._name, " ".join(map(str, kinds)))
        if kinds not in self._is_cached:
            self._is_cached[kinds] = cache.has_for_any_host(stem)
        is_large_job = _has_loaded() or Kernel._seconds_of_all >= _SECONDS_BEFORE_FIRST_COMPILING
        pays = is_large_job and self._interpreted_seconds >= _SECONDS_BEFORE_COMPILING
        if not (must_wait or pays or self._is_cached[kinds]):
            return None
        if not (must_wait or _has_loaded()) and not has_room.get()(BYTES_OF_THE_LINKER):
            return None
        from mcheck.kernels import native

        with _lock:
            if kinds in self._entries or self._has_failed:
                return self._entries.get(kinds)
            path = cache.path_for(stem, native.host())
            code = cache.read(path) or self._compile(kinds, arguments, path, must_wait)
            return self._entries.setdefault(kinds, native.link(code)) if code else None

    def _compile(
        self, kinds: tuple[Any, ...], arguments: tuple[Any, ...], path: Path, must_wait: bool
    ) -> bytes | None:
        from mcheck.kernels import compiler

        if kinds not in self._compiling:
            examples = _with_arrays(arguments, _as_example)
            request = compiler.CompileRequest(self._module, self._name, examples, path)
            self._compiling[kinds] = compiler.request(request)
        if not (must_wait or self._compiling[kinds].done()):
            return None
        try:
            code, why_not_kept = self._compiling[kinds].result(_MOST_SECONDS_OF_WAITING)
        except TimeoutError:
            raise compiler.abandon(f"Numba gave no answer in {_MOST_SECONDS_OF_WAITING:g} s") from None
        if why_not_kept:
            warn_once(
                f"compiled kernels cannot be kept in `{path.parent}`: {why_not_kept}; "
                "set MCHECK_CACHE_DIR, or each large run will compile them again"
            )
        return code


def _has_loaded() -> bool:
    """Whether the linker is in, after which loading a kernel costs next to nothing."""
    return "mcheck.kernels.native" in sys.modules


def _mode() -> str:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return "never"
    return os.environ.get("MCHECK_JIT", "auto")
