"""Closest pair, DBSCAN and the k-NN graph take O(n log n) work.

These run on the tuned index, as `mskl.closest_pair`, `mskl.dbscan` and `mskl.knn_graph` do. It has the paper's finger
lists but its own walks, and what it counts is distance calls, here with the build's included; span is not counted. The
closest pair is between two sets of n/2 points. DBSCAN has `min_samples` = 5 and one eps for all n, the median distance
among 256 points to the fifth nearest, so that the pairs within eps grow as n². The graph has k = 10.

The tuned build compares all pairs among a few hundred points. That bends the curves at small n and lowers the excess,
so these verdicts are weaker evidence than the others.
"""

from typing import Any

import numpy as np

import mskl

from ..cases import CASES
from ..claim import Check, Claim
from ..plan import Sweep
from ..rules import Grows

DATA = ("circle", "square", "cube", "places")
CONTROLS = ("gaussian_32",)


def applications(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    case, points = CASES[data], CASES[data].draw(n, 0, seed).points
    options: dict[str, Any] = {"metric": case.metric, "metric_params": case.params, "alpha": alpha, "n_jobs": 1}
    index = mskl.MetricSkipList(points, **options)
    eps = np.median(mskl.knn_graph(case.draw(256, 0, 0).points, 5, **options).data[4::5])
    build = index.counts.distance_calls
    return {
        "closest_pair": mskl.closest_pair(*np.split(points, 2), return_counts=True, **options)[-1].distance_calls,
        "dbscan": build + mskl.dbscan(index, eps, 5, return_counts=True)[-1].distance_calls,
        "knn_graph": build + mskl.knn_graph(index, 10, return_counts=True)[-1].distance_calls,
    }


SWEEP = Sweep(applications, full=16, seeds=4, effort=0.3)
LABELS = {"closest_pair": "closest pair", "dbscan": "DBSCAN", "knn_graph": "10-NN graph"}

CLAIM = Claim(
    __doc__,
    "Appendix A",
    [
        Check(name, f"{label}: calls per point", SWEEP, f"{name} / n", Grows("log n"), DATA, CONTROLS)
        for name, label in LABELS.items()
    ],
)
