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

# Nanoseconds a distance, from which it pays to spend some microseconds on saving a call.
COSTLY = 2000


def builder_for(points: Points, alpha: int, dimension: float) -> Builder:
    return (FrugalBuilder if points.cost >= COSTLY else HopBuilder)(points, alpha, dimension)


def searcher_for(points: Points, lists: Lists | None) -> Searcher:
    if lists is None:
        return Scan(points)
    return (FrugalSearch if points.cost >= COSTLY else HopSearch)(points, lists)
