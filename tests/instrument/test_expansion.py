"""The expansion rate and the aspect ratio against their definitions."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from mskl.instrument import aspect_ratio, expansion_rate


def rate_by_definition(distances, rho):
    """Integer distances change a ball only at multiples of 1/2, so quarter steps try every case."""
    radii = np.arange(1, 4 * distances.max() + 1) / 4
    inner, outer = ((distances[:, :, None] <= factor * radii).sum(axis=1) for factor in (1, 2))
    return np.max(outer / inner, where=inner >= rho, initial=1)


@pytest.mark.parametrize("rho", [1, 2, 7, 40, 99])
def test_the_rate_is_exact_when_every_point_is_a_center(rho):
    points = np.random.default_rng(rho).integers(12, size=(40, 2)) ** 2 // 3
    found = expansion_rate(points, "manhattan", rho=rho, samples=40)
    assert found.c == rate_by_definition(cdist(points, points, "cityblock"), rho)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_typical_rate_shows_the_dimension(dim):
    points = np.random.default_rng(0).random((4000, dim))
    assert expansion_rate(points, "periodic", metric_params={"boxsize": 1}).typical == pytest.approx(2**dim, rel=0.12)


def test_the_ultrametric_has_rate_2_and_a_huge_aspect_ratio():
    integers = np.arange(256)[:, None]
    assert expansion_rate(integers, "ultrametric").c == 2
    assert aspect_ratio(integers, "ultrametric") == 2.0**49


@pytest.mark.parametrize("metric", ["euclidean", "seuclidean"])
def test_the_aspect_ratio_passes_over_duplicates(metric):
    points = np.random.default_rng(0).normal(size=(200, 2))[np.r_[0:200, [7] * 50]]
    distances = pdist(points, metric)
    exact = distances.max() / distances[distances > 0].min()
    assert exact / 2 <= aspect_ratio(points, metric) <= exact * (1 + 1e-9)


def test_the_aspect_ratio_of_other_kinds_of_data():
    assert aspect_ratio(["a", "a", "ab", "abcde"], "levenshtein") == 4
    assert aspect_ratio(cdist(*[[[0], [1], [1], [9]]] * 2), "precomputed") == 9
    assert aspect_ratio(iter([0, 10, 1, 11, 5, 15]), lambda a, b: abs(a % 10 - b % 10)) == 5


def test_bad_input():
    with pytest.raises(ValueError, match="no points"):
        expansion_rate(np.empty((0, 2)))
    with pytest.raises(ValueError, match="rho"):
        expansion_rate([[0.0]], rho=0)
    with pytest.raises(ValueError, match="two points that differ"):
        aspect_ratio([[1.0], [1.0]])
