from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints

class CanberraRows(MatrixPoints):
    def __init__(self, matrix: NDArray[Any], weights: NDArray[np.float64]) -> None: ...
