import numpy as np
from numpy.typing import NDArray

from ..metrics.points import Points
from .tasks import Tasks

ENTRY_BYTES: int

class CompactWalks(Tasks):
    def __init__(self, points: Points, queries: Points, alpha: int, room: int) -> None: ...
    def run(self, starts: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
