"""The radius halves after O(1) evictors.

For up to 256 points a build, the evictors are divided by the number of times that the radius halved from the first list
to the last complete one. In d dimensions the quotient should tend to αd ln 2, below the proof's 2α⌈log₂ c⌉ = 2αd.
"""

from ..cases import INSIDE
from ..claim import Check, Claim
from ..measure import SEQUENTIAL
from ..rules import Grows

CLAIM = Claim(
    __doc__,
    "§4.2",
    [
        Check("evictors", "evictors per halving ÷ α", SEQUENTIAL, "sampled_evictors / sampled_halvings / alpha",
              Grows("1"), INSIDE),
    ],
)  # fmt: skip
