"""How much memory the process has, and how much more the machine and its container can give."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
_NO_LIMIT = 1 << 62
_LEAST_MARGIN, _GREATEST_MARGIN = 96 << 20, 512 << 20
_OBJECTS_BETWEEN_COLLECTIONS = 250_000


class _Pool(NamedTuple):
    total: int
    free: int


class _CgroupFiles(NamedTuple):
    """What one version of control groups calls things."""

    controller: str
    limits: tuple[str, ...]
    use: str
    file_cache: tuple[str, ...]
    """The statistics for cached files, which the kernel drops before it runs out."""


_CGROUP_VERSIONS = (
    # Past `memory.high`, the kernel slows a process almost to a halt.
    _CgroupFiles("", ("memory.max", "memory.high"), "memory.current", ("inactive_file", "active_file")),
    _CgroupFiles(
        "memory",
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)


class _MappingLimit(NamedTuple):
    size: int
    counted: str
    """The field of psutil's `memory_info` that it bounds."""
    for_threads: int
    """What the threads that a search may still start will add to that."""


def in_use() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


@contextmanager
def with_rare_collections() -> Iterator[None]:
    """For work that makes millions of objects which stay. Going over them often would double its time."""
    thresholds = gc.get_threshold()
    if is_raised := 0 < thresholds[0] < _OBJECTS_BETWEEN_COLLECTIONS:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if is_raised:
            gc.set_threshold(thresholds[0])


def give_back() -> None:
    """Frees what only refers to itself, and returns the freed pages, which glibc would keep for itself."""
    import ctypes

    gc.collect()
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def spare() -> int:
    """The bytes that can still be filled, less a margin for what is filled between two looks."""
    import psutil

    machine = psutil.virtual_memory()
    pools = [_Pool(int(machine.total), int(machine.available)), *_containers()]
    for size, counted, for_threads in _mapping_limits():
        pools.append(_Pool(size, size - getattr(psutil.Process().memory_info(), counted) - for_threads))
    return min(free - min(max(total // 16, _LEAST_MARGIN), _GREATEST_MARGIN) for total, free in pools)


def address_limit() -> int | None:
    """What `ulimit -v` and `ulimit -d` allow. Under either, even pages that are never written count."""
    return min((limit.size for limit in _mapping_limits()), default=None)


def _mapping_limits() -> list[_MappingLimit]:
    if sys.platform == "win32":
        return []
    import resource

    limits = [_MappingLimit(resource.getrlimit(resource.RLIMIT_AS)[0], "vms", 160 << 20)]
    if sys.platform == "linux":  # Elsewhere the limit on data leaves out mapped memory, and so large arrays.
        limits.append(_MappingLimit(resource.getrlimit(resource.RLIMIT_DATA)[0], "data", 32 << 20))
    return [limit for limit in limits if limit.size != resource.RLIM_INFINITY]


def _containers() -> Iterator[_Pool]:
    """Each control group that limits the process."""
    for folder, limit, files in _limiting_groups(OWN_CGROUPS, CGROUP_ROOT):
        with suppress(OSError, ValueError):
            statistics = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
            reclaimable = sum(int(statistics.get(key, 0)) for key in files.file_cache)
            yield _Pool(limit, limit - int((folder / files.use).read_text()) + reclaimable)


@cache
def _limiting_groups(own: Path, root: Path) -> list[tuple[Path, int, _CgroupFiles]]:
    paths, found = set[Path](), []
    with suppress(OSError, IndexError):
        paths = {Path(line.split(":", 2)[2].lstrip("/")) for line in own.read_text().splitlines()}
    for files in _CGROUP_VERSIONS:
        for folder in {root / files.controller / group for path in paths for group in (path, *path.parents)}:
            if (limit := min(_limit_in(folder / name) for name in files.limits)) < _NO_LIMIT:
                found.append((folder, limit, files))
    return found


def _limit_in(file: Path) -> int:
    try:
        return int(file.read_text())
    except (OSError, ValueError):  # There is no such group here, or its limit is "max".
        return _NO_LIMIT
