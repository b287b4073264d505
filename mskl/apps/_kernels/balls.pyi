import numpy as np
from numpy.typing import NDArray

from ..._core.search.searcher import Searcher
from ...metrics.points import Points

def preorder(parents: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]: ...

class Balls(Searcher):
    ranks: NDArray[np.int64]
    rows: NDArray[np.int64]
    def __init__(
        self, points: Points, rows: NDArray[np.int64], parents: NDArray[np.int64], is_metric: bool
    ) -> None: ...
    def set_keys(self, keys: NDArray[np.int32]) -> None: ...
