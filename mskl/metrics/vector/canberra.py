"""The Canberra distance: the sum over the columns of |x − y| / (|x| + |y|), where two zeros add nothing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import Metric
from ..matrices import as_matrix, as_parameter, saved_matrix
from ..points import Points
from .canberra_points import CanberraRows


class Canberra(Metric):
    """`w` weighs the columns, as in SciPy."""

    name = "canberra"

    def __init__(self, w: ArrayLike | None = None) -> None:
        self.w: Any = w

    def fit(self, data: Any) -> Points:
        return self._fitted(as_matrix(data, "data"))

    def encode(self, queries: Any) -> Points:
        return CanberraRows(as_matrix(queries, "queries", len(self.w)), self.w)

    def params(self) -> dict[str, Any]:
        return {"w": self.w}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        return self._fitted(saved_matrix(arrays))

    def _fitted(self, matrix: NDArray[Any]) -> Points:
        self.w = np.ones(matrix.shape[1]) if self.w is None else as_parameter(self.w, "w", matrix.shape[1:])
        if self.w.min(initial=0) < 0:
            raise ValueError(f"the weights w must not be negative, but that of column {self.w.argmin()} is")
        return CanberraRows(matrix, self.w)
