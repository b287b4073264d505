from collections.abc import Sequence

from ...metrics.points import Points
from ...metrics.scan_filter import ScanFilter
from .searcher import Searcher

class Scan(Searcher):
    scan_filter: ScanFilter
    ceilings: Sequence[float]
    def __init__(self, points: Points, scan_filter: ScanFilter | None = None) -> None: ...
    def for_batch(self, queries: int, k: int | None, bound: float) -> Scan: ...
