"""Does a measured cost grow as a claimed law does? A rule that can say no, and can say that it does not know.

Almost any slowly growing cost is a straight line on a log plot, so the claim is made to compete. The mean costs are
fitted by least squares with ``a + b law(n) + c rival(n)``, where the rival grows faster, as a rule by a factor log n.
The *excess* is the rival's share of the fitted cost at the largest n: 0 if the claim is exact, 1 if the rival is, below
0 for slower growth and above 1 for faster. Its 95% interval comes from redrawing each mean from Student's t over its
seeds. The claim is supported if the whole interval is below 1/3, and contradicted if it is above 1/2.

Sizes weigh the same while their means are precise to 1% of the largest cost, and by their number of seeds otherwise.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]
Verdict = Literal["supported", "contradicted", "inconclusive"]

SUPPORTED_BELOW = 1 / 3
CONTRADICTED_ABOVE = 1 / 2
TAIL = 0.025
FEWEST_SIZES = 4
FEWEST_SEEDS = 3
DRAWS = 4000
PRECISE = 0.01

# The exponents of n, of log n and of log log n, slowest law first.
LAWS = {
    "1": (0, 0, 0),
    "log log n": (0, 0, 1),
    "log n": (0, 1, 0),
    "log n log log n": (0, 1, 1),
    "log^2 n": (0, 2, 0),
    "log^3 n": (0, 3, 0),
    "log^4 n": (0, 4, 0),
    "sqrt n": (0.5, 0, 0),
    "n": (1, 0, 0),
    "n log n": (1, 1, 0),
    "n^2": (2, 0, 0),
}
RIVALS = {
    "1": "log n",
    "log log n": "log n",
    "log n": "log^2 n",
    "log^2 n": "log^3 n",
    "log^3 n": "log^4 n",
    "n": "n log n",
}


class Interval(NamedTuple):
    """An estimate and the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float


UNKNOWN = Interval(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class GrowthFit:
    """What `fit_growth` found.

    Attributes
    ----------
    verdict : {"supported", "contradicted", "inconclusive"}
    law, rival : str
    excess : (value, low, high)
        The rival's share of the fitted cost at the largest size. NaN if there were too few sizes or seeds.
    constant : (value, low, high)
        The constant in the bound: b of the fit ``a + b law(n)``, or the mean cost under the law "1".
    plausible : tuple of str
        The law whose ``a + b law(n)`` fits best, then those that these sizes and seeds cannot tell from it.
    """

    verdict: Verdict
    law: str
    rival: str
    excess: Interval
    constant: Interval
    plausible: tuple[str, ...]


def evaluate_law(law: str, sizes: ArrayLike, unit: float = 1) -> Floats:
    """The law at ``sizes / unit``. Logarithms are to base 2 and, so that they can divide, never below 1."""
    if law not in LAWS:
        raise ValueError(f"unknown law {law!r}: use one of {', '.join(map(repr, LAWS))}")
    power, logs, loglogs = LAWS[law]
    n = np.asarray(sizes, dtype=np.float64) / unit
    log = np.log2(np.maximum(n, 2))
    return n**power * log**logs * np.log2(np.maximum(log, 2)) ** loglogs


def mean_interval(values: ArrayLike) -> Interval:
    """The mean of independent runs, with Student's interval."""
    runs = np.asarray(values, dtype=np.float64)
    mean = float(runs.mean())
    if len(runs) < FEWEST_SEEDS:
        return Interval(mean, math.nan, math.nan)
    half = float(stdtrit(len(runs) - 1, 1 - TAIL) * runs.std(ddof=1) / math.sqrt(len(runs)))
    return Interval(mean, mean - half, mean + half)


def judge_range(interval: Interval, least: float, most: float) -> Verdict:
    """Supported if the interval lies within the range, contradicted if it lies outside."""
    if least <= interval.low and interval.high <= most:
        return "supported"
    return "contradicted" if interval.high < least or interval.low > most else "inconclusive"


def fit_growth(
    sizes: ArrayLike, costs: ArrayLike, *, law: str = "log n", rival: str | None = None, unit: float = 1
) -> GrowthFit:
    """Test whether costs are O(law), against a rival law that grows faster.

    Parameters
    ----------
    sizes, costs : array_like
        One entry per independent run. A verdict takes at least 4 sizes with 3 runs each. Give costs per point or per
        query, not in total.
    law : str
        "1", "log log n", "log n", "log^2 n", "log^3 n" or "n". With `rival` given, also "log n log log n", "log^4 n",
        "sqrt n" or "n log n".
    rival : str, optional
        A faster law, up to "n^2". By default the law times log n, and "log n" for "log log n".
    unit : float
        The size at which growth starts: the laws are taken of ``sizes / unit``. For a metric skip list it is α.

    Returns
    -------
    GrowthFit

    Examples
    --------
    >>> sizes = np.repeat(2 ** np.arange(8, 17), 5)
    >>> noise = np.random.default_rng(0).normal(1, 0.005, len(sizes))
    >>> fit_growth(sizes, (3 * np.log2(sizes) - 7) * noise, law="log n").verdict
    'supported'
    >>> fit_growth(sizes, np.log2(sizes) ** 2 * noise, law="log n").verdict
    'contradicted'
    """
    sizes, costs = _check_runs(sizes, costs, unit)
    levels, level_of_run, runs = np.unique(sizes, return_inverse=True, return_counts=True)
    claimed = evaluate_law(law, levels, unit)
    rival = rival or RIVALS.get(law)
    if rival is None or rival not in LAWS or LAWS[rival] <= LAWS[law]:
        raise ValueError(f"rival must name a law that grows faster than {law!r}, not {rival!r}")
    if len(levels) < FEWEST_SIZES or runs.min() < FEWEST_SEEDS:
        return GrowthFit("inconclusive", law, rival, UNKNOWN, UNKNOWN, ())

    means = _Means([costs[level_of_run == level] for level in range(len(levels))])
    faster = evaluate_law(rival, levels, unit)
    terms = [faster] if law == "1" else [claimed, faster]
    coefficients, fitted = means.fit(terms)
    excess = _interval(coefficients[-1] * faster[-1] / np.maximum(fitted[-1], means.negligible))
    # Where the runs allow a cost of 0, the share has no bound.
    excess = Interval(*(share if abs(share) < 1e6 else share * math.inf for share in excess))
    constant = _interval(means.fit(terms[:-1])[0][-1])
    verdict: Verdict = "inconclusive"
    if excess.high < SUPPORTED_BELOW:
        verdict = "supported"
    elif excess.low > CONTRADICTED_ABOVE:
        verdict = "contradicted"
    return GrowthFit(verdict, law, rival, excess, constant, _plausible_laws(levels, means, unit))


def _check_runs(sizes: ArrayLike, costs: ArrayLike, unit: float) -> tuple[Floats, Floats]:
    x, y = np.asarray(sizes, dtype=np.float64), np.asarray(costs, dtype=np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError(f"sizes and costs must have one entry per run, but their shapes are {x.shape} and {y.shape}")
    if not 0 < unit < math.inf:
        raise ValueError(f"unit must be a positive number, not {unit}")
    if not (valid := np.isfinite(x) & np.isfinite(y) & (x > 0) & (y >= 0)).all():
        row = int(np.argmin(valid))
        raise ValueError(f"row {row} has size {x[row]:g} and cost {y[row]:g}: sizes must be positive, costs 0 or more")
    return x, y


class _Means:
    """`draws` has a row per size: the measured mean, then means that the runs would equally allow."""

    def __init__(self, groups: list[Floats]) -> None:
        seeds = np.array([[len(group)] for group in groups])
        means = np.array([[group.mean()] for group in groups])
        deviations = np.array([[group.std(ddof=1) if np.ptp(group) else 0.0] for group in groups])
        pooled = math.sqrt(np.average(deviations**2, weights=seeds - 1))
        # A few runs of a small integer, such as a height, can agree by luck. That is no proof of zero variance.
        deviations[deviations == 0] = pooled
        errors = np.random.default_rng(0).standard_t(seeds - 1, (len(groups), DRAWS)) * deviations / np.sqrt(seeds)
        largest = means.max() or 1
        self.draws = np.hstack([means, means + errors])
        self.weights = 1 / np.sqrt((pooled / largest) ** 2 / seeds + PRECISE**2)
        self.negligible = 1e-9 * largest

    def fit(self, terms: list[Floats]) -> tuple[Floats, Floats]:
        """Fit a constant and the terms to each column of draws: the coefficients, and the fitted values."""
        design = np.column_stack([np.ones(len(self.draws)), *terms])
        scales = design.max(axis=0)
        coefficients = np.linalg.pinv(self.weights * design / scales) @ (self.weights * self.draws) / scales[:, None]
        return coefficients, design @ coefficients


def _interval(draws: Floats) -> Interval:
    low, high = np.quantile(draws[1:], [TAIL, 1 - TAIL])
    return Interval(float(draws[0]), float(low), float(high))


def _plausible_laws(levels: Floats, means: _Means, unit: float) -> tuple[str, ...]:
    """The best-fitting law, and each law that fits at least as well as it in more than 2.5% of the draws."""
    misfits = {}
    for law in list(LAWS)[1:]:
        coefficients, fitted = means.fit([evaluate_law(law, levels, unit)])
        # The constant law is each other law with b = 0, so it competes by the sign of b, not by its misfit.
        if law == "log n" and _interval(coefficients[-1]).low <= means.negligible:
            return ("1",)
        misfits[law] = ((means.weights * (fitted - means.draws)) ** 2).sum(axis=0)
    ranked = sorted(misfits, key=lambda law: misfits[law][0])
    return tuple(law for law in ranked if (misfits[law][1:] <= misfits[ranked[0]][1:]).mean() > TAIL)
