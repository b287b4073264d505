"""A query makes O(log n) up moves, and O(log n) moves in all.

The moves of `align` are counted in Algorithm 4, as a mean over up to 16,384 queries a build. Up moves are few,
so their intervals are wide. The proof charges each step the lists between r and 2r, so where that count still rises
with n (see Lemma 4.1), up moves can outgrow log n.
"""

from ..cases import INSIDE
from ..claim import Check, Claim
from ..measure import SEQUENTIAL
from ..rules import Grows

CLAIM = Claim(
    __doc__,
    "Lemmas 4.2 and 4.3",
    [
        Check("up", "up moves per query", SEQUENTIAL, "query_align_up", Grows("log n"), INSIDE),
        Check("all", "moves per query", SEQUENTIAL, "query_align_up + query_align_down", Grows("log n"), INSIDE,
              ("gaussian_32",)),
    ],
)  # fmt: skip
