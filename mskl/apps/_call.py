"""What every application starts from: an index, given or built, and a tally of the work done on it."""

import functools
import inspect
import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.search.batch import Batch
from .._core.walks import searcher_for
from ..index import MetricSkipList, engine_of
from ..metrics.registry import full_name
from ..records import Counts
from ._kernels.balls import Balls, preorder
from ._kernels.successors import Successors, reaches
from ._kernels.sweeps import Measure
from ._kernels.tables import NeighborTable

OPTIONS = tuple(inspect.signature(MetricSkipList).parameters)[2:]
MOST_SUCCESSORS = 16


class Call:
    """One call of an application. `options` are the keywords of `MetricSkipList`."""

    def __init__(self, data: Any, metric: Any, options: dict[str, Any]) -> None:
        for name in options.keys() - OPTIONS:
            raise TypeError(f"unexpected keyword argument {name!r}: the index's options are {', '.join(OPTIONS)}")
        if isinstance(data, MetricSkipList):
            _check_reuse(data, metric, options)
            self.index, built = data, Counts(distance_calls=0, hops=0)
        else:
            self.index = MetricSkipList(data, "euclidean" if metric is None else metric, **options)
            built = self.index.counts
        self.engine = engine = engine_of(self.index)
        self.points, self.rows, self.searcher = engine.points, engine.rows, engine.searcher
        self.lists = engine.store.lists
        self.threads = engine.threads(self.index.n_jobs if options.get("n_jobs") is None else options["n_jobs"])
        self.progress = options.get("progress", self.index.progress)
        self.build_calls, self.calls, self.hops = built.distance_calls, built.distance_calls, built.hops

    def run(self, batch: Batch) -> int:
        """Return the batch's distance calls."""
        return self.tally(batch.run(self.threads, self.progress))

    def tally(self, counters: NDArray[np.int64]) -> int:
        calls, hops = counters.sum(axis=1).tolist()
        self.calls += calls
        self.hops += hops
        return calls

    def counts(self) -> Counts:
        return Counts(distance_calls=self.calls, build_distance_calls=self.build_calls, hops=self.hops)

    def inner(self, radius: float) -> float:
        return float(self.points.to_inner([radius])[0])

    @functools.cached_property
    def ranks_of_rows(self) -> NDArray[np.int64]:
        return self.rows.ranks_of_rows()

    @functools.cached_property
    def tour(self) -> NDArray[np.int64]:
        """The ranks along the control tree. Neighbors come together, so searches in this order share their cache."""
        if self.lists is None:
            return np.arange(len(self.points))
        return preorder(self.engine.store.control.astype(np.int64))[0]

    def reaches(self, k: int) -> NDArray[np.float64]:
        """For each rank, an inner distance that k other points are known to be within."""
        return np.full(len(self.points), np.inf) if self.lists is None else reaches(self.lists, k)

    def successors(self, bound: float = np.inf, k: int = MOST_SUCCESSORS) -> NeighborTable:
        """Each rank's nearest few successors within an inner distance. A line that is not full has them all."""
        assert self.lists is not None
        searcher, ranks = Successors(self.points, self.lists), np.arange(len(self.points))
        table = NeighborTable(searcher, None, ranks, self.rows.order, min(k, self.lists.alpha), bound)
        self.run(table)
        return table

    def balls(self, successors: NeighborTable | None = None) -> Balls:
        """The points, at least one, as nested balls. `successors` saves reading them again, and must have no bound."""
        n = len(self.points)
        if self.lists is None:
            parents = self._parents_among_last()
        else:
            parents = (successors or self.successors(k=1)).nearest[:, 0].astype(np.int64)
            parents[-1] = n - 1
            if preorder(parents)[1].sum(dtype=np.int64) > n * (32 + math.isqrt(n)):  # ties or a given order make chains
                parents = self._parents_among_last()
        is_metric = self.lists is not None or self.engine.metric.is_proven
        balls = Balls(self.points, self.rows.order, parents, is_metric)
        self.run(Measure(balls))
        return balls

    def _parents_among_last(self) -> NDArray[np.int64]:
        """Two levels, without finger lists: each point hangs under the nearest of the last √n ranks."""
        n = len(self.points)
        first = n - math.isqrt(n)
        last = np.arange(first, n)
        table = NeighborTable(
            searcher_for(self.points.take(last), None), self.points, np.arange(first), last, 1, np.inf
        )
        self.run(table)
        parents = first + table.nearest[:, 0].astype(np.int64)
        parents[first:] = n - 1
        return parents


def _check_reuse(index: MetricSkipList, metric: Any, options: dict[str, Any]) -> None:
    for name in options.keys() - {"n_jobs", "progress"}:
        if options[name] is not None:
            raise ValueError(f"{name} cannot be changed on an index that is already built: leave it out, or pass data")
    if metric is not None and not (isinstance(metric, str) and full_name(metric) == index.metric):
        raise ValueError(
            f"the index is already built, with the metric {index.metric!r}: leave out metric, or pass data"
        )


def check_threshold(value: Any, name: str) -> float:
    """One number from 0 to infinity."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not float(value) >= 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(value)
