"""O(1) lists lie between the radii r and 2r.

For up to 256 points a build, r is the radius that holds 2α of the point's successors, and the lists with a radius in
(r, 2r] are counted. The appendix bounds their mean by α(u + 1)/(m + 1), for m successors within r and u within 2r. That
bound holds in any metric; it is O(1) only at a constant expansion rate. So the count keeps rising for as long as u/m
does, as it does while many of the balls reach the edge of a square or a cube. The ultrametric is left out: none of its
distances lies between r and 2r, so it could not fail.
"""

from ..cases import INSIDE
from ..claim import Check, Claim
from ..measure import SEQUENTIAL
from ..rules import Grows, Within

DATA = tuple(data for data in INSIDE if data != "ultrametric")

CLAIM = Claim(
    __doc__,
    "Lemma 4.1",
    [
        Check("count", "lists between r and 2r", SEQUENTIAL, "lists_between", Grows("1"), DATA, ("gaussian_32",)),
        Check("bound", "lists ÷ α(u + 1)/(m + 1)", SEQUENTIAL, "lists_between / alpha / rate", Within(most=1),
              (*DATA, "pixels", "gaussian_32")),
    ],
)  # fmt: skip
