"""The parallel build takes O(n log n) work, O(log³ n) span and O(log² n) dependence depth.

This is Algorithm 7, with advance trees and no binary search. Its work is also divided by Algorithm 5's on the same
points. It walks with Algorithm 5's search radius. The printed radius, twice as large, needs a larger α, as the paper
says: it is checked on the circle and on the square at α = 24, and is a control on the square at α = 8.
"""

from typing import Any

from ..claim import Check, Claim
from ..figures import draw_checks, draw_work_and_span
from ..measure import CONTROL_TREE, DEFINITION, KARGER_RUHL, PARALLEL, SEQUENTIAL, build, divide_and_conquer
from ..plan import Lab, Sweep
from ..rules import Grows

BUILDERS = {
    "definition": DEFINITION,
    "Algorithm 2": KARGER_RUHL,
    "Algorithm 5": SEQUENTIAL,
    "§5.1": divide_and_conquer(2),
    "Algorithm 6": CONTROL_TREE,
    "Algorithm 7": PARALLEL,
}
DATA = ("circle", "square", "ultrametric")
CONTROLS = ("gaussian_32", "sorted_circle")
PRINTED = Sweep(build, {"algorithm": "parallel", "printed_radius": True}, quick=12, full=14)
WORK = Check("work", "build work per point", PARALLEL, "work / n", Grows("log n"), DATA, CONTROLS, plotted=False)
SPAN = Check("span", "build span", PARALLEL, "span", Grows("log^3 n"), DATA, CONTROLS, plotted=False)
QUERY = Check("query", "work per query", SEQUENTIAL, "query_work", Grows("log n"), DATA, CONTROLS)


def draw_theorem(lab: Lab) -> Any:
    return draw_checks(lab, [WORK, SPAN, QUERY])


def draw_builders(lab: Lab) -> Any:
    return draw_work_and_span(lab, BUILDERS, "log^3 n")


CLAIM = Claim(
    __doc__,
    "Main theorem, Algorithm 7",
    [
        WORK,
        SPAN,
        Check("depth", "dependence depth", PARALLEL, "dependence_depth", Grows("log^2 n"), DATA, ("sorted_halving",)),
        Check("overhead", "work ÷ Algorithm 5's", PARALLEL, "work / work_baseline", Grows("1"), DATA,
              baseline=SEQUENTIAL),
        Check("printed_radius", "work per point, printed radius", PRINTED, "work / n", Grows("log n"),
              ("circle", "square_24"), ("square",)),
        Check("control_tree_span", "Algorithm 6's span", CONTROL_TREE, "span", Grows("log^3 n"), ("circle",)),
    ],
    {"main_theorem": draw_theorem, "builders": draw_builders},
    sweeps=[*((sweep, "circle") for sweep in BUILDERS.values()), *((SEQUENTIAL, data) for data in CONTROLS)],
)  # fmt: skip
