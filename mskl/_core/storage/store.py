"""Everything that an index holds beside its metric: built from data, or taken back from flat arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._arguments import check_order, check_size
from ..._runtime.memory import require_memory
from ...metrics.points import Points
from ...records import Counts
from ..plan import make_plan
from ..walks import builder_for
from .growing_lists import peak_bytes
from .lists import Lists
from .row_map import RowMap, chain_copies


@dataclass(frozen=True)
class Store:
    """The distinct points in rank order and their rows; for a skip list, their finger lists and control points too."""

    points: Points
    rows: RowMap
    lists: Lists | None
    control: NDArray[np.uint32]
    counts: Counts
    reason: str
    alpha: int

    def header(self) -> dict[str, Any]:
        dimension = None if self.lists is None else self.lists.dimension
        return {"alpha": self.alpha, "dimension": dimension, "reason": self.reason, "counts": self.counts.to_dict()}

    def arrays(self) -> dict[str, NDArray[Any]]:
        arrays: dict[str, NDArray[Any]] = {"order": self.rows.order, "next_copy": self.rows.next_copy_array}
        if self.lists is not None:
            arrays.update(entries=self.lists.entries_array, ends=self.lists.ends_array, control=self.control)
        return arrays


def build_store(
    points: Points,
    algorithm: str,
    alpha: int | None,
    seed: int | None,
    order: ArrayLike | None,
    threads: int,
    progress: bool,
) -> Store:
    """Fold copies, shuffle and build. A given order fixes the rank of every row, so then nothing is folded."""
    rows = _rank_rows(points, order, seed)
    require_memory(points.nbytes, "a copy of the data", "use float32, or split the data with mskl.dask")
    points = points.take(rows.order)
    if algorithm == "skip_list" or (algorithm == "auto" and (alpha is not None or order is not None)):
        points = points.for_pairs()
    plan = make_plan(points, algorithm, alpha, order is not None)
    if plan.algorithm == "scan":
        counts = Counts(distance_calls=plan.distance_calls, hops=0, entries=0)
        return Store(points, rows, None, np.empty(0, np.uint32), counts, plan.reason, 0)
    n = len(points)
    width = min(plan.alpha, max(n, 1))  # from n up, every α gives the same lists
    require_memory(
        peak_bytes(n, width),
        f"an index of {n:,} points at alpha = {plan.alpha}",
        "lower alpha, use algorithm='scan', or split the data with mskl.dask",
    )
    lists, control, totals = builder_for(points, width, plan.dimension).run(threads, progress)
    totals["distance_calls"] += plan.distance_calls
    totals["entries"] = int(lists.ends_array[-1] - lists.ends_array[0]) - n
    return Store(points, rows, lists, control, Counts(**totals), plan.reason, plan.alpha)


def _rank_rows(points: Points, order: ArrayLike | None, seed: int | None) -> RowMap:
    n = check_size(len(points))
    if order is None:
        first_copies = points.first_copies()
        distinct = np.flatnonzero(first_copies == np.arange(n))
        if len(distinct) < n:
            return RowMap(distinct[check_order(None, len(distinct), seed)], chain_copies(first_copies))
    return RowMap(check_order(order, n, seed), np.empty(0, np.int32))


def restore_store(points: Points, header: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> Store:
    """The inverse of `Store.header` and `Store.arrays`. Raises ValueError for anything a kernel could not trust."""
    n = len(points)
    alpha, dimension, reason, counts = (header.get(name) for name in ("alpha", "dimension", "reason", "counts"))
    if not (type(alpha) is int and isinstance(reason, str) and isinstance(counts, dict)):
        raise ValueError("the index's header is malformed")
    order, next_copy = _vector(arrays, "order", np.int64, n), _vector(arrays, "next_copy", np.int32)
    copies = np.flatnonzero(next_copy >= 0)
    listed = np.concatenate([order, next_copy[copies]])
    if len(next_copy) not in (0, len(listed)) or (next_copy[copies] <= copies).any():
        raise ValueError("the index's chains of identical rows are malformed")
    check_order(listed, len(listed), None)
    lists, control = None, np.empty(0, np.uint32)
    if dimension is not None:
        if not (type(dimension) is float and 1 <= dimension <= 1000 and alpha >= 1):
            raise ValueError("the index's alpha or dimension is out of range")
        entries, ends = _vector(arrays, "entries", np.int64), _vector(arrays, "ends", np.int64, n + 1)
        control = _vector(arrays, "control", np.uint32, n)
        if not len(entries) or ((control < np.arange(n)) | (control >= n)).any():
            raise ValueError("the index's entries or control points are malformed")
        lists = Lists(entries, ends, min(alpha, max(n, 1)), dimension)
        lists.check()
    restored = Counts()
    vars(restored).update({name: value for name, value in counts.items() if not hasattr(Counts, name)})
    return Store(points, RowMap(order, next_copy), lists, control, restored, reason, alpha)


def _vector(arrays: dict[str, NDArray[Any]], name: str, dtype: type, size: int | None = None) -> NDArray[Any]:
    array = arrays.get(name)
    if array is None or array.dtype != dtype or array.ndim != 1 or size not in (None, len(array)):
        raise ValueError(f"the index's array {name!r} is missing or has the wrong type or size")
    return np.require(array, requirements=["C", "A"])
