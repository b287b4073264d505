"""Integers beyond float64's 53 bits, such as timestamps in nanoseconds.

The index refuses them, and scikit-learn rounds them. The estimators subtract an origin, which keeps them exact under a
metric of differences, and round with a warning only what is still too large.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import DataConversionWarning

from .._arrays import EXACT, as_array, column_label, is_table


def find_origin(given: Any, checked: NDArray[Any]) -> list[int] | None:
    """A number to subtract from each column, if any needs one. `checked` is scikit-learn's array of the `given` X."""
    if (cells := _large_cells(given, checked)) is None or not (rounded := _rounded(cells)).any():
        return None
    return [int(float(min(column))) if marks.any() else 0 for column, marks in zip(cells.T, rounded.T, strict=True)]


def from_origin(given: Any, checked: NDArray[Any], origin: list[int] | None) -> NDArray[Any]:
    """The rows as the index takes them."""
    cells = _large_cells(given, checked)
    if origin is not None:
        cells = (checked.astype(object) if cells is None else cells) - np.array(origin, object)
    if cells is None:
        return checked
    for column in np.flatnonzero(_rounded(cells).any(axis=0))[:1]:
        warnings.warn(
            f"column {column_label(given, column)} of X has integers that float64 cannot hold exactly, so they are "
            "rounded, as in scikit-learn: a coarser unit, or an origin nearer to them, would keep them exact",
            DataConversionWarning,
            stacklevel=2,
        )
    return cells.astype(np.float64)


def _large_cells(given: Any, checked: NDArray[Any]) -> NDArray[Any] | None:
    """The cells as Python numbers, if some of them may be integers that are too large."""
    if (isinstance(given, np.ndarray) and given.dtype.kind in "bf") or not checked.size:
        return None
    if max(float(checked.max()), -float(checked.min())) < EXACT:
        return None
    cells = as_array(given, "X", object) if is_table(given) or checked.dtype.kind == "f" else checked.astype(object)
    return np.frompyfunc(lambda cell: int(cell) if isinstance(cell, int | np.integer) else float(cell), 1, 1)(cells)


def _rounded(cells: NDArray[Any]) -> NDArray[np.bool_]:
    return cells != cells.astype(np.float64).astype(object)
