"""The squared Euclidean distance, which is no metric, but orders pairs as the Euclidean one does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points
from ..sparse_matrices import row_of
from .sparse import DenseOrSparse, in_grains
from .sparse_points import SparseSquares
from .squared_points import SquaredVectors
from .vectors import first_beyond

# Coordinates are multiples of the first and at most the second, so that no square underflows or overflows. That would
# make ties of distances that a search takes for different.
GRAIN, LARGEST = 2.0**-510, 1e145


class SquaredEuclidean(DenseOrSparse):
    name = "sqeuclidean"
    is_cartesian, p = True, 2.0
    sparse_rows = SparseSquares

    def _points(self, matrix: NDArray[Any], what: str) -> Points:
        if (position := first_beyond(matrix, LARGEST)) >= 0:
            raise _too_large(what, position // self.width, matrix.flat[position])
        return SquaredVectors(in_grains(matrix, GRAIN))

    def _sparse_values(self, matrix: Any, what: str) -> NDArray[np.float64]:
        for at in np.flatnonzero(np.abs(matrix.data) > LARGEST)[:1]:
            raise _too_large(what, row_of(matrix, at), matrix.data[at])
        return in_grains(matrix.data, GRAIN)


def _too_large(what: str, row: int, value: Any) -> ValueError:
    return ValueError(f"{what} row {row} has {value}, which makes squared distances overflow: use 'euclidean'")
