"""From the metric's points to a `Store`: fold copies, shuffle, plan and build."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._arguments import check_order, check_size
from ..._runtime.memory import require_memory
from ...metrics.points import Points
from ...records import Counts
from ..plan import Plan, Settings, choose_cells, make_plan, plan_beside
from ..storage.centers import offset_columns
from ..storage.row_map import RowMap, chain_copies
from ..storage.store import Store
from ..walks import build_lists
from .cells import build_cells

LESS_MEMORY = "use float32, or split the data with mskl.dask"


def build_store(
    points: Points,
    settings: Settings,
    threads: int,
    progress: bool = False,
    order: ArrayLike | None = None,
    beside: Store | None = None,
) -> Store:
    """A given order fixes the rank of every row, so then nothing is folded. `beside` lends its plan."""
    distinct, next_copy = _fold_copies(points, order is None)
    shuffle = check_order(order, len(distinct), settings.seed)
    ranked = distinct[shuffle] if len(next_copy) else shuffle
    require_memory(points.nbytes, "a copy of the data", LESS_MEMORY)
    if settings.ask_for_skip_list:
        points = points.for_pairs()
    plan = make_plan(points, ranked, settings) if beside is None else plan_beside(points, len(ranked), settings, beside)
    if plan.algorithm == "scan":
        counts = Counts(distance_calls=plan.distance_calls, hops=0, entries=0)
        return Store(points.take(ranked), RowMap(ranked, next_copy), counts, plan.reason)
    if plan.leaf_size == 1:
        store = Store(points.take(ranked), RowMap(ranked, next_copy), Counts(), plan.reason, plan.alpha, 1)
        return _with_lists(store, plan.dimension, plan.distance_calls, threads, progress)
    per_point = 28 + 4 * (offset_columns(points) or 2 * plan.pivots)
    require_memory(points.nbytes + per_point * len(distinct), f"an index of {len(distinct):,} points", LESS_MEMORY)
    built = build_cells(points, distinct, shuffle, plan, threads, progress)
    built.totals["distance_calls"] += plan.distance_calls
    rows, counts = RowMap(built.items, next_copy), Counts(**built.totals)
    store = Store(built.points, rows, counts, plan.reason, plan.alpha, plan.leaf_size)
    return dataclasses.replace(store, cells=built.cells, shuffle=ranked.astype(np.uint32))


def _fold_copies(points: Points, folds: bool) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The first of each set of identical rows, and the chains of the others, which are empty if there are none."""
    rows = np.arange(check_size(len(points)))
    first_copies = points.first_copies() if folds else rows
    is_first = first_copies == rows
    return (rows, np.empty(0, np.int32)) if is_first.all() else (np.flatnonzero(is_first), chain_copies(first_copies))


def in_full(store: Store, threads: int, progress: bool) -> Store:
    """The same points and ranks as a store of cells or a scan has, with finger lists on every point."""
    if store.dimension is None:
        points = store.points.for_pairs()
        plan = make_plan(points, np.arange(len(points)), Settings("skip_list", leaf_size=1))
        bare = Store(points, store.rows, Counts(), plan.reason, plan.alpha, 1)
        return _with_lists(bare, plan.dimension, plan.distance_calls, threads, progress)
    order = store.order.astype(np.int64)
    points = store.points.take(store.rows.ranks_of_rows()[order])
    bare = Store(points, RowMap(order, store.rows.next_copy_array), Counts(), store.reason, store.alpha, 1)
    return _with_lists(bare, store.dimension, 0, threads, progress)


def in_cells(store: Store, is_metric: bool, threads: int, progress: bool) -> Store:
    """The points of a scan, or of full lists, in cells. Unless `is_metric`, no search of them prunes by distance."""
    n = len(store.points)
    points, ranks = store.points.for_pairs(), np.arange(n)
    size, links, pivots = choose_cells(points, n, store.dimension or math.inf)
    if store.lists is None:
        size, links = max(math.isqrt(n), 2), 16
    plan = Plan("skip_list", store.reason, store.alpha, store.dimension or 1.0, 0, size, links, pivots)
    built = build_cells(points, ranks, ranks, plan, threads, progress)
    if not is_metric:
        built.points.absolute_error = math.inf
    rows = RowMap(store.rows.order[built.items], store.rows.next_copy_array)
    return Store(built.points, rows, Counts(**built.totals), store.reason, store.alpha, size, cells=built.cells)


def _with_lists(store: Store, dimension: float, calls: int, threads: int, progress: bool) -> Store:
    lists, control, totals = build_lists(store.points, store.alpha, dimension, threads, progress)
    totals["distance_calls"] += calls
    return dataclasses.replace(store, lists=lists, control=control, counts=Counts(**totals))
