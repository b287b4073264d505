from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints
from .function import Compiled

@final
class Callbacks(MatrixPoints):
    def __init__(self, matrix: NDArray[Any], rows: NDArray[np.int64], metric: Compiled) -> None: ...
