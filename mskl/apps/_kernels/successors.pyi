import numpy as np
from numpy.typing import NDArray

from ..._core.lists import Lists
from ..._core.searcher import Searcher
from ...metrics.points import Points

def reaches(lists: Lists, k: int) -> NDArray[np.float64]: ...

class Successors(Searcher):
    def __init__(self, points: Points, lists: Lists) -> None: ...
