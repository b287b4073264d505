"""Build the cells: finger lists on the centers, their shortcuts and links, then every point's place."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...metrics.points import Points
from ..plan import Plan
from ..search.queries import Nearest
from ..simd.screen import LANES
from ..storage.cells import Cells
from ..storage.centers import Centers, offset_columns
from ..storage.lists import Lists
from ..storage.row_map import RowMap
from ..walks import COSTLY, build_lists, router_for, searcher_for
from .assignment import Assignment, fill_offsets
from .cell_tree import CellTree
from .shortcuts import level_sizes, read_shortcuts

# Of the ranks, from one level of shortcuts to the next. Without offsets a step looks at fewer members.
GROWTH_BY_OFFSETS, GROWTH = 4.0, 2.5
LONGEST_LINK = 2.0**100  # as in screen_table.h


@dataclass(frozen=True)
class Built:
    points: Points  # cell by cell
    items: NDArray[np.int64]  # of the source, at each position
    cells: Cells
    totals: Counter[str]


def build_cells(
    source: Points, items: NDArray[np.int64], shuffle: NDArray[np.int64], plan: Plan, threads: int, progress: bool
) -> Built:
    """Index these `items` of `source`. ``items[shuffle]`` is their order by rank, of which only the centers' is read.

    With an α of 0 the centers get no finger lists, and are scanned.
    """
    heads = shuffle[: math.ceil(len(items) / plan.leaf_size)]
    totals = Counter(distance_calls=0, hops=0, entries=0)
    centers = _build_centers(source.take(items[heads]), plan, threads, progress, totals)
    columns = centers.width or plan.pivots
    assignment = Assignment(router_for(centers), source, items, heads, columns - centers.width, threads)
    totals.update(assignment.run(progress))
    _link_column(centers, 1)[:] = _scaled(assignment.radii, centers.scale * (1 + 1e-6))[
        centers.arrays["links"]
    ].reshape(-1, LANES)
    tree = CellTree(centers.points, assignment.radii, 4 if source.cost >= COSTLY else LANES)
    totals["distance_calls"] += tree.distance_calls
    shape = (int(((assignment.sizes + LANES - 1) // LANES).sum()), columns * LANES)
    blocks = np.empty(shape, np.float32) if centers.by_offsets else np.full(shape, np.inf, np.float32)
    cells = Cells({"cell_sizes": assignment.sizes, "cell_blocks": blocks, **tree.arrays})
    cells.centers = centers
    placed = assignment.lay_out(cells)
    del assignment
    points = source.take_in_parallel(placed, threads)
    if centers.by_offsets:
        fill_offsets(cells, points, threads)
    return Built(points, placed, cells, totals)


def _build_centers(points: Points, plan: Plan, threads: int, progress: bool, totals: Counter[str]) -> Centers:
    lists = None
    sizes, shortcuts = np.empty(0, np.uint32), np.empty((0, LANES), np.uint32)
    if plan.alpha:
        lists, _, counts = build_lists(points, plan.alpha, plan.dimension, threads, progress)
        totals.update(counts)
        if points.cost < COSTLY:
            sizes = level_sizes(len(points), GROWTH_BY_OFFSETS if offset_columns(points) else GROWTH)
            shortcuts, calls = read_shortcuts(points, lists, sizes, threads)
            totals["distance_calls"] += calls
    links, lengths = _find_links(points, lists, plan.links, threads, totals)
    scale, width = _scale_for(lengths), offset_columns(points)
    arrays: dict[str, NDArray[Any]] = {
        "level_sizes": sizes,
        "shortcuts": shortcuts,
        "shortcut_blocks": np.full((len(shortcuts), width * LANES), np.inf, np.float32),
        "links": links,
        "link_blocks": np.full((links.size // LANES, (2 + width) * LANES), np.inf, np.float32),
    }
    centers = Centers(points, lists, scale, width > 0, arrays)
    scaled = np.where(lengths < np.inf, np.minimum(_scaled(lengths, scale), LONGEST_LINK), np.inf)
    _link_column(centers, 0)[:] = scaled.reshape(-1, LANES)
    _link_column(centers, 1)[:] = np.finfo(np.float32).max
    ranks = np.arange(len(points), dtype=np.uint32)
    owners = np.concatenate([ranks[:0], *(ranks[:size] for size in sizes)])
    centers.fill_offsets(shortcuts, owners, arrays["shortcut_blocks"])
    centers.fill_offsets(links.reshape(-1, LANES), ranks.repeat(links.shape[1] // LANES), arrays["link_blocks"])
    return centers


def _find_links(
    points: Points, lists: Lists | None, most: int, threads: int, totals: Counter[str]
) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    """Each center's nearest others and their distances. Where there are too few, it is itself at infinity."""
    size = len(points)
    ranks, count = np.arange(size), min(most, max(size - 1, 0))
    width = min(most, (count // LANES + 1) * LANES)
    links, lengths = np.repeat(ranks.astype(np.uint32)[:, None], width, axis=1), np.full((size, width), np.inf)
    if count:
        batch = Nearest(
            searcher_for(points, lists), points, RowMap(ranks, np.empty(0, np.int32)), count + 1, inner=True
        )
        totals.update(dict(zip(("distance_calls", "hops"), batch.run(threads).sum(axis=1).tolist(), strict=True)))
        others = batch.rows != ranks[:, None]
        others[others.all(axis=1), -1] = False
        links[:, :count], lengths[:, :count] = (
            part[others].reshape(size, count) for part in (batch.rows, batch.distances)
        )
    return links, lengths


def _scale_for(lengths: NDArray[np.float64]) -> float:
    """The power of two that brings a typical center's fourth link near 1."""
    typical = lengths[:, :4].ravel()
    typical = typical[(typical > 0) & (typical < np.inf)]
    exponent = math.frexp(np.partition(typical, len(typical) // 2)[len(typical) // 2])[1] if len(typical) else 0
    return math.ldexp(1, -min(max(exponent, -900), 900))


def _scaled(distances: NDArray[np.float64], scale: float) -> NDArray[np.float32]:
    with np.errstate(over="ignore", under="ignore"):
        return np.minimum(distances * scale, np.finfo(np.float32).max).astype(np.float32)


def _link_column(centers: Centers, column: int) -> NDArray[Any]:
    return centers.arrays["link_blocks"][:, column * LANES : (column + 1) * LANES]
