"""The control tree has height O(log n).

The height is a maximum over all points, so this sweep has many seeds, and α = 4, for tall trees. The proof's two
steps are checked as well: the control point C(i) is at least i's nearest successor (for 8 points a build), and so lies
in the later half of i's successors at least half of the time. The lemma needs the shuffle but no expansion rate: the
points 2^(−i) should obey it when shuffled and break it when sorted.
"""

from typing import Any

import numpy as np

from mskl.instrument.plots import label_axes, panels, plot_band, series_style

from ..claim import Check, Claim
from ..figures import SERIES, finish
from ..measure import TREES
from ..plan import Lab
from ..rules import Grows, Never, Within

SHUFFLED = ("circle", "square", "ultrametric", "places", "halving")
SORTED = ("sorted_halving",)
HEIGHT = Check("height", "control tree height", TREES, "control_height", Grows("log n"), SHUFFLED, SORTED)


def draw(lab: Lab) -> Any:
    figure, (left, right) = panels(2)
    for data in lab.planned(TREES, SHUFFLED[:-1]):
        runs = lab.runs(TREES, data)
        plot_band(left, runs.n, runs.control_height, label=data, series=SERIES[data])
        tallest = runs.groupby("n").control_height.max()
        left.plot(tallest, **series_style(SERIES[data]) | {"linestyle": "none", "markerfacecolor": "none"})
    label_axes(left, "points n", "height", "mean, and the tallest of all seeds (open marks)")
    for series, (n, runs) in enumerate(lab.runs(TREES, "circle").groupby("n")):
        heights = np.unique(runs.control_height)
        shares = [np.mean(runs.control_height >= height) for height in heights]
        right.plot(heights, shares, label=f"n = {n:,}", **series_style(series + 7))
    label_axes(
        right, "height h", "share of seeds with height ≥ h", "upper tails on the circle", log_x=False, log_y=True
    )
    right.set_xlim(right=1.3 * right.get_xlim()[1])  # room for the legend
    right.legend(fontsize=7, frameon=False, loc="lower right")
    return finish(figure, [left])


CLAIM = Claim(
    __doc__,
    "§5.3",
    [
        HEIGHT,
        Check("depth", "mean depth", TREES, "mean_depth", Grows("log n"), SHUFFLED, SORTED),
        Check("far_half", "share with C(i) ≥ (i + n)/2", TREES, "far_share", Within(least=0.5), SHUFFLED, SORTED),
        Check("nearest", "count of C(i) before the nearest successor", TREES, "before_nearest", Never(),
              (*SHUFFLED, *SORTED), plotted=False),
    ],
    {"heights": draw},
)  # fmt: skip
