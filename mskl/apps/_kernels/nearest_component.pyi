import numpy as np
from numpy.typing import NDArray

from .balls import Balls
from .sweeps import Sweep

class NearestComponent(Sweep):
    nearest: NDArray[np.int32]
    distances: NDArray[np.float64]

class Touching(NearestComponent):
    def __init__(self, balls: Balls, asking: NDArray[np.bool_], eps: float) -> None: ...

class Boruvka(NearestComponent):
    def __init__(self, balls: Balls, table: NDArray[np.int32], table_distances: NDArray[np.float64]) -> None: ...
    def prepare(self, keys: NDArray[np.int32], resting: int) -> None: ...
    def shortest(self) -> NDArray[np.int64]: ...
