"""How much memory this host allows. A container is told of the whole machine's memory and cores, not of its share."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from core.runtime.environment import env_number

SHARE_MB = 500  # one web worker and one job on a district fit in this
_M_ARENA_MAX = -8  # glibc's number for that option


def memory_mb() -> float:
    """`CHARGEPLAN_MEMORY_MB`, or else the lowest of the machine's memory and its control groups' limits."""
    return env_number("CHARGEPLAN_MEMORY_MB", min([psutil.virtual_memory().total, *group_limits()]) / 1e6)


def as_many_as_fit(wanted: int) -> int:
    """This many web workers or jobs, or as many as have a share of memory each, but at least one."""
    return max(1, min(wanted, int(memory_mb() // SHARE_MB)))


def group_limits(root: Path = Path("/")) -> Iterator[int]:
    """The limits, in bytes, of this process's Linux control groups and of those above them, in either version."""
    groups = {Path()}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                groups |= {Path(group.lstrip("/")), *Path(group.lstrip("/")).parents}
    for folder in groups:
        for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # absent, or "max"
                yield int((root / "sys/fs/cgroup" / file).read_text())


def give_back() -> None:
    """Return freed memory to the system, where the C library would otherwise keep it."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)


def share_one_heap() -> None:
    """The C library would otherwise keep a heap, and all that was freed in it, for each thread."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").mallopt(_M_ARENA_MAX, 1)
