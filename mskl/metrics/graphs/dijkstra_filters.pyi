from typing import final

from ..scan_filter import ScanFilter
from .nodes import Nodes

class DijkstraFilter(ScanFilter):
    def __init__(self, points: Nodes) -> None: ...

@final
class NearestItems(DijkstraFilter):
    def fill(self, k: int, bound: float, most_visits: float) -> bool: ...
