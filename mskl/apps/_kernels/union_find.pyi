from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class UnionFind:
    def __init__(self, size: int) -> None: ...
    def join_all(self, firsts: NDArray[np.int64], seconds: NDArray[np.int64]) -> NDArray[np.bool_]: ...
    def roots(self) -> NDArray[np.int32]: ...

def linkage(
    firsts: NDArray[np.int64], seconds: NDArray[np.int64], lengths: NDArray[np.float64]
) -> NDArray[np.float64]: ...
