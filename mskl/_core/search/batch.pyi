import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from .searcher import Searcher

class Batch:
    def __init__(self, searcher: Searcher, queries: Points, items: NDArray[np.int64] | None = None) -> None: ...
    def run(self, threads: int, progress: bool = False) -> NDArray[np.int64]: ...
