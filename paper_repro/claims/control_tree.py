"""The control tree has height O(log n).

The height is that of the tallest tree that any merge of Algorithm 7 worked through, layer by layer. It is a maximum,
so this sweep has many seeds, and α = 4, for tall trees. Algorithm 2's tree of the whole sequence is beside it.

The proof's two steps are checked on Algorithm 7's final control points: C(i) is at or after i's nearest successor (for
up to 256 points a build), and so lies in the later half of i's successors at least half of the time. The lemma needs
the shuffle but no expansion rate: the points 2^(−i) should obey it when shuffled and break it when sorted.
"""

from typing import Any

import numpy as np

from mskl.instrument.plots import label_axes, panels, plot_band

from ..claim import Check, Claim
from ..figures import data_style, finish, gray_style
from ..measure import KARGER_RUHL, TREES
from ..plan import Lab
from ..rules import Grows, Never, Within

DATA = ("circle", "square", "ultrametric", "places")
SHUFFLED = (*DATA, "halving")
SORTED = ("sorted_halving",)
HEIGHT = Check("height", "control tree height", TREES, "control_height", Grows("log n"), DATA, SORTED)


def draw(lab: Lab) -> Any:
    figure, (left, right) = panels(2)
    for data in lab.planned(TREES, DATA):
        runs = lab.runs(TREES, data)
        plot_band(left, runs.n, runs.control_height, **data_style(data))
        tallest = runs.groupby("n").control_height.max()
        left.plot(tallest, **data_style(data) | {"linestyle": "none", "markerfacecolor": "none", "label": None})
    label_axes(left, "points n", "height", "mean, and the tallest of all seeds (open marks)")
    for series, (n, runs) in enumerate(lab.runs(TREES, "circle").groupby("n")):
        heights = np.unique(runs.control_height)
        shares = [np.mean(runs.control_height >= height) for height in heights]
        right.plot(heights, shares, **gray_style(series, f"n = {n:,}"))
    label_axes(
        right, "height h", "share of seeds with height ≥ h", "upper tails on the circle", log_x=False, log_y=True
    )
    right.set_xlim(right=1.3 * right.get_xlim()[1])  # room for the legend
    right.legend(fontsize=7, frameon=False, loc="lower right")
    return finish(figure, [left])


def finding(lab: Lab) -> str:
    early = sum(lab.runs(TREES, data).before_nearest.sum() for data in lab.planned(TREES, SHUFFLED))
    return (
        "**Algorithm 7 needs repair.** Five of its rules give wrong lists or pointers as printed, and it lacks a base "
        "case; `docs/paper.md` has an input for each. Above all, a walk cannot resume at the last point added. "
        "Here it goes on to where Algorithm 2 stops, so the proof of the height applies: "
        f"{early:,.0f} sampled control points come before the nearest successor."
    )


CLAIM = Claim(
    __doc__,
    "§5.3",
    [
        HEIGHT,
        Check("depth", "mean depth", TREES, "mean_depth", Grows("log n"), SHUFFLED, SORTED),
        Check("far_half", "share with C(i) ≥ (i + n)/2", TREES, "far_share", Within(least=0.5), SHUFFLED, SORTED,
              plotted=False),
        Check("nearest", "count of C(i) before the nearest successor", TREES, "before_nearest", Never(),
              (*SHUFFLED, *SORTED), plotted=False),
        Check("whole_height", "height for the whole sequence", KARGER_RUHL, "control_height", Grows("log n"), DATA),
    ],
    {"heights": draw},
    finding=finding,
)  # fmt: skip
