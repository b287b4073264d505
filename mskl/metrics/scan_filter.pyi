import numpy as np
from numpy.typing import NDArray

from .points import Points

class ScanFilter:
    points: Points
    width: int
    cost: float
    nbytes: int
    def __init__(self, points: Points) -> None: ...
    def for_batch(self, queries: int, k: int | None, bound: float) -> ScanFilter: ...
    def trial_bounds(self) -> tuple[float, ...]: ...
    def join_order(self) -> NDArray[np.int64] | None: ...
