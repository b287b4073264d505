import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints
from ..sequence_points import Sequences

class HammingRows(MatrixPoints): ...

class SymbolRows(HammingRows):
    def __init__(self, matrix: NDArray[np.uint64]) -> None: ...

class BitRows(HammingRows):
    def __init__(self, matrix: NDArray[np.uint64], whole: float = 1) -> None: ...

class PaddedStrings(Sequences):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...
