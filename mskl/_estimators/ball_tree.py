"""The drop-in for scikit-learn's ball tree."""

from typing import Any, ClassVar

import joblib
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn import neighbors

from .._arguments import check_columns, check_integer
from .._arrays import as_array, check_plain, check_plain_rows, check_real, column_names, warn_of_rounding
from ..apps._pair_counts import count_pairs
from ..index import MetricSkipList, engine_of
from ..metrics import METRICS, traits_of
from ..metrics.custom.function import picklable_function, unpickled_function
from ..metrics.vector.sphere import check_latitude_first
from .base import has_numbers
from .distance_metrics import translate


class BallTree:
    """Exact neighbor search with the arguments, shapes and conventions of ``sklearn.neighbors.BallTree``.

    It uses one thread, unless ``joblib.parallel_config`` says otherwise. Ties go to the lower row.

    Parameters
    ----------
    X : array_like of shape (n, m), or a sequence of the metric's items
    leaf_size, sample_weight
        Only `kernel_density` uses them.
    metric : str, callable or DistanceMetric
        Any of scikit-learn's or of this package's.
    **kwargs
        The metric's parameters.

    Attributes
    ----------
    data : ndarray or sequence
        `X`, as float64 if it is rows of numbers.
    index : MetricSkipList

    Notes
    -----
    It differs from scikit-learn's in these details:

    - Answers are exact under "braycurtis" and "dice" too, which break the triangle inequality that a tree relies on.
    - ``dualtree`` and ``breadth_first`` are ignored. Without ``sort_results``, `query_radius` ascends by row.
    - ``get_arrays``, ``get_tree_stats``, ``get_n_calls`` and ``reset_n_calls`` are absent. `index` has its own counts.
    - A negative or NaN radius is refused, except that `two_point_correlation` finds no pair within a negative one.

    Examples
    --------
    >>> BallTree([[0, 0], [3, 4], [6, 8]]).query([[3, 3]])
    (array([[1.]]), array([[1]]))
    """

    valid_metrics: ClassVar[list[str]] = sorted({*neighbors.BallTree.valid_metrics, *METRICS})

    def __init__(
        self, X: Any, leaf_size: int = 40, metric: Any = "minkowski", sample_weight: Any = None, **kwargs: Any
    ) -> None:
        self._arguments = {"leaf_size": check_integer(leaf_size, "leaf_size", 1), "metric": metric, **kwargs}
        self.sample_weight, self._sklearns = sample_weight, None
        metric, params = _metric_and_params(metric, kwargs)
        takes = traits_of(metric).takes
        self._on_rows = not sparse.issparse(X) and (takes == "rows" or (takes == "either" and has_numbers(X)))
        self._columns, self._on_sphere = column_names(X), traits_of(metric).in_files == "places"
        self._keeps_integers = takes == "either" and isinstance(metric, str)  # they may be hashes or codes
        rows = self._rows(X)
        self.index = MetricSkipList(rows, metric, metric_params=params, n_jobs=_jobs())
        self.data = np.asarray(rows, np.float64) if self._on_rows else rows
        if not len(self.index):
            raise ValueError("X is empty: a BallTree needs at least one row")

    def _rows(self, X: Any) -> Any:
        if not self._on_rows or sparse.issparse(X):
            return X
        rows = X if type(X) is np.ndarray and X.dtype == np.float64 else as_array(X, "X")
        if rows.ndim != 2:
            raise ValueError(f"Expected 2D array, got {rows.ndim}D array instead: X must have a row for each point")
        if rows.dtype.kind in "cmM":
            raise ValueError(f"X must hold real numbers, not {rows.dtype}")
        if rows is not X:
            check_columns(X, self._columns)
            if self._on_sphere:
                check_latitude_first(X, "X")
        if self._keeps_integers and rows.dtype.kind in "iu":
            return rows
        check_real(rows, X, "X")
        warn_of_rounding(rows, X, "X")
        return np.asarray(rows, np.float64)

    def query(
        self,
        X: Any,
        k: int = 1,
        return_distance: bool = True,
        dualtree: bool = False,
        breadth_first: bool = False,
        sort_results: bool = True,
    ) -> Any:
        """The distances and rows of each query's `k` nearest, always sorted; or only the rows."""
        distances, rows = self.index.query(self._rows(X), k, n_jobs=_jobs())
        return (distances, rows) if return_distance else rows

    def query_radius(
        self, X: Any, r: ArrayLike, return_distance: bool = False, count_only: bool = False, sort_results: bool = False
    ) -> Any:
        """An array of the rows within `r` for each query, and then perhaps their distances; or only their number."""
        if sort_results and not return_distance:
            raise ValueError("return_distance must be True if sort_results is True")
        check_plain_rows(r, "r")
        return self.index.query_radius(
            self._rows(X),
            np.reshape(r, ()) if np.shape(r) == (1,) else r,
            return_distance=return_distance,
            count_only=count_only,
            sort_results=sort_results,
            n_jobs=_jobs(),
        )

    def two_point_correlation(self, X: Any, r: ArrayLike, dualtree: bool = False) -> NDArray[np.int64]:
        """How many pairs of a query and a row lie within each radius. As in scikit-learn, the radii are sorted."""
        check_plain(r, "r")
        check_plain_rows(r, "r")
        engine, radii = engine_of(self.index), np.atleast_1d(np.asarray(r, np.float64))
        if radii.ndim != 1:
            raise ValueError(f"r must be a number or a one-dimensional array, not of shape {radii.shape}")
        return count_pairs(engine, engine.encode(self._rows(X)), np.sort(radii), engine.threads(_jobs()))

    def kernel_density(self, X: Any, h: float, *args: Any, **kwargs: Any) -> NDArray[np.float64]:
        """Left to scikit-learn's own tree, which is built on the first call."""
        if self._sklearns is None:
            self._sklearns = neighbors.BallTree(self.data, sample_weight=self.sample_weight, **self._arguments)
        return self._sklearns.kernel_density(self._rows(X), h, *args, **kwargs)  # type: ignore[attr-defined]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_arguments": self._arguments | {"metric": picklable_function(self._arguments["metric"])}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._arguments["metric"] = unpickled_function(self._arguments["metric"])


def _jobs() -> int:
    return joblib.effective_n_jobs(None)


def _metric_and_params(metric: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    metric, params = translate(metric)
    params |= given
    if isinstance(metric, str) and metric == "pyfunc":
        if "func" not in params:
            raise ValueError("the metric 'pyfunc' needs a function: pass func=")
        metric = params.pop("func")
    if traits_of(metric).learns_variance == "full" and "V" in params:
        covariance = params.pop("V")
        params["VI"] = np.linalg.inv(covariance) if params.get("VI") is None else params["VI"]
    return metric, params
