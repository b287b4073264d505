"""Refuse a request that cannot fit in memory before it starts."""

import contextlib
import math
import os
import resource
from pathlib import Path

from . import cgroups

# Smaller requests are not worth reading the limits for; they still raise MemoryError if they fail.
WORTH_CHECKING = 32 << 20


def _kilobytes(path: str, field: str) -> int:
    return 1024 * int(Path(path).read_text().partition(f"{field}:")[2].split()[0])


def _free_in_system() -> float:
    try:
        return _kilobytes("/proc/meminfo", "MemAvailable") + _kilobytes("/proc/meminfo", "SwapFree")
    except (OSError, IndexError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _own(field: str) -> int:
    with contextlib.suppress(OSError, IndexError):
        return _kilobytes("/proc/self/status", field)
    return 0


def free_address_space() -> float:
    """What ``ulimit -v`` and ``ulimit -d`` leave. They count memory that is reserved, whether it is used or not."""
    free = math.inf
    for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free = min(free, limit - _own(field))
    return free


def available_bytes() -> float:
    """What this process can still allocate, under the machine's, the cgroups' and ``ulimit``'s limits."""
    return max(0, min(_free_in_system(), cgroups.free_bytes(_own("RssAnon")), free_address_space()))


def format_bytes(size: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size / 1e3:.1f} KB"


def shortage(size: float, free: float, what: str, advice: str) -> str:
    return f"{what} needs about {format_bytes(size)}, but {format_bytes(free)} is available: {advice}"


def require_memory(size: float, what: str, advice: str) -> None:
    """Raise a MemoryError that gives the estimate and `advice` if `size` more bytes will not fit."""
    if size >= WORTH_CHECKING and size > (free := available_bytes()):
        raise MemoryError(shortage(size, free, what, advice))
