import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints
from ..sequence_points import Sequences

class BitSets(MatrixPoints):
    def __init__(self, matrix: NDArray[np.uint64]) -> None: ...

class SparseSets(Sequences):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...
