"""One index for each partition of the data, kept on the workers of a Dask cluster.

Every query goes to every partition, and the answers are merged by (distance, row), as one index orders them. So memory
and the build are divided among the workers, while a query costs a search in each partition.

Nothing is scattered: each index is the result of a task, which the scheduler runs again if its worker is lost. An
update is one more task, from the old index to the new. The scheduler keeps these as a *log*, until that outgrows the
index. Then a *checkpoint*, a task that holds a pickled copy, replaces the log and all that came before it.
"""

import asyncio
import functools
import itertools
import pickle
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import MOST_POINTS, check_integer, check_k, check_mask, check_range_output, check_rows
from ._arrays import column_names, is_table
from ._core.engine import require_room_for_nearest
from ._core.search.queries import split
from ._core.tier_search import merge_ranges
from ._runtime.extras import require
from ._shards import Numbering, Shard, merge_nearest, rows_from
from .metrics import resolve
from .metrics.base import as_list
from .metrics.custom.function import picklable_function
from .metrics.matrices import as_matrix
from .metrics.sets.jaccard import are_ragged_members

__all__ = ["DistributedIndex"]

_FAN_IN = 8  # answers that one task merges
_NO_PICKLE = "Dask has to pickle {}, which failed: {}"
# What an update's task counts for in a log, beside its data. It is several times what the scheduler spends on one, so
# that a log has few enough tasks to be run again in about the time of a build.
_UPDATE_BYTES = 2**15
_LEAST_LOG = 2**20


class _Held(NamedTuple):
    """What the client knows of a `Shard`."""

    future: Any
    size: int
    nbytes: int
    numbering: Numbering
    logged: int = 0  # bytes


class _State(NamedTuple):
    shards: tuple[_Held, ...]
    size: int  # rows that are left
    given: int

    @property
    def futures(self) -> list[Any]:
        return [shard.future for shard in self.shards]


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
    Several threads may query and update it at once. The items, the queries and a function as the metric move
    between processes, so they must pickle. A batch of queries must fit in the memory of the client and of a worker.

    A snapshot from `copy` holds the workers' memory until it too is closed. To survive a lost worker, the scheduler
    keeps each partition's updates, and replaces them by a copy of its index once they outgrow that. So it holds at most
    about twice the index's size.

    Some metrics differ from what one index does:

    - "seuclidean" and "mahalanobis" sum in another order, so their last digits can differ.
    - Under "graph", every partition holds the whole graph.
    - Under "jaccard", give the items of a bag or of delayed partitions as sets. A partition whose lists happen to be
      equally long, and to hold only 0 and 1, would be read as flags.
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
        if traits.in_files == "sets" and isinstance(data, list | tuple) and are_ragged_members(list(data)):
            data = list(map(frozenset, data))  # a partition whose rows have one length would look like a matrix
        parts = self._parts(data, partitions)
        shapes, names = zip(*self._client.gather(self._on_each(_layout, parts)), strict=True)
        used = [number for number, shape in enumerate(shapes) if shape[0]] or [0]
        if len(widths := {shapes[number][1:] for number in used} - {()}) > 1:
            raise ValueError(f"the partitions' rows must have one shape, not {' and '.join(map(str, sorted(widths)))}")
        if len(headers := list(dict.fromkeys(names[number] for number in used if names[number]))) > 1:
            raise ValueError(f"the partitions must have the same columns in order, not {headers[0]} and {headers[1]}")
        starts = [0, *itertools.accumulate(shape[0] for shape in shapes)]
        size, self._partitions = starts[-1], len(parts)
        parts, starts = [parts[number] for number in used], [starts[number] for number in used]
        if traits.learns_variance and params.get("V") is None and params.get("VI") is None and size:
            moments = functools.partial(_moments, full=traits.learns_variance == "full")
            params["V"] = _pooled_variance(self._client.gather(self._on_each(moments, parts, starts)))
        options: dict[str, Any] = {"alpha": alpha, "seed": seed, "algorithm": algorithm, "n_jobs": n_jobs}
        build = functools.partial(
            Shard.built, metric=picklable_function(metric), metric_params=params, leaf_size=leaf_size, **options
        )
        shards = self._held(self._on_each(build, parts, starts, what="the metric"))
        self._state, self._lock = _State(tuple(shards), size, size), threading.Lock()

    def __len__(self) -> int:
        return self._state.size

    def __repr__(self) -> str:
        return f"<DistributedIndex of {len(self):,} rows in {len(self._state.shards)} partitions>"

    def __enter__(self) -> "DistributedIndex":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the indexes on the workers, but for what a snapshot shares. The client stays open."""
        with self._lock:
            self._state = self._state._replace(shards=())

    def copy(self) -> "DistributedIndex":
        """A snapshot, which shares the workers' memory. Updating or closing either leaves the other alone."""
        snapshot = type(self).__new__(type(self))
        vars(snapshot).update(vars(self), _state=self._open(), _lock=threading.Lock())
        return snapshot

    __copy__ = copy

    @property
    def present(self) -> NDArray[np.bool_]:
        """For each row ever given, whether it is still in the index. A `mask` has this length."""
        state = self._open()
        flags = np.zeros(state.given, bool)
        for shard, bits in zip(
            state.shards, self._client.gather(self._on_each(Shard.present, state.futures)), strict=True
        ):
            left = np.unpackbits(bits)
            for own, whole in shard.numbering.runs():
                flags[whole] = left[own]
        return flags

    def add(self, points: Any) -> NDArray[np.int64]:
        """Add points that are in memory, as `mskl.MetricSkipList.add` does. All go to the partition of fewest rows."""
        with self._lock:
            shards, size, given = self._open()
            at = min(range(len(shards)), key=lambda at: shards[at].size)
            change = functools.partial(Shard.added, points=_in_memory(points, "points"), first=given)
            grown = self._changed(shards, {at: change}, "the points")
            if count := grown[at].size - shards[at].size:
                self._state = _State(grown if given else (*grown, *self._beside(grown[0])), size + count, given + count)
        return np.arange(given, given + count)

    def remove(self, rows: ArrayLike) -> None:
        """Remove rows, all or none, as `mskl.MetricSkipList.remove` does."""
        with self._lock:
            shards, size, given = self._open()
            numbers = check_rows(rows, given)
            shares = enumerate(shard.numbering.in_shard(numbers) for shard in shards)
            changes = {at: functools.partial(Shard.removed, rows=own) for at, own in shares if len(own)}
            try:
                self._state = _State(self._changed(shards, changes, "the rows"), size - len(numbers), given)
            except ValueError:
                for row in numbers[~self.present[numbers]][:1]:
                    raise ValueError(f"row {row} was removed already") from None
                raise

    def query(
        self, queries: Any, k: int = 1, *, max_distance: ArrayLike | None = None, mask: ArrayLike | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The `k` nearest rows to each query, as `mskl.MetricSkipList.query` gives them. `queries` are in memory."""
        state, k = self._open(), check_integer(k, "k", 1)
        most = state.size if max_distance is None and mask is None else max(state.size, MOST_POINTS)
        asked = k if k <= most else 1  # too large a k is an error only if there is a query
        search = functools.partial(Shard.nearest, queries=_in_memory(queries), k=asked, max_distance=max_distance)
        distances, rows = self._ask(state, mask, search, functools.partial(merge_nearest, k=asked))
        if len(rows):
            check_k(k, most)
        if rows.shape[1] == k:
            return distances, rows
        require_room_for_nearest(len(rows), k)
        rest = (0, 0), (0, k - rows.shape[1])
        return np.pad(distances, rest, constant_values=np.inf), np.pad(rows, rest, constant_values=-1)

    def query_radius(
        self,
        queries: Any,
        r: ArrayLike,
        *,
        return_distance: bool = False,
        count_only: bool = False,
        sort_results: bool = False,
        mask: ArrayLike | None = None,
    ) -> Any:
        """The rows within `r` of each query, as `mskl.MetricSkipList.query_radius` gives them."""
        state, asked = self._open(), {"queries": _in_memory(queries), "r": r}
        check_range_output(count_only, return_distance, sort_results)
        if count_only:
            return self._ask(state, mask, functools.partial(Shard.count, **asked), sum)
        measured = return_distance or sort_results
        search = functools.partial(Shard.within, **asked, measured=measured, by_distance=sort_results)
        merge = functools.partial(merge_ranges, by_distance=sort_results, interleaved=True)
        distances, rows, starts = self._ask(state, mask, search, merge)
        return (split(rows, starts), split(distances, starts)) if return_distance else split(rows, starts)

    def _open(self) -> _State:
        """Readers take the state once and need no lock. A writer holds the lock, and ends by replacing it."""
        if not (state := self._state).shards:
            raise ValueError("the index is closed")
        return state

    def _held(self, futures: list[Any]) -> list[_Held]:
        """Wait for these shards, and raise what their tasks raised."""
        summaries = self._client.gather(self._on_each(Shard.summary, futures))
        return [_Held(future, *summary) for future, summary in zip(futures, summaries, strict=True)]

    def _changed(self, shards: Sequence[_Held], changes: Mapping[int, Any], what: str) -> tuple[_Held, ...]:
        """The shards, with a function applied to some. A log that has outgrown its shard makes way for a checkpoint."""
        result, futures, logged = list(shards), [], []
        for at, change in changes.items():
            pickled = _pickled(change, what)
            futures.append(self._submit(_call_pickled, pickled, shards[at].future))
            logged.append(shards[at].logged + len(pickled) + _UPDATE_BYTES)
        for at, shard, log in zip(changes, self._held(futures), logged, strict=True):
            if log > max(shard.nbytes, _LEAST_LOG):
                [shard] = self._checkpoints(shard.future, [self._holders(shard)])
            else:
                shard = shard._replace(logged=log)
            result[at] = shard
        return tuple(result)

    def _checkpoints(self, shard: Any, places: list[list[str]]) -> list[_Held]:
        """Copies of a shard that depend on no other task, each on one of some workers if they are still there."""
        pickled = self._submit(functools.partial(_pickled, what="the index"), shard).result()
        return self._held(
            [
                self._submit(pickle.loads, pickled, workers=each or None, allow_other_workers=bool(each))
                for each in places
            ]
        )

    def _holders(self, shard: _Held) -> list[str]:
        return list(self._client.who_has([shard.future]).get(shard.future.key, ()))

    def _beside(self, first: _Held) -> list[_Held]:
        """The other partitions of an index that began empty, now that the `first` has fitted the metric."""
        if self._partitions == 1:
            return []
        holders = self._holders(first)
        workers = [[worker] for worker in sorted(self._client.nthreads(), key=holders.__contains__)]
        places = list(itertools.islice(itertools.cycle(workers or [[]]), self._partitions - 1))
        return self._checkpoints(self._submit(Shard.emptied, first.future), places)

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
        return self._submit(pickle.loads, _pickled(value, what))

    def _submit(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # its remedy, scatter, would not outlive a worker
            return self._client.submit(function, *arguments, pure=False, **options)

    def _on_each(self, function: Callable[..., Any], *arguments: Sequence[Any], what: str = "a task") -> list[Any]:
        """Like ``client.map``, but a function that holds much, such as the queries, is sent once."""
        sent = self._send(function, what)
        return [self._client.submit(_call, sent, *each, pure=False) for each in zip(*arguments, strict=True)]

    def _ask(
        self, state: _State, mask: ArrayLike | None, search: Callable[..., Any], merge: Callable[[list[Any]], Any]
    ) -> Any:
        masks: list[Any] = [None] * len(state.shards)
        if mask is not None:
            flags = check_mask(mask, state.given)
            masks = [self._send(shard.numbering.share_of(flags), "the mask") for shard in state.shards]
        answers = self._on_each(search, state.futures, masks, what="the queries")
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


def _call_pickled(function: bytes, *arguments: Any) -> Any:
    return pickle.loads(function)(*arguments)


def _pickled(value: Any, what: str) -> bytes:
    try:
        return require("cloudpickle", "dask").dumps(value)
    except (pickle.PickleError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise TypeError(_NO_PICKLE.format(what, error)) from error


def _is_lazy(value: Any) -> bool:
    return isinstance(value, require("distributed", "dask").Future) or require("dask", "dask").is_dask_collection(value)


def _in_memory(items: Any, what: str = "queries") -> Any:
    if _is_lazy(items):
        raise TypeError(f"{what} must be in memory: compute them, in batches if they are many")
    return items


def _layout(part: Any) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """The shape, and the names of the columns if it has any."""
    if (not hasattr(part, "shape") and not hasattr(part, "__len__")) or getattr(part, "shape", None) == ():
        raise TypeError(f"a partition must be an array or a sequence of items, not {type(part).__name__}")
    names = column_names(part) or map(str, part.columns if hasattr(type(part), "columns") else ())
    return tuple(part.shape) if hasattr(part, "shape") else (len(part),), tuple(names)


def _moments(part: Any, start: int, full: bool) -> tuple[Any, ...]:
    """The count, the first row, the mean's offset from that row, and the sums of squares or products about the mean."""
    with rows_from(start):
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
