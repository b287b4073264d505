"""From ``n_jobs`` to a number of threads."""

import functools
import math
import numbers
import os
from pathlib import Path

from . import cpu

# Past this many threads per core nothing is gained, and OpenMP ends the process if it cannot start one.
MOST_PER_CORE = 4

_forked = False


def _note_fork() -> None:
    global _forked
    _forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


@functools.cache
def _cgroup_cores() -> float:
    """The container's CPU quota, in cores."""
    root = Path("/sys/fs/cgroup")
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((root / name).read_text() for name in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return math.inf


@functools.cache
def _most_threads() -> int:
    return MOST_PER_CORE * (os.cpu_count() or 1)


def thread_count(n_jobs: int | None) -> int:
    """Threads to use: -1 is all usable cores, -2 all but one, None one.

    A forked child gets one thread, because libgomp hangs there once the parent has used it.
    """
    if n_jobs is None:
        return 1
    if type(n_jobs) is not int and (isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral)):
        raise TypeError(f"n_jobs must be an integer or None, not {n_jobs!r}")
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0: use 1 for one thread or -1 for all cores")
    if _forked or not cpu.has_openmp():
        return 1
    if n_jobs > 0:
        return min(int(n_jobs), _most_threads())
    return max(1, int(min(cpu.openmp_limit(), _cgroup_cores())) + 1 + int(n_jobs))
