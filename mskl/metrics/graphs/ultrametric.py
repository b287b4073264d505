"""An ultrametric on integers whose aspect ratio is astronomical while its expansion rate is 2."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Metric, saved_array
from ..matrices import as_matrix
from ..points import Points
from .leaves import Leaves


class Ultrametric(Metric):
    """``2 ** (b * b)``, where b, counted from 0, is the highest bit in which two integers differ."""

    name = "ultrametric"
    takes = "items"

    def fit(self, data: Any) -> Points:
        return self._encode(data, "data")

    def encode(self, queries: Any) -> Points:
        return self._encode(queries, "queries")

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        return Leaves(saved_array(arrays, "matrix", np.uint32, (None, 1)))

    def _encode(self, items: Any, what: str) -> Points:
        numbers = as_matrix(items, what, 1)
        if (wrong := (numbers < 0) | (numbers >= 2**32) | (numbers != np.floor(numbers))).any():
            row = np.argmax(wrong)
            raise ValueError(
                f"{what} row {row} is {numbers[row, 0]:.17g}: ultrametric takes integers from 0 to 2**32 - 1, "
                "beyond which its distances overflow"
            )
        return Leaves(numbers.astype(np.uint32))
