"""Which walk builds the finger lists, and which searches them."""

from ..metrics.points import Points
from .build import Builder
from .frugal_build import FrugalBuilder
from .frugal_search import FrugalSearch
from .hop_build import HopBuilder
from .hop_search import HopSearch
from .lists import Lists
from .scan import Scan
from .searcher import Searcher

# Nanoseconds a distance, from which the walks spend time on saving calls.
COSTLY = 500


def costly_alpha(dimension: float) -> int:
    """Each entry costs the build a call, and the frugal search does well on short lists."""
    return 8 if dimension < 2.5 else 16 if dimension < 5.5 else 24


def builder_for(points: Points, alpha: int, dimension: float) -> Builder:
    return (FrugalBuilder if points.cost >= COSTLY else HopBuilder)(points, alpha, dimension)


def searcher_for(points: Points, lists: Lists | None) -> Searcher:
    if lists is None:
        return Scan(points)
    return (FrugalSearch if points.cost >= COSTLY else HopSearch)(points, lists)
