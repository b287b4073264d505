import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from ..storage.lists import Lists

def level_sizes(centers: int, growth: float) -> NDArray[np.uint32]: ...
def read_shortcuts(
    points: Points, lists: Lists, sizes: NDArray[np.uint32], threads: int
) -> tuple[NDArray[np.uint32], int]: ...
