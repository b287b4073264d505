"""Distances that the user has already computed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Metric, check_amount, check_below, saved_array
from ..matrices import as_matrix, saved_matrix
from ..points import Points
from .distance_matrix import DistanceMatrix

BLOCK = 256  # rows compared with their columns at a time
ROUNDING = 1e-5  # about what float32 loses in a long dot product


class NotSymmetric(ValueError):
    """The matrix may well hold distances, such as times of travel, but no index can search them."""


class Precomputed(Metric):
    """The data is the n × n matrix of distances, and a query is its row of distances to the n points.

    The default errors admit a matrix from scikit-learn, which gets distances from dot products, also in float32.
    """

    name = "precomputed"
    is_proven, is_pairwise = False, True

    def __init__(self, relative_error: float = 1e-6, absolute_error: float | None = None) -> None:
        self.relative_error = check_amount(relative_error, "relative_error", 1)
        self.absolute_error = None if absolute_error is None else check_amount(absolute_error, "absolute_error")

    def fit(self, data: Any) -> Points:
        matrix = np.empty((0, 0)) if _is_empty(data) else _as_distances(data, "data", None)
        self.width = len(matrix)
        if matrix.shape[1] != self.width:
            raise ValueError(f"a precomputed matrix must be square, not of shape {matrix.shape}")
        allowed = self.absolute_error
        if allowed is None:
            # 1 less a cosine is off by a few steps of float32 at 1, however small the distances are.
            largest = float(matrix.max(initial=0))
            allowed = max(ROUNDING * largest, min(ROUNDING, largest / 2))
            self.absolute_error = max(1e-7 * largest, float(matrix.diagonal().max(initial=0)))
        for row in np.flatnonzero(matrix.diagonal() > allowed)[:1]:
            raise ValueError(f"data row {row} is at {matrix[row, row]} from itself: the diagonal must be 0")
        return self._points(self._symmetric(matrix, allowed), np.arange(self.width), True)

    def encode(self, queries: Any) -> Points:
        matrix = np.empty((len(queries), 0)) if not self.width else _as_distances(queries, "queries", self.width)
        return self._points(matrix, np.arange(len(matrix)), False)

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple[Metric, Points]:
        """A new point is its row of distances to all points ever given, the new ones last. The matrix is copied."""
        rows, old = _as_distances(np.atleast_2d(data), "data", None), fitted.arrays()["matrix"]
        if rows.shape[1] != (size := first_row + len(rows)):
            raise ValueError(
                f"data must have {size} distances a row, to the {first_row} earlier points and then to the "
                f"{len(rows)} new ones, not {rows.shape[1]}"
            )
        grown = Precomputed(self.relative_error, self.absolute_error)
        return grown, grown.fit(np.block([[old, rows[:, :first_row].T], [rows]])).take(np.arange(first_row, size))

    def params(self) -> dict[str, Any]:
        return {"relative_error": self.relative_error, "absolute_error": self.absolute_error}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        empty = np.shape(arrays.get("matrix", 0)) == (0, 0)
        matrix = np.empty((0, 0)) if empty else check_below(saved_matrix(arrays), np.inf, "matrix")
        self.width = len(matrix)
        if matrix.shape[1] != self.width:
            raise ValueError("the saved matrix of distances is not square")
        return self._points(matrix, check_below(saved_array(arrays, "rows", np.int64), self.width, "rows"), True)

    def _points(self, matrix: NDArray[Any], rows: NDArray[np.int64], is_data: bool) -> Points:
        return DistanceMatrix(matrix, rows, is_data, (self.relative_error, self.absolute_error or 0.0))

    def _symmetric(self, matrix: NDArray[Any], absolute_error: float) -> NDArray[Any]:
        """A copy in which the upper triangle stands for the lower too, where they differ by rounding."""
        copy = np.empty_like(matrix)
        for first in range(0, len(matrix), BLOCK):
            rows, columns = matrix[first : first + BLOCK], np.ascontiguousarray(matrix[:, first : first + BLOCK].T)
            for row, column in np.argwhere(rows - columns > 2 * (self.relative_error * rows + absolute_error))[:1]:
                raise NotSymmetric(
                    f"a precomputed matrix must be symmetric, but row {first + row} has {rows[row, column]} in column "
                    f"{column}, and row {column} has {columns[row, column]} in column {first + row}"
                )
            copy[first : first + BLOCK] = np.triu(rows, first + 1) + np.tril(columns, first - 1)
        return copy


def _is_empty(data: Any) -> bool:
    return getattr(data, "shape", None) in ((0,), (0, 0)) or (isinstance(data, list) and not data)


def _as_distances(items: Any, what: str, width: int | None) -> NDArray[Any]:
    if hasattr(items, "toarray"):
        raise TypeError(f"{what} is sparse, and precomputed needs every distance: for edges, use metric='graph'")
    matrix = as_matrix(items, what, width)
    if matrix.size and matrix.min() < 0:
        row, column = np.argwhere(matrix < 0)[0]
        raise ValueError(f"{what} row {row} has {matrix[row, column]} in column {column}: distances cannot be negative")
    return matrix
