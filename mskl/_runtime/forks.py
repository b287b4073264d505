"""Whether OpenMP's threads were lost in a fork.

libgomp keeps its threads between parallel regions. A forked child has the record of them but not the threads, and waits
for them for ever. That holds too if another library used libgomp, and the fork came before this package was imported.
"""

import os
from pathlib import Path

FORKED_WITHOUT_EXEC = 0x40  # among a process's flags in /proc


def _forked_before_import() -> bool:
    """Asked before any kernel is loaded: a libgomp that is there already may have come from the parent."""
    try:
        flags = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6])
        return bool(flags & FORKED_WITHOUT_EXEC) and b"libgomp" in Path("/proc/self/maps").read_bytes()
    except (OSError, ValueError, IndexError):
        return False


def _note_fork() -> None:
    global threads_lost
    threads_lost = True


threads_lost = _forked_before_import()
os.register_at_fork(after_in_child=_note_fork)
