from typing import final

import numpy as np
from numpy.typing import NDArray

from .matrix_points import MatrixPoints
from .scan_filter import ScanFilter

class BitFilter(ScanFilter):
    def __init__(self, points: MatrixPoints) -> None: ...

@final
class PieceFilter(BitFilter):
    def __init__(self, points: MatrixPoints, masks: NDArray[np.uint64], piece_bits: int) -> None: ...
