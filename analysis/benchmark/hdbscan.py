"""HDBSCAN of the places, build included, one thread on each side.

fast_hdbscan has no great-circle distance, so it gets unit vectors. It works in float32, and does not count a row among
its own `min_samples`. Its compilation is not timed.
"""

from collections.abc import Iterator

import numpy as np
from numpy.testing import assert_array_less
from sklearn.metrics import adjusted_rand_score

import mskl
from mskl._runtime.extras import require

from .. import datasets
from .measure import Row, alternate

SIZES = {5: 0.33, 15: 0.33, 100: None}  # min_cluster_size and min_samples, and the target


def rows(quick: bool) -> Iterator[Row]:
    require("fast_hdbscan", "bench")
    import numba
    from fast_hdbscan import fast_hdbscan

    numba.set_num_threads(1)
    places = datasets.places()[:: 40 if quick else 1]
    vectors = datasets.unit_vectors(np.radians(places))
    fast_hdbscan(vectors[:500])
    for size, target in SIZES.items():
        (ours, theirs), (labels, expected) = alternate(
            lambda size=size: mskl.hdbscan(places, size, metric="great_circle", n_jobs=1),  # type: ignore[misc]
            lambda size=size: fast_hdbscan(vectors, min_samples=size - 1, min_cluster_size=size)[0],  # type: ignore[misc]
            repeats=1 if quick else 3,
        )
        # Ties, rounding, and chords in place of arcs change a few clusters.
        assert_array_less(0.9, adjusted_rand_score(labels, expected))
        yield Row(
            f"HDBSCAN, places, min_cluster_size = {size}", "fast_hdbscan on unit vectors", ours, theirs, "s", target
        )
