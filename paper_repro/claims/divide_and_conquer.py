"""Plain divide and conquer costs another log n, and k ways trade span for work.

The paper's bounds are O(n log² n) work and O(log² n) span, each times a log log n that these sizes cannot resolve.
That it is *not* O(n log n) is a control. 16 ways are compared with 2 on the same points, at the largest size.
"""

from typing import Any

from ..claim import Check, Claim
from ..figures import draw_work_and_span
from ..measure import divide_and_conquer
from ..plan import Lab
from ..rules import Grows, Within

WAYS = {f"{ways} ways": divide_and_conquer(ways) for ways in (2, 4, 16, 64)}
TWO, MANY = WAYS["2 ways"], WAYS["16 ways"]
CIRCLE = ("circle",)


def draw(lab: Lab) -> Any:
    return draw_work_and_span(lab, WAYS, "log^2 n")


CLAIM = Claim(
    __doc__,
    "§5.1",
    [
        Check("work", "work per point", TWO, "work / n", Grows("log^2 n"), CIRCLE),
        Check("work_efficient", "work per point", TWO, "work / n", Grows("log n"), fails_on=CIRCLE),
        Check("span", "span", TWO, "span", Grows("log^2 n"), CIRCLE),
        Check("k_way_work", "work of 16 ways ÷ 2 ways", MANY, "work / work_baseline", Within(most=1), CIRCLE,
              baseline=TWO, plotted=False),
        Check("k_way_span", "span of 16 ways ÷ 2 ways", MANY, "span / span_baseline", Within(least=1), CIRCLE,
              baseline=TWO, plotted=False),
    ],
    {"k_ways": draw},
    sweeps=[(sweep, "circle") for sweep in WAYS.values()],
)  # fmt: skip
