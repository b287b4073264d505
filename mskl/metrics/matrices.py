"""From whatever the user calls a table of numbers to a checked, contiguous matrix."""

import decimal
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import EXACT, as_array, check_plain, column_label, rounded_integers
from .vector.vectors import first_beyond

# Sums of coordinates and of distances stay finite below this.
LARGEST = 1e300


def as_matrix(items: Any, what: str, width: int | None = None) -> NDArray[Any]:
    """A C-contiguous float32 or float64 matrix of finite numbers, with `width` columns if that is given."""
    matrix = items if type(items) is np.ndarray and items.dtype.char in "df" else _as_floats(items, what)
    matrix = as_rows(matrix, what, width)
    if not (matrix.flags.c_contiguous and matrix.flags.aligned and matrix.dtype.isnative):
        matrix = np.array(matrix, dtype=matrix.dtype.newbyteorder("="), order="C")
    if (position := first_beyond(matrix, LARGEST)) >= 0:
        row, column = divmod(position, matrix.shape[1])
        raise ValueError(
            f"{what} row {row} has {matrix[row, column]} in column {column_label(items, column)}: "
            f"coordinates must be finite, not NaN, and at most {LARGEST:g} in size"
        )
    return matrix


def as_rows(matrix: NDArray[Any], what: str, width: int | None) -> NDArray[Any]:
    """A flat sequence is one row where rows are known to be wider than 1, and otherwise one number a row."""
    if matrix.ndim < 2 and (matrix.ndim or width is not None):
        one_row = matrix.size and width not in (None, 1)
        matrix = matrix.reshape(1, -1) if one_row else matrix.reshape(matrix.size, width or 1)
    if matrix.ndim != 2 or not matrix.shape[1]:
        raise ValueError(f"{what} must have shape (points, coordinates), not {matrix.shape}")
    if width is not None and matrix.shape[1] != width:
        raise ValueError(f"{what} must have {width} coordinates a row, not {matrix.shape[1]}")
    return matrix


def as_numbers(items: Any, what: str, width: int | None = None) -> NDArray[Any]:
    """As `as_matrix`, but booleans and integers keep their type."""
    array = as_array(items, what)
    if array.dtype.kind in "biu":
        return as_rows(array, what, width)
    return as_matrix(items, what, width)


def as_words(matrix: NDArray[Any]) -> NDArray[np.uint64]:
    """Rows of bytes, or of booleans as bits, padded with zeros to whole 64-bit words."""
    packed = np.packbits(matrix, axis=1) if matrix.dtype == bool else matrix
    padded = np.zeros((len(packed), -(-packed.shape[1] // 8) * 8), np.uint8)
    padded[:, : packed.shape[1]] = packed
    return padded.view(np.uint64)


def as_parameter(value: Any, name: str, *shapes: tuple[int, ...], infinite: bool = False) -> NDArray[np.float64]:
    """A metric's array of numbers as a float64 copy of the first of `shapes`; the others are broadcast to it."""
    check_plain(value, name)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be an array of shape {shapes[0]}") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {value!r:.60}")
    if array.shape not in shapes:
        raise ValueError(f"{name} must have shape {shapes[0]} to match the data, not {array.shape}")
    if (wrong := np.isnan(array) if infinite else ~np.isfinite(array)).any():
        raise ValueError(f"{name} must be finite, but it holds {array[wrong][0]}")
    return np.array(np.broadcast_to(array, shapes[0]), np.float64, order="C")


def check_stretch(matrix: NDArray[Any], stretch: NDArray[np.float64], what: str) -> None:
    """Refuse rows whose distances could overflow once each column is multiplied by its `stretch`."""
    limits = LARGEST / np.maximum(stretch, 1)
    if matrix.size and max(float(matrix.max()), -float(matrix.min())) > limits.min():
        for row, column in np.argwhere(np.abs(matrix) > limits)[:1]:
            raise ValueError(
                f"{what} row {row} has {matrix[row, column]} in column {column}, "
                "which makes distances overflow under the metric's parameters"
            )


def saved_matrix(arrays: dict[str, NDArray[Any]], width: int | None = None) -> NDArray[Any]:
    """The matrix of a saved index, checked as the user's data would be."""
    matrix = arrays.get("matrix")
    if matrix is None or matrix.ndim != 2 or matrix.dtype.char not in "df":
        raise ValueError("the points' matrix is missing or of the wrong type")
    return as_matrix(np.asarray(matrix), "saved data", width)


def _as_floats(items: Any, what: str) -> NDArray[Any]:
    if type(items) in (list, tuple) and all(type(item) is float for item in items):
        return np.array(items)  # mostly one point, where the checks below would take longer than its search
    if hasattr(items, "toarray"):
        raise TypeError(f"{what} is a sparse matrix, and this metric needs dense rows: pass its .toarray()")
    array = as_array(items, what)
    if array.dtype.kind in "OUS":
        return _convert_objects(array if array.dtype == object else as_array(items, what, object), items, what)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must hold real numbers, not {array.dtype}")
    if array.dtype.kind == "f" and isinstance(items, list | tuple) and (np.abs(array) >= np.float64(EXACT)).any():
        return _convert_objects(np.asarray(items, object), items, what)  # NumPy has rounded any integers among floats
    for position in rounded_integers(np.atleast_1d(array))[:1]:
        raise _rounded(items, what, position)
    return array if array.dtype.char in "df" else array.astype(np.float64)


def _convert_objects(array: NDArray[Any], items: Any, what: str) -> NDArray[Any]:
    if not array.ndim:
        raise TypeError(f"{what} must be an array or a sequence of rows of numbers, not {type(array.item()).__name__}")
    if array.size == len(array) > 0 and all(isinstance(row, list | tuple | np.ndarray) for row in array.flat):
        return _as_floats(list(array.flat), what)  # one column, whose entries are the rows
    floats = np.empty(array.shape)
    for position, value in np.ndenumerate(array):
        if not hasattr(value, "__float__") or isinstance(value, str | bytes | complex | np.datetime64):
            raise TypeError(
                f"{what} row {position[0]} has {value!r:.40}{_in_column(items, position)}, "
                "and this metric needs numbers"
            )
        is_whole = isinstance(value, decimal.Decimal) and value.is_finite() and value == value.to_integral_value()
        if (is_whole or isinstance(value, numbers.Integral)) and (
            abs(int(value)) > LARGEST or float(value) != int(value)
        ):
            raise _rounded(items, what, position)
        floats[position] = value
    return floats


def _in_column(items: Any, position: Any) -> str:
    return f" in column {column_label(items, position[1])}" if len(position) > 1 else ""


def _rounded(items: Any, what: str, position: Any) -> ValueError:
    return ValueError(
        f"{what} row {position[0]} has an integer that float64 cannot hold exactly{_in_column(items, position)}: "
        "subtract an origin first, such as the column's least value"
    )
