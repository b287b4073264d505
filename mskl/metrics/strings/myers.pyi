import numpy as np
from numpy.typing import NDArray

from .pattern import PatternStrings

class Strings(PatternStrings):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...
