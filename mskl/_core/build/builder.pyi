import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from ..storage.lists import Lists

class Builder:
    def __init__(self, points: Points, alpha: int, dimension: float) -> None: ...
    @property
    def work(self) -> int: ...
    @property
    def executed_span(self) -> int: ...
    def run(
        self, threads: int, progress: bool, planned_threads: int = 0
    ) -> tuple[Lists, NDArray[np.uint32], dict[str, int]]: ...
