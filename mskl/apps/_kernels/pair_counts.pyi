import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from ..._core.search.searcher import Searcher
from ...metrics.points import Points

class Histogram(Batch):
    totals: NDArray[np.float64]
    def __init__(
        self,
        searcher: Searcher,
        queries: Points,
        radii: NDArray[np.float64],
        query_weights: NDArray[np.float64],
        weights: NDArray[np.float64],
    ) -> None: ...
