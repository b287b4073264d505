"""What are the constants in the bounds?

Each figure is the b of a fit `a + b log₂(n/α)`: what one more doubling of n adds, with its 95% interval. A figure in
brackets belongs to a cost for which O(log n) is not supported here, so it is only a mean slope over these sizes.
"""

from mskl.instrument import fit_growth

from ..cases import INSIDE
from ..claim import Claim
from ..markdown import interval, table
from ..measure import SEQUENTIAL
from ..plan import Lab

COSTS = {
    "lists per point": "mean_lists",
    "build: steps per point": "steps / n",
    "build: distance calls per point": "distance_calls / n",
    "build: work per point": "work / n",
    "query: distance calls": "query_distance_calls",
    "query: work": "query_work",
}


def discuss(lab: Lab) -> str:
    rows = []
    for data in lab.planned(SEQUENTIAL, INSIDE):
        runs, alpha = lab.runs(SEQUENTIAL, data), lab.alpha(SEQUENTIAL, data)
        fits = [fit_growth(runs.n, runs.eval(cost), unit=alpha) for cost in COSTS.values()]
        cells = [("{}" if fit.verdict == "supported" else "[{}]").format(interval(fit.constant)) for fit in fits]
        rows.append([data, alpha, *cells])
    return table(["data", "α", *COSTS], rows)


CLAIM = Claim(
    __doc__, "left open", discuss=discuss, sweeps=[(SEQUENTIAL, data) for data in INSIDE], takes_any_data=True
)
