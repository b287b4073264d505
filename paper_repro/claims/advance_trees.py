"""Advance trees have depth and size O(log n).

For each target j, the size is the number of points that ever list j, and the height is that of j's trees. The maxima
are over all targets.
"""

from ..claim import Check, Claim
from ..measure import TREES
from ..rules import Grows

DATA = ("circle", "square", "ultrametric", "places")

CLAIM = Claim(
    __doc__,
    "§5.5, Appendix B",
    [
        Check("height", "greatest height", TREES, "advance_height", Grows("log n"), DATA),
        Check("mean_size", "mean size", TREES, "mean_advance_size", Grows("log n"), DATA),
        Check("largest_size", "greatest size", TREES, "largest_advance_size", Grows("log n"), DATA),
    ],
)
