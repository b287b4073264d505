from typing import final

from ...metrics.points import Points
from ..storage.cells import Cells
from .router import Router
from .searcher import Searcher

@final
class CellSearch(Searcher):
    cells: Cells
    def __init__(self, points: Points, cells: Cells, router: Router) -> None: ...
