import numpy as np
from numpy.typing import NDArray

from .points import Points

class Sequences(Points):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...

class Padded(Sequences): ...
class Sets(Sequences): ...
