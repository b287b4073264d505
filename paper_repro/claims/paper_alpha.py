"""The bounds hold at the paper's own α = 16c³.

That is 128 on the circle. Literal lists with pointers then take about a megabyte a point, so Algorithm 7 runs to
n = 8,192; its verdicts are the rows `circle_128` of the main theorem, and its costs are in the table below.

Steps and control points need no pointers. For them Algorithms 2 and 3 walk on compact lists, which hold each member
once, to n = 131,072. Algorithm 7 has the same control points. Its trees are so low at this α that the height is a
small whole number with no noise to fit, so the height is tabled and the mean depth is judged. That stays near 1 up to
n = 8,192 and only then starts to rise, a bend that the rule takes for faster growth.
"""

import numpy as np

from mskl.instrument import tree_depths
from mskl.paper._compact import compact_walks

from ..cases import Case
from ..claim import Check, Claim
from ..markdown import table
from ..measure import PARALLEL, draw
from ..plan import Lab, Sweep
from ..rules import Grows, Never

DATA = ("circle_128",)


def compact(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample = draw(data, n, seed)
    built, asked = compact_walks(sample.points, alpha, sample.queries, sample.starts)
    depths = tree_depths(built.control)
    return {
        "steps": built.steps.sum(),
        "query_steps": asked.steps.mean(),
        "control_height": depths.max(),
        "mean_depth": depths.mean(),
        "too_tall": depths.max() > np.log2(n / alpha),
    }


COMPACT = Sweep(compact, "karger_ruhl", tops={"circle_128": 17}, points=2**23, seeds=(3, 32), step=2, effort=0.3)

STEPS = Check("steps", "build steps per point", COMPACT, "steps / n", Grows("log n"), DATA)


def discuss(lab: Lab) -> str:
    if not lab.planned(COMPACT, DATA):
        return "Only the full run measures this."
    walks = lab.runs(COMPACT, *DATA).eval("steps = steps / n").groupby("n")
    columns = walks.agg({"steps": "mean", "query_steps": "mean", "mean_depth": "mean", "control_height": "max"})
    builds = lab.runs(PARALLEL, *DATA).eval("work = work / n").groupby("n")
    costs = builds[["work", "span", "control_height", "settled_height", "settled_size"]].mean()
    return "\n\n".join(
        [
            "On compact lists:",
            table(
                ["n", "build steps per point", "steps per query", "mean depth", "greatest control height"],
                [[f"{n:,}", *row] for n, *row in columns.itertuples()],
            ),
            "Algorithm 7, as means over seeds:",
            table(
                ["n", "work per point", "span", "control height", "settled height", "settled size"],
                [[f"{n:,}", *row] for n, *row in costs.itertuples()],
            ),
        ]
    )


def finding(lab: Lab) -> str:
    if not lab.planned(COMPACT, DATA):
        return ""
    largest = lab.runs(COMPACT, *DATA).query("n == n.max()")
    return (
        f"**At the paper's own α = 16c³,** which is 128 on the circle, Algorithm 7 runs to n = "
        f"{lab.runs(PARALLEL, *DATA).n.max():,}. Without pointers, walks run to n = {largest.n.max():,}: there they "
        f"take O(log n) steps ({STEPS.verdict(lab, *DATA)['verdict']}), and no control tree is taller than "
        f"{largest.control_height.max():.0f}."
    )


CLAIM = Claim(
    __doc__,
    "Main theorem",
    [
        STEPS,
        Check("query", "steps per query", COMPACT, "query_steps", Grows("log n"), DATA),
        Check("depth", "mean depth", COMPACT, "mean_depth", Grows("log n"), DATA),
        Check("height", "count of control trees taller than log₂(n/α)", COMPACT, "too_tall", Never(), DATA,
              plotted=False),
    ],
    discuss=discuss,
    sweeps=[(PARALLEL, *DATA)],
    finding=finding,
)  # fmt: skip
