"""The mean cost at each size, with the other means that its runs would equally allow, and fits to all of them."""

import copy
import math
from typing import NamedTuple

import numpy as np

from ._laws import Floats

TAIL = 0.025
DRAWS = 4000
PRECISE = 0.01


class Interval(NamedTuple):
    """An estimate and the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float


UNKNOWN = Interval(math.nan, math.nan, math.nan)


def interval_of(draws: Floats) -> Interval:
    """Of a statistic of `Means.draws`."""
    low, high = np.quantile(draws[1:], [TAIL, 1 - TAIL])
    return Interval(float(draws[0]), float(low), float(high))


def upper_ends(draws: Floats) -> Floats:
    """The upper end of the statistic's interval, then of those that other seeds would give if the means were exact."""
    return draws + interval_of(draws).high - draws[0]


class Means:
    """`draws` has a row per size: the measured mean, then means redrawn from Student's t over its seeds.

    Sizes weigh the same while their means are precise to 1% of the largest cost, and else by their number of seeds.
    """

    def __init__(self, groups: list[Floats], precise: float = PRECISE) -> None:
        seeds = np.array([[len(group)] for group in groups])
        means = np.array([[group.mean()] for group in groups])
        deviations = np.array([[group.std(ddof=1) if np.ptp(group) else 0.0] for group in groups])
        pooled = math.sqrt(np.average(deviations**2, weights=seeds - 1))
        # A few runs of a small integer, such as a height, can agree by luck. That is no proof of zero variance.
        deviations[deviations == 0] = pooled
        errors = np.random.default_rng(0).standard_t(seeds - 1, (len(groups), DRAWS)) * deviations / np.sqrt(seeds)
        largest = means.max() or 1
        self.draws = np.hstack([means, means + errors])
        self.weights = 1 / np.sqrt((pooled / largest) ** 2 / seeds + precise**2)
        self.negligible = 1e-9 * largest

    def following(self, curve: Floats) -> "Means":
        """Means that lie on `curve`, with the same sizes, seeds and relative noise."""
        other, means = copy.copy(self), self.draws[:, :1]
        other.draws = curve[:, None] * (1 + (self.draws - means) / np.maximum(means, self.negligible))
        other.negligible = 1e-9 * curve.max()
        return other

    def fit(self, terms: list[Floats], *, logarithms: bool = False) -> tuple[Floats, Floats]:
        """Fit a constant and the terms to each column of draws: the coefficients, and the fitted values."""
        values = np.log2(np.maximum(self.draws, self.negligible)) if logarithms else self.draws
        design = np.column_stack([np.ones(len(values)), *terms])
        scales = np.abs(design).max(axis=0)
        coefficients = np.linalg.pinv(self.weights * design / scales) @ (self.weights * values) / scales[:, None]
        return coefficients, design @ coefficients
