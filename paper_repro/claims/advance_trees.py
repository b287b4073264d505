"""Advance trees have depth and size O(log n).

In Step 2 of each merge, Algorithm 7 settles a tree of pending pointers for each target. The *settled* height and size
are the greatest over all merges and targets, in pointers: a member that stays in ten lists has ten. The pointers
deferred per point are all the nodes that a target's trees ever have, as a mean.

Beside them is the *forest* that §5.5 describes, taken from Algorithm 2's finished lists. It has one node for each point
that ever lists the target, so it is smaller and lower.
"""

from ..claim import Check, Claim
from ..measure import KARGER_RUHL, TREES
from ..rules import Grows

DATA = ("circle", "square", "ultrametric", "places")
HEIGHT = Check("height", "settled advance tree height", TREES, "settled_height", Grows("log n"), DATA)

CLAIM = Claim(
    __doc__,
    "§5.5, Appendix B",
    [
        HEIGHT,
        Check("largest_size", "settled advance tree size", TREES, "settled_size", Grows("log n"), DATA),
        Check("mean_size", "pointers deferred per point", TREES, "pointers_deferred / n", Grows("log n"), DATA),
        Check("forest_height", "the forest's height", KARGER_RUHL, "advance_height", Grows("log n"), DATA),
        Check("forest_size", "the forest's largest target", KARGER_RUHL, "largest_advance_size", Grows("log n"), DATA),
    ],
)
