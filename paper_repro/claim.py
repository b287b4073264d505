"""What a claim is made of: checks, each a quantity, a rule, and the data on which it should hold or fail."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .plan import Lab, Sweep
from .rules import Rule, Runs

CHOOSE_THEIR_ALPHA = ("tuned", "cells")
TUNED_SIZES = (1024, math.inf)  # on fewer points the tuned index compares most pairs


@dataclass(frozen=True)
class Check:
    """One statement that runs can contradict.

    Attributes
    ----------
    quantity : str
        An expression in the names that the sweep measures.
    holds_on, fails_on : tuple of str
        The data on which the paper leads one to expect "supported", and the controls.
    baseline : Sweep, optional
        Its runs are paired with the sweep's, on the same points and order; its names end in ``_baseline``.
    along : str
        The variable. If it is not n, each run measures ``{quantity}_at_{x}`` for several x.
    steps : str, optional
        An expression for the steps of a walk, if the rule needs them.
    sizes : (float, float)
        The least and the greatest n that count.
    derive : callable, optional
        Adds columns to the table of runs, for a quantity that depends on more than one run.
    """

    name: str
    label: str
    sweep: Sweep
    quantity: str
    rule: Rule
    holds_on: tuple[str, ...] = ()
    fails_on: tuple[str, ...] = ()
    baseline: Sweep | None = None
    along: str = "n"
    steps: str | None = None
    sizes: tuple[float, float] = (0, math.inf)
    derive: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    plotted: bool = True

    @property
    def statement(self) -> str:
        return f"{self.label} {self.rule.describe(self.along)}"

    def cases(self, lab: Lab, controls: bool) -> list[str]:
        return [
            data
            for data in lab.planned(self.sweep, self.fails_on if controls else self.holds_on)
            if any(self.sizes[0] <= n <= self.sizes[1] for n in lab.seeds_by_size(self.sweep, data))
        ]

    def runs(self, lab: Lab, data: str) -> Runs:
        runs = lab.runs(self.sweep, data)
        if self.along != "n":
            series = runs.filter(regex=f"^{self.quantity}_at_").melt()
            return Runs(series.variable.str.rpartition("_")[2].to_numpy(float), series.value.to_numpy(float))
        if self.baseline:
            runs = runs.merge(lab.runs(self.baseline, data), on=["n", "seed"], suffixes=("", "_baseline"))
        runs = self.derive(runs) if self.derive else runs
        runs = runs.assign(y=runs.eval(self.quantity))
        runs = runs[runs.n.between(*self.sizes) & np.isfinite(runs.y)]  # where all distances tie, a quotient is 0 / 0
        steps = runs.eval(self.steps).to_numpy(float) if self.steps else None
        return Runs(runs.n.to_numpy(float), runs.y.to_numpy(float), lab.alpha(self.sweep, data), steps)

    def verdict(self, lab: Lab, data: str) -> dict[str, Any]:
        runs = self.runs(lab, data)
        outcome = self.rule.judge(runs)
        return {
            "data": data,
            "verdict": outcome.verdict,
            "expected": "contradicted" if data in self.fails_on else "supported",
            "check": self.name,
            "algorithm": self.sweep.algorithm,
            "statistic": outcome.statistic,
            **outcome.interval._asdict(),
            **outcome.details,
            "alpha": None if self.sweep.algorithm in CHOOSE_THEIR_ALPHA else lab.alpha(self.sweep, data),
            "variable": self.along,
            "smallest": int(min(runs.x, default=0)),
            "largest": int(max(runs.x, default=0)),
            "runs": len(runs.x),
            "statement": self.statement,
        }


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, or a question that it leaves open, which has no checks.

    Attributes
    ----------
    text : str
        The module's docstring: a title, then what is claimed and measured. It goes into the report.
    figures : dict
        Drawings by name, beside the one that shows the checks.
    discuss : callable, optional
        Markdown made from the runs.
    sweeps : sequence of (Sweep, data)
        What `figures`, `discuss` and `finding` need beyond the checks' runs.
    finding : callable, optional
        A few sentences for the top of the report, made from the runs.
    takes_any_data : bool
        Whether `figures` and `discuss` also work on a user's own.
    """

    text: str | None
    where: str
    checks: Sequence[Check] = ()
    figures: dict[str, Callable[[Lab], Any]] = field(default_factory=dict)
    discuss: Callable[[Lab], str] | None = None
    sweeps: Sequence[tuple[Sweep, str]] = ()
    finding: Callable[[Lab], str] | None = None
    takes_any_data: bool = False

    def within(self, lab: Lab) -> "Claim":
        """The part of the claim that the lab has the runs for."""
        claim = replace(self, checks=[each for each in self.checks if each.cases(lab, False) + each.cases(lab, True)])
        if lab.own and not self.takes_any_data:
            claim = replace(claim, figures={}, discuss=None, sweeps=())
        return replace(claim, finding=None) if lab.own else claim

    def needs(self, lab: Lab) -> Iterator[tuple[Sweep, str]]:
        yield from ((sweep, data) for sweep, case in self.sweeps for data in lab.planned(sweep, [case]))
        for check in self.checks:
            for data in check.cases(lab, False) + check.cases(lab, True):
                yield from ((sweep, data) for sweep in (check.sweep, check.baseline) if sweep)

    def verdicts(self, lab: Lab) -> Iterator[dict[str, Any]]:
        for check in self.checks:
            yield from (check.verdict(lab, data) for data in check.cases(lab, False) + check.cases(lab, True))
