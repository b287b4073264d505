import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher
from ..._core.storage.row_map import RowMap
from ...metrics.points import Points

class NeighborTable(Batch):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]
    bound: float
    def __init__(
        self, searcher: Searcher, queries: Points | None, rows: NDArray[np.int64], k: int, bound: float
    ) -> None: ...

class Closest(NeighborTable):
    def __init__(
        self,
        searcher: Searcher,
        queries: Points | None,
        rows: NDArray[np.int64],
        bound: float,
        order: NDArray[np.int64] | None = None,
    ) -> None: ...

class Graph(Batch):
    rows: NDArray[np.int32]
    distances: NDArray[np.float64]
    def __init__(self, searcher: Searcher, row_map: RowMap, k: int) -> None: ...

def not_a_metric(row: int) -> ValueError: ...
