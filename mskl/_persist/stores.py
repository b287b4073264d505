"""A `Store` as a header and flat arrays, and back. Coming back, all that a kernel would trust is checked."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_order
from .._core.plan import Settings
from .._core.simd.screen import LANES
from .._core.storage.cells import Cells
from .._core.storage.centers import Centers, offset_columns
from .._core.storage.lists import Lists
from .._core.storage.row_map import RowMap
from .._core.storage.store import Store
from ..metrics.points import Points
from ..records import Counts

Arrays = dict[str, NDArray[Any]]


def flatten_store(store: Store) -> tuple[dict[str, Any], Arrays]:
    header: dict[str, Any] = {
        "alpha": store.alpha,
        "dimension": store.dimension,
        "reason": store.reason,
        "counts": store.counts.to_dict(),
    }
    arrays: Arrays = {"order": store.rows.order, "next_copy": store.rows.next_copy_array}
    arrays |= {name: array for name in ("control", "shuffle") if (array := getattr(store, name)) is not None}
    lists = store.lists
    if store.cells is not None:
        centers, lists = store.cells.centers, store.cells.centers.lists
        header["cells"] = {"leaf_size": store.leaf_size, "scale": centers.scale, "by_offsets": centers.by_offsets}
        arrays |= centers.arrays | store.cells.arrays
    if lists is not None:
        arrays |= {"entries": lists.entries_array, "ends": lists.ends_array}
    return header, arrays


def restore_store(points: Points, header: dict[str, Any], arrays: Arrays) -> Store:
    """The inverse of `flatten_store`, for every format version. Raises ValueError."""
    n = len(points)
    alpha, dimension, reason, counts = (header.get(name) for name in ("alpha", "dimension", "reason", "counts"))
    if not (type(alpha) is int and isinstance(reason, str) and isinstance(counts, dict)):
        raise ValueError("the index's header is malformed")
    rows = _restore_rows(n, arrays)
    restored = Counts()
    vars(restored).update({name: value for name, value in counts.items() if not hasattr(Counts, name)})
    if dimension is None:
        return Store(points, rows, restored, reason, alpha)
    if not (type(dimension) is float and 1 <= dimension <= 1000 and alpha >= 1):
        raise ValueError("the index's alpha or dimension is out of range")
    if "cells" not in header:
        control = _array(arrays, "control", np.uint32, n)
        if ((control < np.arange(n)) | (control >= n)).any():
            raise ValueError("the index's control points are malformed")
        return Store(points, rows, restored, reason, alpha, 1, _restore_lists(n, alpha, dimension, arrays), control)
    match header["cells"]:
        case {"leaf_size": int(leaf_size), "scale": float(scale), "by_offsets": bool(by_offsets)} if (
            leaf_size > 1 and 2.0**-900 <= scale <= 2.0**900 and math.frexp(scale)[0] == 0.5
        ):
            shuffle = _array(arrays, "shuffle", np.uint32, n)
            if not np.array_equal(np.bincount(rows.order, minlength=rows.size), _tally(shuffle, rows.size)):
                raise ValueError("the index's ranks are malformed")
            lists = _restore_lists(len(_array(arrays, "cell_sizes", np.uint32, None)), alpha, dimension, arrays)
            cells = _restore_cells(points, lists, scale, by_offsets, arrays)
            return Store(points, rows, restored, reason, alpha, leaf_size, None, None, cells, shuffle)
    raise ValueError("the header of the index's cells is malformed")


def restore_settings(header: dict[str, Any], store: Store) -> Settings:
    """What later builds go by. Version 1 does not say, so its indexes keep the form that they have."""
    match header.get("settings"):
        case None:
            return Settings("scan") if store.structure is None else Settings("skip_list", store.alpha, store.leaf_size)
        case {
            "algorithm": "auto" | "skip_list" | "scan" as algorithm,
            "alpha": int() | None as alpha,
            "leaf_size": int() | None as leaf_size,
            "seed": int() | None as seed,
        } if all(value is None or value >= least for value, least in ((alpha, 1), (leaf_size, 1), (seed, 0))):
            return Settings(algorithm, alpha, leaf_size, seed)
    raise ValueError("the index's settings are malformed")


def restore_numbers(header: dict[str, Any], arrays: Arrays, store: Store) -> tuple[NDArray[np.int64] | None, int]:
    """The number of each row, if some were removed before it; and how many rows the index was ever given."""
    given = header.get("given", store.rows.size)
    numbers = _array(arrays, "numbers", np.int64, store.rows.size) if "numbers" in arrays else None
    if not (type(given) is int and store.rows.size <= given < 2**62):
        raise ValueError("the index's count of rows is malformed")
    if numbers is not None and not (np.diff(numbers.clip(-1, given), prepend=-1, append=given) > 0).all():
        raise ValueError("the index's row numbers are malformed")
    return numbers, given


def _restore_rows(n: int, arrays: Arrays) -> RowMap:
    order, next_copy = _array(arrays, "order", np.int64, n), _array(arrays, "next_copy", np.int32, None)
    copies = np.flatnonzero(next_copy >= 0)
    listed = np.concatenate([order, next_copy[copies]])
    if len(next_copy) not in (0, len(listed)) or (next_copy[copies] <= copies).any():
        raise ValueError("the index's chains of identical rows are malformed")
    check_order(listed, len(listed), None)
    return RowMap(order, next_copy)


def _restore_lists(n: int, alpha: int, dimension: float, arrays: Arrays) -> Lists:
    entries, ends = _array(arrays, "entries", np.int64, None), _array(arrays, "ends", np.int64, n + 1)
    if not len(entries):
        raise ValueError("the index's entries are malformed")
    lists = Lists(entries, ends, min(alpha, max(n, 1)), dimension)
    lists.check()
    return lists


def _restore_cells(points: Points, lists: Lists, scale: float, by_offsets: bool, arrays: Arrays) -> Cells:
    size, width = lists.size, offset_columns(points) if by_offsets else 0
    own = _tree_arrays(size, arrays) | {"cell_sizes": _array(arrays, "cell_sizes", np.uint32, size)}
    sizes = own["cell_sizes"].astype(np.int64)
    if by_offsets != (width > 0) or sizes.sum() != len(points) or not sizes.all():
        raise ValueError("the index's cells do not fit its points")
    blocks = own["cell_blocks"] = _array(
        arrays, "cell_blocks", np.float32, int(((sizes + LANES - 1) // LANES).sum()), None
    )
    columns, odd = divmod(blocks.shape[1], LANES)
    if odd or not (columns == width if by_offsets else 1 <= columns <= LANES):
        raise ValueError("the blocks of the index's cells have the wrong width")
    cells = Cells(own)
    if by_offsets:  # an empty lane must pass no screening
        in_turn = sizes[cells.leaves]
        last = blocks[np.cumsum((in_turn + LANES - 1) // LANES) - 1].reshape(size, columns, LANES)
        if ((last != np.inf).any(axis=1) & (np.arange(LANES) > (in_turn[:, None] - 1) % LANES)).any():
            raise ValueError("the blocks of the index's cells are malformed")
    guides = _shortcut_arrays(size, width, arrays) | _link_arrays(size, width, arrays)
    cells.centers = Centers(points.take(cells.firsts()), lists, scale, by_offsets, guides)
    return cells


def _tree_arrays(size: int, arrays: Arrays) -> Arrays:
    centers = _array(arrays, "node_centers", np.uint32, None)
    nodes = len(centers)
    starts = _array(arrays, "node_children", np.uint32, nodes + 1)
    children = np.diff(starts.astype(np.int64))
    if not (
        (starts[0], starts[-1]) == (min(nodes, 1), nodes)
        and ((children >= 0) & (children <= LANES) & (starts[:-1] > np.arange(nodes)) & (centers < size)).all()
        and (_tally(centers[children == 0], size) == 1).all()
    ):
        raise ValueError("the tree of the index's cells is malformed")
    radii = _array(arrays, "node_radii", np.float64, nodes, 2)
    return {"node_centers": centers, "node_children": starts, "node_radii": radii}


def _shortcut_arrays(size: int, width: int, arrays: Arrays) -> Arrays:
    levels = _array(arrays, "level_sizes", np.uint32, None)
    shortcuts = _array(arrays, "shortcuts", np.uint32, int(levels.sum(dtype=np.int64)), LANES)
    stops = np.append(levels, size)
    if (
        len(levels) > 64
        or not levels.all()
        or (np.diff(stops) < 0).any()
        or (shortcuts >= stops[1:].repeat(levels)[:, None]).any()
    ):
        raise ValueError("the index's shortcuts are malformed")
    blocks = _array(arrays, "shortcut_blocks", np.float32, len(shortcuts), width * LANES)
    return {"level_sizes": levels, "shortcuts": shortcuts, "shortcut_blocks": blocks}


def _link_arrays(size: int, width: int, arrays: Arrays) -> Arrays:
    """No search may meet a cell twice: links differ, and those that only fill a block are infinitely far."""
    links = _array(arrays, "links", np.uint32, size, None)
    most = links.shape[1]
    if most % LANES or not most:
        raise ValueError("the index's links do not fill their blocks")
    blocks = _array(arrays, "link_blocks", np.float32, links.size // LANES, (2 + width) * LANES)
    count = min(most, max(size - 1, 0))
    listed = np.sort(np.column_stack([links[:, :count], np.arange(size, dtype=np.uint32)]))
    filling = (
        blocks.reshape(size, most // LANES, 2 + width, LANES).swapaxes(1, 2)[:, [0, *range(2, 2 + width)]]
        if count < most
        else None
    )
    if (
        (links >= size).any()
        or (listed[:, 1:] == listed[:, :-1]).any()
        or (filling is not None and (filling.reshape(size, 1 + width, most)[:, :, count:] != np.inf).any())
    ):
        raise ValueError("the index's links are malformed")
    return {"links": links, "link_blocks": blocks}


def _tally(values: NDArray[np.uint32], size: int) -> NDArray[np.int64]:
    """How often each number below `size` occurs."""
    return np.bincount(values[values < size], minlength=size)


def _array(arrays: Arrays, name: str, dtype: type, *shape: int | None) -> NDArray[Any]:
    array = arrays.get(name)
    if (
        array is None
        or array.dtype != dtype
        or array.ndim != len(shape)
        or any(size not in (None, actual) for size, actual in zip(shape, array.shape, strict=True))
    ):
        raise ValueError(f"the index's array {name!r} is missing or has the wrong type or size")
    return np.require(array, requirements=["C", "A"])
