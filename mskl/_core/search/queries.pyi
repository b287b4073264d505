from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from ..storage.row_map import RowMap
from .batch import Batch
from .searcher import Searcher
from .selection import Selection

SMALLER_RANGES: str

class Nearest(Batch):
    distances: NDArray[np.float64]
    rows: NDArray[np.int64]
    def __init__(self, searcher: Searcher, queries: Points, row_map: RowMap, k: int, inner: bool = False) -> None: ...

class Answers:
    bounds: NDArray[np.float64]
    def __init__(self, bounds: NDArray[np.float64], k: int) -> None: ...
    def padded(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]: ...

class NearestSoFar(Batch):
    def __init__(
        self,
        searcher: Searcher,
        queries: Points,
        row_map: RowMap,
        selection: Selection | None,
        numbers: NDArray[np.int64] | None,
        answers: Answers,
    ) -> None: ...

class Count(Batch):
    sizes: NDArray[np.int64]
    def restrict(self, selection: Selection) -> None: ...
    def __init__(
        self,
        searcher: Searcher,
        queries: Points,
        row_map: RowMap,
        radii: NDArray[np.float64],
        items: NDArray[np.int64] | None = None,
    ) -> None: ...

class Within(Count):
    def __init__(
        self,
        searcher: Searcher,
        queries: Points,
        row_map: RowMap,
        radii: NDArray[np.float64],
        with_distances: bool,
        by_distance: bool,
        items: NDArray[np.int64] | None = None,
    ) -> None: ...
    def limit_memory(self, spare_bytes: float) -> None: ...
    def gather(self) -> tuple[NDArray[np.float64] | None, NDArray[np.int64], NDArray[np.int64]]: ...

def split(values: NDArray[Any], starts: NDArray[np.int64]) -> NDArray[np.object_]: ...
