import numpy as np
from numpy.typing import NDArray

from .pattern import PatternStrings

class IndelStrings(PatternStrings):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...

class DamerauStrings(PatternStrings):
    def __init__(self, starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> None: ...
