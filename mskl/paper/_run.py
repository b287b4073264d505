"""A finished build, and the paper's walks through it: queries and traces."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import MOST_POINTS, check_columns, check_k, check_radii, check_range_output, check_rank
from .._core.search.queries import split
from .._runtime.memory import available_bytes, require_memory
from .._runtime.threads import thread_count
from ..metrics.base import Metric
from ..metrics.points import Points
from ..records import Counts
from ._structure import Integers, Structure, named
from ._walks import Step, Walk
from .builder import Builder
from .lists import FingerLists
from .queries import Nearest, Within, replay

QUERY_COUNTERS = (
    "steps",
    "distance_calls",
    "search_probes",
    "align_up",
    "align_down",
    "entries_read",
    "entries_copied",
    "work",
)
BYTES_PER_NEIGHBOR = 96  # the answer, and the copies that sorting it takes


class Run(Structure):
    """The result of `mskl.paper.build`, which alone makes one. Several threads may query it at once.

    Attributes
    ----------
    algorithm : str
    alpha : int
    order : array of int
        ``order[rank] = row``.
    control : array of int
        By rank, the focus point at which the point's last walk stopped; its own rank if it had no walk.
    counts : Counts
        The build's totals, with ``work``, ``span``, ``executed_span`` and ``dependence_depth``.
    """

    def __init__(
        self,
        algorithm: str,
        alpha: int,
        metric: Metric,
        columns: list[str],
        points: Points,
        order: Integers,
        lists: FingerLists,
        builder: Builder,
        span: int,
        depth: int,
        n_jobs: int | None,
    ) -> None:
        super().__init__(points, order, lists, builder, span, depth)
        self.algorithm, self.alpha = algorithm, alpha
        self._metric, self._columns, self._n_jobs = metric, columns, n_jobs

    def __repr__(self) -> str:
        return f"<Run of {self.algorithm} on {len(self):,} points, alpha={self.alpha}, metric={self._metric.name}>"

    def __reduce__(self) -> Any:
        raise TypeError(
            "a Run cannot be pickled or copied: keep its counts and arrays, or build it again from its seed"
        )

    def query(
        self, queries: Any, k: int = 1, *, search: str = "auto", start: ArrayLike = 0, return_counts: bool = False
    ) -> tuple[Any, ...]:
        """The k nearest neighbors of each query, by the paper's walk.

        Parameters
        ----------
        queries : array or sequence
            m items of the same kind as the data.
        k : int
        search : {"auto", "binary", "align"}
            How a step finds its focus list: by binary search (Algorithm 3), or by advance pointers and ``align``
            (Algorithm 4), which only ``"sequential"`` and ``"parallel"`` runs have. ``"auto"`` uses them if it can.
        start : int or array of shape (m,)
            Search only the ranks from this one on. Their lists are a metric skip list of their own, so one build
            holds many, and a mean over different starts varies far less from seed to seed.
        return_counts : bool

        Returns
        -------
        distances, rows : arrays of shape (m, k)
            Ascending; ties go to the lower row.
        counts : Counts
            With `return_counts`: each counter for each query.

        Examples
        --------
        >>> from mskl.paper import build
        >>> build([[0], [4], [6]], "sequential", alpha=1).query([[5]], k=2)
        (array([[1., 1.]]), array([[1, 2]]))
        """
        targets = self._encode(queries)
        k = check_k(k, len(self) if len(targets) else MOST_POINTS)
        require_memory(len(targets) * k * BYTES_PER_NEIGHBOR, "the answer", "use fewer queries or a smaller k")
        with Nearest(*self._batch(targets, search, start, k)) as walks:
            inner, rows = walks.search(k)
        distances = self._points.to_reported(inner)
        ascending = np.lexsort((rows, distances))
        answer = np.take_along_axis(distances, ascending, axis=1), np.take_along_axis(rows, ascending, axis=1)
        return (*answer, _query_counts(walks.item_tallies())) if return_counts else answer

    def query_radius(
        self,
        queries: Any,
        r: ArrayLike,
        *,
        return_distance: bool = False,
        count_only: bool = False,
        sort_results: bool = False,
        search: str = "auto",
        start: ArrayLike = 0,
        return_counts: bool = False,
    ) -> Any:
        """The points in the closed ball of radius `r` around each query, by the paper's walk.

        Parameters
        ----------
        queries, search, start, return_counts
            As for `query`.
        r : float or array of shape (m,)
        return_distance : bool
            Also return the distances.
        count_only : bool
            Return the number of points in each ball in place of their rows.
        sort_results : bool
            Sort each answer by distance, with ties to the lower row. Otherwise it is sorted by row.

        Returns
        -------
        rows : object array of m arrays
            Followed by the distances, and then the counts, if they are asked for.
        """
        check_range_output(count_only, return_distance, sort_results)
        targets = self._encode(queries)
        radii = self._points.to_inner(check_radii(r, len(targets)))
        answer: list[Any]
        with Within(*self._batch(targets, search, start, 1)) as walks:
            if count_only:
                answer = [walks.count(radii)]
            else:
                hits = walks.search(radii, int(min(available_bytes() / BYTES_PER_NEIGHBOR, 2**62)))
                asked, rows, distances = hits["query"], hits["row"], self._points.to_reported(hits["distance"])
                order = np.lexsort((rows, distances, asked) if sort_results else (rows, asked))
                starts = np.searchsorted(asked[order], np.arange(len(targets) + 1))
                answer = [split(rows[order], starts)]
                if return_distance:
                    answer.append(split(distances[order], starts))
        if return_counts:
            answer.append(_query_counts(walks.item_tallies()))
        return tuple(answer) if len(answer) > 1 else answer[0]

    def trace_query(self, query: Any, k: int = 1) -> Walk:
        """Every step of the walk that finds the k nearest neighbors of one item. Algorithms 3 and 4 take the same."""
        k = check_k(k, len(self))
        is_sparse_row = hasattr(query, "tocsr")  # which a list cannot hold as a table
        targets = self._metric.encode(query.reshape(1, -1) if is_sparse_row else [query])
        with Nearest(*self._batch(targets, "binary", 0, k)) as walks:
            return Walk(None, query, self._steps(walks.trace(k)), self.order)

    def trace_build(self, rank: int) -> Walk:
        """Every step of the walk that builds a point's lists in Algorithms 2, 5 and 6, made again on the finished run.

        Algorithm 7 skips some of these focus points, and §5.1 reaches the same evictors by others. Neither is traced.
        """
        rank = check_rank(rank, len(self))
        return Walk(rank, None, self._steps(replay(self._points, self._lists, rank)), self.order)

    def _encode(self, queries: Any) -> Points:
        check_columns(queries, self._columns)
        return self._metric.encode(queries)

    def _batch(self, targets: Points, search: str, start: ArrayLike, k: int) -> tuple[Any, ...]:
        starts = np.asarray(start)
        if starts.dtype.kind not in "iu" and starts.size:
            raise TypeError(f"start must hold ranks, which are integers, not {starts.dtype}")
        if starts.shape not in ((), (len(targets),)):
            raise ValueError(f"start must be one rank or one for each of {len(targets)} queries, not {starts.shape}")
        last = max(len(self) - k, 0)
        if (outside := starts[(starts < 0) | (starts > last)]).size:
            raise ValueError(f"start must be from 0 to {last}, to leave {k} of {len(self)} points, not {outside[0]}")
        starts = np.full(len(targets), starts, np.int64)
        if search not in ("auto", "binary", "align"):
            raise ValueError(f"search must be 'auto', 'binary' or 'align', not {search!r}")
        if search == "align" and not self._lists.has_pointers:
            raise ValueError(f"{self.algorithm} keeps no advance pointers: build with sequential or parallel to align")
        use_pointers = self._lists.has_pointers and search != "binary"
        return self._points, self._lists, self.order, targets, starts, use_pointers, thread_count(self._n_jobs)

    def _steps(self, notes: list[dict[str, Any]]) -> list[Step]:
        steps = []
        for note in notes:
            distance, bound, radius = self._points.to_reported([note["distance"], note["bound"], note["r"]])
            following = note["nxt"] if note["nxt"] < len(self) else None
            onward = "closer" if note["nxt_distance"] < note["distance"] else "farther"
            steps.append(
                Step(
                    focus=note["cur"],
                    focus_row=int(self.order[note["cur"]]),
                    distance=float(distance),
                    bound=float(bound),
                    radius=float(radius),
                    position=note["k"],
                    focus_list=self._lists.read(note["cur"], note["k"])[0],
                    move="stop" if following is None else "evict" if note["evicts"] else onward,
                    next=following,
                    evictor=following if note["evicts"] else None,
                )
            )
        return steps


def _query_counts(tallies: Integers) -> Counts:
    columns = named(tallies)
    return Counts(**{name: columns[name] for name in QUERY_COUNTERS})
