from typing import Any

import numpy as np
from numpy.typing import NDArray

from .rows import Rows

UNREACHABLE: float

class Nodes(Rows):
    def __init__(self, matrix: NDArray[np.uint32], network: dict[str, NDArray[Any]]) -> None: ...

class LabeledNodes(Nodes): ...
class SearchedNodes(Nodes): ...
