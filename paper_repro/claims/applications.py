"""Closest pair, DBSCAN and the k-NN graph take O(n log n) work.

These are `mskl.closest_pair`, `mskl.dbscan` and `mskl.knn_graph` on the package's index with `leaf_size=1`. That has
the paper's finger lists on every point, but walks of its own. Work is counted in distance calls, the build's included,
and span is not counted. The closest pair is between two sets of n/2 points. DBSCAN has `min_samples` = 5 and one eps
for all n, the median distance among 256 points to the fifth nearest, so that the pairs within eps grow as n². The
graph has k = 10.

The index compares most pairs in a small set, which favors the bounds. So these verdicts are weaker evidence on the
paper than the others.
"""

from typing import Any

import numpy as np

import mskl

from ..cases import Case
from ..claim import TUNED_SIZES, Check, Claim
from ..plan import Sweep
from ..rules import Grows

DATA = ("circle", "square", "cube", "places")
CONTROLS = ("gaussian_32",)


def applications(data: Case, alpha: int, n: int, seed: int, leaf_size: int) -> dict[str, float]:
    points = data.draw(n, 0, seed).points
    options: dict[str, Any] = {"metric": data.encoded, "n_jobs": 1}
    index = mskl.MetricSkipList(points, algorithm="skip_list", leaf_size=leaf_size, **options)
    eps = np.median(mskl.knn_graph(data.draw(min(256, n), 0, 0).points, 5, **options).data[4::5])
    halves = (
        mskl.MetricSkipList(points.take(np.arange(n // 2)), algorithm="skip_list", leaf_size=leaf_size, **options),
        points.take(np.arange(n // 2, n)),
    )
    build = index.counts.distance_calls
    pair = mskl.closest_pair(*halves, n_jobs=1, return_counts=True)[-1]
    return {
        "closest_pair": halves[0].counts.distance_calls + pair.distance_calls,
        "dbscan": build + mskl.dbscan(index, eps, 5, n_jobs=1, return_counts=True)[-1].distance_calls,
        "knn_graph": build + mskl.knn_graph(index, 10, n_jobs=1, return_counts=True)[-1].distance_calls,
    }


SWEEP = Sweep(
    applications, "tuned", {"leaf_size": 1}, quick=14, full=16, tops={"gaussian_32": 13}, points=2**25, seeds=(6, 32),
    alpha=128, effort=0.02,
)  # fmt: skip
LABELS = {"closest_pair": "closest pair", "dbscan": "DBSCAN", "knn_graph": "10-NN graph"}

CLAIM = Claim(
    __doc__,
    "Appendix A",
    [
        Check(
            name, f"{label}: calls per point", SWEEP, f"{name} / n", Grows("log n"), DATA, CONTROLS, sizes=TUNED_SIZES
        )
        for name, label in LABELS.items()
    ],
)
