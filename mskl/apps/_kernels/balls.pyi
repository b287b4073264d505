import numpy as np
from numpy.typing import NDArray

from ..._core.batch import Batch
from ..._core.searcher import Searcher
from ...metrics.points import Points

def preorder(parents: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]: ...

class Balls(Searcher):
    ranks: NDArray[np.int64]
    rows: NDArray[np.int64]
    def __init__(self, points: Points, rows: NDArray[np.int64], parents: NDArray[np.int64]) -> None: ...
    def set_keys(self, keys: NDArray[np.int32]) -> None: ...

class Sweep(Batch):
    def __init__(self, balls: Balls) -> None: ...

class Measure(Sweep): ...

class Lower(Sweep):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]
    def __init__(self, balls: Balls, bounds: NDArray[np.float64]) -> None: ...
