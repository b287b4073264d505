from typing import Any

import numpy as np
from numpy.typing import NDArray

from .centers import Centers

class Cells:
    centers: Centers
    arrays: dict[str, NDArray[Any]]
    size: int
    columns: int
    blocks_size: int
    leaves: NDArray[np.uint32]
    def __init__(self, arrays: dict[str, NDArray[Any]]) -> None: ...
    def firsts(self) -> NDArray[np.int64]: ...
    @property
    def nbytes(self) -> int: ...
