from typing import Any

import numpy as np
from numpy.typing import NDArray

from .vectors import Vectors

class Directions(Vectors):
    def __init__(self, matrix: NDArray[np.float64]) -> None: ...

def normalized(matrix: NDArray[Any], what: str, grain: float) -> NDArray[np.float64]: ...
