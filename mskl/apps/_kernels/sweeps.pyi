import numpy as np
from numpy.typing import NDArray

from ..._core.search.batch import Batch
from .balls import Balls

class Sweep(Batch):
    def __init__(self, balls: Balls) -> None: ...

class Measure(Sweep): ...

class Lower(Sweep):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]

class Lowest(Sweep):
    keys: NDArray[np.int32]
    def __init__(self, balls: Balls, r: float) -> None: ...

class Tally(Sweep):
    totals: NDArray[np.float64]
    def __init__(
        self, balls: Balls, asking: NDArray[np.bool_], weights: NDArray[np.float64], r: float, enough: float
    ) -> None: ...
