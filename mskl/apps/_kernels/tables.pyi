import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher
from ..._core.storage.row_map import RowMap
from ...metrics.points import Points

WITH_TIES: float

class NeighborTable(Batch):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]
    def __init__(
        self,
        searcher: Searcher,
        queries: Points | None,
        items: NDArray[np.int64],
        rows: NDArray[np.int64],
        k: int,
        bounds: NDArray[np.float64] | float,
    ) -> None: ...

class Closest(NeighborTable):
    bound: float
    def __init__(
        self,
        searcher: Searcher,
        queries: Points | None,
        items: NDArray[np.int64],
        rows: NDArray[np.int64],
        bound: float,
    ) -> None: ...

class Graph(Batch):
    rows: NDArray[np.int32]
    distances: NDArray[np.float64]
    def __init__(
        self, searcher: Searcher, row_map: RowMap, ranks: NDArray[np.int64], k: int, bounds: NDArray[np.float64]
    ) -> None: ...

def not_a_metric(row: int) -> ValueError: ...
