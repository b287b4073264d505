"""From an estimator's parameters and input to an index."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, clone
from sklearn.neighbors import VALID_METRICS
from sklearn.utils.validation import check_array, validate_data

from .._arguments import check_columns
from .._arrays import as_array, check_plain, check_plain_rows, check_real, column_names, is_table, rounded_integers
from .._runtime.memory import require_memory
from ..index import MetricSkipList
from ..metrics import METRICS, traits_of
from ..metrics.base import Metric
from ..metrics.custom.function import is_compiled, picklable_function, unpickled_function
from ..metrics.custom.precomputed import NotSymmetric
from ..metrics.registry import full_name
from ..metrics.vector.sphere import check_latitude_first
from .distance_metrics import translate
from .integers import find_origin, from_origin

ALGORITHMS = {"brute": "scan", "ball_tree": "auto", "kd_tree": "auto"}
WIDEST_TREE = 15  # for more columns, scikit-learn's "auto" scans
METRIC_ATTRIBUTES = ("metric", "effective_metric_")


@dataclass(kw_only=True, eq=False, repr=False)
class Indexed(BaseEstimator):
    """The parameters that all estimators have."""

    algorithm: str = "auto"
    leaf_size: int = 30
    metric: Any = "minkowski"
    p: float | None = 2
    metric_params: dict[str, Any] | None = None
    n_jobs: int | None = None

    _takes_gaps = False  # rows with NaN or infinity

    # What `fit` learns of the input. An estimator pickled by release 0.1.0 has none of these.
    _columns = ()
    _origin = None
    _as_floats = False

    def _metric_and_params(self) -> tuple[Any, dict[str, Any]]:
        metric, params = translate(self.metric)
        if metric is self.metric and traits_of(metric).takes_p and self.p is not None:
            params = {"p": self.p}
        return metric, params | dict(self.metric_params or {})

    def _traits(self) -> type[Metric]:
        return traits_of(translate(self.metric)[0])

    def _jobs(self) -> int:
        """None is one thread, unless ``joblib.parallel_config`` says otherwise."""
        return joblib.effective_n_jobs(None) if self.n_jobs is None else self.n_jobs

    def _fit_index(self, X: Any) -> tuple[MetricSkipList | None, Any]:
        """The index of X, and X as it was checked. There is no index where only scikit-learn defines the answer."""
        checked = self._check(X, reset=True)
        return self._index_of(X, checked), checked

    def _index_of(self, X: Any, checked: Any) -> MetricSkipList | None:
        metric, params = self._metric_and_params()
        if self._is_left_to_sklearn(checked):
            return None
        algorithm = ALGORITHMS.get(str(self.algorithm), self.algorithm)
        self._origin, self._as_floats = None, False
        if isinstance(checked, np.ndarray) and not self._on_items:
            if self._traits().is_cartesian and "boxsize" not in params:
                self._origin = find_origin(X, checked)  # type: ignore[assignment]
            if callable(metric) and not is_compiled(metric):
                algorithm = self._follow_sklearn(checked, algorithm)
        try:
            items = self._for_index(X, checked)
            return MetricSkipList(items, metric, metric_params=params, algorithm=algorithm, n_jobs=self._jobs())
        except NotSymmetric:
            return None

    def _follow_sklearn(self, rows: NDArray[Any], algorithm: str) -> str:
        """Its trees hand a function float64, in which nothing wraps around. Its scan is right for any function."""
        is_wide = self.algorithm == "auto" and rows.shape[1] > WIDEST_TREE
        keeps_type = algorithm == "scan" or is_wide or rows.dtype == np.int64 or len(rounded_integers(rows))
        self._as_floats = not keeps_type
        k = getattr(self, "n_neighbors", None)
        return "scan" if is_wide or (self.algorithm == "auto" and k is not None and k >= len(rows) // 2) else algorithm

    def _is_left_to_sklearn(self, checked: Any) -> bool:
        metric, params = self._metric_and_params()
        if self._traits().is_pairwise:
            return sparse.issparse(checked)
        below_1 = self._traits() is traits_of("minkowski") and isinstance(p := params.get("p"), float) and 0 < p < 1
        return below_1 or _is_only_sklearns(metric) or bool(self._zero_rows(checked).any())

    def _zero_rows(self, checked: Any) -> NDArray[np.bool_]:
        """They have no direction. scikit-learn's cosine puts them at 1 from every row, which no metric could."""
        if self._traits() is not traits_of("cosine"):
            return np.zeros(0, bool)
        return np.asarray((checked != 0).sum(axis=1) == 0 if sparse.issparse(checked) else ~checked.any(axis=1)).ravel()

    def _sklearns_params(self) -> dict[str, Any]:
        metric, params = self._metric_and_params()
        name = metric if _is_only_sklearns(metric) else full_name(metric)
        p = params.pop("p", None)
        return {"algorithm": "brute", "metric": name, "p": p, "metric_params": params or None, "n_jobs": self.n_jobs}

    def _check(self, X: Any, reset: bool) -> Any:
        """Tables of numbers get scikit-learn's checks, after this package's. Other items are the metric's to check."""
        metric, traits = translate(self.metric)[0], self._traits()
        if isinstance(X, Iterator):  # fit_transform and DBSCAN go through it twice
            raise TypeError(f"X can be read only once, as it is a {type(X).__name__}: make it a list")
        check_plain(X, "X")
        if reset:
            self._on_items = traits.takes == "items" or (traits.takes == "either" and not has_numbers(X))
            self._columns = tuple(column_names(X))  # type: ignore[assignment]
            for stale in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(stale, None)
        if self._on_items or (traits.takes == "either" and isinstance(metric, str) and not has_numbers(X)):
            if hasattr(X, "columns") and (reset or hasattr(self, "n_features_in_")):
                validate_data(self, X, reset=reset, skip_check_array=True)
            return X
        finite = "allow-nan" if _is_only_sklearns(metric) and not self._takes_gaps else not self._takes_gaps
        if not is_table(X):
            check_plain_rows(X, "X")
            return validate_data(self, X, reset=reset, accept_sparse="csr", ensure_all_finite=finite)
        rows = as_array(X, "X", keep_missing=finite is not True)
        validate_data(self, rows if isinstance(X, np.ndarray) else X, reset=reset, skip_check_array=True)
        check_columns(X, list(self._columns))
        check_real(rows, X, "X")
        if traits.in_files == "places":
            check_latitude_first(X, "X")
        return check_array(rows, ensure_all_finite=finite, estimator=self, input_name="X")

    def _for_index(self, X: Any, checked: Any) -> Any:
        traits = self._traits()
        if self._on_items:
            return checked
        if sparse.issparse(checked) and (not traits.takes_sparse or self._origin is not None):
            require_memory(16 * checked.shape[0] * checked.shape[1], "a dense copy of X", "reduce its columns first")
            X = checked = checked.toarray()
        if self._as_floats:
            return checked.astype(np.float64)
        return (
            from_origin(X, checked, self._origin)
            if traits.takes == "rows" and not sparse.issparse(checked)
            else checked
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self._traits().is_pairwise
        tags.input_tags.sparse = True
        return tags

    def __sklearn_clone__(self) -> Any:
        """Machine code cannot be copied, and need not be."""
        if not is_compiled(self.metric):
            return super().__sklearn_clone__()
        named: Any = object.__new__(type(self))
        named.__dict__.update(vars(self), metric="euclidean")
        return clone(named).set_params(metric=self.metric)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        return state | {name: picklable_function(state[name]) for name in METRIC_ATTRIBUTES if name in state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(
            state | {name: unpickled_function(state[name]) for name in METRIC_ATTRIBUTES if name in state}
        )


def _is_only_sklearns(metric: Any) -> bool:
    return isinstance(metric, str) and full_name(metric) not in METRICS and metric in VALID_METRICS["brute"]


def has_numbers(X: Any) -> bool:
    """Whether it is a matrix of them."""
    try:
        array = (
            X if sparse.issparse(X) else as_array(X, "X", keep_missing=True) if hasattr(X, "columns") else np.asarray(X)
        )
    except (TypeError, ValueError):
        return False
    return array.ndim == 2 and array.dtype.kind in "biuf"
