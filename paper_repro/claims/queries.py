"""A query costs O(log n), the k nearest O(k log n), and a range of k′ points O(k′ + log n).

Work is that of Algorithm 4 and its variants, for queries drawn like the data. It is measured against n for k = 1, for
k = 10 and for ranges of 10 points, and at one n against k and k′ from 1 to 128.
"""

from ..cases import INSIDE, OUTSIDE
from ..claim import Check, Claim
from ..measure import SEQUENTIAL, construct, draw, search_work
from ..plan import Sweep
from ..rules import Grows

QUERIES = 128


def output_sizes(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample = draw(data, n, seed)
    run = construct(data, sample, "sequential", alpha)
    work = {}
    for k in (2**power for power in range(8)):
        work[f"knn_work_at_{k}"], work[f"range_work_at_{k}"] = search_work(run, sample.queries[:QUERIES], k)
    return work


BY_K = Sweep(output_sizes, quick=11, full=14, seeds=8, one_size=True)
BY_K_DATA = ("circle", "square", "places")

CLAIM = Claim(
    __doc__,
    "§3.3, §4.1",
    [
        Check("steps", "steps per query", SEQUENTIAL, "query_steps", Grows("log n"), INSIDE, OUTSIDE),
        Check("nearest", "work per query", SEQUENTIAL, "query_work", Grows("log n"), INSIDE, OUTSIDE),
        Check("knn", "work for the 10 nearest", SEQUENTIAL, "knn_work", Grows("log n"), INSIDE, OUTSIDE),
        Check("range", "work for a range of 10", SEQUENTIAL, "range_work", Grows("log n"), INSIDE, OUTSIDE),
        Check("knn_by_k", "work for the k nearest", BY_K, "knn_work", Grows("n"), BY_K_DATA, along="k"),
        Check("range_by_size", "work for a range of k′", BY_K, "range_work", Grows("n"), BY_K_DATA, along="k′"),
    ],
)
