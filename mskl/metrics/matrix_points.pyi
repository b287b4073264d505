from typing import Any

from numpy.typing import NDArray

from .points import Points

class MatrixPoints(Points):
    matrix: NDArray[Any]
    width: int
