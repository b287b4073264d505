"""The default index takes linear space, O(n log n) to build and O(log n) a query.

These claims are ours, not the paper's. `mskl.MetricSkipList` keeps finger lists on a sample of centers, and puts every
other point in the cell of its nearest center. It runs here with its own choice of α and of the cells' size. Space is
all its bytes, the points included, and time is counted in distance calls. With `leaf_size=1` every point has finger
lists, which take Θ(log n) each: that is the control.

The cells have a fixed size, so the centers' lists do add Θ(log n) bytes to each cell; "linear" says that this is lost
in the rest at these sizes. The calls rise in steps, each time that the centers get another level. The intervals know
only the seeds' noise, not these steps.

Before it builds, the index *probes* the data's dimension. That takes at most 24 calls a point, which falls to almost
none at large n. So the whole build's curve dips before it rises, and the rule counts the bend as excess. The build is
therefore also judged without the probes, a check that was added once the bend had been seen.
"""

from typing import Any

import mskl
from mskl._arguments import check_order
from mskl._core.plan import sample_dimension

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
        "probe_calls": sample_dimension(sample.points, check_order(None, n, 0), None)[1],
        "query_calls": nearest.distance_calls.mean(),
        "knn_calls": knn.distance_calls.mean(),
    }


TOPS = {"circle": 20, "square": 20, "cube": 20}
CELLS = Sweep(index_costs, "cells", tops=TOPS, points=2**29, seeds=(6, 96), alpha=128, step=1, effort=0.001)
ALL_LISTS = Sweep(index_costs, "tuned", {"leaf_size": 1}, full=16, seeds=(3, 3), alpha=128, effort=0.005)


def _check(name: str, label: str, quantity: str, law: str) -> Check:
    return Check(name, label, CELLS, quantity, Grows(law), DATA, sizes=TUNED_SIZES)


FINDINGS = {
    "linear space": _check("space", "bytes per point", "bytes / n", "1"),
    "an O(log n) query": _check("query", "calls per query", "query_calls", "log n"),
    "an O(n log n) build": _check("build", "build: calls per point", "distance_calls / n", "log n"),
    "that build without its probes of the dimension": _check(
        "build_unprobed", "build: calls per point without probes", "(distance_calls - probe_calls) / n", "log n"
    ),
}


def finding(lab: Lab) -> str:
    parts = []
    for name, check in FINDINGS.items():
        verdicts = [check.verdict(lab, data)["verdict"] for data in check.cases(lab, False)]
        parts.append(f"{name}, {verdicts.count('supported')} of {len(verdicts)}")
    return (
        f"**The default index** has lists on a sample only. The data sets that support its bounds: {'; '.join(parts)}."
    )


CLAIM = Claim(
    __doc__,
    "not in it",
    [
        *FINDINGS.values(),
        _check("knn", "calls for the 10 nearest", "knn_calls", "log n"),
        Check("all_lists", "bytes per point, leaf_size=1", ALL_LISTS, "bytes / n", Grows("1"), fails_on=("circle",)),
    ],
    finding=finding,
)
