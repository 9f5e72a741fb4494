"""How much memory the process has, and how much more the machine and its container can give."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
# The folder, the limit, the use, and the statistic for file cache that can be dropped, in versions 2 and 1.
_CGROUP_FILES = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_NO_LIMIT = 1 << 62
_LEAST_MARGIN, _GREATEST_MARGIN = 96 << 20, 512 << 20
_THREAD_ADDRESSES = 160 << 20
"""For the stacks and heaps of the threads that a search may still start."""


def in_use() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def spare() -> int:
    """The bytes that can still be filled, less a margin for what is filled between two looks."""
    import psutil

    machine = psutil.virtual_memory()
    pools = [(int(machine.total), int(machine.available)), *_containers()]
    if (addresses := address_limit()) is not None:
        pools.append((addresses, addresses - int(psutil.Process().memory_info().vms) - _THREAD_ADDRESSES))
    return min(free - min(max(total // 16, _LEAST_MARGIN), _GREATEST_MARGIN) for total, free in pools)


def address_limit() -> int | None:
    """What `ulimit -v` allows. Under it, even pages that are never written count."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def _containers() -> Iterator[tuple[int, int]]:
    """The limit and the free bytes of each control group that limits the process."""
    for folder, limit, use_file, cache_key in _limiting_groups(OWN_CGROUPS, CGROUP_ROOT):
        with suppress(OSError, ValueError):
            statistics = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
            yield limit, limit - int((folder / use_file).read_text()) + int(statistics.get(cache_key, 0))


@cache
def _limiting_groups(own: Path, root: Path) -> list[tuple[Path, int, str, str]]:
    paths, found = set[Path](), []
    with suppress(OSError, IndexError):
        paths = {Path(line.split(":", 2)[2].lstrip("/")) for line in own.read_text().splitlines()}
    for controller, limit_file, use_file, cache_key in _CGROUP_FILES:
        for folder in {root / controller / group for path in paths for group in (path, *path.parents)}:
            with suppress(OSError, ValueError):  # No such group here, or its limit is "max".
                if (limit := int((folder / limit_file).read_text())) < _NO_LIMIT:
                    found.append((folder, limit, use_file, cache_key))
    return found
