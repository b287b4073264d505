"""For the package's own use: hand points that a metric has already encoded to an index or a builder."""

from typing import Any

from numpy.typing import NDArray

from .base import Metric
from .points import Points


class Encoded(Metric):
    """Data and queries are `Points` of the metric `name`, so they keep whatever it learned from the whole data set."""

    def __init__(self, name: str) -> None:
        self.name = name

    def fit(self, data: Points) -> Points:
        return data

    def encode(self, queries: Points) -> Points:
        return queries

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        raise TypeError("an index of encoded points is never saved")
