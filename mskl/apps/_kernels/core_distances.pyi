import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher

class CoreDistances(Batch):
    distances: NDArray[np.float64]
    def __init__(self, searcher: Searcher, copies: NDArray[np.int64], k: int) -> None: ...

def cores_in_table(
    table: NDArray[np.int32], distances: NDArray[np.float64], copies: NDArray[np.int64], k: int
) -> NDArray[np.float64]: ...
