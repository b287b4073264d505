"""From any SciPy sparse matrix to checked rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.memory import require_memory


def as_sparse(items: Any, what: str, width: int | None) -> Any:
    """A CSR copy with ascending columns and no repeated entry, whose values are finite."""
    matrix = (items.reshape(1, -1) if items.ndim == 1 else items).tocsr(copy=True)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{what} must hold real numbers, not {matrix.dtype}")
    matrix.check_format()
    matrix.sum_duplicates()
    if matrix.shape[1] != (width or matrix.shape[1]) or not matrix.shape[1]:
        raise ValueError(f"{what} must have {width or 'some'} columns, not {matrix.shape[1]}")
    for at in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        raise ValueError(
            f"{what} row {row_of(matrix, at)} has {matrix.data[at]} in column {matrix.indices[at]}: "
            "values must be finite, not NaN"
        )
    return matrix


def row_of(matrix: Any, at: int) -> int:
    return int(np.searchsorted(matrix.indptr, at, side="right")) - 1


def as_dense(matrix: Any, what: str) -> NDArray[Any]:
    size = 2 * matrix.shape[0] * matrix.shape[1] * matrix.dtype.itemsize
    require_memory(size, f"a dense copy of the {what}", "reduce the columns first, or pass fewer rows at a time")
    return matrix.toarray()
