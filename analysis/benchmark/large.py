"""A hundred million points in the plane, built once. It takes about 10 GB."""

import time
from collections.abc import Iterator

import numpy as np

import mskl

from .. import datasets
from .measure import Row, alternate
from .peers import peak_resident


def rows(quick: bool) -> Iterator[Row]:
    n = 200_000 if quick else 100_000_000
    title, data, queries = f"uniform 2-D, {n:,}", datasets.uniform(n, 2), datasets.uniform(20_000, 2, seed=1)
    with open("/proc/self/clear_refs", "w") as file:
        file.write("5")  # forget the peak so far
    resident, start = peak_resident(), time.perf_counter()
    index = mskl.MetricSkipList(data, n_jobs=2)
    yield Row(f"{title}: build, two threads", "", time.perf_counter() - start, None, "s")
    yield Row(f"{title}: memory that the build adds at its peak", "", (peak_resident() - resident) / 1e9, None, "GB")
    yield Row(f"{title}: memory beside the data", "", (index.nbytes - data.nbytes) / n, None, "bytes a point", 64)
    (seconds,), ((distances, _),) = alternate(lambda: index.query(queries, 10, n_jobs=1))
    yield Row(f"{title}: k = 10", "", seconds / len(queries) * 1e6, None, "µs a query")
    for query, found in zip(queries[:5], distances, strict=False):
        strip = data[np.abs(data[:, 0] - query[0]) <= 2 * found[-1]]
        np.testing.assert_allclose(np.sort(np.linalg.norm(strip - query, axis=1))[:10], found, rtol=1e-12)
