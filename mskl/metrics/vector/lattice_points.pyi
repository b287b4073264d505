import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints

class LatticeRows(MatrixPoints):
    def __init__(
        self,
        matrix: NDArray[np.float64],
        basis: NDArray[np.float64],
        duals: NDArray[np.float64],
        normals: NDArray[np.float64],
        size: float,
    ) -> None: ...
