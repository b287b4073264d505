from typing import Any

import numpy as np
from numpy.typing import NDArray

from .function import Compiled
from .rows import Rows

class Callbacks(Rows):
    def __init__(self, matrix: NDArray[Any], rows: NDArray[np.int64], metric: Compiled) -> None: ...
