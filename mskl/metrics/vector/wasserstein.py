"""The earth mover's distance on a line: the area between two cumulative distributions, so a Manhattan distance."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import Metric
from ..matrices import LARGEST, as_matrix, as_parameter, saved_matrix
from ..points import Points
from .vectors import Vectors


class Wasserstein(Metric):
    """Rows are histograms over the same bins, which lie at `positions`: by default 0, 1, 2 and so on.

    As in ``scipy.stats.wasserstein_distance``, each row is scaled to a total mass of 1.
    """

    name = "wasserstein"

    def __init__(self, positions: ArrayLike | None = None) -> None:
        self.positions: Any = positions

    def fit(self, data: Any) -> Points:
        histograms = as_matrix(data, "data")
        self._place_bins(histograms.shape[1])
        return self._points(histograms, "data")

    def encode(self, queries: Any) -> Points:
        return self._points(as_matrix(queries, "queries", len(self.positions)), "queries")

    def params(self) -> dict[str, Any]:
        return {"positions": self.positions}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        matrix = saved_matrix(arrays)
        self._place_bins(matrix.shape[1] + 1)
        return Vectors(matrix, 1)

    def _place_bins(self, count: int) -> None:
        if count < 2:
            raise ValueError("wasserstein needs rows that are histograms of at least 2 bins")
        self.positions = as_parameter(
            np.arange(count) if self.positions is None else self.positions, "positions", (count,)
        )
        if np.abs(self.positions).max() > LARGEST / 2:
            raise ValueError(f"positions must be at most {LARGEST / 2:g} in size")

    def _points(self, histograms: NDArray[Any], what: str) -> Points:
        if histograms.min(initial=0) < 0:
            row, column = np.argwhere(histograms < 0)[0]
            raise ValueError(f"{what} row {row} has {histograms[row, column]} in bin {column}: mass cannot be negative")
        order = np.argsort(self.positions, kind="stable")
        cumulative = np.cumsum(histograms.take(order, axis=1), axis=1, dtype=np.float64)
        for row in np.flatnonzero(cumulative[:, -1] == 0)[:1]:
            raise ValueError(f"{what} row {row} is an empty histogram: it has no mass to move")
        areas = np.divide(cumulative[:, :-1], cumulative[:, -1:], order="C")
        areas *= np.diff(self.positions[order])
        return Vectors(areas, 1)
