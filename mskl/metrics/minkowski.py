"""The Minkowski family: euclidean, manhattan, chebyshev and any p from 1 up."""

import math
import numbers
from typing import Any

from numpy.typing import NDArray

from .base import Metric
from .matrices import as_matrix, saved_matrix
from .points import Points
from .vectors import Vectors


class Norm(Metric):
    """The p-norm of the difference of two rows."""

    p: float
    width: int

    def fit(self, data: Any) -> Points:
        return self._fitted(as_matrix(data, "data"))

    def encode(self, queries: Any) -> Points:
        return Vectors(as_matrix(queries, "queries", self.width), self.p)

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        return self._fitted(saved_matrix(arrays))

    def _fitted(self, matrix: NDArray[Any]) -> Points:
        self.width = matrix.shape[1]
        return Vectors(matrix, self.p)


class Euclidean(Norm):
    name = "euclidean"
    p = 2.0


class Manhattan(Norm):
    name = "manhattan"
    p = 1.0


class Chebyshev(Norm):
    name = "chebyshev"
    p = math.inf


class Minkowski(Norm):
    name = "minkowski"

    def __init__(self, p: float = 2.0) -> None:
        if not isinstance(p, numbers.Real):
            raise TypeError(f"minkowski's p must be a number, not {p!r}")
        if not p >= 1:
            raise ValueError(f"minkowski's p must be at least 1, not {p}: below 1 the triangle inequality fails")
        self.p = float(p)

    def params(self) -> dict[str, Any]:
        return {"p": self.p}
