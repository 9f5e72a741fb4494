"""Keeps compiled kernels on disk, so that they compile once for an install.

A file's name has two digests. The first is of every kernel's source, so a change in a helper is never missed.
The second is of the processor and the compiler's versions, so machines and environments can share a folder.
A file starts with a digest of its name and code, so one that is damaged is compiled again and never run.
"""

from __future__ import annotations

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

_SEAL_BYTES = 32


def folder() -> Path:
    if chosen := os.environ.get("MCHECK_CACHE_DIR"):
        return Path(chosen).absolute()
    import platformdirs  # Slow to import, and a small spec never looks for compiled code.

    return platformdirs.user_cache_path("mcheck", appauthor=False).absolute()


@cache
def stem_for(module: str, kernel: str, signature: str) -> str:
    """The part of a file's name that is known without loading LLVM."""
    home = getattr(sys.modules.get(module), "__file__", None)  # It may lie outside this package.
    sources = _source_digest() + (Path(home).read_bytes() if home else b"")
    return f"{kernel}-{_short_digest(sources + f'{module} {signature}'.encode())}"


def has_for_any_host(stem: str) -> bool:
    try:
        return any(name.startswith(stem) for name in os.listdir(folder()))
    except OSError:
        return False


def path_for(stem: str, host: str) -> Path:
    return folder() / f"{stem}-{_short_digest(host.encode())}.o"


def read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes() if path.is_file() else b""
    except OSError:
        return None
    seal, code = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
    return code if seal == _seal(path, code) else None


def write(path: Path, code: bytes) -> None:
    """Raises OSError if the code cannot be kept."""
    import safer

    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with safer.open(path, "wb", temp_file=True) as file:
        file.write(_seal(path, code) + code)


@cache
def _source_digest() -> bytes:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()


def _short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
