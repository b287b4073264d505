"""Distances between rows of amounts, such as counts of species or of words."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Metric, check_amount, check_below
from ..matrices import as_matrix, saved_matrix
from ..points import Points
from .abundance_points import BrayCurtisRows, Distributions


class Abundances(Metric):
    width: int

    def fit(self, data: Any) -> Points:
        matrix = as_matrix(data, "data")
        self.width = matrix.shape[1]
        return self._points(self._stored(matrix, "data"))

    def encode(self, queries: Any) -> Points:
        return self._points(self._stored(as_matrix(queries, "queries", self.width), "queries"))

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        matrix = check_below(saved_matrix(arrays), math.inf, "matrix")
        self.width = matrix.shape[1]
        return self._points(matrix.astype(np.float64, copy=False))

    def _stored(self, matrix: NDArray[Any], what: str) -> NDArray[np.float64]:
        for row, column in np.argwhere(matrix < 0)[:1] if matrix.min(initial=0) < 0 else ():
            raise ValueError(
                f"{what} row {row} has {matrix[row, column]} in column {column}: {self.name} compares amounts, "
                "which cannot be negative"
            )
        return matrix.astype(np.float64, copy=False)

    @abstractmethod
    def _points(self, matrix: NDArray[np.float64]) -> Points: ...


class BrayCurtis(Abundances):
    """Σ |x − y| / Σ (x + y); 0 between two rows of zeros."""

    name = "braycurtis"

    def _points(self, matrix: NDArray[np.float64]) -> Points:
        return BrayCurtisRows(matrix)


class JensenShannon(Abundances):
    """The root of the Jensen-Shannon divergence between rows scaled to a sum of 1, with logarithms to `base`."""

    name = "jensenshannon"

    def __init__(self, base: float | None = None) -> None:
        self.base = None if base is None else check_amount(base, "base")
        if self.base is not None and self.base <= 1:
            raise ValueError(f"the base of the logarithm must be above 1, not {base}")

    def params(self) -> dict[str, Any]:
        return {"base": self.base}

    def _stored(self, matrix: NDArray[Any], what: str) -> NDArray[np.float64]:
        matrix = super()._stored(matrix, what)
        totals = matrix.sum(axis=1, keepdims=True)
        for row in np.flatnonzero(totals == 0)[:1]:
            raise ValueError(f"{what} row {row} is all zeros, so it cannot be scaled to sum to 1")
        return matrix / totals

    def _points(self, matrix: NDArray[np.float64]) -> Points:
        return Distributions(matrix, 1 if self.base is None else math.log(self.base))
