"""The data that the claims are checked on, each with the α that it is built with and how far its sweeps go."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis import datasets

# Draws n points followed by m queries, from a seed.
Source = Callable[[int, int, int], NDArray[Any]]


class Sample(NamedTuple):
    points: NDArray[Any]
    queries: NDArray[Any]
    order: NDArray[np.int64]


@dataclass(frozen=True)
class Case:
    """`quick` and `full` are the largest log₂ n of each scale."""

    about: str
    source: Source
    alpha: int
    quick: int
    full: int
    metric: str = "euclidean"
    params: dict[str, Any] = field(default_factory=dict)
    shuffled: bool = True

    def draw(self, n: int, queries: int, seed: int) -> Sample:
        """Independent for each n and seed; the same for every algorithm, so that their costs can be paired."""
        rng = np.random.default_rng([seed, n])
        items = self.source(n, queries, int(rng.integers(2**63)))
        if self.shuffled:
            return Sample(items[:n], items[n:], rng.permutation(n))
        return Sample(items[:n], items[n:], np.argsort(items[:n, 0]))


def _uniform(dim: int) -> Source:
    return lambda n, m, seed: datasets.uniform(n + m, dim, seed)


def _gaussian(n: int, m: int, seed: int) -> NDArray[Any]:
    return datasets.gaussian(n + m, 32, seed)


def _subset(load: Callable[[], NDArray[Any]]) -> Source:
    return lambda n, m, seed: np.random.default_rng(seed).choice(load(), n + m, replace=False)


def _integers(n: int, m: int, seed: int) -> NDArray[Any]:
    return np.r_[2 * np.arange(n), 2 * np.random.default_rng(seed).integers(n, size=m) + 1][:, None]


def _halving(n: int, m: int, seed: int) -> NDArray[Any]:
    return 0.5 ** np.r_[np.arange(n), np.random.default_rng(seed).uniform(0, n, m)][:, None]


_periodic = functools.partial(Case, metric="periodic", params={"boxsize": 1.0})

CASES = {
    "circle": _periodic("uniform on a circle, by arc length; c = 2", _uniform(1), 4, 14, 20),
    "square": Case("uniform in a square; c = 4", _uniform(2), 8, 13, 18),
    "cube": Case("uniform in a cube; c = 8", _uniform(3), 16, 12, 17),
    "ultrametric": Case(
        "even integers, d = 2^(b²) for the highest differing bit b; c = 2", _integers, 4, 12, 20, "ultrametric"
    ),
    "places": Case("GeoNames places, great-circle distance", _subset(datasets.places), 16, 12, 17, "great_circle"),
    "pixels": Case("distinct colors of a photograph", _subset(datasets.pixels), 16, 0, 16),
    "circle_128": _periodic("the circle at the paper's α = 16c³", _uniform(1), 128, 0, 13),
    "square_24": Case("the square at an α that suits Algorithm 7's printed radius", _uniform(2), 24, 0, 14),
    "gaussian_32": Case("control: normal in 32 dimensions", _gaussian, 8, 10, 13),
    "halving": Case("control: the points 2^(−i) on a line", _halving, 4, 9, 9, "manhattan"),
    "sorted_circle": _periodic("control: the circle, sorted, not shuffled", _uniform(1), 4, 10, 12, shuffled=False),
    "sorted_halving": Case("control: 2^(−i), ascending, not shuffled", _halving, 4, 9, 9, "manhattan", shuffled=False),
    "torus_2": _periodic("uniform in a square without edges", _uniform(2), 8, 11, 16),
    "torus_3": _periodic("uniform in a cube without faces", _uniform(3), 16, 0, 14),
    "torus_4": _periodic("the same in 4 dimensions", _uniform(4), 32, 0, 14),
}

UNIFORM = ("circle", "square", "cube")
REAL = ("places", "pixels")
INSIDE = (*UNIFORM, "ultrametric", *REAL, "circle_128")
OUTSIDE = ("gaussian_32", "halving", "sorted_circle")
