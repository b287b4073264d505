"""What a metric has to provide on the Python side."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Mapping, Set
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._arrays import as_array, check_plain, is_table
from .points import Points

Takes = Literal["rows", "items", "either"]
InFiles = Literal["numbers", "places", "strings", "sets", "symbols"]


class Metric(ABC):
    """Turns the user's items into compiled `Points`, and checks them on the way.

    The constructor's keywords are the metric's ``metric_params``. One instance serves one data set.
    Keywords that start with an underscore are not for users: they carry what `fit` learned into a loaded index.

    The class attributes below `name` are the metric's *traits*. Other modules go by them, and never by its name.
    """

    name: str
    takes: Takes = "rows"  # rows of numbers, other items, or whichever the data is
    in_files: InFiles = "numbers"  # what a command reads a row as
    takes_sparse = False  # a SciPy sparse matrix, as it is
    takes_p = False  # scikit-learn's parameter `p`
    is_proven = True  # the triangle inequality does not rest on the user's word
    is_pairwise = False  # the data is the matrix of distances, so two queries or two parts have none between them
    is_on_graph = False  # the items are nodes, of the parameter `graph` or of the data itself
    is_cartesian = False  # a row's numbers are coordinates, which a picture can show as they are
    learns_variance: Literal["diagonal", "full"] | None = None  # from the data, unless `V` or `VI` is given
    unit = ""  # of a distance

    @abstractmethod
    def fit(self, data: Any) -> Points:
        """Encode the data, and remember what queries must agree with. The result may share memory with `data`."""

    @abstractmethod
    def encode(self, queries: Any) -> Points:
        """Encode queries, for use as the source of a probe on the fitted points."""

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple["Metric", Points]:
        """Encode more data beside the `fitted` points. What `fit` has learned stays, and this metric does not change.

        Return the metric that knows the new items too, and their points, which may share memory with `data`.
        """
        return self, self.encode(data)

    def params(self) -> dict[str, Any]:
        """The constructor's keywords that make this fitted metric again: JSON values, NumPy arrays and `Unpacked`."""
        return {}

    def function_to_pickle(self) -> Any:
        """What a pickle holds in place of the name, if the metric is the user's function."""
        return None

    @abstractmethod
    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        """Instead of `fit`: wrap what ``Points.arrays`` gave, without a copy. ValueError if it is not consistent."""


def saved_array(
    arrays: dict[str, NDArray[Any]], name: str, dtype: DTypeLike, shape: tuple[int | None, ...] = (None,)
) -> NDArray[Any]:
    """One array of a saved index, of this type and shape. None stands for any length."""
    array = arrays.get(name)
    if (
        not isinstance(array, np.ndarray)
        or array.dtype != dtype
        or array.ndim != len(shape)
        or any(wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True))
    ):
        raise ValueError(f"the saved array {name!r} is missing, or of the wrong type or shape")
    return np.require(np.asarray(array), requirements=["C", "A"])


def saved_starts(arrays: dict[str, NDArray[Any]], name: str, total: int) -> NDArray[np.int64]:
    """The offsets at which a saved array of `total` values is cut into consecutive runs."""
    starts = saved_array(arrays, name, np.int64)
    if not len(starts) or starts[0] != 0 or starts[-1] != total or (starts[1:] < starts[:-1]).any():
        raise ValueError(f"the saved array {name!r} does not ascend from 0 to {total}")
    return starts


def check_below(array: NDArray[Any], limit: float, name: str) -> NDArray[Any]:
    """A saved array, all of whose values lie from 0 to just below `limit`."""
    if array.size and not 0 <= array.min() <= array.max() < limit:
        raise ValueError(f"the saved array {name!r} has a value out of range")
    return array


def check_amount(value: Any, name: str, limit: float = math.inf) -> float:
    """A parameter that is a number from 0 to just below `limit`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not 0 <= float(value) < limit:
        raise ValueError(f"{name} must be at least 0 and below {limit:g}, not {value}")
    return float(value)


def as_list(items: Any, what: str) -> list[Any]:
    """The items of any sequence, in order. Those of an array or a table are its rows."""
    unordered = isinstance(items, Mapping | Set)
    if is_table(items) and not isinstance(items, np.ndarray):
        return list(np.array(as_array(items, what, keep_missing=True)))  # a function may know what a gap means
    if unordered or isinstance(items, str | bytes) or not hasattr(items, "__iter__") or getattr(items, "ndim", 1) == 0:
        advice = "its rows need an order, so make it a list" if unordered else "put one item in a list"
        raise TypeError(f"{what} must be a sequence of items, not {type(items).__name__}: {advice}")
    check_plain(items, what)
    return list(np.array(items) if hasattr(items, "__array__") else items)
