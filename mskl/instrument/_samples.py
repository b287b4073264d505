"""Some of the rows of the user's data, in a form that its metric still takes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..metrics.points import Points


def distinct_rows(points: Points) -> NDArray[np.intp]:
    """The first row of each group of identical items."""
    return np.flatnonzero(points.first_copies() == np.arange(len(points)))


def take_rows(data: Any, metric: Any, rows: NDArray[np.integer], among: NDArray[np.integer] | None = None) -> Any:
    """The items at `rows`: as a data set of their own, or as queries to the data set of the rows `among`."""
    if metric == "precomputed":
        return np.asarray(data)[np.ix_(rows, rows if among is None else among)]
    if sparse.issparse(data):
        return data.tocsr()[rows]
    if hasattr(data, "__array__"):
        return np.asarray(data)[rows]
    items = data if isinstance(data, list) else list(data)
    return [items[row] for row in rows]
