"""The limits that Linux control groups, of version 1 or 2, put on this process.

A container's limits stand at the root of what it sees. Those of Slurm and systemd stand further down, at the process's
own group or at any above it. So every group on that path is read, and the tightest limit counts.
"""

import contextlib
import functools
import math
import re
from pathlib import Path, PurePosixPath

ROOT = Path("/")
UNREADABLE = (OSError, ValueError, LookupError, ZeroDivisionError)


@functools.cache
def groups(controller: str, root: Path = ROOT) -> tuple[Path, ...]:
    """The folders of the process's group and of those above it, in each hierarchy that may have the controller."""
    try:
        memberships = [line.split(":", 2) for line in _text(root / "proc/self/cgroup").splitlines()]
        mounts = [line.split(" ") for line in _text(root / "proc/self/mountinfo").splitlines()]
        folders = []
        for fields in mounts:
            kind, _, options = fields[fields.index("-") + 1 :][:3]
            if kind != "cgroup2" and not (kind == "cgroup" and controller in options.split(",")):
                continue
            shown, top = PurePosixPath(_unescaped(fields[3])), root / _unescaped(fields[4]).lstrip("/")
            for _, controllers, name in memberships:
                if ("" if kind == "cgroup2" else controller) in controllers.split(","):
                    own = PurePosixPath(name)
                    below = own.relative_to(shown).parts if own.is_relative_to(shown) and ".." not in own.parts else ()
                    folders += [top.joinpath(*below[:depth]) for depth in range(len(below) + 1)]
    except UNREADABLE:
        folders = []
    return tuple(dict.fromkeys(folders)) or (root / "sys/fs/cgroup", root / "sys/fs/cgroup" / controller)


@functools.cache
def cores(root: Path = ROOT) -> float:
    """The CPU quota in cores, rounded up; infinity if there is none."""
    least = math.inf
    for folder in groups("cpu", root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(*UNREADABLE):  # "max" is no limit, and so is -1
                quota, period = map(int, " ".join(_text(folder / name) for name in names).split())
                least = min(least, math.ceil(quota / period) if quota > 0 else math.inf)
    return least


def free_bytes(own: int, root: Path = ROOT) -> float:
    """The least that any group has left. Its file cache can be dropped, so it counts as free.

    `own` is what this process holds, for a group that does not say what all its processes hold.
    """
    least = math.inf
    for folder in groups("memory", root):
        for name, prefix, anonymous in (("memory.max", "", "anon"), ("memory.limit_in_bytes", "total_", "rss")):
            with contextlib.suppress(*UNREADABLE):
                if (limit := int(_text(folder / name))) < 2**62:  # version 1 has a huge number for no limit
                    least = min(least, limit - own)
                    held = dict(line.split() for line in _text(folder / "memory.stat").splitlines())
                    least = min(least, limit - int(held[prefix + anonymous]) - int(held.get(prefix + "shmem", 0)))
    return least


def _text(path: Path) -> str:
    return path.read_text("utf-8", "surrogateescape")


def _unescaped(path: str) -> str:
    """The table of mounts spells spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda digits: chr(int(digits[1], 8)), path)
