"""Distances between the directions of rows. Both are searched by the chord between unit vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Metric
from ..matrices import as_matrix, saved_matrix
from ..points import Points
from .directions import Directions, normalized
from .vectors import UnitVectors


class Cosine(Metric):
    """1 less the cosine of the angle, from 0 to 2."""

    name = "cosine"
    width: int
    # No chord is shorter than this, unless it is 0. So none underflows when reported, which would make ties of chords
    # that a search takes for different.
    grain = 2.0**-510

    def fit(self, data: Any) -> Points:
        matrix = as_matrix(data, "data")
        self.width = matrix.shape[1]
        return self._points(normalized(matrix, "data", self.grain))

    def encode(self, queries: Any) -> Points:
        return self._points(normalized(as_matrix(queries, "queries", self.width), "queries", self.grain))

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        matrix = saved_matrix(arrays)
        self.width = matrix.shape[1]
        return self._points(matrix)

    def _points(self, units: NDArray[np.float64]) -> Points:
        return Directions(units)


class Angular(Cosine):
    """The angle in radians, from 0 to π."""

    name = "angular"
    grain = 2.0**-1020

    def _points(self, units: NDArray[np.float64]) -> Points:
        return UnitVectors(units, 1.0)
