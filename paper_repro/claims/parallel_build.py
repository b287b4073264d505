"""The parallel build takes O(n log n) work, O(log³ n) span and O(log² n) dependence depth.

This is Algorithm 7, with advance trees and no binary search. Its work is also divided by Algorithm 5's on the same
points. At these sizes log³ n grows about as fast as n^¼, so the span is also taken apart: it is the dependence depth
times the span of one layer, and each is judged on its own. A layer waits for its longest walk, so the span needs a
small expansion rate around every point, where the work needs it only around most.

The walks use Algorithm 5's search radius. The printed radius, twice as large, needs a larger α, as the paper says: it
is checked on the circle and on the square at α = 24, and is a control on the square at α = 8.
"""

from typing import Any

from ..claim import Check, Claim
from ..figures import draw_checks, draw_work_and_span
from ..measure import CONTROL_TREE, DEFINITION, KARGER_RUHL, PARALLEL, SEQUENTIAL, built_by, divide_and_conquer
from ..plan import Lab
from ..rules import Grows
from . import advance_trees, control_tree, queries

BUILDERS = {
    "definition": DEFINITION,
    "Algorithm 2": KARGER_RUHL,
    "Algorithm 5": SEQUENTIAL,
    "§5.1": divide_and_conquer(2),
    "Algorithm 6": CONTROL_TREE,
    "Algorithm 7": PARALLEL,
}
DATA = ("circle", "square", "cube", "ultrametric", "places", "circle_128")
CONTROLS = ("gaussian_32", "sorted_circle")
PRINTED = built_by("parallel", {"printed_radius": True}, quick=11, full=13, points=2**15, seeds=(3, 16), effort=6)
WORK = Check("work", "build work per point", PARALLEL, "work / n", Grows("log n"), DATA, CONTROLS, plotted=False)
SPAN = Check("span", "build span", PARALLEL, "span", Grows("log^3 n"), DATA, ("sorted_circle",), plotted=False)

# By the claims that they belong to.
HEADLINES = [
    ("parallel_build", WORK),
    ("parallel_build", SPAN),
    ("control_tree", control_tree.HEIGHT),
    ("advance_trees", advance_trees.HEIGHT),
    ("queries", queries.NEAREST),
]


def draw_theorem(lab: Lab) -> Any:
    return draw_checks(lab, [check for _, check in HEADLINES], [WORK])


def draw_builders(lab: Lab) -> Any:
    return draw_work_and_span(lab, BUILDERS, "log^3 n")


def finding(lab: Lab) -> str:
    walks = []
    for data in lab.planned(PARALLEL, ("circle", "cube", "places")):
        run = lab.runs(PARALLEL, data).query("n == n.max()").mean(numeric_only=True)
        walks.append(f"{run.longest_walk * run.n / run.steps:,.1f} times the mean on the {data}")
    return f"**The span follows the worst point.** At the largest n, the longest walk is {', '.join(walks)}."


CLAIM = Claim(
    __doc__,
    "Main theorem, Algorithm 7",
    [
        WORK,
        SPAN,
        Check("depth", "dependence depth", PARALLEL, "dependence_depth", Grows("log^2 n"), DATA[:-1],
              ("sorted_halving",)),
        Check("layer_span", "span per layer", PARALLEL, "span / dependence_depth", Grows("log n"), DATA[:-1]),
        Check("longest_walk", "the longest walk", PARALLEL, "longest_walk", Grows("log n"), DATA[:-1]),
        Check("overhead", "work ÷ Algorithm 5's", PARALLEL, "work / work_baseline", Grows("1"), DATA,
              baseline=SEQUENTIAL),
        Check("printed_radius", "work per point, printed radius", PRINTED, "work / n", Grows("log n"),
              ("circle", "square_24"), ("square",)),
        Check("control_tree_span", "Algorithm 6's span", CONTROL_TREE, "span", Grows("log^3 n"), ("circle",)),
    ],
    {"main_theorem": draw_theorem, "builders": draw_builders},
    sweeps=[
        *((sweep, "circle") for sweep in BUILDERS.values()),
        *((check.sweep, data) for _, check in HEADLINES for data in check.holds_on),
    ],
    finding=finding,
)  # fmt: skip
