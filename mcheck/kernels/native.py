"""Loads compiled kernels into the process, which takes LLVM's linker but not Numba."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding

ENTRY = "mcheck_kernel"
_engines: list[Any] = []  # An engine owns the memory of its code.


@cache
def processor() -> tuple[str, str]:
    """The name and the features of the processor to compile for."""
    if os.environ.get("MCHECK_CPU") != "generic":
        with suppress(RuntimeError):  # LLVM cannot tell the features of some processors.
            return binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return "generic", ""


@cache
def host() -> str:
    """All that compiled code depends on, apart from its source."""
    versions = (
        sys.implementation.cache_tag,
        _numba_version(),
        llvmlite.__version__,
        binding.llvm_version_info,
    )
    return repr((binding.get_process_triple(), *processor(), *versions))


def _numba_version() -> str:
    """From the name of its metadata's folder if possible. Importing Numba or `importlib.metadata` is slow."""
    package = find_spec("numba")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'numba'")
    if len(records := list(Path(package.origin).parents[1].glob("numba-*.dist-info"))) == 1:
        return records[0].stem.removeprefix("numba-")
    from importlib.metadata import version

    return version("numba")


def target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    name, features = processor()
    return target.create_target_machine(
        cpu=name,
        features=features,
        opt=3,
        reloc="static" if target.name.startswith("x86") else "default",
        jit=True,
    )


def link(code: bytes) -> Callable[[int], int]:
    """The entry point of an object file. It takes the address of its arguments, and releases the GIL."""
    binding.check_jit_execution()  # Where the system forbids it, LLVM would end the process.
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    if not (address := engine.get_function_address(ENTRY)):
        raise LookupError("the compiled code has no entry point")
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(address)
