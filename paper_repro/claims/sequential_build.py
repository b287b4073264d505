"""The sequential build takes O(n log n) work.

Work is every counted operation of Algorithm 5, the advance pointers included. Copying lists is much of it and is
logarithmic on any shuffled data, so the steps of the walks are judged on their own too. The quadratic build from the
definition is a control.
"""

from ..cases import INSIDE, OUTSIDE
from ..claim import Check, Claim
from ..measure import DEFINITION, SEQUENTIAL
from ..rules import Grows

WORK = Check("work", "work per point", SEQUENTIAL, "work / n", Grows("log n"), INSIDE, OUTSIDE)

CLAIM = Claim(
    __doc__,
    "§4.2, Algorithm 5",
    [
        WORK,
        Check("steps", "steps per point", SEQUENTIAL, "steps / n", Grows("log n"), INSIDE, OUTSIDE),
        Check("quadratic_build", "the definition's work per point", DEFINITION, "work / n", Grows("log n"),
              fails_on=("circle", "square")),
    ],
)  # fmt: skip
