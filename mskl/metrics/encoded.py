"""For the package's own use: hand points that a metric has already encoded to an index or a builder."""

from typing import Any

from numpy.typing import NDArray

from .base import Metric
from .points import Points


class Encoded(Metric):
    """Data and queries are `Points` of the metric `fitted`, so they keep what it learned from the whole data set."""

    def __init__(self, fitted: Metric | type[Metric]) -> None:
        self.name, self.is_proven, self.is_pairwise = fitted.name, fitted.is_proven, fitted.is_pairwise

    def fit(self, data: Points) -> Points:
        return data

    def encode(self, queries: Points) -> Points:
        return queries

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        raise TypeError("an index of encoded points is never saved")
