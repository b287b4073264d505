import numpy as np
from numpy.typing import NDArray

from ..._core.search.searcher import Searcher
from ..._core.storage.lists import Lists
from ...metrics.points import Points

def reaches(lists: Lists, k: int) -> NDArray[np.float64]: ...

class Successors(Searcher):
    def __init__(self, points: Points, lists: Lists) -> None: ...
