from typing import Any

import numpy as np
from numpy.typing import NDArray

from .points import Points

class Rows(Points):
    matrix: NDArray[Any]
    width: int

class Leaves(Rows):
    def __init__(self, matrix: NDArray[np.uint32]) -> None: ...

class Tallies(Rows): ...

class Cells(Tallies):
    def __init__(self, matrix: NDArray[np.uint64]) -> None: ...

class Bits(Tallies):
    def __init__(self, matrix: NDArray[np.uint64], whole: float = 1, jaccard: bool = False) -> None: ...
