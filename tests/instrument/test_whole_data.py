"""Figures that are computed on part of the rows keep the distances of the whole data set."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mskl.instrument import aspect_ratio, profile_data


def test_the_covariance_is_that_of_all_rows():
    data = np.r_[np.random.default_rng(0).random((30, 2)), np.tile([0, 0.5], (100, 1))]
    distances = pdist(data, "mahalanobis")
    assert aspect_ratio(data, "mahalanobis") == pytest.approx(distances.max() / distances[distances > 0].min())


@pytest.mark.parametrize(
    ("data", "params"),
    [
        (nx.path_graph(40), None),
        (nx.to_scipy_sparse_array(nx.path_graph(40)), None),
        (range(5, 45), {"graph": nx.path_graph(50)}),
    ],
)
def test_nodes_keep_their_graph(data, params):
    assert aspect_ratio(data, "graph", metric_params=params) == 39
    found = profile_data(data, "graph", metric_params=params, alpha=2)
    assert (found.aspect_ratio, found.sweep.n.max()) == (39, 32)
