from typing import final

import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from ..search.router import Router
from ..storage.cells import Cells

@final
class Assignment:
    sizes: NDArray[np.uint32]
    radii: NDArray[np.float64]
    def __init__(
        self,
        router: Router,
        source: Points,
        items: NDArray[np.int64],
        heads: NDArray[np.int64],
        pivots: int,
        threads: int,
    ) -> None: ...
    def run(self, progress: bool) -> dict[str, int]: ...
    def lay_out(self, cells: Cells) -> NDArray[np.int64]: ...

def fill_offsets(cells: Cells, points: Points, threads: int) -> None: ...
