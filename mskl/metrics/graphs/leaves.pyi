import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints

class Leaves(MatrixPoints):
    def __init__(self, matrix: NDArray[np.uint32]) -> None: ...
