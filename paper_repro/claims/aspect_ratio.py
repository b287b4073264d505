"""The bounds do not depend on the aspect ratio.

Under d(x, y) = 2^(b²), for the highest bit b in which two integers differ, n consecutive integers have c = 2 and an
aspect ratio Δ of about n^(log n). Both are measured: that Δ is polynomial, log Δ = O(log n), is a control. Then, at one
n, the integers are shifted left to stretch Δ further.
"""

import math

from mskl.instrument import aspect_ratio, expansion_rate

from ..cases import CASES, INSIDE, OUTSIDE
from ..claim import Check, Claim
from ..markdown import table
from ..measure import PARALLEL, SEQUENTIAL, construct, draw
from ..plan import Lab, Sweep
from ..rules import Grows, Within

DATA = ("ultrametric",)
DESCRIBED = (*INSIDE[:-1], *OUTSIDE[:-1])


def geometry(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    case, points = CASES[data], draw(data, n, seed).points
    expansion = expansion_rate(points, case.metric, metric_params=case.params, samples=32, seed=seed)
    ratio = aspect_ratio(points, case.metric, metric_params=case.params, n_jobs=1)
    return {"rho": expansion.rho, "c": expansion.c, "typical_c": expansion.typical, "log_aspect": math.log2(ratio)}


def stretch(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample, work = draw(data, n, seed), {}
    for shift in range(0, 32 - n.bit_length(), 4):
        shifted = sample._replace(points=sample.points << shift)
        log_aspect = round(math.log2(aspect_ratio(shifted.points, CASES[data].metric, n_jobs=1)))
        work[f"work_per_point_at_{log_aspect}"] = construct(data, shifted, "sequential", alpha).counts.work / n
    return work


GEOMETRY = Sweep(geometry, quick=11, full=16)
ONE_SIZE = Sweep(geometry, quick=10, full=12, one_size=True)


def discuss(lab: Lab) -> str:
    rows = []
    for data in lab.planned(ONE_SIZE, DESCRIBED):
        run = lab.runs(ONE_SIZE, data).median(numeric_only=True)
        rows.append([data, f"{run.n:,.0f}", run.rho, run.typical_c, run.c, run.log_aspect])
    header = ["data", "n", "ρ", "c of the median center", "c of the worst of 32", "log₂ Δ"]
    return f"The expansion rate and the aspect ratio of all the data, as medians over seeds:\n\n{table(header, rows)}"


CLAIM = Claim(
    __doc__,
    "Table 1",
    [
        Check("expansion", "the expansion rate", GEOMETRY, "c", Within(most=2), DATA, plotted=False),
        Check("polynomial", "log₂ Δ", GEOMETRY, "log_aspect", Grows("log n"), fails_on=DATA),
        Check("sequential", "Algorithm 5's work per point", SEQUENTIAL, "work / n", Grows("log n"), DATA),
        Check("parallel", "Algorithm 7's work per point", PARALLEL, "work / n", Grows("log n"), DATA),
        Check("stretched", "work per point", Sweep(stretch, quick=10, full=12, one_size=True), "work_per_point",
              Grows("1"), DATA, along="log₂ Δ"),
    ],
    discuss=discuss,
    sweeps=[(ONE_SIZE, data) for data in DESCRIBED],
)  # fmt: skip
