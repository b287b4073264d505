import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher
from .union_find import UnionFind

def weigh_neighbors(table: NDArray[np.int32], weights: NDArray[np.float64]) -> NDArray[np.float64]: ...
def join_neighbors(table: NDArray[np.int32], core: NDArray[np.uint8], sets: UnionFind) -> None: ...

class Tally(Batch):
    totals: NDArray[np.float64]
    def __init__(
        self, searcher: Searcher, ranks: NDArray[np.int64], eps: float, weights: NDArray[np.float64]
    ) -> None: ...

class Weigh(Batch):
    sizes: NDArray[np.int64]
    def __init__(
        self,
        searcher: Searcher,
        eps: float,
        weights: NDArray[np.float64],
        enough: float,
        core: NDArray[np.int32],
        sets: UnionFind,
    ) -> None: ...

class Border(Batch):
    lowest: NDArray[np.int64]
    def __init__(self, searcher: Searcher, ranks: NDArray[np.int64], eps: float, labels: NDArray[np.int64]) -> None: ...
