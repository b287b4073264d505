"""The default index takes linear space, O(n log n) to build and O(log n) a query.

These claims are ours, not the paper's. `mskl.MetricSkipList` keeps finger lists on a sample of centers, and puts every
other point in the cell of its nearest center. It runs here with its own choice of α and of the cells' size. Space is
all its bytes, the points included, and time is counted in distance calls. With `leaf_size=1` every point has finger
lists, which take Θ(log n) each: that is the control.

The cells have a fixed size, so the centers' lists do add Θ(log n) bytes to each cell; "linear" says that this is lost
in the rest at these sizes. The calls rise in steps, each time that the centers get another level. Sampling the
dimension adds many calls a point at small n and almost none at large n. So the build's curve dips before it rises, and
the rule counts that bend as excess. The intervals know only the seeds' noise.
"""

from typing import Any

import mskl

from ..cases import Case
from ..claim import TUNED_SIZES, Check, Claim
from ..measure import NEIGHBORS
from ..plan import Lab, Sweep
from ..rules import Grows

DATA = ("circle", "square", "cube", "places")
QUERIES = 8192


def index_costs(data: Case, alpha: int, n: int, seed: int, **options: Any) -> dict[str, float]:
    sample = data.draw(n, min(QUERIES, n // 4), seed)
    index = mskl.MetricSkipList(sample.points, data.encoded, algorithm="skip_list", n_jobs=1, **options)
    nearest, knn = (index.query(sample.queries, k, return_counts=True)[-1] for k in (1, NEIGHBORS))
    return {
        "bytes": index.nbytes,
        "distance_calls": index.counts.distance_calls,
        "query_calls": nearest.distance_calls.mean(),
        "knn_calls": knn.distance_calls.mean(),
    }


TOPS = {"circle": 20, "square": 20, "cube": 20}
CELLS = Sweep(index_costs, "cells", tops=TOPS, points=2**29, seeds=(6, 96), alpha=128, step=1, effort=0.001)
ALL_LISTS = Sweep(index_costs, "tuned", {"leaf_size": 1}, full=16, seeds=(3, 3), alpha=128, effort=0.005)
CHECKS = [
    Check("space", "bytes per point", CELLS, "bytes / n", Grows("1"), DATA, sizes=TUNED_SIZES),
    Check("build", "build: calls per point", CELLS, "distance_calls / n", Grows("log n"), DATA, sizes=TUNED_SIZES),
    Check("query", "calls per query", CELLS, "query_calls", Grows("log n"), DATA, sizes=TUNED_SIZES),
    Check("knn", "calls for the 10 nearest", CELLS, "knn_calls", Grows("log n"), DATA, sizes=TUNED_SIZES),
]


def finding(lab: Lab) -> str:
    parts = []
    for name, check in zip(("linear space", "O(n log n) build", "O(log n) query"), CHECKS, strict=False):
        verdicts = [check.verdict(lab, data)["verdict"] for data in check.cases(lab, False)]
        parts.append(f"{name} on {verdicts.count('supported')} of {len(verdicts)}")
    return f"**The default index**, with lists on a sample only, is supported as {', '.join(parts)} data sets."


CLAIM = Claim(
    __doc__,
    "not in it",
    [
        *CHECKS,
        Check("all_lists", "bytes per point, leaf_size=1", ALL_LISTS, "bytes / n", Grows("1"), fails_on=("circle",)),
    ],
    finding=finding,
)
