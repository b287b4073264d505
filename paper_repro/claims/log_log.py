"""Advance pointers remove the factor log log n from the work.

This is the paper's main gain, and no fit of work against n can see it: over all these sizes log log n only doubles, and
Algorithm 2 passes as O(n log n) too. So the builders are paired. On the same points in the same order, each one's work
is divided by the steps of Algorithm 2's walks, which all four share. That takes out the factor log n and most of the
noise. The *gain* is what the quotient rises by when the walks double in length: 1 for a binary search, and 0 without.
Algorithms 2, 3 and 6 are the controls. Sizes start at 32α.

The test needs data that look the same at every scale. On the square, in the pilot, the edges changed the cost of a
step by more than the binary search does, so it is not run there.
"""

import math
from typing import Any

import pandas as pd

from mskl.instrument.plots import label_axes, panels

from .. import markdown
from ..claim import Check, Claim
from ..figures import finish, gray_style
from ..measure import CONTROL_TREE, KARGER_RUHL, PARALLEL, SEQUENTIAL
from ..plan import Lab, Sweep
from ..rules import NoLogLog

DATA = ("circle", "ultrametric")
MOVES = "(query_align_up + query_align_down) / query_steps"
SIZES = (128, math.inf)
BUILDERS = {2: KARGER_RUHL, 5: SEQUENTIAL, 6: CONTROL_TREE, 7: PARALLEL}


def _build(number: int, sweep: Sweep) -> Check:
    label = f"Algorithm {number}'s work per step"
    holds_on, fails_on = (DATA, ()) if number in (5, 7) else ((), DATA)
    return Check(
        f"algorithm_{number}", label, sweep, "work / steps_baseline", NoLogLog(), holds_on, fails_on,
        baseline=KARGER_RUHL, steps="steps_baseline / n", sizes=SIZES, plotted=False,
    )  # fmt: skip


BUILDS = {number: _build(number, sweep) for number, sweep in BUILDERS.items()}


def _work_per_step(lab: Lab, data: str) -> pd.DataFrame:
    """A row for each size, and a column for each algorithm."""
    runs = {number: check.runs(lab, data) for number, check in BUILDS.items()}
    return pd.DataFrame({number: pd.Series(each.y).groupby(each.x).mean() for number, each in runs.items()})


def draw(lab: Lab) -> Any:
    cases = lab.planned(KARGER_RUHL, DATA)
    figure, axes = panels(len(cases))
    for ax, data in zip(axes, cases, strict=True):
        for series, (number, check) in enumerate(BUILDS.items()):
            runs = check.runs(lab, data)
            rise = pd.Series(check.rule.plotted(runs)).groupby(runs.x).mean()
            ax.plot(rise, **gray_style(series, f"Algorithm {number}"))
        label_axes(ax, "points n", "rise of the work per step,\nless what a walk costs once", data)
    return finish(figure)


def discuss(lab: Lab) -> str:
    rows = [[f"{n:,.0f}", *costs] for n, *costs in _work_per_step(lab, "circle").itertuples()]
    return "Work per step on the circle:\n\n" + markdown.table(
        ["n", *(f"Algorithm {number}" for number in BUILDS)], rows
    )


def finding(lab: Lab) -> str:
    costs = [_work_per_step(lab, data) for data in lab.planned(KARGER_RUHL, DATA)]
    five, seven = (pd.concat([each[number] / each[2] for each in costs]).dropna() for number in (5, 7))
    gains = {number: BUILDS[number].verdict(lab, "circle") for number in (2, 5, 7)}
    added = {algorithm: markdown.number(gain["value"]) for algorithm, gain in gains.items()}
    least = "does less work than both at every size" if min(five.min(), seven.min()) > 1 else "does not always do least"
    return (
        f"**The factor log log n, paired on the same inputs.** Each doubling of the walks adds {added[2]} "
        f"operations a step to Algorithm 2, {added[5]} to Algorithm 5 and {added[7]} to "
        f"Algorithm 7 (no log log n: {', '.join(gain['verdict'] for gain in gains.values())}). "
        f"**Algorithm 2 {least}:** Algorithm 5 takes {five.min():.2f} to {five.max():.2f} times its work, and "
        f"Algorithm 7 {seven.min():.2f} to {seven.max():.2f} times."
    )


CLAIM = Claim(
    __doc__,
    "Theorems on Algorithms 4, 5 and 7",
    [
        *(BUILDS[number] for number in (5, 7, 2, 6)),
        Check("algorithm_4", "align moves per query step", SEQUENTIAL, MOVES, NoLogLog(), DATA,
              steps="query_steps", sizes=SIZES, plotted=False),
        Check("algorithm_3", "probes per query step", SEQUENTIAL, "query_search_probes / query_steps", NoLogLog(),
              fails_on=DATA, steps="query_steps", sizes=SIZES, plotted=False),
    ],
    {"log_log": draw},
    discuss=discuss,
    finding=finding,
)  # fmt: skip
