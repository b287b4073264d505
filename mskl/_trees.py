"""The control tree (§5.2) as depths, a height or a networkx graph, and the advance forest (§5.5) as a graph.

Depths come from pointer jumping over the whole array: O(n log h) for height h, and no graph is built.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import check_integer
from ._runtime.extras import require


def _parents(control: ArrayLike, first: int) -> NDArray[np.int64]:
    """The position of each node's parent; a root's is its own."""
    first = check_integer(first, "first", 0)
    ranks = np.asarray(control)
    if ranks.ndim != 1:
        raise ValueError(f"control must hold one rank for each point, but it has shape {ranks.shape}")
    if ranks.size and ranks.dtype.kind not in "iu":
        raise TypeError(f"control must hold integers, not {ranks.dtype}")
    parents = ranks.astype(np.int64) - first
    wrong = (parents < np.arange(len(parents))) | (parents >= len(parents))
    if wrong.any():
        t = int(np.argmax(wrong))
        raise ValueError(
            f"the control point of rank {first + t} must be a rank from {first + t} to {first + len(parents) - 1}, "
            f"not {ranks[t]}"
        )
    return parents


def tree_depths(control: ArrayLike, *, first: int = 0) -> NDArray[np.int64]:
    """The number of edges from each point to its root.

    Parameters
    ----------
    control : array of int
        ``control[t]`` is the control point of rank ``first + t``: a later rank of the range, or itself for a root.
    first : int
        The range's first rank.

    Examples
    --------
    >>> tree_depths([1, 3, 3, 3]).tolist()
    [2, 1, 1, 0]
    """
    above = _parents(control, first)
    depths = (above != np.arange(len(above))).astype(np.int64)
    while (further := depths[above]).any():
        depths += further
        above = above[above]
    return depths


def tree_height(control: ArrayLike, *, first: int = 0) -> int:
    """The most edges on a path of the control tree; 0 if it is empty. Parameters are those of `tree_depths`.

    Examples
    --------
    >>> tree_height([11, 13, 13, 13], first=10)
    2
    """
    return int(tree_depths(control, first=first).max(initial=0))


def control_graph(control: ArrayLike, rows: ArrayLike, *, first: int = 0) -> Any:
    """The control tree as a graph that ``networkx.write_graphml`` accepts.

    Parameters
    ----------
    control, first
        As for `tree_depths`.
    rows : array of int
        ``rows[t]`` is the input row of rank ``first + t``.

    Returns
    -------
    networkx.DiGraph
        Nodes are ranks, with the attributes ``rank``, ``row`` and ``depth``. Edges go from child to parent.

    Examples
    --------
    >>> tree = control_graph([2, 2, 2], rows=[1, 2, 0])
    >>> list(tree.edges), tree.nodes[0]
    ([(0, 2), (1, 2)], {'rank': 0, 'row': 1, 'depth': 1})
    """
    depths = tree_depths(control, first=first).tolist()
    rows = np.asarray(rows, dtype=np.int64)
    if rows.shape != (len(depths),):
        raise ValueError(f"rows must hold one row for each of the {len(depths)} points, but it has shape {rows.shape}")
    ranks = range(first, first + len(depths))
    graph = require("networkx", "instrument").DiGraph()
    graph.add_nodes_from(
        (rank, {"rank": rank, "row": row, "depth": depth})
        for rank, row, depth in zip(ranks, rows.tolist(), depths, strict=True)
    )
    graph.add_edges_from(edge for edge in zip(ranks, np.asarray(control).tolist(), strict=True) if edge[0] != edge[1])
    return graph


def advance_graph(
    points: NDArray[np.integer],
    targets: NDArray[np.integer],
    parents: NDArray[np.integer],
    depths: NDArray[np.integer],
    order: NDArray[np.int64],
) -> Any:
    """The graph of `mskl.paper.Run.advance_forest`: a node (point, target) each, below (parent, target) unless -1."""
    graph = require("networkx", "instrument").DiGraph()
    names = ("rank", "row", "target", "target_row", "depth")
    nodes = np.column_stack([points, order[points], targets, order[targets], depths]).tolist()
    graph.add_nodes_from(((node[0], node[2]), dict(zip(names, node, strict=True))) for node in nodes)
    edges = np.column_stack([points, parents, targets])[parents >= 0].tolist()
    graph.add_edges_from(((point, target), (parent, target)) for point, parent, target in edges)
    return graph


def settled_graph(records: NDArray[np.void], order: NDArray[np.int64]) -> Any:
    """The graph of `mskl.paper.Run.settled_trees`, from records of pointers and of the edges from their children."""
    graph = require("networkx", "instrument").DiGraph()
    rows, is_edge = order.tolist(), records["child_point"] < len(order)
    for level, j, i, k, depth, _, _ in records[~is_edge].tolist():
        graph.add_node(
            (i, k, j), rank=i, row=rows[i], position=k, target=j, target_row=rows[j], level=level, depth=depth
        )
    for level, j, i, k, _, *child in records[is_edge].tolist():
        if graph.nodes.get((*child, j), {}).get("level") == level:
            graph.add_edge((*child, j), (i, k, j))
    return graph
