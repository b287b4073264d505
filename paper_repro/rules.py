"""The rules that turn runs into a verdict. Each takes one value y per run, measured at a size x."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from mskl.instrument._means import TAIL, UNKNOWN, Means, interval_of
from mskl.instrument.growth import (
    CONTRADICTED_ABOVE,
    FEWEST_SIZES,
    LEAST_POWER,
    SUPPORTED_BELOW,
    Floats,
    Interval,
    Verdict,
    evaluate_law,
    fit_growth,
    judge_range,
    mean_interval,
)
from mskl.instrument.plots import typeset


class Runs(NamedTuple):
    """`unit` is the size at which growth starts. `steps` are those of each run's walks, for a rule that needs them."""

    x: Floats
    y: Floats
    unit: int = 1
    steps: Floats | None = None


class Outcome(NamedTuple):
    verdict: Verdict
    statistic: str
    interval: Interval
    details: dict[str, Any]


class Rule:
    def judge(self, runs: Runs) -> Outcome:
        raise NotImplementedError

    def describe(self, variable: str) -> str:
        raise NotImplementedError

    def plotted(self, runs: Runs) -> Floats:
        return runs.y


def _chance_inside(interval: Interval, truth: float, least: float, most: float) -> float:
    """That an interval this wide lies within the range, if it is one for `truth`."""
    half = (interval.high - interval.low) / 2
    if half == 0:
        return float(least <= truth <= most)
    low, high = (np.array([least + half, most - half]) - truth) * ndtri(1 - TAIL) / half
    return max(0.0, float(ndtr(high) - ndtr(low)))


def _in_range(statistic: str, interval: Interval, least: float, most: float) -> Outcome:
    """The power is that at the middle of the range, taken from 0 or to thrice its lower end if it has only one end."""
    middle = 2 * least if math.isinf(most) else (max(least, 0) + most) / 2
    power = _chance_inside(interval, middle, least, most)
    verdict = judge_range(interval, least, most)
    if verdict == "supported" and power < LEAST_POWER:
        verdict = "inconclusive"
    cause = "seeds" if verdict == "inconclusive" else ""
    return Outcome(verdict, statistic, interval, {"power": power, "false_support": TAIL, "cause": cause})


@dataclass(frozen=True)
class Grows(Rule):
    """y is O(law): see `mskl.instrument.fit_growth`."""

    law: str

    def judge(self, runs: Runs) -> Outcome:
        fit = fit_growth(runs.x, runs.y, law=self.law, unit=runs.unit)
        details: dict[str, Any] = dict(zip(("constant", "constant_low", "constant_high"), fit.constant, strict=True))
        details |= {name: getattr(fit, name) for name in ("law", "rival", "limit", "power", "false_support", "cause")}
        details |= {"exponent": fit.exponent.value, "plausible_laws": "; ".join(fit.plausible)}
        return Outcome(fit.verdict, "excess", fit.excess, details)

    def describe(self, variable: str) -> str:
        return f"is O({typeset(self.law, variable)})"

    def plotted(self, runs: Runs) -> Floats:
        return runs.y / evaluate_law(self.law, runs.x, runs.unit)


@dataclass(frozen=True)
class NoLogLog(Rule):
    """y, a cost for each step of a walk of S steps, has no term in log S. As S is Θ(log n), that is log log n.

    It is fitted with ``a + b / S + c log₂ S``, where b stands for what a walk costs once. Binary search has c = 1.
    """

    def _coefficients(self, runs: Runs) -> Floats:
        assert runs.steps is not None
        groups = [runs.x == size for size in np.unique(runs.x)]
        steps = np.array([runs.steps[group].mean() for group in groups])
        return Means([runs.y[group] for group in groups]).fit([1 / steps, np.log2(steps)])[0]

    def plotted(self, runs: Runs) -> Floats:
        """Without the term b / S, and from 0 at the smallest size."""
        assert runs.steps is not None
        rest = runs.y - self._coefficients(runs)[1, 0] / runs.steps
        return rest - rest[runs.x == runs.x.min()].mean()

    def judge(self, runs: Runs) -> Outcome:
        if len(np.unique(runs.x)) < FEWEST_SIZES:
            return Outcome("inconclusive", "gain", UNKNOWN, {"cause": "sizes"})
        gain = interval_of(self._coefficients(runs)[2])
        power, false_support = (_chance_inside(gain, truth, -math.inf, SUPPORTED_BELOW) for truth in (0, 1))
        details = {"limit": SUPPORTED_BELOW, "power": power, "false_support": false_support}
        if gain.low > CONTRADICTED_ABOVE:
            return Outcome("contradicted", "gain", gain, details)
        if gain.high < SUPPORTED_BELOW and power >= LEAST_POWER:
            return Outcome("supported", "gain", gain, details)
        is_between = gain.low >= SUPPORTED_BELOW and gain.high <= CONTRADICTED_ABOVE
        return Outcome("inconclusive", "gain", gain, details | {"cause": "between" if is_between else "seeds"})

    def describe(self, variable: str) -> str:
        return "has no log log n"


@dataclass(frozen=True)
class Within(Rule):
    """At the largest size, the mean of y lies in a range."""

    least: float = -np.inf
    most: float = np.inf

    def judge(self, runs: Runs) -> Outcome:
        return _in_range("mean", mean_interval(runs.y[runs.x == runs.x.max()]), self.least, self.most)

    def describe(self, variable: str) -> str:
        if np.isinf(self.least):
            return f"is at most {self.most:g}"
        return f"is at least {self.least:g}" if np.isinf(self.most) else f"is from {self.least:g} to {self.most:g}"


@dataclass(frozen=True)
class Gains(Rule):
    """y is ``a + b law``, with b in a range. This shows that a cost does grow, where `Grows` bounds it from above."""

    law: str
    least: float
    most: float = np.inf

    def judge(self, runs: Runs) -> Outcome:
        slope = fit_growth(runs.x, runs.y, law=self.law, unit=runs.unit).constant
        outcome = _in_range("slope", slope, self.least, self.most)
        return outcome._replace(details=outcome.details | {"law": self.law})

    def describe(self, variable: str) -> str:
        amount = f"{self.least:g} or more" if np.isinf(self.most) else f"{self.least:g} to {self.most:g}"
        return f"gains {amount} per unit of {typeset(self.law, variable)}"


@dataclass(frozen=True)
class Never(Rule):
    """y counts exceptions to a statement that allows none."""

    def judge(self, runs: Runs) -> Outcome:
        total = float(runs.y.sum())
        return Outcome("contradicted" if total else "supported", "exceptions", Interval(total, total, total), {})

    def describe(self, variable: str) -> str:
        return "is 0 in every run"
