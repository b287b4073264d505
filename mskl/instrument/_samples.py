"""Some of the rows of the user's data, in a form that its metric still takes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..metrics import resolve


class Samples:
    """`options` holds the metric as fitted on all of the data, so a sample has the same distances as the whole."""

    def __init__(self, data: Any, metric: Any, params: Mapping[str, Any] | None) -> None:
        self.data = list(data) if isinstance(data, Iterator) else data
        fitted = resolve(metric, params)
        self.points = fitted.fit(self.data)
        self.options: dict[str, Any] = {
            "metric": metric,
            "metric_params": fitted.params() if isinstance(metric, str) else params,
        }
        self.distinct = np.flatnonzero(self.points.first_copies() == np.arange(len(self.points)))
        self._is_table_of_distances = fitted.name == "precomputed"

    def take(self, rows: NDArray[np.integer], among: NDArray[np.integer] | None = None) -> Any:
        """The items at `rows`: as a data set of their own, or as queries to the data set of the rows `among`."""
        if self._is_table_of_distances:
            return np.asarray(self.data)[np.ix_(rows, rows if among is None else among)]
        if hasattr(self.data, "tocsr"):
            return self.data.tocsr()[rows]
        if hasattr(self.data, "__array__"):
            return np.asarray(self.data)[rows]
        items = self.data if isinstance(self.data, list) else list(self.data)
        return [items[row] for row in rows]
