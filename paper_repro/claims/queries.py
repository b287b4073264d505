"""A query costs O(log n), the k nearest O(k log n), and a range of k′ points O(k′ + log n).

Work is that of Algorithm 4 and its variants, for queries drawn like the data. It is measured against n for k = 1, for
k = 10 and for ranges of 10 points, and at one n against k and k′ from 1 to 128. Each query starts at a random rank of
the first quarter, and so searches a skip list of its own, on three quarters of the points or more.
"""

from ..cases import INSIDE, OUTSIDE, Case
from ..claim import Check, Claim
from ..measure import SEQUENTIAL, construct, draw, search_work
from ..plan import Sweep
from ..rules import Grows

QUERIES = 512


def output_sizes(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample = draw(data, n, seed)
    run = construct(data, sample, "sequential", alpha)
    work = {}
    for k in (2**power for power in range(min(8, n.bit_length() - 1))):
        work[f"knn_work_at_{k}"], work[f"range_work_at_{k}"] = search_work(run, sample.few(QUERIES), k)
    return work


BY_K = Sweep(output_sizes, "sequential", quick=11, full=13, seeds=(12, 12), one_size=True, effort=2)
BY_K_DATA = ("circle", "square", "places")
NEAREST = Check("nearest", "work per query", SEQUENTIAL, "query_work", Grows("log n"), INSIDE, OUTSIDE)

CLAIM = Claim(
    __doc__,
    "§3.3, §4.1",
    [
        Check("steps", "steps per query", SEQUENTIAL, "query_steps", Grows("log n"), INSIDE, OUTSIDE),
        NEAREST,
        Check("knn", "work for the 10 nearest", SEQUENTIAL, "knn_work", Grows("log n"), INSIDE, OUTSIDE),
        Check("range", "work for a range of 10", SEQUENTIAL, "range_work", Grows("log n"), INSIDE, OUTSIDE),
        Check("knn_by_k", "work for the k nearest", BY_K, "knn_work", Grows("n"), BY_K_DATA, along="k"),
        Check("range_by_size", "work for a range of k′", BY_K, "range_work", Grows("n"), BY_K_DATA, along="k′"),
    ],
)
