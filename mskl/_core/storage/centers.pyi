from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from .lists import Lists

def offset_columns(points: Points) -> int: ...

class Centers:
    points: Points
    lists: Lists | None
    arrays: dict[str, NDArray[Any]]
    size: int
    links: int
    levels: int
    scale: float
    by_offsets: bool
    width: int
    def __init__(
        self, points: Points, lists: Lists | None, scale: float, by_offsets: bool, arrays: dict[str, NDArray[Any]]
    ) -> None: ...
    @property
    def nbytes(self) -> int: ...
    def fill_offsets(
        self, targets: NDArray[np.uint32], owners: NDArray[np.uint32], blocks: NDArray[np.float32]
    ) -> None: ...
