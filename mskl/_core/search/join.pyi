from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from .batch import Batch
from .scan import Scan
from .searcher import Searcher

class TooManyPairs(Exception): ...

class HalfScan(Scan):
    order: NDArray[np.int64]
    def __init__(self, scan: Scan) -> None: ...

class Turns(Batch):
    def __init__(self, scan: HalfScan, radius: float) -> None: ...

@final
class Pairs(Turns):
    distance_calls: int
    def __init__(self, scan: HalfScan, radius: float, most_pairs: float, threads: int) -> None: ...
    def by_point(self) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.float64]]: ...

@final
class NearestJoin(HalfScan):
    nearest: NDArray[np.uint32]
    distances: NDArray[np.float64]
    def __init__(self, scan: Scan, rows: NDArray[np.int64], k: int) -> None: ...
    def next_pass(self, ceiling: float, threads: int, progress: bool) -> NDArray[np.int64]: ...
    def unfinished(self) -> NDArray[np.bool_]: ...

@final
class Joined(Searcher):
    def __init__(
        self,
        scan: Scan,
        starts: NDArray[Any],
        others: NDArray[np.uint32],
        distances: NDArray[np.float64],
        unfinished: NDArray[np.bool_],
    ) -> None: ...
    def graph(
        self, point_of_row: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.int32], NDArray[np.int64]]: ...
