from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.cell_search import CellSearch

class Sweep(Batch):
    def __init__(self, searcher: CellSearch, rows: NDArray[np.int64], keys: NDArray[Any]) -> None: ...

class Lower(Sweep):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]

class Lowest(Sweep):
    lowest: NDArray[np.int32]
    def __init__(
        self, searcher: CellSearch, rows: NDArray[np.int64], keys: NDArray[Any], asking: NDArray[np.bool_], r: float
    ) -> None: ...
