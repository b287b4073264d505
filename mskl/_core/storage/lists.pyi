import numpy as np
from numpy.typing import NDArray

class Lists:
    entries_array: NDArray[np.int64]
    ends_array: NDArray[np.int64]
    size: int
    alpha: int
    dimension: float
    def __init__(self, entries: NDArray[np.int64], ends: NDArray[np.int64], alpha: int, dimension: float) -> None: ...
    @property
    def nbytes(self) -> int: ...
    def ranks(self, rank: int) -> NDArray[np.int64]: ...
    def check(self) -> None: ...
