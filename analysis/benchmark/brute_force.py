"""A sweep for slow traps: every family of metrics at default settings, beside brute force with the usual library.

A family runs six jobs at its usual size and at ten times that: the 10 nearest and a small radius, each for few queries,
for many, and for the data against itself. Both sides use one thread, and our times include the build. Where brute force
would take long it answers some of the queries, and the part of its time that grows with them is scaled up.

The table has each family's worst job. That is mostly one with few queries, where our time is nearly all the build, so a
last row has the worst of all other jobs. ``python -m analysis.benchmark.brute_force [WORD]`` prints every job of the
families that have the word in their name or metric.
"""

import dataclasses
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import mskl

from .families import Family, families, one_thread, size_of
from .measure import Row, alternate, timed
from .report import table_line

K, FEW, MANY, TARGET = 10, 20, 1000, 3.0
LONGEST = 0.3  # seconds of brute force for one job, and of repeats


def rows(quick: bool) -> Iterator[Row]:
    large = []
    for family in families():
        done = list(jobs(family, quick))
        large += [row for row in done if f", {FEW} queries," not in row.work]
        yield _worst(done)
    worst = _worst(large)
    yield dataclasses.replace(worst, work=f"The worst of all jobs with more than {FEW} queries: {worst.work}")


def _worst(done: list[Row]) -> Row:
    return max(done, key=lambda row: row.ratio or 0)


def jobs(family: Family, quick: bool = False) -> Iterator[Row]:
    with one_thread():
        for n in (family.size // 5,) if quick else (family.size, 10 * family.size):
            items = family.items(n + MANY)
            data, queries = items[:n], items[n:]
            # Half of the queries have a neighbor within it. It lies off any distance, so rounding decides no pair.
            radius = 1.0001 * float(np.sort(family.brute_force.nearest(data, queries[:FEW], 1), axis=None)[FEW // 2])
            for asked in (queries[:FEW], queries[: MANY // 10 if quick else MANY], None):
                yield _nearest(family, data, asked)
                yield _within(family, data, asked, radius)


def _nearest(family: Family, data: Any, queries: Any) -> Row:
    def ours() -> Any:
        if queries is None:
            return mskl.knn_graph(data, K, **_options(family)).data.reshape(-1, K)
        return mskl.MetricSkipList(data, **_options(family)).query(queries, K)[0]

    row, found, expected = _compare(
        family,
        data,
        queries,
        f"k = {K}",
        ours,
        lambda part: family.brute_force.nearest(data, part, K + (queries is None)),
    )
    np.testing.assert_allclose(found[: len(expected[1])], expected[1][:, -K:], rtol=1e-3, atol=1e-6)
    return row


def _within(family: Family, data: Any, queries: Any, radius: float) -> Row:
    def ours() -> Any:
        if queries is None:
            return np.diff(mskl.radius_graph(data, radius, **_options(family)).indptr) + 1
        return list(map(len, mskl.MetricSkipList(data, **_options(family)).query_radius(queries, radius)))

    row, sizes, (count, pairs) = _compare(
        family, data, queries, f"r = {radius:.3g}", ours, lambda part: family.brute_force.within(data, part, radius)
    )
    np.testing.assert_allclose(sum(sizes[:count]), pairs, rtol=1e-3, atol=1)  # some peers work in float32
    return row


def _compare(
    family: Family, data: Any, queries: Any, job: str, ours: Callable[[], Any], theirs: Callable[[Any], Any]
) -> tuple[Row, Any, tuple[int, Any]]:
    """The row, our answer, and how many queries brute force took, with its answer."""
    asked = data if queries is None else queries
    total = size_of(asked)
    once = min(timed(lambda: theirs(asked[:1]))[0] for _ in range(2))
    few = timed(lambda: theirs(asked[:FEW]))[0]
    count = min(total, MANY, max(FEW, int(FEW * LONGEST / max(few - once, 1e-9))))
    part = asked[:count]
    seconds, results = alternate(ours, lambda: theirs(part), repeats=1)
    if sum(seconds) < LONGEST or total == FEW:
        seconds, results = alternate(ours, lambda: theirs(part), repeats=3)
    scaled = seconds[1] + max(seconds[1] - once, 0) * (total - count) / (count - 1)
    side = "self-join" if queries is None else f"{total:,} queries"
    work = f"{family.metric}, {family.name}: {size_of(data):,} rows, {side}, {job}"
    return Row(work, family.library, seconds[0], scaled, "s", TARGET), results[0], (count, results[1])


def _options(family: Family) -> dict[str, Any]:
    return {"metric": family.metric, "metric_params": family.params, "n_jobs": 1}


if __name__ == "__main__":
    for chosen in families():
        if any(word in f"{chosen.metric} {chosen.name}" for word in sys.argv[1:] or [""]):
            for line in map(table_line, jobs(chosen)):
                print(line, flush=True)
