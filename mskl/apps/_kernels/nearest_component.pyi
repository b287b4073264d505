import numpy as np
from numpy.typing import NDArray

from ..._core.search.cell_search import CellSearch
from .sweeps import Sweep

class NearestComponent(Sweep):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]
    def set_keys(self, keys: NDArray[np.int32]) -> None: ...

class Touching(NearestComponent):
    def __init__(
        self, searcher: CellSearch, rows: NDArray[np.int64], asking: NDArray[np.bool_], eps: float
    ) -> None: ...

class Boruvka(NearestComponent):
    def __init__(
        self,
        searcher: CellSearch,
        rows: NDArray[np.int64],
        table: NDArray[np.int32],
        table_distances: NDArray[np.float64],
    ) -> None: ...
    def prepare(self, keys: NDArray[np.int32], resting: int) -> None: ...
    def shortest(self) -> NDArray[np.int64]: ...
