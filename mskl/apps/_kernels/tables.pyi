import numpy as np
from numpy.typing import NDArray

from ..._core.batch import Batch
from ..._core.rows import Rows
from ..._core.searcher import Searcher
from ...metrics.points import Points

WITH_TIES: float

class Table(Batch):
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

class Closest(Table):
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
        self, searcher: Searcher, row_map: Rows, ranks: NDArray[np.int64], k: int, bounds: NDArray[np.float64]
    ) -> None: ...

def not_a_metric(row: int) -> ValueError: ...
