import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints

class BrayCurtisRows(MatrixPoints):
    def __init__(self, matrix: NDArray[np.float64]) -> None: ...

class Distributions(MatrixPoints):
    def __init__(self, matrix: NDArray[np.float64], unit: float) -> None: ...
