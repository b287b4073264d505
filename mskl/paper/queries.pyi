from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..metrics.points import Points
from .lists import FingerLists
from .tasks import Tasks

class Queries(Tasks):
    def __init__(
        self,
        points: Points,
        lists: FingerLists,
        rows: NDArray[np.int64],
        queries: Points,
        starts: NDArray[np.int64],
        use_pointers: bool,
        threads: int,
    ) -> None: ...

class Nearest(Queries):
    def search(self, k: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]: ...
    def trace(self, k: int) -> list[dict[str, Any]]: ...

class Within(Queries):
    def count(self, radii: NDArray[np.float64]) -> NDArray[np.int64]: ...
    def search(self, radii: NDArray[np.float64], most: int) -> NDArray[np.void]: ...

def replay(points: Points, lists: FingerLists, rank: int) -> list[dict[str, Any]]: ...
