"""What every application starts from: an index, given or built, and a tally of the work done on it."""

import dataclasses
import functools
import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.build.store import in_cells
from .._core.joins import Joiner
from .._core.search.batch import Batch
from .._core.search.cell_search import CellSearch
from .._core.search.scan import Scan
from .._core.search.searcher import Searcher
from ..index import MetricSkipList, engine_of
from ..metrics.registry import full_name
from ..records import Counts

OPTIONS = tuple(inspect.signature(MetricSkipList).parameters)[2:]


class Call:
    """One call of an application. `options` are the keywords of `MetricSkipList`.

    It works on the `size` rows that are left in the index, counted from 0. `by_row`, `graph` and ``engine.numbered``
    put the results under the index's own row numbers.
    """

    def __init__(self, data: Any, metric: Any, options: dict[str, Any]) -> None:
        for name in options.keys() - OPTIONS:
            raise TypeError(f"unexpected keyword argument {name!r}: the index's options are {', '.join(OPTIONS)}")
        if isinstance(data, MetricSkipList):
            _check_reuse(data, metric, options)
            self.index, before = data, data.counts
        else:
            self.index = MetricSkipList(data, "euclidean" if metric is None else metric, **options)
            before = Counts(distance_calls=0, hops=0)
        self.engine = engine = engine_of(self.index)
        self.searcher: Searcher = engine.searcher
        self.points, self.rows, self.scans = engine.points, engine.rows, engine.store.structure is None
        self.threads = engine.threads(self.index.n_jobs if options.get("n_jobs") is None else options["n_jobs"])
        self.progress = options.get("progress", self.index.progress)
        self.size = engine.rows.size
        self.build_calls = self.calls = self.index.counts.distance_calls - before.distance_calls
        self.hops = self.index.counts.hops - before.hops

    def run(self, batch: Batch) -> int:
        """Return the batch's distance calls."""
        return self.tally(batch.run(self.threads, self.progress))

    def tally(self, counters: NDArray[np.int64]) -> int:
        calls, hops = counters.sum(axis=1).tolist()
        self.calls += calls
        self.hops += hops
        return calls

    def joiner(self) -> Joiner:
        """For searches from every point. Ask after `cells`."""
        return Joiner(self.searcher, self.engine.metric.is_proven, self.threads, self.progress, self._count_calls)

    def _count_calls(self, calls: int) -> None:
        self.calls += calls

    def counts(self) -> Counts:
        return Counts(distance_calls=self.calls, build_distance_calls=self.build_calls, hops=self.hops)

    def by_row(self, values: NDArray[Any], removed: float) -> NDArray[Any]:
        """These values of the rows that are left, with `removed` for each of the others."""
        if self.size == self.engine.given:
            return values
        result = np.full(self.engine.given, removed, values.dtype)
        result[self.engine.numbered(np.arange(self.size))] = values
        return result

    def graph(self, edges: Any) -> Any:
        """This CSR matrix on the rows that are left, with no edges at the others."""
        if self.size == self.engine.given:
            return edges
        starts = np.append(0, self.by_row(np.diff(edges.indptr), 0).cumsum())
        return type(edges)((edges.data, self.engine.numbered(edges.indices), starts), shape=(self.engine.given,) * 2)

    def inner(self, radius: float) -> float:
        return float(self.points.to_inner([radius])[0])

    @functools.cached_property
    def ranks_of_rows(self) -> NDArray[np.int64]:
        return self.rows.ranks_of_rows()

    def cells(self) -> CellSearch:
        """The search of cells, which can leave points out by their keys.

        An index without cells gets them for this call. That moves its points, so ask before using any position.
        """
        store = self.engine.store
        if store.cells is None:
            store = in_cells(store, not self.scans or self.engine.metric.is_proven, self.threads, self.progress)
            self.calls, self.hops = self.calls + store.counts.distance_calls, self.hops + store.counts.hops
            self.engine = dataclasses.replace(self.engine, store=store)
            self.points, self.rows = store.points, store.rows
            self.searcher = Scan(self.points) if self.scans else self.engine.searcher
            vars(self).pop("ranks_of_rows", None)
        assert isinstance(self.engine.searcher, CellSearch)
        return self.engine.searcher


def _check_reuse(index: MetricSkipList, metric: Any, options: dict[str, Any]) -> None:
    for name in options.keys() - {"n_jobs", "progress"}:
        if options[name] is not None:
            raise ValueError(f"{name} cannot be changed on an index that is already built: leave it out, or pass data")
    if metric is not None and not (isinstance(metric, str) and full_name(metric) == index.metric):
        raise ValueError(
            f"the index is already built, with the metric {index.metric!r}: leave out metric, or pass data"
        )
