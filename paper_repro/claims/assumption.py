"""Do the data keep the assumption?

Every bound takes the expansion rate to be constant. The *rate* here is the one at the scale where a walk ends: the
successors within 2r over those within r, where r holds 2α of them, as a mean over up to 256 points a build.

The pixels lie on a lattice and fill out more of three dimensions the denser the sample, so their rate keeps rising with
n. A bound for a constant rate says nothing about them, and they are left out of the other claims. Here their costs are
judged against the rate: each bound is multiplied by it, as in Lemma 4.1, or by its logarithm where the proof has that.
A walk passes through the scales of all smaller samples, so the factor is the greatest rate up to that n. The last table
has the verdicts that the pixels would get without it.
"""

from typing import Any

import pandas as pd

from mskl.instrument.growth import Interval, mean_interval
from mskl.instrument.plots import label_axes, panels, plot_band

from ..cases import INSIDE, REAL
from ..claim import Check, Claim
from ..figures import data_style, finish
from ..markdown import interval, table
from ..measure import SEQUENTIAL
from ..plan import Lab
from ..rules import Grows

DATA = (*INSIDE, "pixels")
COSTS = {
    "build": ("build work per point", "work / n", "log n"),
    "query": ("work per query", "query_work", "log n"),
    "knn": ("work for the 10 nearest", "knn_work", "log n"),
    "range": ("work for a range of 10", "range_work", "log n"),
    "moves": ("moves per query", "(query_align_up + query_align_down)", "log n"),
    "lists": ("lists between r and 2r", "lists_between", "1"),
}
PER_HALVING = "sampled_evictors / sampled_halvings / alpha"


def with_peak_rate(runs: pd.DataFrame) -> pd.DataFrame:
    """Add each run's rate, scaled so that their mean at a size is the greatest mean up to it."""
    means = runs.groupby("n").rate.mean()
    return runs.assign(peak_rate=runs.rate * runs.n.map(means.cummax() / means))


def _against_rate(name: str, label: str, cost: str, law: str) -> Check:
    """The whole bound divides the cost: a quotient by the rate alone would bend wherever the rate levels off."""
    if law == "1":
        return Check(
            name, f"{label} ÷ rate", SEQUENTIAL, f"{cost} / peak_rate", Grows("1"), REAL, derive=with_peak_rate
        )
    quantity, controls = f"{cost} / peak_rate / log(n / alpha)", ("sorted_circle",) if name == "query" else ()
    return Check(
        name, f"{label} ÷ (rate × ln(n/α))", SEQUENTIAL, quantity, Grows("1"), REAL, controls, derive=with_peak_rate
    )


def discuss(lab: Lab) -> str:
    rates, plain = [], []
    for data in lab.planned(SEQUENTIAL, DATA):
        sizes = [[f"{n:,}", interval(mean_interval(runs.rate))] for n, runs in lab.runs(SEQUENTIAL, data).groupby("n")]
        rates.append([data, *sizes[len(sizes) // 2], *sizes[-1]])
    for data in lab.planned(SEQUENTIAL, ["pixels"]):
        for name, (label, cost, law) in (COSTS | {"halving": ("evictors per halving ÷ α", PER_HALVING, "1")}).items():
            row = Check(name, label, SEQUENTIAL, cost, Grows(law)).verdict(lab, data)
            plain.append([row["statement"], row["verdict"], interval(Interval(row["value"], row["low"], row["high"]))])
    tables = [table(["data", "a middle n", "its rate", "the largest n", "its rate"], rates)]
    return "\n\n".join(tables + [table(["on the pixels, undivided", "verdict", "excess"], plain)] * bool(plain))


def draw(lab: Lab) -> Any:
    figure, (ax,) = panels(1)
    for data in lab.planned(SEQUENTIAL, DATA):
        runs = lab.runs(SEQUENTIAL, data)
        plot_band(ax, runs.n, runs.rate, **data_style(data))
    label_axes(ax, "points n", "successors within 2r ÷ within r", "expansion at the finest scale")
    return finish(figure)


CLAIM = Claim(
    __doc__,
    "every bound",
    [
        Check("rate", "the expansion rate", SEQUENTIAL, "rate", Grows("1"), ("circle", "places"),
              ("pixels", "gaussian_32"), plotted=False),
        *(_against_rate(name, *cost) for name, cost in COSTS.items()),
        Check("halving", "evictors per halving ÷ α ln(rate)", SEQUENTIAL, f"{PER_HALVING} / log(peak_rate)", Grows("1"),
              REAL, derive=with_peak_rate, plotted=False),
    ],
    {"rate": draw},
    discuss,
    [(SEQUENTIAL, data) for data in DATA],
    takes_any_data=True,
)  # fmt: skip
