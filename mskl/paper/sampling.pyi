import numpy as np
from numpy.typing import NDArray

from ..metrics.points import Points
from .tasks import Tasks

class SamplingWalks(Tasks):
    def __init__(self, points: Points, queries: Points, seeds: NDArray[np.uint64], threads: int) -> None: ...
    def run(
        self, sample_size: int, max_rounds: int
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int64]]: ...
