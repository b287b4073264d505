"""The four rules that turn runs into a verdict. Each takes one value y per run, measured at a size x."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mskl.instrument.growth import Floats, Interval, Verdict, evaluate_law, fit_growth, judge_range, mean_interval
from mskl.instrument.plots import typeset


class Outcome(NamedTuple):
    verdict: Verdict
    statistic: str
    interval: Interval
    details: dict[str, Any]


class Rule:
    def judge(self, x: Floats, y: Floats, unit: int) -> Outcome:
        raise NotImplementedError

    def describe(self, variable: str) -> str:
        raise NotImplementedError

    def plotted(self, x: Floats, y: Floats, unit: int) -> Floats:
        return y


@dataclass(frozen=True)
class Grows(Rule):
    """y is O(law): see `mskl.instrument.fit_growth`."""

    law: str

    def judge(self, x: Floats, y: Floats, unit: int) -> Outcome:
        fit = fit_growth(x, y, law=self.law, unit=unit)
        details = dict(zip(("constant", "constant_low", "constant_high"), fit.constant, strict=True))
        laws = {"law": fit.law, "rival": fit.rival, "plausible_laws": "; ".join(fit.plausible)}
        return Outcome(fit.verdict, "excess", fit.excess, laws | details)

    def describe(self, variable: str) -> str:
        return f"is O({typeset(self.law, variable)})"

    def plotted(self, x: Floats, y: Floats, unit: int) -> Floats:
        return y / evaluate_law(self.law, x, unit)


@dataclass(frozen=True)
class Within(Rule):
    """At the largest size, the mean of y lies in a range."""

    least: float = -np.inf
    most: float = np.inf

    def judge(self, x: Floats, y: Floats, unit: int) -> Outcome:
        interval = mean_interval(y[x == x.max()])
        return Outcome(judge_range(interval, self.least, self.most), "mean", interval, {})

    def describe(self, variable: str) -> str:
        if np.isinf(self.least):
            return f"is at most {self.most:g}"
        return f"is at least {self.least:g}" if np.isinf(self.most) else f"is from {self.least:g} to {self.most:g}"


@dataclass(frozen=True)
class Gains(Rule):
    """y is ``a + b law``, with b in a range. This shows that a cost does grow, where `Grows` bounds it from above."""

    law: str
    least: float
    most: float

    def judge(self, x: Floats, y: Floats, unit: int) -> Outcome:
        slope = fit_growth(x, y, law=self.law, unit=unit).constant
        return Outcome(judge_range(slope, self.least, self.most), "slope", slope, {"law": self.law})

    def describe(self, variable: str) -> str:
        return f"gains {self.least:g} to {self.most:g} per unit of {typeset(self.law, variable)}"


@dataclass(frozen=True)
class Never(Rule):
    """y counts exceptions to a statement that allows none."""

    def judge(self, x: Floats, y: Floats, unit: int) -> Outcome:
        total = float(y.sum())
        return Outcome("contradicted" if total else "supported", "exceptions", Interval(total, total, total), {})

    def describe(self, variable: str) -> str:
        return "is 0 in every run"
