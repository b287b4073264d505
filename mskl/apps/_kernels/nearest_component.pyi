import numpy as np
from numpy.typing import NDArray

from ..._core.search.cell_search import CellSearch
from .sweeps import Sweep

class NearestComponent(Sweep):
    nearest: NDArray[np.int32]
    def set_keys(self, keys: NDArray[np.int32]) -> None: ...

class Touching(NearestComponent):
    distances: NDArray[np.float64]
    def __init__(
        self, searcher: CellSearch, rows: NDArray[np.int64], asking: NDArray[np.bool_], eps: float
    ) -> None: ...
