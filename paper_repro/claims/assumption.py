"""Do the data keep the assumption?

Every bound takes the expansion rate c to be constant. This is the rate at the scale where a walk ends: the successors
within 2r over those within r, where r holds 2α of them, as a mean over 32 points a build. Where it rises with n, a
denser sample shows more dimensions. Costs then grow with it, so a `contradicted` on such data says that the bound does
not describe them at these sizes, not that the proof is wrong.
"""

from typing import Any

from mskl.instrument.growth import mean_interval
from mskl.instrument.plots import label_axes, panels, plot_band

from ..cases import INSIDE
from ..claim import Claim
from ..figures import SERIES, finish
from ..markdown import interval, table
from ..measure import SEQUENTIAL
from ..plan import Lab

RATE = "lists_between_bound / alpha"


def discuss(lab: Lab) -> str:
    rows = []
    for data in lab.planned(SEQUENTIAL, INSIDE):
        by_size = lab.runs(SEQUENTIAL, data).groupby("n")
        sizes = [[f"{n:,}", interval(mean_interval(runs.eval(RATE)))] for n, runs in by_size]
        rows.append([data, *sizes[len(sizes) // 2], *sizes[-1]])
    return table(["data", "a middle n", "its rate", "the largest n", "its rate"], rows)


def draw(lab: Lab) -> Any:
    figure, (ax,) = panels(1)
    for data in lab.planned(SEQUENTIAL, INSIDE):
        runs = lab.runs(SEQUENTIAL, data)
        plot_band(ax, runs.n, runs.eval(RATE), label=data, series=SERIES[data])
    label_axes(ax, "points n", "successors within 2r ÷ within r", "expansion at the finest scale")
    return finish(figure)


CLAIM = Claim(__doc__, "every bound", (), {"assumption": draw}, discuss, [(SEQUENTIAL, data) for data in INSIDE])
