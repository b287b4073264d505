"""From whatever the user calls a table of numbers to a checked, contiguous matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
            f"{what} row {row} has {matrix[row, column]} in column {column}: "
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
    try:
        array = np.asarray(items)
    except ValueError:
        raise _ragged(items, what) from None
    if array.dtype.kind in "biu" and not np.ma.is_masked(items):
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
    if hasattr(items, "toarray"):
        raise TypeError(f"{what} is a sparse matrix, and this metric needs dense rows: pass its .toarray()")
    if np.ma.is_masked(items):
        raise ValueError(f"{what} row {np.argwhere(np.atleast_1d(np.ma.getmaskarray(items)))[0, 0]} has a masked value")
    try:
        array = np.asarray(items)
    except ValueError:
        raise _ragged(items, what) from None
    if array.dtype.kind in "OUS":
        return _convert_objects(np.asarray(items, dtype=object), what)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must hold real numbers, not {array.dtype}")
    if array.dtype.kind == "f" and isinstance(items, list | tuple) and (np.abs(array) >= np.float64(2**53)).any():
        return _convert_objects(np.asarray(items, dtype=object), what)  # NumPy has rounded any integers among floats
    if array.dtype.kind in "iu" and array.size and max(int(array.max()), -int(array.min())) > 2**53:
        with np.errstate(invalid="ignore"):
            rounded = np.atleast_1d(array.astype(np.float64).astype(array.dtype) != array)
        if rounded.any():
            raise _rounded(what, np.argwhere(rounded)[0, 0])
    return array if array.dtype.char in "df" else array.astype(np.float64)


def _convert_objects(array: NDArray[Any], what: str) -> NDArray[Any]:
    if not array.ndim:
        raise TypeError(f"{what} must be an array or a sequence of rows of numbers, not {type(array.item()).__name__}")
    if array.ndim == 1 and array.size and all(isinstance(row, list | tuple | np.ndarray) for row in array):
        return _as_floats(array.tolist(), what)
    floats = np.empty(array.shape)
    for position, value in np.ndenumerate(array):
        if not hasattr(value, "__float__") or isinstance(value, str | bytes | complex):
            raise TypeError(f"{what} row {position[0]} has {value!r:.40}, and this metric needs numbers")
        if isinstance(value, int) and (abs(value) > LARGEST or float(value) != value):
            raise _rounded(what, position[0])
        floats[position] = value
    return floats


def _rounded(what: str, row: int) -> ValueError:
    return ValueError(f"{what} row {row} has an integer that float64 cannot hold exactly: subtract an offset first")


def _ragged(items: Any, what: str) -> ValueError:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in items]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return ValueError(f"{what} row {row} has {length} coordinates, but row 0 has {lengths[0]}")
    return ValueError(f"{what} must be rows of plain numbers, all of one length")
