"""What a build made and what it cost: finger lists, counters, the control tree and the advance forest."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_integer, check_rank
from .._trees import advance_graph, control_graph, settled_graph, tree_height
from ..metrics.points import Points
from ..records import Counts, FingerList
from .advance_trees import RECORD
from .builder import MERGE_COLUMNS, Builder
from .forest import advance_nodes
from .lists import FingerLists
from .parallel import Parallel
from .tasks import COUNTERS

Integers = NDArray[np.int64]


def named(tallies: Integers) -> dict[str, Integers]:
    """The columns of a table of counters by name, and their sum as ``work``."""
    return {**dict(zip(COUNTERS, tallies.T, strict=True)), "work": tallies.sum(axis=1)}


def _frozen(array: Integers) -> Integers:
    array.flags.writeable = False
    return array


class Structure:
    """The half of `Run` that makes no distance call."""

    def __init__(
        self, points: Points, order: Integers, lists: FingerLists, builder: Builder, span: int, depth: int
    ) -> None:
        self._points, self._lists = points, lists
        self._tallies, self._merges = builder.item_tallies(), builder.merge_table()
        self._history = builder.control_history()
        kept = builder.settled_pointers() if isinstance(builder, Parallel) and builder.keep_trees else None
        self._settled = None if kept is None else np.frombuffer(kept, RECORD)
        self.order = _frozen(order)
        self.control = _frozen(builder.control_points())
        totals = {name: int(total[0]) for name, total in named(self._tallies.sum(axis=0, keepdims=True)).items()}
        self.counts = Counts(**totals, span=span, executed_span=builder.executed_span, dependence_depth=depth)

    def __len__(self) -> int:
        return len(self.order)

    def finger_lists(self, rank: int) -> list[FingerList]:
        """All lists of a point, from the first to the empty one that ends the tail.

        ``advance`` is None in the tail, and in all lists of a builder that keeps no pointers.
        """
        radii = self.radii(rank).tolist()
        return [FingerList(radius, *self._lists.read(rank, k)) for k, radius in enumerate(radii)]

    def radii(self, rank: int) -> NDArray[np.float64]:
        """The radius of each list of a point, the tail included."""
        return self._points.to_reported(self._lists.radii(check_rank(rank, len(self))))

    def evictors(self, rank: int) -> Integers:
        """The ranks that entered a point's lists after the first; the t-th of them, from 0, made list t + 1."""
        return self._lists.evictors(check_rank(rank, len(self)))

    @cached_property
    def point_counts(self) -> Counts:
        """The counters of each point, by rank, with its ``rank``, ``row``, and numbers of ``lists`` and ``evictors``.

        Settling an advance tree is counted for its target.
        """
        complete, lists = self._lists.list_counts()
        sizes = {"lists": lists, "evictors": np.maximum(complete - 1, 0)}
        return Counts(rank=np.arange(len(self)), row=self.order, **sizes, **named(self._tallies))

    @cached_property
    def merge_counts(self) -> Counts:
        """The counters of each merge of [``first``, ``middle``) with [``middle``, ``stop``).

        Also its ``level`` (0 at the root of the recursion), its ``span``, the ``layers`` of its control tree, and the
        ``settled_height`` and ``settled_size`` of the tallest and the largest advance tree that Algorithm 7 settled in
        it. Merges are sorted by level, then by position, so the root is merge 0.
        """
        table = self._merges[np.lexsort((self._merges[:, 1], self._merges[:, 0]))]
        shape, tallies = np.hsplit(table, [len(MERGE_COLUMNS)])
        return Counts(**dict(zip(MERGE_COLUMNS, shape.T, strict=True)), **named(tallies))

    @cached_property
    def control_height(self) -> int:
        """The height of the whole sequence's control tree, in edges. That of a merge's is its ``layers - 1``."""
        return tree_height(self.control)

    def control_tree(self, merge: int | None = None) -> Any:
        """The control tree of the whole sequence, or the one that a merge worked through.

        Parameters
        ----------
        merge : int, optional
            A row of `merge_counts`. The tree is that of its left half.

        Returns
        -------
        networkx.DiGraph
            Nodes are ranks, with ``rank``, ``row`` and ``depth``. Edges go from child to parent.
        """
        if merge is None:
            return control_graph(self.control, self.order)
        if self._history is None:
            raise ValueError("only the algorithms control_tree and parallel have a control tree for each merge")
        merges, merge = self.merge_counts, self._check_merge(merge)
        first, middle = int(merges.first[merge]), int(merges.middle[merge])
        return control_graph(self._history[merges.level[merge], first:middle], self.order[first:middle], first=first)

    def _check_merge(self, merge: int) -> int:
        merge = check_integer(merge, "merge", 0)
        if merge >= len(self._merges):
            raise ValueError(f"merge must be below {len(self._merges)}, the number of merges, not {merge}")
        return merge

    def settled_trees(self, merge: int | None = None, target: int | None = None) -> Any:
        """The advance trees that Algorithm 7 settled, if the run was built with ``keep_trees=True``.

        Parameters
        ----------
        merge : int, optional
            A row of `merge_counts`. By default, the trees of all merges.
        target : int, optional
            A rank. By default, the trees of all targets.

        Returns
        -------
        networkx.DiGraph
            A node (i, k, j) for each pointer to rank j from list k of rank i that Step 2 wrote. It has the ``rank`` and
            ``row`` of i, the ``position`` k, the ``target`` j, its ``target_row``, the ``level`` of the merge, and
            ``depth``. An edge leads to the pointer that it was made from, if the same merge wrote that one.
        """
        if self._settled is None:
            raise ValueError("settled trees are kept only by build(data, 'parallel', keep_trees=True)")
        records = self._settled
        if target is not None:
            records = records[records["target"] == check_rank(target, len(self))]
        if merge is not None:
            merges, merge = self.merge_counts, self._check_merge(merge)
            inside = (merges.first[merge] <= records["target"]) & (records["target"] < merges.stop[merge])
            records = records[inside & (records["level"] == merges.level[merge])]
        return settled_graph(np.sort(records), self.order)

    @cached_property
    def _forest(self) -> tuple[Integers, NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
        return advance_nodes(self._lists)

    @cached_property
    def advance_sizes(self) -> Integers:
        """For each target, by rank, the number of its nodes in the advance forest."""
        return _frozen(np.diff(self._forest[0]))

    @cached_property
    def advance_heights(self) -> Integers:
        """For each target, by rank, the most edges on a path of its advance trees."""
        starts, _, _, depths = self._forest
        heights = np.zeros(len(self), np.int64)
        heights[1:] = np.maximum.reduceat(depths, starts[1:-1])  # rank 0 alone is in no list
        return _frozen(heights)

    @property
    def advance_height(self) -> int:
        """The height of the advance forest, in edges."""
        return int(self.advance_heights.max(initial=0))

    def advance_forest(self, target: int | None = None) -> Any:
        """The advance forest of the finished lists, or the trees of one target.

        This is the dependence among pointers that §5.5 describes. `settled_trees` has what Algorithm 7 deferred.

        Returns
        -------
        networkx.DiGraph
            A node (i, j) for each rank j that is ever in a list of rank i, with the ``rank`` and ``row`` of i, the
            ``target`` j, its ``target_row``, and ``depth``. An evictor's node has an edge to (cur, j), where cur is
            the focus point whose list supplied it.
        """
        first = 0 if target is None else check_rank(target, len(self))
        stop = len(self) if target is None else first + 1
        starts, *columns = self._forest
        points, parents, depths = (column[starts[first] : starts[stop]] for column in columns)
        targets = np.repeat(np.arange(first, stop), self.advance_sizes[first:stop])
        return advance_graph(points, targets, parents, depths, self.order)
