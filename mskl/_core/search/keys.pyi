from typing import Any

from numpy.typing import NDArray

from ..storage.cells import Cells

class Keys:
    def __init__(self, cells: Cells, values: NDArray[Any]) -> None: ...
