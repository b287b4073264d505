from typing import final

import numpy as np
from numpy.typing import NDArray

from ..._core.search.cell_search import CellSearch
from .nearest_component import NearestComponent

@final
class Boruvka(NearestComponent):
    lengths: NDArray[np.float64]
    def __init__(
        self,
        searcher: CellSearch,
        rows: NDArray[np.int64],
        table: NDArray[np.int32],
        table_distances: NDArray[np.float64],
        cores: NDArray[np.float64],
        scale: float,
    ) -> None: ...
    def prepare(self, keys: NDArray[np.int32], resting: int) -> None: ...
    def shortest(self) -> NDArray[np.int64]: ...
