"""Karger and Ruhl's binary search costs a factor log log n.

It should need one more probe a step each time log n doubles, in the build of Algorithm 2 and in the queries of
Algorithm 3. The same queries take the same steps by Algorithm 4, whose moves of `align` are beside the probes.
"""

from ..cases import UNIFORM
from ..claim import Check, Claim
from ..markdown import table
from ..measure import KARGER_RUHL, SEQUENTIAL
from ..plan import Lab
from ..rules import Gains

ONE_MORE = Gains("log log n", 0.5, 1.5)
PROBES = "query_search_probes / query_steps"
MOVES = "(query_align_up + query_align_down) / query_steps"


def discuss(lab: Lab) -> str:
    rows = []
    for data in lab.planned(SEQUENTIAL, UNIFORM):
        means = lab.runs(SEQUENTIAL, data).eval(f"probes = {PROBES}\nmoves = {MOVES}").groupby("n")[["probes", "moves"]]
        rows += [[data, f"{n:,}", *costs] for n, *costs in means.mean().itertuples()][-3:]
    return "Per query step, at the largest sizes:\n\n" + table(["data", "n", "probes", "align moves"], rows)


CLAIM = Claim(
    __doc__,
    "§3.3, Algorithms 2 and 3",
    [
        Check("build_probes", "probes per build step", KARGER_RUHL, "search_probes / steps", ONE_MORE, ("circle",)),
        Check("query_probes", "probes per query step", SEQUENTIAL, PROBES, ONE_MORE, UNIFORM),
    ],
    discuss=discuss,
)
