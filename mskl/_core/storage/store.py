"""Everything that an index holds beside its metric."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from ...records import Counts
from .cells import Cells
from .lists import Lists
from .row_map import RowMap


@dataclass(frozen=True)
class Store:
    """The distinct points and their rows, in one of three forms.

    A scan has the points in rank order, and nothing else. At a leaf size of 1 they also have `lists` and `control`
    points. Otherwise they lie in `cells`, and `shuffle` has the row at each rank.
    """

    points: Points
    rows: RowMap
    counts: Counts
    reason: str
    alpha: int = 0
    leaf_size: int = 0
    lists: Lists | None = None
    control: NDArray[np.uint32] | None = None
    cells: Cells | None = None
    shuffle: NDArray[np.uint32] | None = None

    @property
    def structure(self) -> Lists | Cells | None:
        return self.lists if self.cells is None else self.cells

    @property
    def dimension(self) -> float | None:
        lists = self.lists if self.cells is None else self.cells.centers.lists
        return None if lists is None else lists.dimension

    @property
    def order(self) -> NDArray[Any]:
        """The row at each rank."""
        return self.rows.order if self.shuffle is None else self.shuffle

    @property
    def nbytes(self) -> int:
        parts = self.points, self.rows, self.structure, self.control, self.shuffle
        return sum(part.nbytes for part in parts if part is not None)
