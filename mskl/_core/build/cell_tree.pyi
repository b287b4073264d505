from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points

class CellTree:
    arrays: dict[str, NDArray[Any]]
    distance_calls: int
    def __init__(self, points: Points, radii: NDArray[np.float64], most_children: int) -> None: ...
