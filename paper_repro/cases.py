"""The data that the claims are checked on, each with the α that it is built with and how far its sweeps go."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis import datasets
from mskl.metrics import resolve, traits_of
from mskl.metrics.encoded import Encoded
from mskl.metrics.points import Points

# Draws n points followed by m queries, from a seed.
Source = Callable[..., Points]
PARAMETERS = {"periodic": {"boxsize": 1.0}, "precomputed": {"relative_error": 1e-14, "absolute_error": 0.0}}


class Sample(NamedTuple):
    """Points in rank order, queries, and the rank from which each query searches.

    All queries that start at rank 0 share their first focus points, and with them most of their luck. So they start
    anywhere in the first quarter: the later ranks are a metric skip list of their own.
    """

    points: Points
    queries: Points
    starts: NDArray[np.int64]

    def few(self, count: int) -> "Sample":
        return Sample(self.points, self.queries.take(np.arange(min(count, len(self.starts)))), self.starts[:count])


@dataclass(frozen=True)
class Case:
    """`quick` and `full` are the largest log₂ n of each scale; 0 leaves the data out.

    `effort` is the time that a point takes, in points of the circle, where α alone does not tell.
    `fewest_queries` is raised where builds are so slow that there are few seeds to average over.
    """

    name: str
    about: str
    source: Source
    alpha: int
    quick: int
    full: int
    metric: str = "euclidean"
    shuffled: bool = True
    effort: float = 0
    fewest_queries: int = 32

    @property
    def encoded(self) -> Encoded:
        return Encoded(traits_of(self.metric))

    def draw(self, n: int, queries: int, seed: int) -> Sample:
        """Independent for each n and seed; the same for every algorithm, so that their costs can be paired."""
        rng = np.random.default_rng([seed, n])
        items = self.source(n, queries, int(rng.integers(2**63)))
        order = rng.permutation(n) if self.shuffled else np.arange(n)
        starts = rng.integers(n // 4, size=queries) if self.shuffled else np.zeros(queries, np.int64)
        return Sample(items.take(order), items.take(np.arange(n, n + queries)), starts)


def _uniform(dim: int, n: int, m: int, seed: int) -> NDArray[Any]:
    return datasets.uniform(n + m, dim, seed)


def _sorted_line(n: int, m: int, seed: int) -> NDArray[Any]:
    points = datasets.uniform(n + m, 1, seed)
    points[:n].sort(axis=0)
    return points


def _gaussian(n: int, m: int, seed: int) -> NDArray[Any]:
    return datasets.gaussian(n + m, 32, seed)


def _subset(load: Callable[[], NDArray[Any]], n: int, m: int, seed: int) -> NDArray[Any]:
    return np.random.default_rng(seed).choice(load(), n + m, replace=False)


def _integers(n: int, m: int, seed: int) -> NDArray[Any]:
    return np.r_[2 * np.arange(n), 2 * np.random.default_rng(seed).integers(n, size=m) + 1][:, None]


def _halving(n: int, m: int, seed: int) -> NDArray[Any]:
    return 0.5 ** np.r_[np.arange(n)[::-1], np.random.default_rng(seed).uniform(0, n, m)][:, None]


def _nested(n: int, m: int, seed: int, bits: int = 2) -> NDArray[Any]:
    """The distances among pairs of pairs, each 2^bits times smaller than the one above. No float holds their places."""
    rng, distances, places = np.random.default_rng(seed), np.zeros((n, n)), np.zeros(n, complex)
    for level in reversed(range(n.bit_length() - 1)):
        halves = places.reshape(2**level, 2, -1)  # each point's place within its group, at that group's own scale
        halves *= 0.5**bits
        halves += np.exp(2j * np.pi * rng.random((2**level, 1, 1))) * [[-1], [1]]
        between = np.abs(halves[:, 0, :, None] - halves[:, 1, None, :]) * 0.5 ** (bits * level)
        groups = np.arange(2**level)
        distances.reshape(halves.shape * 2)[groups, 0, :, groups, 1, :] = between
    return distances + distances.T


def _spread(n: int, m: int, seed: int, bits: int = 2) -> NDArray[Any]:
    return 0.5 ** np.random.default_rng(seed).uniform(0, bits * (n.bit_length() - 2), (n + m, 1))


def _encode(rows: Callable[..., NDArray[Any]], metric: str, n: int, m: int, seed: int, **options: Any) -> Points:
    return resolve(metric, PARAMETERS.get(metric)).fit(rows(n, m, seed, **options))


def _case(name: str, about: str, rows: Any, alpha: int, quick: int, full: int, metric: str = "euclidean") -> Case:
    source = functools.partial(_encode, rows, metric)
    return Case(name, about, source, alpha, quick, full, metric, shuffled=not name.startswith("sorted"))


_LINE, _SQUARE, _CUBE, _FOUR = (functools.partial(_uniform, dim) for dim in (1, 2, 3, 4))
_PLACES, _PIXELS = (functools.partial(_subset, load) for load in (datasets.places, datasets.pixels))
_PAPERS_ALPHA = "the circle at the paper's α = 16c³"
_ULTRAMETRIC = "even integers, d = 2^(b²) for the highest differing bit b; c = 2"

CASES = {
    case.name: case
    for case in [
        _case("circle", "uniform on a circle, by arc length; c = 2", _LINE, 4, 15, 17, "periodic"),
        _case("square", "uniform in a square; c = 4", _SQUARE, 8, 0, 16),
        _case("cube", "uniform in a cube; c = 8", _CUBE, 16, 0, 17),
        _case("ultrametric", _ULTRAMETRIC, _integers, 4, 0, 17, "ultrametric"),
        _case("places", "GeoNames places, great-circle distance", _PLACES, 16, 0, 17, "great_circle"),
        _case("pixels", "distinct colors of a photograph", _PIXELS, 16, 0, 15),
        replace(_case("circle_128", _PAPERS_ALPHA, _LINE, 128, 0, 13, "periodic"), fewest_queries=8192),
        _case("square_24", "the square at an α that suits Algorithm 7's printed radius", _SQUARE, 24, 0, 14),
        _case("gaussian_32", "control: normal in 32 dimensions", _gaussian, 8, 9, 11),
        _case("halving", "control: the points 2^(−i) on a line", _halving, 4, 9, 9, "manhattan"),
        _case("sorted_circle", "control: the circle, sorted, not shuffled", _sorted_line, 4, 9, 11, "periodic"),
        _case("sorted_halving", "control: 2^(−i), ascending, not shuffled", _halving, 4, 8, 9, "manhattan"),
        _case("nested", "pairs of pairs in the plane, with growing gaps", _nested, 4, 9, 10, "precomputed"),
        _case("spread", "control: 2^(−t) for uniform t, over a growing range", _spread, 4, 9, 10, "manhattan"),
        _case("torus_2", "uniform in a square without edges", _SQUARE, 8, 11, 15, "periodic"),
        _case("torus_3", "uniform in a cube without faces", _CUBE, 16, 0, 14, "periodic"),
        _case("torus_4", "the same in 4 dimensions", _FOUR, 32, 0, 13, "periodic"),
    ]
}

UNIFORM = ("circle", "square", "cube")
REAL = ("places", "pixels")
INSIDE = (*UNIFORM, "ultrametric", "places", "circle_128")  # the pixels' expansion rate grows with n
OUTSIDE = ("gaussian_32", "halving", "sorted_circle")
QUADRATIC = ("gaussian_32", "sorted_circle", "sorted_halving")  # slow to build, and plain to judge
STAND_IN = "places"  # a user's own data takes the checks of this one
