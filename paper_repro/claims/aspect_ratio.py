"""The bounds do not depend on the aspect ratio.

The aspect ratio Δ is the largest distance over the smallest. Under d(x, y) = 2^(b²), for the highest bit b in which two
integers differ, n consecutive integers have c = 2 and a Δ of about n^(log n). Both are measured: that Δ is polynomial,
log Δ = O(log n), is a control.

Then n stays at 1,024 while Δ grows to about 2³⁰⁰. The points of `nested` are pairs of pairs, ten levels deep, each pair
turned at random in the plane and smaller than the one above by a chosen factor. The factor changes the order of the
distances, and with it the lists and the walks, but the expansion rate stays small. The control `spread` has the same Δ
from points 2^(−t) with t uniform, whose expansion rate grows with log Δ.
"""

import functools
import math
from dataclasses import replace

from mskl.instrument import aspect_ratio, expansion_rate

from ..cases import INSIDE, OUTSIDE, Case
from ..claim import Check, Claim
from ..markdown import table
from ..measure import PARALLEL, SEQUENTIAL, construct
from ..plan import Lab, Sweep
from ..rules import Grows, Within

DATA = ("ultrametric",)
BITS_A_LEVEL = (1, 2, 4, 8, 16, 32)
DESCRIBED = (*INSIDE[:-1], "pixels", *OUTSIDE[:-1])


def geometry(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    points = data.draw(n, 0, seed).points
    expansion = expansion_rate(points, data.encoded, samples=32, seed=seed)
    ratio = aspect_ratio(points, data.encoded, n_jobs=1)
    return {"rho": expansion.rho, "c": expansion.c, "typical_c": expansion.typical, "log_aspect": math.log2(ratio)}


def stretch(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    levels = n.bit_length() - 1
    costs: dict[str, float] = {}
    for bits in BITS_A_LEVEL:
        stretched = replace(data, source=functools.partial(data.source, bits=bits))
        run = construct(data, stretched.draw(n, 0, seed), "parallel", alpha)
        costs |= {f"{name}_at_{bits * (levels - 1)}": getattr(run.counts, name) / n for name in ("work", "steps")}
    return costs


GEOMETRY = Sweep(geometry, "none", full=15, seeds=(3, 3), effort=0.3)
ONE_SIZE = Sweep(geometry, "none", quick=10, full=12, seeds=(3, 3), one_size=True)
STRETCHED = Sweep(stretch, "parallel", seeds=(4, 8), one_size=True, effort=30)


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
        Check("sequential", "Algorithm 5's work per point", SEQUENTIAL, "work / n", Grows("log n"), DATA,
              plotted=False),
        Check("parallel", "Algorithm 7's work per point", PARALLEL, "work / n", Grows("log n"), DATA),
        Check("stretched", "work per point", STRETCHED, "work", Grows("1"), ("nested",), along="log₂ Δ"),
        Check("stretched_steps", "steps per point", STRETCHED, "steps", Grows("1"), ("nested",), ("spread",),
              along="log₂ Δ"),
    ],
    discuss=discuss,
    sweeps=[(ONE_SIZE, data) for data in DESCRIBED],
)  # fmt: skip
