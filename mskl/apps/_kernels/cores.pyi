import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher
from .union_find import UnionFind

def weigh_pairs(
    table: NDArray[np.int32], distances: NDArray[np.float64], eps: float, weights: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def join_pairs(
    table: NDArray[np.int32], distances: NDArray[np.float64], eps: float, core: NDArray[np.int32], sets: UnionFind
) -> None: ...

class Weigh(Batch):
    sizes: NDArray[np.int64]
    def __init__(
        self,
        searcher: Searcher,
        ranks: NDArray[np.int64],
        eps: float,
        weights: NDArray[np.float64],
        enough: float,
        core: NDArray[np.int32],
        sets: UnionFind,
    ) -> None: ...

class Border(Batch):
    lowest: NDArray[np.int64]
    def __init__(self, searcher: Searcher, ranks: NDArray[np.int64], eps: float, labels: NDArray[np.int64]) -> None: ...
