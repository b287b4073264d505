"""Which walk builds the finger lists, and which searcher answers queries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.memory import require_memory
from ..metrics.points import Points
from .build.best_first_builder import BestFirstBuilder
from .build.builder import Builder
from .build.hop_builder import HopBuilder
from .search.best_first_search import BestFirstSearch
from .search.cell_search import CellSearch
from .search.hop_search import HopSearch
from .search.router import Router
from .search.scan import Scan
from .search.searcher import Searcher
from .storage.cells import Cells
from .storage.centers import Centers
from .storage.growing_lists import peak_bytes
from .storage.lists import Lists

# Nanoseconds a distance, from which it pays to spend some microseconds on saving a call.
COSTLY = 2000


def builder_for(points: Points, alpha: int, dimension: float) -> Builder:
    return (BestFirstBuilder if points.cost >= COSTLY else HopBuilder)(points, alpha, dimension)


def build_lists(
    points: Points, alpha: int, dimension: float, threads: int, progress: bool
) -> tuple[Lists, NDArray[np.uint32], dict[str, Any]]:
    """The finger lists of points in rank order, their control points and the counters."""
    n = len(points)
    width = min(alpha, max(n, 1))  # from n up, every α gives the same lists
    require_memory(
        peak_bytes(n, width),
        f"the finger lists of {n:,} points at alpha = {alpha}",
        "lower alpha, raise leaf_size, or use algorithm='scan'",
    )
    lists, control, totals = builder_for(points, width, dimension).run(threads, progress)
    totals["entries"] = int(lists.ends_array[-1] - lists.ends_array[0]) - n
    return lists, control, totals


def searcher_for(points: Points, structure: Lists | Cells | None) -> Searcher:
    if structure is None:
        return Scan(points)
    if isinstance(structure, Cells):
        return CellSearch(points, structure, router_for(structure.centers))
    return (BestFirstSearch if points.cost >= COSTLY else HopSearch)(points, structure)


def router_for(centers: Centers) -> Router:
    costly = centers.points.cost >= COSTLY and not centers.by_offsets
    return Router(centers, searcher_for(centers.points, centers.lists), costly)
