"""A drop-in for SciPy's k-d tree, on a `MetricSkipList`."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._arguments import check_column_order, check_columns, check_integer, check_number, check_radii
from ._arrays import as_array, check_real, column_names, warn_of_rounding
from ._core.engine import Engine
from ._runtime.memory import require_memory
from .apps._kernels.close_pairs import ClosePairs
from .apps._pair_counts import count_pairs, weigh_pairs
from .index import MetricSkipList, engine_of
from .metrics.points import Points

__all__ = ["KDTree", "cKDTree"]

NAMED_NORMS = {1: "manhattan", 2: "euclidean", math.inf: "chebyshev"}
LIST_BYTES, SET_BYTES = 40, 200  # for a row in a list, and for a pair in a set or a dict
SPARSE_OUTPUTS = ("dok_matrix", "dok_array", "coo_matrix", "coo_array", "dict", "ndarray")


class KDTree:
    """Exact neighbor search with the arguments, shapes and conventions of ``scipy.spatial.KDTree``.

    An index serves one norm. That for ``p=2`` is built at once, and any other when it is first used. Answers are
    exact whatever `eps` allows, and ties go to the lower row.

    Parameters
    ----------
    data : array_like of shape (n, m)
    leafsize, compact_nodes, balanced_tree
        Accepted and ignored.
    copy_data : bool
        Whether the attribute ``data`` is a copy even where it need not be. It must not be changed.
    boxsize : float or array_like of shape (m,), optional
        The sides of a periodic box; 0 for a coordinate that does not wrap around.

    Attributes
    ----------
    data, n, m, leafsize, boxsize
        As in SciPy.

    Notes
    -----
    It differs from SciPy's in these details:

    - There are no nodes, so ``tree``, ``indices`` and ``size`` are absent. The index has its own copy of the points.
    - `cKDTree` is another name for this class. Neither is a subclass of SciPy's.
    - Data outside the periodic box is wrapped into it, where SciPy refuses it.
    - Lists of rows always ascend, whatever ``return_sorted`` says. An array of pairs has another order than SciPy's.
    - ``other`` may be one of SciPy's trees, which is indexed anew on each call. Both must have the same `boxsize`.
    - A negative or NaN radius is refused, except that `count_neighbors` finds no pair within a negative one.

    Examples
    --------
    >>> tree = KDTree([[0, 0], [3, 4], [6, 8]])
    >>> tree.query([3, 3], k=2, distance_upper_bound=2)
    (array([ 1., inf]), array([1, 3]))
    >>> sorted(tree.query_pairs(5))
    [(0, 1), (1, 2)]
    """

    def __init__(
        self,
        data: ArrayLike,
        leafsize: int = 10,
        compact_nodes: bool = True,
        copy_data: bool = False,
        balanced_tree: bool = True,
        boxsize: ArrayLike | None = None,
    ) -> None:
        self._columns = column_names(data)
        self.data = _floats(data, "data", copy_data)
        if self.data.ndim != 2:
            raise ValueError(f"data must be of shape (n, m), for n points of m coordinates, not {self.data.shape}")
        if leafsize < 1:
            raise ValueError(f"leafsize must be at least 1, not {leafsize}")
        (self.n, self.m), self.leafsize = self.data.shape, int(leafsize)
        self.boxsize = None if boxsize is None else _broadcast(_floats(boxsize, "boxsize"), (self.m,), "boxsize").copy()
        self._indexes: dict[float, MetricSkipList] = {}
        self._index(2)

    @property
    def mins(self) -> NDArray[np.float64]:
        """The least value of each coordinate."""
        return self.data.min(axis=0) if self.n else np.zeros(self.m)

    @property
    def maxes(self) -> NDArray[np.float64]:
        """The greatest value of each coordinate."""
        return self.data.max(axis=0) if self.n else np.zeros(self.m)

    def _index(self, p: float, workers: int = 1) -> MetricSkipList:
        p = _number(p, "p", 1)
        if p not in self._indexes:
            params: dict[str, Any] = {} if p in NAMED_NORMS else {"p": p}
            if self.boxsize is not None:
                params["boxsize"] = self.boxsize
            metric = NAMED_NORMS.get(p, "minkowski")
            self._indexes[p] = MetricSkipList(self.data, metric, metric_params=params, n_jobs=workers)
        return self._indexes[p]

    def _queries(self, x: ArrayLike) -> tuple[NDArray[np.float64], tuple[int, ...]]:
        """As a matrix, and the shape that they came in."""
        check_columns(x, self._columns)
        x = _floats(x, "x")
        if x.shape[-1] != self.m:
            raise ValueError(f"x must consist of vectors of length {self.m} but has shape {x.shape}")
        return x.reshape(-1, self.m), x.shape[:-1]

    def _against(self, other: Any, p: float) -> tuple[Engine, Points]:
        """The engine of `other`, and this tree's rows as its queries. `other` may be one of SciPy's trees."""
        if not isinstance(other, KDTree):
            if not hasattr(other, "boxsize"):
                raise TypeError(f"other must be a KDTree, not {type(other).__name__}")
            other = KDTree(other.data, boxsize=other.boxsize)
        check_column_order(self._columns, other._columns)
        if other.m != self.m:
            raise ValueError(f"the trees have different dimensions: {self.m} and {other.m}")
        if not np.array_equal(self.boxsize, other.boxsize):  # type: ignore[arg-type]
            raise ValueError(f"the trees have different boxes: {self.boxsize} and {other.boxsize}")
        engine = engine_of(other._index(p))
        return engine, engine.encode(self.data)

    def _pairs(self, other: Any, r: float, name: str, p: float, with_distances: bool) -> tuple[Any, Any, Any]:
        """The CSR arrays of the pairs within `r`."""
        engine, queries = self._against(other, p)
        radii = engine.points.to_inner(np.full(self.n, _number(r, name, 0)))
        return engine.within(queries, radii, with_distances, False, 1)[:3]

    def query(
        self,
        x: ArrayLike,
        k: Any = 1,
        eps: float = 0.0,
        p: float = 2.0,
        distance_upper_bound: float = math.inf,
        workers: int = 1,
    ) -> tuple[Any, Any]:
        """The distances and rows of the `k` nearest points, or of the k-th nearest for each k in a list.

        They have the shape of `x` with k in place of its last axis; the number 1 drops that axis. Only points nearer
        than `distance_upper_bound` count. A missing neighbor has the distance infinity and the row ``n``.
        """
        _number(eps, "eps", 0)
        index, (queries, shape) = self._index(p, workers), self._queries(x)
        bound, listed = _number(distance_upper_bound, "distance_upper_bound", 0), np.ndim(k) > 0
        wanted = [_whole(each) for each in (k if listed else [k])]
        most = max(wanted, default=1)
        if self.n:
            limit = None if bound == math.inf else bound
            distances, rows = index.query(queries, min(most, self.n), max_distance=limit, n_jobs=workers)
        else:
            distances, rows = np.empty((len(queries), 0)), np.empty((len(queries), 0), np.intp)
        if bound < math.inf:
            missing = distances >= bound
            distances[missing], rows[missing] = math.inf, self.n
        if most > self.n:
            padding = (0, 0), (0, 1 if listed else most - self.n)
            distances, rows = (
                np.pad(distances, padding, constant_values=math.inf),
                np.pad(rows, padding, constant_values=self.n),
            )
        if listed:
            columns = [min(each - 1, self.n) for each in wanted]
            distances, rows = distances[:, columns], rows[:, columns]
        if listed or most > 1:
            shape += (rows.shape[1],)
        return (distances.reshape(shape), rows.reshape(shape)) if shape else (float(distances[0, 0]), rows[0, 0])

    def query_ball_point(
        self,
        x: ArrayLike,
        r: ArrayLike,
        p: float = 2.0,
        eps: float = 0.0,
        workers: int = 1,
        return_sorted: bool | None = None,
        return_length: bool = False,
    ) -> Any:
        """The ascending list of the rows within `r` of a point; for several points, an object array of such lists.

        With `return_length`, only their lengths.
        """
        _number(eps, "eps", 0)
        engine, (queries, shape) = engine_of(self._index(p, workers)), self._queries(x)
        r = r if isinstance(r, float | int) else _broadcast(_floats(r, "r"), shape or (1,), "r").ravel()
        radii, threads = engine.points.to_inner(check_radii(r, len(queries))), engine.threads(workers)
        if return_length:
            return engine.count(engine.encode(queries), radii, threads)[0].reshape(shape)[()]
        _, rows, starts, _ = engine.within(engine.encode(queries), radii, False, False, threads)
        return np.fromiter(_lists(rows, starts), object, len(queries)).reshape(shape) if shape else rows.tolist()

    def query_ball_tree(self, other: Any, r: float, p: float = 2.0, eps: float = 0.0) -> list[list[int]]:
        """For each row of this tree, the ascending list of the rows of `other` within `r`."""
        _number(eps, "eps", 0)
        return _lists(*self._pairs(other, r, "r", p, False)[1:])

    def query_pairs(self, r: float, p: float = 2.0, eps: float = 0.0, output_type: str = "set") -> Any:
        """The pairs (i, j) of rows within `r`, with i < j: as a "set", or as an "ndarray" in no particular order."""
        _number(eps, "eps", 0)
        if output_type not in ("set", "ndarray"):
            raise ValueError(f"output_type must be 'set' or 'ndarray', not {output_type!r}")
        engine = engine_of(self._index(p))
        radius = float(engine.points.to_inner([_number(r, "r", 0)])[0])
        batch = ClosePairs(engine.searcher_for(self.n, None, radius), engine.rows, radius)
        batch.run(1)
        pairs = batch.pairs()
        if output_type == "ndarray":
            return pairs
        require_memory(SET_BYTES * len(pairs), f"a set of {len(pairs):,} pairs", "pass output_type='ndarray'")
        return set(zip(*pairs.T.tolist(), strict=True))

    def count_neighbors(
        self, other: Any, r: ArrayLike, p: float = 2.0, weights: Any = None, cumulative: bool = True
    ) -> Any:
        """How many pairs of a row of this tree and a row of `other` lie within `r`, or within each of several.

        `weights` is a pair of arrays, one for each tree or None, or one array if the trees are the same. A pair then
        counts as the product of its weights. Unless `cumulative`, `r` must ascend, and a pair counts only in the first
        radius that holds it.
        """
        engine, queries = self._against(other, p)
        radii = _floats(r, "r")
        if radii.ndim > 1:
            raise ValueError(f"r must be a number or a one-dimensional array, not of shape {radii.shape}")
        if not cumulative and (radii[1:] < radii[:-1]).any():
            raise ValueError("r must be non-decreasing for non-cumulative counting")
        if not isinstance(weights, tuple):
            if weights is not None and other is not self:
                raise ValueError("two different trees need a tuple of weights, one for each")
            weights = weights, weights
        own, others = weights
        result: NDArray[Any]
        if own is None and others is None:
            result = count_pairs(engine, queries, radii)
            result = result if cumulative else np.diff(result, prepend=0)
        else:
            result = weigh_pairs(engine, queries, radii, _weights(own, self.n), _weights(others, other.n), cumulative)
        return result if np.ndim(r) else int(result[0]) if result.dtype.kind == "i" else result[0]

    def sparse_distance_matrix(
        self, other: Any, max_distance: float, p: float = 2.0, output_type: str = "dok_matrix"
    ) -> Any:
        """The distances up to `max_distance` from this tree's rows to those of `other`, zeros included.

        `output_type` is "dok_matrix", "dok_array", "coo_matrix", "coo_array", "dict", or "ndarray" for records with
        the fields i, j and v.
        """
        if output_type not in SPARSE_OUTPUTS:
            raise ValueError(f"output_type must be one of {', '.join(SPARSE_OUTPUTS)}, not {output_type!r}")
        distances, columns, starts = self._pairs(other, max_distance, "max_distance", p, True)
        rows = np.repeat(np.arange(self.n), np.diff(starts))
        if output_type.startswith("d"):
            require_memory(SET_BYTES * len(rows), f"a dict of {len(rows):,} pairs", "pass output_type='ndarray'")
        if output_type == "dict":
            return dict(zip(zip(rows.tolist(), columns.tolist(), strict=True), distances.tolist(), strict=True))
        if output_type == "ndarray":
            records = np.empty(len(rows), [("i", np.intp), ("j", np.intp), ("v", np.float64)])
            records["i"], records["j"], records["v"] = rows, columns, distances
            return records
        kind = sparse.coo_array if output_type.endswith("array") else sparse.coo_matrix
        matrix = kind((distances, (rows, columns)), shape=(self.n, other.n))
        matrix.has_canonical_format = True
        return matrix.todok() if output_type.startswith("dok") else matrix


cKDTree = KDTree


def _floats(values: Any, name: str, copy: bool = False) -> NDArray[np.float64]:
    """With at least one axis."""
    array = as_array(values, name)
    check_real(array, values, name)
    warn_of_rounding(array, values, name)
    if array.dtype.kind in "cmM":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return np.array(array, np.float64, order="C", ndmin=1) if copy else np.ascontiguousarray(array, np.float64)


def _broadcast(values: NDArray[np.float64], shape: tuple[int, ...], name: str) -> NDArray[np.float64]:
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {values.shape}, which does not broadcast to {shape}") from None


def _number(value: Any, name: str, least: float) -> float:
    if type(value) is float and value >= least:
        return value + 0.0
    return check_number(value.reshape(()) if type(value) is np.ndarray and value.size == 1 else value, name, least)


def _whole(k: Any) -> int:
    return check_integer(int(k) if isinstance(k, float | np.floating) and float(k).is_integer() else k, "k", 1)


def _weights(weights: ArrayLike | None, n: int) -> NDArray[np.float64]:
    array = np.ones(n) if weights is None else _floats(weights, "weights")
    if array.shape != (n,):
        raise ValueError(f"weights have shape {array.shape}: give one for each of the tree's {n} rows")
    return array


def _lists(rows: NDArray[np.int64], starts: NDArray[np.int64]) -> list[list[int]]:
    require_memory(LIST_BYTES * len(rows), f"a list of {len(rows):,} rows", "use a smaller radius, or only count")
    return [rows[start:stop].tolist() for start, stop in itertools.pairwise(starts.tolist())]
