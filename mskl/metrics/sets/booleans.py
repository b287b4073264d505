"""Distances between rows of booleans that also count the columns in which both are false."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points
from ..sparse_matrices import as_dense, as_sparse
from .boolean_points import RogersTanimotoRows, RussellRaoRows, YuleRows
from .jaccard import Jaccard


class Booleans(Jaccard):
    """The number of columns matters, so the data are rows and not sets."""

    takes, in_files = "rows", "numbers"

    def fit(self, data: Any) -> Points:
        if hasattr(data, "tocsr"):
            data = as_dense(as_sparse(data, "data", None).astype(bool), "data")
        points = super().fit(data)
        if not self.dense and len(points):
            raise TypeError(f"data must be rows of booleans and not sets, since {self.name} counts the columns")
        return points

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        if not self.dense and len(arrays.get("symbols", ())):
            raise ValueError(f"the saved data of {self.name} are not rows of booleans")
        return super().restore(arrays)

    def _bits(self, words: NDArray[np.uint64]) -> Points:
        assert self.width
        if self.width % 64 and np.unpackbits(words[:, -1:].copy().view(np.uint8), axis=1)[:, self.width % 64 :].any():
            raise ValueError("the saved rows have bits beyond their last column")
        return self.bit_sets(words, self.width)


class RogersTanimoto(Booleans):
    """2c / (n + c), where c of the n columns differ."""

    name = "rogerstanimoto"
    bit_sets = RogersTanimotoRows


class RussellRao(Booleans):
    """The share of columns that are not true in both rows. A row with a false entry is not at 0 from itself."""

    name = "russellrao"
    bit_sets = RussellRaoRows


class Yule(Booleans):
    """1 less Yule's coefficient of association, from 0 to 2."""

    name = "yule"
    bit_sets = YuleRows
