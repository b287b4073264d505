"""From ``n_jobs`` to a number of threads."""

import functools
import math
import numbers
import os
import re
import threading

from . import cgroups, cpu, forks
from .memory import free_address_space

# Past this many threads per core nothing is gained.
MOST_PER_CORE = 4
STACKS_SHARE = 1 / 4  # of a limited address space

# OpenMP counts the cores once, as it loads. Where nobody has overruled that count, it stands for "all of them".
_ALL_AT_IMPORT = None if "OMP_NUM_THREADS" in os.environ else cpu.openmp_cores()


class _Team(threading.local):
    size = 1  # OpenMP keeps the threads of each Python thread's last parallel region


_team = _Team()


@functools.cache
def _most_threads() -> int:
    return MOST_PER_CORE * (os.cpu_count() or 1)


def thread_count(n_jobs: int | None) -> int:
    """Threads to use: -1 is all usable cores, -2 all but one, None one.

    A forked child gets one thread (see `forks`), and a process near its limits gets as many as it can start.
    """
    if n_jobs is None:
        return 1
    if type(n_jobs) is not int and (isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral)):
        raise TypeError(f"n_jobs must be an integer or None, not {n_jobs!r}")
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0: use 1 for one thread or -1 for all cores")
    if n_jobs == 1 or forks.threads_lost or not cpu.has_openmp():
        return 1
    wanted = min(int(n_jobs), _most_threads()) if n_jobs > 0 else _usable_cores() + 1 + int(n_jobs)
    if wanted > 1:
        _team.size = wanted if wanted <= _team.size else _grown(_team.size, wanted)
    return max(1, min(wanted, _team.size))


def _usable_cores() -> int:
    limit = cpu.openmp_limit()
    return int(min(math.inf if limit == _ALL_AT_IMPORT else limit, cpu.openmp_cores(), cgroups.cores()))


def _grown(size: int, wanted: int) -> int:
    """OpenMP ends the process if it cannot start a thread. So ask only for those that there is ample room for."""
    room = free_address_space()
    more = int(min(wanted - size, max(room, 0) * STACKS_SHARE / _stack_bytes()))
    size += cpu.startable_threads(2 * more) // 2  # under a limit on processes
    if room < math.inf:
        cpu.start_team(size)  # now, before the work takes the room
    return size


def _stack_bytes() -> int:
    for name in ("OMP_STACKSIZE", "GOMP_STACKSIZE"):
        if given := re.fullmatch(r"\s*([1-9]\d*)\s*([BKMG]?)\s*", os.environ.get(name, "").upper()):
            return int(given[1]) << 10 * "BKMG".index(given[2] or "K")
    return cpu.default_stack_bytes()
