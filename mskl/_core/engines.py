"""Which walk builds the finger lists, and which searches them."""

from ..metrics.points import Points
from .build import Builder
from .hop_build import HopBuilder
from .hop_search import HopSearch
from .lists import Lists
from .scan import Scan
from .searcher import Searcher


def builder_for(points: Points, alpha: int, dimension: float) -> Builder:
    return HopBuilder(points, alpha, dimension)


def searcher_for(points: Points, lists: Lists | None) -> Searcher:
    return Scan(points) if lists is None else HopSearch(points, lists)
