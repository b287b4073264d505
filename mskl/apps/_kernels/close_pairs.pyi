import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher
from ..._core.storage.row_map import RowMap

class ClosePairs(Batch):
    def __init__(self, searcher: Searcher, row_map: RowMap, radius: float) -> None: ...
    def pairs(self) -> NDArray[np.int64]: ...
