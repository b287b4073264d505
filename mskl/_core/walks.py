"""Which walk builds the finger lists, and which searches them."""

from ..metrics.points import Points
from .build.best_first_builder import BestFirstBuilder
from .build.builder import Builder
from .build.hop_builder import HopBuilder
from .search.best_first_search import BestFirstSearch
from .search.hop_search import HopSearch
from .search.scan import Scan
from .search.searcher import Searcher
from .storage.lists import Lists

# Nanoseconds a distance, from which it pays to spend some microseconds on saving a call.
COSTLY = 2000


def builder_for(points: Points, alpha: int, dimension: float) -> Builder:
    return (BestFirstBuilder if points.cost >= COSTLY else HopBuilder)(points, alpha, dimension)


def searcher_for(points: Points, lists: Lists | None) -> Searcher:
    if lists is None:
        return Scan(points)
    return (BestFirstSearch if points.cost >= COSTLY else HopSearch)(points, lists)
