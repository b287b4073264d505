"""The point sets of the benchmark and of the reproduction. The same arguments give the same points."""

import functools

import numpy as np
from numpy.typing import NDArray

from mskl import examples
from mskl._runtime.extras import require

PIXELS_CREDIT = "Pixel colors from a photograph by danielbuechele (Flickr), CC BY 2.0, scikit-learn's china.jpg."


def uniform(n: int, dim: int, seed: int = 0) -> NDArray[np.float64]:
    """Uniform in the unit cube."""
    return np.random.default_rng(seed).random((n, dim))


def gaussian(n: int, dim: int, seed: int = 0) -> NDArray[np.float64]:
    """Standard normal."""
    return np.random.default_rng(seed).normal(size=(n, dim))


def sheet(n: int, seed: int = 0) -> NDArray[np.float32]:
    """A curved 3-D sheet in 64 dimensions. The seed draws the points; the sheet itself is always the same."""
    shape = np.random.default_rng(64)
    frequencies, phases = 2 * shape.normal(size=(3, 64)), 6 * shape.random(64)
    return np.sin(uniform(n, 3, seed) @ frequencies + phases).astype(np.float32)


@functools.cache
def places() -> NDArray[np.float64]:
    """The GeoNames places (CC BY 4.0) as latitude and longitude. Every call returns the same array."""
    return examples.places()


@functools.cache
def pixels() -> NDArray[np.float64]:
    """The distinct colors of a photograph, as red, green and blue. Every call returns the same array."""
    image = require("sklearn.datasets", "repro").load_sample_image("china.jpg")
    return np.unique(image.reshape(-1, 3), axis=0).astype(np.float64)


def unit_vectors(radians: NDArray[np.float64]) -> NDArray[np.float64]:
    """Latitudes and longitudes as points on the unit sphere, for a peer that knows only Euclidean distance."""
    lat, lon = radians.T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def cauchy(n: int, dim: int, seed: int = 0) -> NDArray[np.float64]:
    """Each coordinate standard Cauchy: heavy tails along the axes."""
    return np.random.default_rng(seed).standard_cauchy((n, dim))


def clusters(n: int, dim: int, seed: int = 0) -> NDArray[np.float64]:
    """A hundred tight Gaussian clusters in the unit cube, and one point in twenty as uniform noise."""
    rng = np.random.default_rng(seed)
    points = rng.random((100, dim))[rng.integers(100, size=n)] + rng.normal(scale=1e-3, size=(n, dim))
    return np.where(rng.random((n, 1)) < 0.05, rng.random((n, dim)), points)
