"""The base of the metrics that keep sparse data sparse."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Metric, check_below, saved_array, saved_starts
from ..matrices import LARGEST, as_matrix, saved_matrix
from ..points import Points
from ..sparse_matrices import as_dense, as_sparse, row_of
from .sparse_points import SparseRows
from .vectors import has_tiny

# A sparse matrix with at most this many entries for each nonzero, or this many columns, is stored dense.
NEARLY_DENSE, NARROW = 4, 8


class DenseOrSparse(Metric):
    """The data decides how rows are stored, and queries of either form are converted to that."""

    takes_sparse = True
    sparse_rows: Callable[..., Points] = SparseRows
    is_sparse = False
    p: float
    width: int

    def fit(self, data: Any) -> Points:
        self.is_sparse = False
        if hasattr(data, "tocsr"):
            data = as_sparse(data, "data", None)
            count, self.width = data.shape
            if self._can_be_sparse() and count * self.width > max(NEARLY_DENSE * data.nnz, NARROW * count):
                self.is_sparse = True
                return self._sparse_points(data, "data")
            data = as_dense(data, "data")
        return self._fitted(as_matrix(data, "data"), "data")

    def encode(self, queries: Any) -> Points:
        if hasattr(queries, "tocsr"):
            queries = as_sparse(queries, "queries", self.width)
            if self.is_sparse:
                return self._sparse_points(queries, "queries")
            queries = as_dense(queries, "queries")
        matrix = as_matrix(queries, "queries", self.width)
        if not self.is_sparse:
            return self._points(matrix, "queries")
        from scipy.sparse import csr_matrix  # slow to import, and only sparse data needs it

        return self._sparse_points(csr_matrix(matrix), "queries")

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        self.is_sparse = "values" in arrays and self._can_be_sparse()
        if not self.is_sparse:
            return self._restored(saved_matrix(arrays))
        self.width = int(check_below(saved_array(arrays, "width", np.int64, (1,)), 2**32, "width")[0])
        columns = check_below(saved_array(arrays, "symbols", np.uint32), self.width, "symbols")
        starts = saved_starts(arrays, "starts", len(columns))
        values = saved_array(arrays, "values", np.float64, columns.shape)
        check_below(np.abs(values), LARGEST * 1.001, "values")
        if not np.isin(np.flatnonzero(columns[1:] <= columns[:-1]) + 1, starts).all():
            raise ValueError("the columns of a saved row are not in ascending order")
        return self.sparse_rows(starts, columns, values, self.width, self.p)

    def _can_be_sparse(self) -> bool:
        return self.takes_sparse

    def _fitted(self, matrix: NDArray[Any], what: str) -> Points:
        self.width = matrix.shape[1]
        return self._points(matrix, what)

    def _restored(self, matrix: NDArray[Any]) -> Points:
        return self._fitted(matrix, "saved data")

    @abstractmethod
    def _points(self, matrix: NDArray[Any], what: str) -> Points:
        """Checked dense rows as points."""

    def _sparse_values(self, matrix: Any, what: str) -> NDArray[np.float64]:
        """What to store for the nonzeros of a CSR matrix of float64."""
        return matrix.data

    def _sparse_points(self, matrix: Any, what: str) -> Points:
        """`matrix` is ours to change."""
        if self.width >= 2**32:
            raise ValueError(f"{what} may have at most {2**32 - 1:,} columns, not {self.width:,}")
        matrix.eliminate_zeros()
        values = matrix.data.astype(np.float64, copy=False)
        with np.errstate(invalid="ignore"):
            rounded = matrix.dtype.kind in "iu" and values.astype(matrix.dtype) != matrix.data
        for at in np.flatnonzero(rounded | (np.abs(values) > LARGEST))[:1]:
            raise ValueError(
                f"{what} row {row_of(matrix, at)} has {matrix.data[at]} in column {matrix.indices[at]}: "
                f"values must be at most {LARGEST:g} in size, and integers must be exact in float64"
            )
        matrix.data = values
        return self.sparse_rows(matrix.indptr, matrix.indices, self._sparse_values(matrix, what), self.width, self.p)


def in_grains(values: NDArray[Any], grain: float) -> NDArray[Any]:
    """Each value as a multiple of `grain`, a tiny power of 2."""
    if values.dtype == np.float32 or not has_tiny(values.ravel(), grain * 2.0**52):
        return values
    tiny = (np.abs(values) < grain * 2.0**52) & (values != 0)
    rounded = values.copy()
    rounded[tiny] = np.rint(values[tiny] / grain) * grain + 0.0
    return rounded
