from typing import Any

from numpy.typing import NDArray

from .vectors import Vectors

class SquaredVectors(Vectors):
    def __init__(self, matrix: NDArray[Any]) -> None: ...
