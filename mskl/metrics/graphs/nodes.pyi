from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ..matrix_points import MatrixPoints

UNREACHABLE: float

class Nodes(MatrixPoints):
    def __init__(self, matrix: NDArray[np.uint32], network: dict[str, NDArray[Any]]) -> None: ...

@final
class LabeledNodes(Nodes): ...

@final
class SearchedNodes(Nodes):
    def __init__(
        self, matrix: NDArray[np.uint32], network: dict[str, NDArray[Any]], label_limit: float = 0
    ) -> None: ...
