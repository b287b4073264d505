from typing import Any

from numpy.typing import NDArray

from ..points import Points

class Vectors(Points):
    matrix: NDArray[Any]
    width: int
    p: float
    single: bool
    def __init__(self, matrix: NDArray[Any], p: float) -> None: ...

class UnitVectors(Vectors):
    radius: float
    def __init__(self, matrix: NDArray[Any], radius: float) -> None: ...

def unit_vectors(places: NDArray[Any], to_radians: float) -> NDArray[Any]: ...
def first_beyond(matrix: NDArray[Any], limit: float, start: int = 0, step: int = 1) -> int: ...
def has_tiny(values: NDArray[Any], limit: float) -> bool: ...
