"""HDBSCAN of the places, build included, one thread on each side.

fast_hdbscan has no great-circle distance, so it gets unit vectors. It works in float32, and does not count a row among
its own `min_samples`. Its compilation is not timed.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.testing import assert_allclose, assert_array_less
from sklearn.metrics import adjusted_rand_score

import mskl
from mskl._runtime.extras import require
from mskl.apps._call import Call
from mskl.apps._hdbscan import reachability_tree

from .. import datasets
from .applications import arcs
from .measure import Row, alternate

SIZES = (5, 15)  # min_cluster_size and min_samples
FLOAT32_KM = 0.002


def rows(quick: bool) -> Iterator[Row]:
    require("fast_hdbscan", "bench")
    import numba
    from fast_hdbscan import fast_hdbscan

    numba.set_num_threads(1)
    places = datasets.places()[:: 40 if quick else 1]
    vectors = datasets.unit_vectors(np.radians(places))
    fast_hdbscan(vectors[:500])
    for size in SIZES:
        (ours, theirs), (labels, expected) = alternate(
            partial(mskl.hdbscan, places, size, metric="great_circle", n_jobs=1),
            partial(fast_hdbscan, vectors, min_samples=size - 1, min_cluster_size=size, return_trees=True),
            repeats=1 if quick else 3,
        )
        # Ties, rounding, and chords in place of arcs change a few clusters. They do not change the tree's weights.
        assert_array_less(0.9, adjusted_rand_score(labels, expected[0]))
        tree = reachability_tree(Call(places, "great_circle", {}), size)
        assert_allclose(tree.weights, arcs(np.sort(expected[2][:, 2])), rtol=1e-6, atol=FLOAT32_KM)
        yield Row(
            f"HDBSCAN, places, min_cluster_size = {size}", "fast_hdbscan on unit vectors", ours, theirs, "s", 0.33
        )
