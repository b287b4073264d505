"""What a metric has to provide on the Python side."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .points import Points


class Metric(ABC):
    """Turns the user's items into compiled `Points`, and checks them on the way.

    The constructor's keywords are the metric's ``metric_params``. One instance serves one data set.
    """

    name: str

    @abstractmethod
    def fit(self, data: Any) -> Points:
        """Encode the data, and remember what queries must agree with. The result may share memory with `data`."""

    @abstractmethod
    def encode(self, queries: Any) -> Points:
        """Encode queries, for use as the source of a probe on the fitted points."""

    def params(self) -> dict[str, Any]:
        """The constructor's keywords that make this fitted metric again: JSON values and NumPy arrays."""
        return {}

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
    return np.require(array, requirements="CAE")
