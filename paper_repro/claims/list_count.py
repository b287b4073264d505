"""A point has O(α log n) finger lists.

Lists are counted for every point. With m ≥ α successors and no ties, a point expects exactly α(H_m − H_α) evictors in
any metric, so that figure must also be met where the expansion rate is high. Ties lower it, and a sorted order breaks
it.
"""

from ..cases import INSIDE, UNIFORM
from ..claim import Check, Claim
from ..measure import KARGER_RUHL, SEQUENTIAL
from ..rules import Grows, Within

CLAIM = Claim(
    __doc__,
    "§3.2, Lemma 3.2",
    [
        Check("mean", "lists per point", SEQUENTIAL, "mean_lists", Grows("log n"), (*INSIDE, "pixels", "gaussian_32")),
        Check("maximum", "most lists of a point", KARGER_RUHL, "most_lists", Grows("log n"), ("circle", "square")),
        Check("formula", "evictors ÷ α(H_m − H_α)", SEQUENTIAL, "evictors / expected_evictors", Within(0.98, 1.02),
              (*UNIFORM, "places", "gaussian_32"), ("sorted_circle",)),
    ],
)  # fmt: skip
