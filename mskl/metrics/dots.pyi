from typing import Any

import numpy as np
from numpy.typing import NDArray

from .points import Points
from .sieve import Sieve

class DotSieve(Sieve):
    def __init__(self, points: Points, matrix: NDArray[Any], stretch: NDArray[np.float64] | float = 1.0) -> None: ...
