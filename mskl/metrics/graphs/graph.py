"""Shortest paths between the nodes of an undirected graph with weights of 0 or more."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import as_array
from ..base import Metric, as_list, check_amount, check_below, saved_array, saved_starts
from ..points import Points
from ..sparse_matrices import row_of
from ..vocabulary import Vocabulary
from .nodes import UNREACHABLE, LabeledNodes, SearchedNodes

MOST_NODES = 2**28  # the labeler's sample is indexed with 32 bits
Network = dict[str, NDArray[Any]]


class RowNumbers(Mapping[Any, int]):
    """The symbols of an adjacency matrix's nodes, without a table: each row number is its own."""

    def __init__(self, count: int) -> None:
        self.count = count

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int]:
        return iter(range(self.count))

    def __getitem__(self, node: Any) -> int:
        if not 0 <= (row := hash(node)) < self.count or row != node:  # any number hashes as the integer it equals
            raise KeyError(node)
        return row

    def has_all(self, nodes: NDArray[Any]) -> bool:
        whole = nodes.dtype.kind in "iu" and nodes.ndim == 1 and nodes.size > 0
        return whole and 0 <= int(nodes.min()) <= int(nodes.max()) < self.count


class Graph(Metric):
    """The data is a graph, whose nodes are then the rows, or a sequence of nodes of `graph`. Queries are any nodes.

    A graph is a networkx graph or a sparse adjacency matrix. Nodes with no path between them are infinitely far apart.
    An edge of infinite weight is no edge.
    """

    name = "graph"
    takes, in_files, is_on_graph = "items", "strings", True
    network: Network

    def __init__(
        self,
        graph: Any = None,
        weight: str | None = "weight",
        label_limit: float = 300,
        _vocabulary: NDArray[np.uint8] | None = None,
    ) -> None:
        if graph is not None and not _is_graph(graph):
            raise TypeError(f"graph must be a networkx graph or a sparse adjacency matrix, not {type(graph).__name__}")
        if callable(weight):
            raise TypeError("weight must be the name of an edge attribute, or None to count edges")
        self.graph, self.weight = graph, weight
        self.label_limit = check_amount(label_limit, "label_limit")
        self.vocabulary = Vocabulary(_vocabulary)

    def fit(self, data: Any) -> Points:
        if _is_graph(data) == (self.graph is not None):
            raise TypeError(
                "the graph metric needs one graph: either as the data, or as metric_params={'graph': ...} "
                "with a sequence of its nodes as the data"
            )
        graph, self.graph = data if self.graph is None else self.graph, None
        sparse = hasattr(graph, "tocoo")
        if sparse and graph.shape != (graph.shape[0],) * 2:
            raise ValueError(f"an adjacency matrix must be square, not of shape {graph.shape}")
        if (count := graph.shape[0] if sparse else len(graph)) > MOST_NODES:
            raise ValueError(f"a graph may have at most {MOST_NODES:,} nodes, not {count:,}")
        symbols: Any = RowNumbers(count) if sparse else dict(zip(graph, range(count), strict=True))
        self.vocabulary.symbols, nodes = symbols, np.arange(count, dtype=np.uint32)
        if graph is not data:
            nodes = self._number(data, "data")
        self.network = self._network(self._sparse_edges(graph) if sparse else self._networkx_edges(graph))
        return self._points(nodes)

    def encode(self, queries: Any) -> Points:
        return self._points(self._number([queries] if self._symbol(queries) is not None else queries, "queries"))

    def params(self) -> dict[str, Any]:
        return {"label_limit": self.label_limit, "_vocabulary": self.vocabulary.tokens("the node")}

    def restore(self, arrays: Network) -> Points:
        count = len(self.vocabulary.symbols)
        self.network = _saved_lists(arrays, count, "edge_starts", "targets", "weights")
        if "hubs" in arrays:
            self.network |= _saved_lists(arrays, count, "label_starts", "hubs", "highs")
            if "lows" in arrays:
                self.network["lows"] = saved_array(arrays, "lows", np.float64, self.network["highs"].shape)
                if not (np.abs(self.network["lows"]) <= 1e-15 * self.network["highs"]).all():
                    raise ValueError("the saved array 'lows' has a value out of range")
        return self._points(check_below(saved_array(arrays, "matrix", np.uint32, (None, 1)), count, "matrix"))

    def _points(self, nodes: NDArray[np.uint32]) -> Points:
        if "hubs" in self.network:
            return LabeledNodes(nodes.reshape(-1, 1), self.network)
        return SearchedNodes(nodes.reshape(-1, 1), self.network, self.label_limit)

    def _symbol(self, node: Any) -> int | None:
        try:
            return self.vocabulary.symbols.get(node)
        except TypeError:
            return None

    def _number(self, items: Any, what: str) -> NDArray[np.uint32]:
        if isinstance(items, str | bytes | numbers.Number) and what == "queries":
            items = [items]
        if hasattr(items, "tocoo"):
            raise TypeError(f"{what} must be nodes, which for an adjacency matrix are row numbers")
        if hasattr(items, "__array__") or isinstance(items, range):
            array = as_array(items, what)
            if isinstance(self.vocabulary.symbols, RowNumbers) and self.vocabulary.symbols.has_all(array):
                return array.astype(np.uint32)
            items = array.ravel().tolist() if array.ndim < 2 or array.shape[1] == 1 else map(tuple, array.tolist())
        # A view of a networkx graph's nodes is a mapping and a set, but it has an order.
        nodes = list(items) if type(items).__name__ == "NodeView" else as_list(items, what)
        try:
            symbols = list(map(self.vocabulary.symbols.get, nodes))
        except TypeError:
            symbols = list(map(self._symbol, nodes))
        if None in symbols:
            row = symbols.index(None)
            raise ValueError(f"{what} row {row} is {nodes[row]!r:.40}, which is not a node of the graph")
        return np.array(symbols, np.uint32)

    def _sparse_edges(self, graph: Any) -> Any:
        if graph.dtype.kind not in "biuf":
            raise TypeError(f"an adjacency matrix must hold real numbers, not {graph.dtype}")
        edges = graph.tocsr(copy=True)
        edges.check_format()
        edges.sum_duplicates()
        edges.data = np.ones(edges.nnz) if self.weight is None else edges.data.astype(np.float64, copy=False)
        return edges

    def _networkx_edges(self, graph: Any) -> Any:
        edges = list(graph.edges(data=True))
        if edges and self.weight not in (None, "weight") and not any(self.weight in edge[2] for edge in edges):
            raise ValueError(f"no edge has the attribute {self.weight!r}, given as the weight")
        values = [1 if self.weight is None else attributes.get(self.weight, 1) for _, _, attributes in edges]
        for edge, value in zip(edges, values, strict=True):
            if type(value) is not float and (not hasattr(value, "__float__") or isinstance(value, str)):
                raise TypeError(f"the edge {edge[:2]!r:.80} has the weight {value!r:.40}, which is not a number")
        ends = self.vocabulary.number([node for edge in edges for node in edge[:2]], learn=False).astype(np.int64)
        weights = np.array(values, np.float64)
        if graph.is_directed():
            return _lightest(ends[::2], ends[1::2], weights, len(graph))
        return _lightest(ends, ends.reshape(-1, 2)[:, ::-1].ravel(), weights.repeat(2), len(graph))

    def _network(self, edges: Any) -> Network:
        """The arrays of a CSR matrix with ascending columns, after checking that its edges make a metric."""
        if not (present := edges.data != np.inf).all():
            starts = np.concatenate([[0], np.cumsum(present)])[edges.indptr]
            edges = type(edges)((edges.data[present], edges.indices[present], starts), shape=edges.shape)
        weights = edges.data
        for at in np.flatnonzero(~((weights >= 0) & (weights < UNREACHABLE / 2 / max(edges.shape[0], 1))))[:1]:
            raise ValueError(
                f"{self._edge(edges, at)} has the weight {weights[at]}: "
                "weights must be 0 or more, and small enough to add up"
            )
        back = edges.tocsc()
        if not all(np.array_equal(getattr(edges, name), getattr(back, name)) for name in ("indptr", "indices", "data")):
            sources, targets = np.arange(edges.shape[0]).repeat(np.diff(edges.indptr)), edges.indices.astype(np.int64)
            keys, reverses = sources << 32 | targets, targets << 32 | sources
            places = np.minimum(np.searchsorted(keys, reverses), len(keys) - 1)
            at = np.argmax((keys[places] != reverses) | (weights[places] != weights))
            raise ValueError(
                f"{self._edge(edges, at)} has no edge back of the same weight, and a "
                "metric is symmetric: pass graph.to_undirected(), or matrix.maximum(matrix.T)"
            )
        weights += 0.0  # -0.0 becomes 0.0
        starts, targets = edges.indptr.astype(np.int64), edges.indices.astype(np.uint32)
        return {"edge_starts": starts, "targets": targets, "weights": weights}

    def _edge(self, edges: Any, at: Any) -> str:
        names = list(self.vocabulary.symbols)
        return f"the edge {(names[row_of(edges, at)], names[edges.indices[at]])!r:.80}"


def _lightest(sources: NDArray[np.int64], targets: NDArray[np.int64], weights: NDArray[np.float64], count: int) -> Any:
    """A CSR matrix of these edges, with the lightest of parallel ones alone."""
    from scipy.sparse import csr_matrix  # slow to import, and few metrics need it

    order = np.argsort(sources << 32 | targets)
    firsts = np.flatnonzero(np.diff((sources << 32 | targets)[order], prepend=-1))
    starts = np.searchsorted(sources[order[firsts]], np.arange(count + 1))
    return csr_matrix(
        (np.minimum.reduceat(weights[order], firsts), targets[order[firsts]], starts), shape=(count, count)
    )


def _saved_lists(arrays: Network, count: int, starts: str, nodes: str, lengths: str) -> Network:
    """The three arrays that give each of `count` nodes a list of nodes and lengths."""
    lists = {nodes: check_below(saved_array(arrays, nodes, np.uint32), count, nodes)}
    lists[lengths] = check_below(saved_array(arrays, lengths, np.float64, lists[nodes].shape), UNREACHABLE, lengths)
    lists[starts] = saved_starts(arrays, starts, len(lists[nodes]))
    if len(lists[starts]) != count + 1:
        raise ValueError(f"the saved array {starts!r} does not match the graph's {count} nodes")
    return lists


def _is_graph(value: Any) -> bool:
    return hasattr(value, "tocoo") or (hasattr(value, "is_directed") and hasattr(value, "adjacency"))
