"""Distances between the directions of rows. All are searched by the chord between unit vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points
from .directions import Directions, normalized
from .sparse import DenseOrSparse, in_grains
from .sparse_points import SparseAngles, SparseDirections
from .vectors import UnitVectors


class Cosine(DenseOrSparse):
    """1 less the cosine of the angle, from 0 to 2."""

    name = "cosine"
    p = 2.0
    sparse_rows = SparseDirections
    # No chord is shorter than this, unless it is 0. So none underflows when reported, which would make ties of chords
    # that a search takes for different.
    grain = 2.0**-510

    def _points(self, matrix: NDArray[Any], what: str) -> Points:
        return self._units(normalized(matrix, what, self.grain))

    def _restored(self, matrix: NDArray[Any]) -> Points:
        self.width = matrix.shape[1]
        return self._units(matrix)

    def _units(self, units: NDArray[np.float64]) -> Points:
        return Directions(units)

    def _sparse_values(self, matrix: Any, what: str) -> NDArray[np.float64]:
        """As `normalized` does for dense rows."""
        sizes, firsts = np.diff(matrix.indptr), matrix.indptr[:-1]
        for row in np.flatnonzero(sizes == 0)[:1]:
            raise ValueError(f"{what} row {row} is a zero vector, which has no direction")
        values = matrix.data / np.maximum.reduceat(np.abs(matrix.data), firsts).repeat(sizes)
        values /= np.sqrt(np.add.reduceat(values * values, firsts)).repeat(sizes)
        return in_grains(values, self.grain)


class Correlation(Cosine):
    """1 less Pearson's correlation: the cosine distance between rows less their means."""

    name = "correlation"
    takes_sparse = False

    def _points(self, matrix: NDArray[Any], what: str) -> Points:
        centered = np.subtract(matrix, matrix[:, :1], dtype=np.float64)  # first, so that no offset rounds the mean
        for row in np.flatnonzero(~centered.any(axis=1))[:1]:
            raise ValueError(f"{what} row {row} is constant, so it has no correlation with any other")
        centered -= centered.mean(axis=1, keepdims=True)
        return super()._points(centered, what)


class Angular(Cosine):
    """The angle in radians, from 0 to π."""

    name = "angular"
    grain = 2.0**-1020
    sparse_rows = SparseAngles

    def _units(self, units: NDArray[np.float64]) -> Points:
        return UnitVectors(units, 1.0)
