import numpy as np
from numpy.typing import NDArray

from .lists import FingerLists

def advance_nodes(
    lists: FingerLists,
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]: ...
