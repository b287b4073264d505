"""Karger and Ruhl's binary search costs a factor log log n, and advance pointers remove it.

The same queries take the same steps by Algorithm 3 and by Algorithm 4. Binary search should need one more probe a step
each time log n doubles, while the moves of `align` a step stay bounded.
"""

from ..cases import INSIDE, UNIFORM
from ..claim import Check, Claim
from ..measure import KARGER_RUHL, SEQUENTIAL
from ..rules import Gains, Grows

ONE_MORE = Gains("log log n", 0.5, 1.5)

CLAIM = Claim(
    __doc__,
    "§3.3, Algorithms 2 and 3",
    [
        Check("build_probes", "probes per build step", KARGER_RUHL, "search_probes / steps", ONE_MORE, ("circle",)),
        Check("query_probes", "probes per query step", SEQUENTIAL, "query_search_probes / query_steps", ONE_MORE,
              UNIFORM),
        Check("align", "align moves per query step", SEQUENTIAL, "(query_align_up + query_align_down) / query_steps",
              Grows("1"), INSIDE),
    ],
)  # fmt: skip
