"""A Python function as the metric."""

import functools
from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .base import Metric
from .objects import Objects
from .points import Points


class Function(Metric):
    """``function(a, b, **params)`` on the items of any sequence; the items of an array or a table are its rows."""

    name = "function"

    def __init__(self, function: Callable[..., float], params: dict[str, Any]) -> None:
        self.function = functools.partial(function, **params) if params else function

    def fit(self, data: Any) -> Points:
        return self._encode(data, "data")

    def encode(self, queries: Any) -> Points:
        return self._encode(queries, "queries")

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        raise ValueError("the items of a Python metric are not flat arrays")

    def _encode(self, items: Any, what: str) -> Points:
        if isinstance(items, str | bytes | Mapping | Set) or not hasattr(items, "__iter__"):
            raise TypeError(f"{what} must be a sequence of items, not {type(items).__name__}: put one item in a list")
        listed = list(np.array(items) if hasattr(items, "__array__") else items)
        return Objects(listed, self.function, np.arange(len(listed)))
