from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..sequence_points import Sequences

class SparseRows(Sequences):
    p: float
    width: int
    value_array: NDArray[np.float64]
    def __init__(
        self, starts: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], width: int, p: float
    ) -> None: ...

class SparseSquares(SparseRows): ...
class SparseDirections(SparseRows): ...
class SparseAngles(SparseDirections): ...
