from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints

class Weighted(MatrixPoints):
    def __init__(
        self, matrix: NDArray[Any], p: float, weights: NDArray[np.float64], periods: NDArray[np.float64] | None
    ) -> None: ...

class Sheared(MatrixPoints):
    def __init__(self, matrix: NDArray[Any], factor: NDArray[np.float64], condition: float) -> None: ...

def stretch_of(weights: NDArray[np.float64], p: float) -> NDArray[np.float64]: ...
def project(matrix: NDArray[Any], center: NDArray[np.float64], factor: NDArray[np.float64]) -> NDArray[np.float64]: ...
