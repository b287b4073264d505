"""One index for each partition of the data, kept on the workers of a Dask cluster.

Every query goes to every partition, and the answers are merged by (distance, row), as one index orders them. So memory
and the build are divided among the workers, while a query costs a search in each partition.

Nothing is scattered: each index is the result of a task, which the scheduler runs again if its worker is lost.
"""

import asyncio
import contextlib
import functools
import itertools
import pickle
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import check_integer, check_k, check_range_output
from ._arrays import column_names, is_table
from ._core.search.queries import split
from ._runtime.extras import require
from .index import MetricSkipList
from .metrics import resolve
from .metrics.base import as_list
from .metrics.custom.function import picklable_function, unpickled_function
from .metrics.matrices import as_matrix

__all__ = ["DistributedIndex"]

_FAN_IN = 8  # answers that one task merges
_NO_PICKLE = "Dask has to pickle {}, which failed: {}"


class DistributedIndex:
    """Exact neighbor search on data that is spread over a Dask cluster. Rows count through the partitions in order.

    Parameters
    ----------
    data : dask collection, list of delayed or futures, or data in memory
        A Dask array, DataFrame or bag keeps its partitions. Each delayed object or future is one partition. Anything
        else that `mskl.MetricSkipList` takes is cut into `partitions`, and the scheduler keeps a copy of it.
    metric, metric_params
        As for `mskl.MetricSkipList`, but for "precomputed". Variances that "seuclidean" and "mahalanobis" take from
        the data are those of all partitions together.
    client : distributed.Client, optional
        By default the current one.
    partitions : int, optional
        For data in memory. By default one for each worker.
    alpha, leaf_size, seed, algorithm
        For the index of each partition.
    n_jobs : int
        Threads for each task. The default suits workers that run one task on each core.

    Notes
    -----
    The indexes are built before the constructor returns. `close`, or the end of a ``with`` block, frees them.
    The items, the queries and a function as the metric move between processes, so they must pickle.
    """

    def __init__(
        self,
        data: Any,
        metric: Any = "euclidean",
        *,
        metric_params: Mapping[str, Any] | None = None,
        client: Any = None,
        partitions: int | None = None,
        alpha: int | None = None,
        leaf_size: int | None = None,
        seed: int | None = 0,
        algorithm: str = "auto",
        n_jobs: int | None = 1,
    ) -> None:
        self._client = _client_or_current(client)
        traits, params = resolve(metric, metric_params), dict(metric_params or {})
        if traits.is_pairwise:
            raise ValueError("a precomputed matrix cannot be cut into partitions: use MetricSkipList")
        if isinstance(data, require("distributed", "dask").Future | require("dask.delayed", "dask").Delayed):
            raise TypeError("data is one delayed object or future: pass a list of them, one for each partition")
        if traits.is_on_graph and params.get("graph") is None and hasattr(data, "tocoo") | hasattr(data, "adjacency"):
            data, params["graph"] = np.arange(data.shape[0]) if hasattr(data, "tocoo") else list(data), data
        parts = self._parts(data, partitions)
        shapes, names = zip(*self._client.gather(self._on_each(_layout, parts)), strict=True)
        used = [number for number, shape in enumerate(shapes) if shape[0]] or [0]
        if len(widths := {shapes[number][1:] for number in used} - {()}) > 1:
            raise ValueError(f"the partitions' rows must have one shape, not {' and '.join(map(str, sorted(widths)))}")
        if len(headers := list(dict.fromkeys(names[number] for number in used if names[number]))) > 1:
            raise ValueError(f"the partitions must have the same columns in order, not {headers[0]} and {headers[1]}")
        starts = [0, *itertools.accumulate(shape[0] for shape in shapes)]
        self._size = starts[-1]
        parts, starts = [parts[number] for number in used], [starts[number] for number in used]
        if traits.learns_variance and params.get("V") is None and params.get("VI") is None and len(self):
            moments = functools.partial(_moments, full=traits.learns_variance == "full")
            params["V"] = _pooled_variance(self._client.gather(self._on_each(moments, parts, starts)))
        options: dict[str, Any] = {"alpha": alpha, "seed": seed, "algorithm": algorithm, "n_jobs": n_jobs}
        build = functools.partial(
            _Shard, metric=picklable_function(metric), metric_params=params, leaf_size=leaf_size, **options
        )
        self._shards = self._on_each(build, parts, starts, what="the metric")
        self._client.gather(self._on_each(len, self._shards))  # waits, and raises what a build raised

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        return f"<DistributedIndex of {len(self):,} rows in {len(self._shards)} partitions>"

    def __enter__(self) -> "DistributedIndex":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the indexes on the workers. The client stays open."""
        self._shards = []

    def query(self, queries: Any, k: int = 1) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The `k` nearest rows to each query, as `mskl.MetricSkipList.query` gives them. `queries` are in memory."""
        k = check_integer(k, "k", 1)
        if k > len(self):
            if len(self.query_radius(queries, 0, count_only=True)):
                check_k(k, len(self))
            return np.empty((0, k)), np.empty((0, k), np.int64)
        search = functools.partial(_Shard.nearest, queries=_in_memory(queries), k=k)
        return self._ask(search, functools.partial(_merge_nearest, k=k))

    def query_radius(
        self,
        queries: Any,
        r: ArrayLike,
        *,
        return_distance: bool = False,
        count_only: bool = False,
        sort_results: bool = False,
    ) -> Any:
        """The rows within `r` of each query, as `mskl.MetricSkipList.query_radius` gives them."""
        asked = {"queries": _in_memory(queries), "r": r}
        check_range_output(count_only, return_distance, sort_results)
        if count_only:
            return self._ask(functools.partial(_Shard.count, **asked), sum)
        sizes, rows, distances = self._ask(functools.partial(_Shard.within, **asked), _merge_within)
        if sort_results:
            order = np.lexsort((distances, _owners(sizes)))  # stable, so ties stay in the order of their rows
            rows, distances = rows[order], distances[order]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        return (split(rows, starts), split(distances, starts)) if return_distance else split(rows, starts)

    def _parts(self, data: Any, partitions: int | None) -> list[Any]:
        """A future for each partition."""
        if hasattr(data, "to_delayed"):
            whole_rows = data.rechunk(dict.fromkeys(range(1, data.ndim), -1)) if hasattr(data, "rechunk") else data
            lazy = whole_rows.to_delayed()
            data = list(lazy.flat) if isinstance(lazy, np.ndarray) else lazy
        if isinstance(data, list | tuple) and any(map(_is_lazy, data[:1])):
            if partitions is not None:
                raise ValueError("partitions is for data in memory: a Dask collection keeps its own, so repartition it")
            if not all(map(_is_lazy, data)):
                raise TypeError("data mixes delayed objects or futures with items in memory")
            return self._movable(self._client.compute(list(data)))
        if hasattr(data, "tocsr"):
            data = data.tocsr()
        elif not getattr(data, "ndim", 0) and not (is_table(data) and hasattr(data, "__len__")):
            data = as_list(data, "data")
        size, rows = _layout(data)[0][0], data.iloc if hasattr(data, "to_numpy") and hasattr(data, "iloc") else data
        count = (
            max(len(self._client.nthreads()), 1) if partitions is None else check_integer(partitions, "partitions", 1)
        )
        cuts = [size * number // count for number in range(count + 1)]
        return [self._send(rows[start:stop], "the data") for start, stop in itertools.pairwise(cuts)]

    def _movable(self, parts: list[Any]) -> list[Any]:
        """Dask retries for ever to move what cannot be pickled. A task could need such a move, so this runs as none."""
        for part in parts:
            part.exception()  # waits
        keys = [part.key for part in parts]
        failures = self._client.run(_pickling_failures, keys, on_error="ignore")  # a lost worker is no failure
        if found := min(itertools.chain(*failures.values()), default=None):
            raise TypeError(_NO_PICKLE.format(f"partition {found[0]} of the data", found[1]))
        return parts

    def _send(self, value: Any, what: str) -> Any:
        """As bytes, since Dask would search a list for keys and tasks, and its scheduler would unpickle the items."""
        try:
            pickled = require("cloudpickle", "dask").dumps(value)
        except (pickle.PickleError, TypeError, ValueError, AttributeError, RuntimeError) as error:
            raise TypeError(_NO_PICKLE.format(what, error)) from error
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # its remedy, scatter, would not outlive a worker
            return self._client.submit(pickle.loads, pickled, pure=False)

    def _on_each(self, function: Callable[..., Any], *arguments: Sequence[Any], what: str = "a task") -> list[Any]:
        """Like ``client.map``, but a function that holds much, such as the queries, is sent once."""
        sent = self._send(function, what)
        return [self._client.submit(_call, sent, *each, pure=False) for each in zip(*arguments, strict=True)]

    def _ask(self, search: Callable[..., Any], merge: Callable[[list[Any]], Any]) -> Any:
        if not self._shards:
            raise ValueError("the index is closed")
        answers = self._on_each(search, self._shards, what="the queries")
        while len(answers) > 1:
            answers = self._on_each(merge, [answers[at : at + _FAN_IN] for at in range(0, len(answers), _FAN_IN)])
        return answers[0].result()


def _client_or_current(client: Any) -> Any:
    distributed = require("distributed", "dask")
    if client is None:
        try:
            return distributed.get_client()
        except ValueError:
            raise ValueError("there is no Dask client: make one first, as by distributed.Client()") from None
    if not isinstance(client, distributed.Client):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
    return client


async def _pickling_failures(keys: list[Any], dask_worker: Any) -> list[tuple[int, str]]:
    """The number and the error of each partition on this worker that does not survive pickling."""
    failures = []
    for number, key in enumerate(keys):
        if key in dask_worker.data:
            try:
                await asyncio.to_thread(_pickle_and_back, dask_worker.data[key])
            except Exception as error:
                failures.append((number, str(error)))
    return failures


def _pickle_and_back(value: Any) -> None:
    buffers: list[Any] = []  # so that arrays are not copied
    pickle.loads(require("cloudpickle", "dask").dumps(value, 5, buffers.append), buffers=buffers)


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def _is_lazy(value: Any) -> bool:
    return isinstance(value, require("distributed", "dask").Future) or require("dask", "dask").is_dask_collection(value)


def _in_memory(queries: Any) -> Any:
    if _is_lazy(queries):
        raise TypeError("queries must be in memory: compute them, in batches if they are many")
    return queries


def _layout(part: Any) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """The shape, and the names of the columns if it has any."""
    if (not hasattr(part, "shape") and not hasattr(part, "__len__")) or getattr(part, "shape", None) == ():
        raise TypeError(f"a partition must be an array or a sequence of items, not {type(part).__name__}")
    names = column_names(part) or map(str, part.columns if hasattr(type(part), "columns") else ())
    return tuple(part.shape) if hasattr(part, "shape") else (len(part),), tuple(names)


@contextlib.contextmanager
def _rows_from(start: int) -> Iterator[None]:
    """Have a complaint about a row of a partition give its number in the whole data."""
    try:
        yield
    except (ValueError, TypeError) as error:
        if type(error) in (ValueError, TypeError) and str(error).startswith("data"):
            error.args = (re.sub(r"(?<=\brow )\d+", lambda row: str(start + int(row[0])), str(error)),)
        raise


class _Shard:
    """The index of one partition, whose first row is `start`."""

    def __init__(self, part: Any, start: int, metric: Any, **options: Any) -> None:
        with _rows_from(start):
            self.index, self.start = MetricSkipList(part, unpickled_function(metric), **options), start

    def __len__(self) -> int:
        return len(self.index)

    def __sizeof__(self) -> int:
        """Tells the scheduler to move the queries to the index, and the worker how full it is."""
        return self.index.nbytes

    def nearest(self, queries: Any, k: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        distances, rows = self.index.query(queries, min(k, len(self)))
        return distances, rows + self.start

    def count(self, queries: Any, r: ArrayLike) -> NDArray[np.int64]:
        return self.index.query_radius(queries, r, count_only=True)

    def within(self, queries: Any, r: ArrayLike) -> tuple[NDArray[Any], ...]:
        """The size of each query's answer, and the rows and distances of all, end to end."""
        rows, distances = self.index.query_radius(queries, r, return_distance=True)
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        return sizes, np.concatenate([sizes[:0], *rows]) + self.start, np.concatenate([np.empty(0), *distances])


# The answers come in the order of their partitions, so a stable sort leaves ties in the order of their rows.
def _merge_nearest(answers: list[Any], k: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    distances, rows = (np.hstack(arrays) for arrays in zip(*answers, strict=True))
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(distances, nearest, 1), np.take_along_axis(rows, nearest, 1)


def _merge_within(answers: list[Any]) -> tuple[NDArray[Any], ...]:
    sizes, rows, distances = zip(*answers, strict=True)
    order = np.argsort(np.concatenate([_owners(each) for each in sizes]), kind="stable")
    return np.sum(sizes, axis=0), np.concatenate(rows)[order], np.concatenate(distances)[order]


def _owners(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.repeat(np.arange(len(sizes)), sizes)


def _moments(part: Any, start: int, full: bool) -> tuple[Any, ...]:
    """The count, the first row, the mean's offset from that row, and the sums of squares or products about the mean."""
    with _rows_from(start):
        matrix = as_matrix(part, "data")
    first = matrix[0].astype(np.float64)
    centered = matrix - first
    offset = centered.mean(axis=0)
    centered -= offset
    return len(matrix), first, offset, centered.T @ centered if full else np.einsum("ij,ij->j", centered, centered)


def _pooled_variance(moments: list[tuple[Any, ...]]) -> NDArray[np.float64]:
    """The spread within the partitions plus that between them. Offsets from a row keep a constant column at 0."""
    counts, firsts, offsets, squares = map(np.array, zip(*moments, strict=True))
    means = firsts - firsts[0] + offsets
    means -= counts @ means / counts.sum()
    between = (counts * means.T) @ means if squares.ndim == 3 else counts @ means**2
    return (squares.sum(axis=0) + between) / max(counts.sum() - 1, 1)
