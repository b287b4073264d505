"""Does a measured cost grow as a claimed law does? A rule that can say no, and can say that it does not know.

Almost any slowly growing cost is a straight line on a log plot, so the claim has to beat its rivals: the same law times
log n, and powers of n from n^0.1 up. All intervals are at 95%, from redrawing each mean over its seeds.

1. The mean costs are fitted with ``a + b law(n) + c rival(n)``. The *excess* is the rival's share of the fitted cost at
   the largest n: 0 if the claim is exact, 1 if the rival is. It must be below a *limit*. That is 1/3, or less on a
   short range of sizes: 3/4 of the excess that the law would show there with n^0.1 − 1 in place of log n.
2. The *exponent* is the slope of log cost against log n. From the lower half of the sizes to the upper it must
   fall, or else be below 0.075. That of a power of n, or of a sum of them, never falls.
3. The *power* must be 0.8 or more: the chance that a cost which is exactly the law passes both tests, at these sizes
   and with this noise.

A claim that passes all three is supported. One whose excess is above 1/2 is contradicted.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from ._laws import LAWS, POWERS, RIVALS, Floats, evaluate_law, power_laws, slow_power
from ._means import TAIL, UNKNOWN, Interval, Means, interval_of, upper_ends

Verdict = Literal["supported", "contradicted", "inconclusive"]

SUPPORTED_BELOW = 1 / 3
CONTRADICTED_ABOVE = 1 / 2
MARGIN = 3 / 4  # of what the slowest power law shows, in either test
LEAST_FALL = 0.005  # of the exponent
LEAST_POWER = 0.8
FEWEST_SIZES = 4
FEWEST_SEEDS = 3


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
    limit : float
        What the excess had to stay below.
    exponent : (value, low, high)
        The slope of log cost against log n over the upper half of the sizes, less the law's own power of n.
    power : float
        The chance of "supported" for a cost that is exactly the law, at these sizes and with this noise.
    false_support : float
        The same chance for the rival that most often passes the tests.
    cause : {"", "sizes", "seeds", "between", "power law"}
        Why the verdict is "inconclusive": too few sizes; too much noise; an excess that lies wholly between the limit
        and 1/2; or an exponent that is surely not falling. More seeds can mend only the second.
    """

    verdict: Verdict
    law: str
    rival: str
    excess: Interval
    constant: Interval
    plausible: tuple[str, ...]
    limit: float = math.nan
    exponent: Interval = UNKNOWN
    power: float = math.nan
    false_support: float = math.nan
    cause: str = ""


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
    """Test whether costs are O(law), against rival laws that grow faster.

    Parameters
    ----------
    sizes, costs : array_like
        One entry per independent run. A verdict takes at least 4 sizes with 3 runs each. Give costs per point or per
        query, not in total.
    law : str
        "1", "log log n", "log n", "log^2 n", "log^3 n" or "n". With `rival` given, also "log n log log n", "log^4 n",
        "sqrt n" or "n log n".
    rival : str, optional
        A faster law, up to "n^2", as the only rival. By default the rivals are powers of n, and the law times log n
        ("log n" for "log log n").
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
    with_powers, rival = rival is None, rival or RIVALS.get(law)
    if rival is None or rival not in LAWS or LAWS[rival] <= LAWS[law]:
        raise ValueError(f"rival must name a law that grows faster than {law!r}, not {rival!r}")
    if len(levels) < FEWEST_SIZES or runs.min() < FEWEST_SEEDS:
        cause = "sizes" if len(levels) < FEWEST_SIZES else "seeds"
        return GrowthFit("inconclusive", law, rival, UNKNOWN, UNKNOWN, (), cause=cause)

    means = Means([costs[level_of_run == level] for level in range(len(levels))])
    tests = _Tests(law, rival, levels, unit, means, with_powers)
    # Where the runs allow a cost of 0, the share has no bound.
    excess = Interval(*(share if abs(share) < 1e6 else share * math.inf for share in interval_of(tests.excess(means))))
    exponent, change = map(interval_of, tests.exponent(means))
    rivals = [evaluate_law(rival, levels, unit), *(power_laws(law, levels, unit) if with_powers else [])]
    power, *false_supports = (float(tests.passed(means.following(curve))[1:].mean()) for curve in [claimed, *rivals])
    verdict: Verdict = "inconclusive"
    cause = ""
    if excess.low > CONTRADICTED_ABOVE:
        verdict = "contradicted"
    elif tests.passed(means)[0] and power >= LEAST_POWER:
        verdict = "supported"
    elif tests.limit <= excess.low and excess.high <= CONTRADICTED_ABOVE:
        cause = "between"
    else:
        cause = "power law" if exponent.low >= tests.largest_exponent and change.low >= -LEAST_FALL else "seeds"
    constant = interval_of(means.fit(tests.terms[:-1])[0][-1])
    plausible = _plausible_laws(levels, means, unit)
    return GrowthFit(
        verdict, law, rival, excess, constant, plausible, tests.limit, exponent, power, max(false_supports), cause
    )


class _Tests:
    """The first two tests of a law on one grid of sizes. Each statistic has a value for each column of draws."""

    def __init__(self, law: str, rival: str, levels: Floats, unit: float, means: Means, with_powers: bool) -> None:
        self.terms = [evaluate_law(each, levels, unit) for each in ([rival] if law == "1" else [law, rival])]
        self.doublings, self.own_power = np.log2(levels / levels[-1]), LAWS[law][0]
        self.limit, self.largest_exponent = SUPPORTED_BELOW, math.inf
        if with_powers:
            nearest = float(self.excess(means.following(slow_power(law, levels, unit)))[0])
            self.limit, self.largest_exponent = min(SUPPORTED_BELOW, MARGIN * nearest), MARGIN * POWERS[0]

    def excess(self, means: Means) -> Floats:
        coefficients, fitted = means.fit(self.terms)
        return coefficients[-1] * self.terms[-1][-1] / np.maximum(fitted[-1], means.negligible)

    def exponent(self, means: Means) -> tuple[Floats, Floats]:
        """Over the upper half of the sizes, and its change from the lower: two joined lines fit the logarithms."""
        upper_half = np.maximum(self.doublings - self.doublings[0] / 2, 0)
        _, lower, change = means.fit([self.doublings, upper_half], logarithms=True)[0]
        return lower + change - self.own_power, change

    def passed(self, means: Means) -> NDArray[np.bool_]:
        exponent, change = map(upper_ends, self.exponent(means))
        is_no_power = (exponent < self.largest_exponent) | (change < -LEAST_FALL)
        return is_no_power & (upper_ends(self.excess(means)) < self.limit)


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


def _plausible_laws(levels: Floats, means: Means, unit: float) -> tuple[str, ...]:
    """The best-fitting law, and each law that fits at least as well as it in more than 2.5% of the draws."""
    misfits = {}
    for law in list(LAWS)[1:]:
        coefficients, fitted = means.fit([evaluate_law(law, levels, unit)])
        # The constant law is each other law with b = 0, so it competes by the sign of b, not by its misfit.
        if law == "log n" and interval_of(coefficients[-1]).low <= means.negligible:
            return ("1",)
        misfits[law] = ((means.weights * (fitted - means.draws)) ** 2).sum(axis=0)
    ranked = sorted(misfits, key=lambda law: misfits[law][0])
    return tuple(law for law in ranked if (misfits[law][1:] <= misfits[ranked[0]][1:]).mean() > TAIL)
