"""The paper's parallel builders: their speed-up on two threads, and Algorithm 7's work against Algorithm 5's.

Points are uniform in the unit square, and α is 4. Every build is checked against the definition on a sample of points.
"""

import functools
import statistics
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mskl.paper import build
from mskl.records import Counts

from .measure import Row, timed

ALPHA = 4
CHECKED_POINTS = 5
LEAST_SPEED_UP = 1.5
REPEATS = 3


def evictors_by_definition(ranked: NDArray[np.float64], rank: int) -> list[int]:
    """Each is the first successor past the last one that is closer than the α-th closest before it."""
    distances = np.linalg.norm(ranked[rank + 1 :] - ranked[rank], axis=1)
    kept, at, evictors = np.sort(distances[:ALPHA]), ALPHA, []
    while (closer := distances[at:] < kept[-1]).any():
        at += int(closer.argmax()) + 1
        kept = np.sort([*kept[:-1], distances[at - 1]])
        evictors.append(rank + at)
    return evictors


def checked_build(exponent: int, algorithm: str, threads: int) -> tuple[float, Counts]:
    """Seconds and counts of one build. The run itself is let go, since it takes gigabytes."""
    points = np.random.default_rng(0).random((2**exponent, 2))
    seconds, run = timed(functools.partial(build, points, algorithm, alpha=ALPHA, n_jobs=threads))
    for rank in np.linspace(0, len(points) - ALPHA - 1, CHECKED_POINTS, dtype=int).tolist():
        if run.evictors(rank).tolist() != evictors_by_definition(points[run.order], rank):
            raise AssertionError(f"{algorithm} on 2^{exponent} points has wrong lists at rank {rank}")
    return seconds, run.counts


def rows(quick: bool) -> Iterator[Row]:
    timed_size, sizes = (14, (12, 14)) if quick else (18, (12, 16, 20))
    for algorithm, name in (("control_tree", "Algorithm 6"), ("parallel", "Algorithm 7")):
        runs = [checked_build(timed_size, algorithm, threads) for threads in (1, 2) * REPEATS]
        if any(counts != runs[0][1] for _, counts in runs):
            raise AssertionError(f"the counts of {algorithm} depend on the number of threads")
        one, two = (statistics.median(seconds for seconds, _ in runs[first::2]) for first in (0, 1))
        yield Row(f"{name}, 2^{timed_size} points, two threads", "itself on one", two, one, "s", 1 / LEAST_SPEED_UP)
    factors = []
    for size in sizes:
        ours, theirs = (checked_build(size, each, 2)[1].work / 2**size for each in ("parallel", "sequential"))
        factors.append(ours / theirs)
        yield Row(f"Algorithm 7, 2^{size} points, work", "Algorithm 5", ours, theirs, "a point")
    growth = f"Algorithm 7's work over Algorithm 5's, 2^{sizes[-1]} points"
    yield Row(growth, f"the same at 2^{sizes[0]}", factors[-1], factors[0], "times", 1.0)
