import numpy as np
from numpy.typing import NDArray

from ..sequence_points import Sequences

class Strings(Sequences):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...
