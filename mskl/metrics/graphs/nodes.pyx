"""Nodes of a graph at the length of the shortest path between them: from hub labels, or else by Dijkstra's search."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport free

from ..._runtime.heap cimport zeroed
from ..._runtime.progress cimport ProgressMonitor
from .dijkstra cimport SETTLED, Edges, Length, Search, add, cells_of, edges_of, expand, open_search, settle, start
from ..points cimport Points
from ..matrix_points cimport MatrixPoints
from ..scan_filter cimport ScanTask, ScanQuery, ScanFilter

cdef extern from * nogil:
    void __builtin_prefetch(const void*)

cdef enum:
    AHEAD = 2  # labels on their way from memory

# The inner distance between components. It is finite and longer than any path, so the distance stays a metric.
cdef double FAR = 1e300
UNREACHABLE = FAR


cdef inline uint32_t node_at(Points points, Py_ssize_t item) noexcept nogil:
    assert 0 <= item < points.size
    return (<const uint32_t*>points.base)[item]


cdef class Nodes(MatrixPoints):
    """One node's number a row. `network` holds the graph's arrays, which all its points share."""

    cdef Edges edges

    def __init__(self, matrix, dict network):
        self.hold(matrix, (network,))
        self.edges = edges_of(network)
        self.reports_inner = False
        self.relative_error = 4 * DBL_EPSILON

    cdef double report(self, double inner) noexcept nogil:
        return inner if inner < FAR else INFINITY

    cdef Search* search_of(self, void* probe) except NULL nogil:
        return <Search*>probe

    def arrays(self):
        return {"matrix": self.matrix, **self.settings[0]}


cdef union Slot:
    double length
    uint64_t pattern


cdef inline double flipped(double length) noexcept nogil:
    """Swaps 0 and infinity, so that a probe's fresh pages need no writing to mean 'not a hub of the query'."""
    cdef Slot slot
    slot.length = length
    slot.pattern ^= 0x7FF0000000000000ULL
    return slot.length


cdef struct Spread:
    int64_t first, last  # the entries of the query's label
    double* highs        # the same, by hub
    double* lows
    Search* search       # for a scan; opened when first needed


@cython.final
cdef class LabeledNodes(Nodes):
    """A distance is the shortest way through a hub of both labels: one look-up in the probe for each entry."""

    cdef const int64_t* starts
    cdef const uint32_t* hubs
    cdef const double* highs
    cdef const double* lows  # NULL where no length was rounded

    def __init__(self, matrix, dict network):
        super().__init__(matrix, network)
        self.starts = <const int64_t*>cells_of(network["label_starts"])
        self.hubs = <const uint32_t*>cells_of(network["hubs"])
        self.highs = <const double*>cells_of(network["highs"])
        if "lows" in network:
            self.lows = <const double*>cells_of(network["lows"])
        self.cost = 50 + (2.0 if self.lows == NULL else 4.0) * len(network["hubs"]) / max(self.edges.nodes, 1)

    cdef void* open_probe(self) except NULL nogil:
        cdef Spread* query = <Spread*>zeroed(sizeof(Spread) + 2 * self.edges.nodes * sizeof(double), 1)
        query.highs = <double*>(query + 1)
        query.lows = query.highs + self.edges.nodes
        return query

    cdef void close_probe(self, void* probe) noexcept nogil:
        if probe != NULL:
            free((<Spread*>probe).search)
        free(probe)

    cdef Search* search_of(self, void* probe) except NULL nogil:
        if (<Spread*>probe).search == NULL:
            (<Spread*>probe).search = open_search(self.edges)
        return (<Spread*>probe).search

    def scan_filter(self):
        outward = DijkstraFilter(self)
        return outward if outward.cost < self.cost else None

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        cdef Spread* query = <Spread*>probe
        cdef int64_t at
        for at in range(query.first, query.last):
            query.highs[self.hubs[at]] = 0
        query.first, query.last = self.starts[node_at(source, item)], self.starts[node_at(source, item) + 1]
        for at in range(query.first, query.last):
            query.highs[self.hubs[at]] = flipped(self.highs[at])
            if self.lows != NULL:
                query.lows[self.hubs[at]] = self.lows[at]
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        cdef uint32_t node
        for t in range(-2 * AHEAD, count):
            if t + 2 * AHEAD < count:
                __builtin_prefetch(self.starts + node_at(self, items[t + 2 * AHEAD]))
            if 0 <= t + AHEAD < count:
                self.prefetch(node_at(self, items[t + AHEAD]))
            if t >= 0:
                node = node_at(self, items[t])
                out[t] = self.shortest(<const Spread*>probe, self.starts[node], self.starts[node + 1])
        return 0

    cdef inline void prefetch(self, uint32_t node) noexcept nogil:
        cdef int64_t at
        for at in range(self.starts[node], self.starts[node + 1], 8):
            __builtin_prefetch(self.hubs + at)
            __builtin_prefetch(self.highs + at)

    cdef inline double through(self, const Spread* query, int64_t at) noexcept nogil:
        return flipped(query.highs[self.hubs[at]]) + self.highs[at]

    cdef inline double shortest(self, const Spread* query, int64_t first, int64_t last) noexcept nogil:
        cdef double near, best = FAR, other = FAR
        cdef int64_t at
        cdef uint32_t hub
        for at in range(first, last - 1, 2):
            best, other = min(best, self.through(query, at)), min(other, self.through(query, at + 1))
        if first < last:
            best = min(best, other, self.through(query, last - 1))
        if self.lows == NULL or best == FAR:
            return best + 0.0
        near, best = best * (1 + 4 * DBL_EPSILON), FAR
        for at in range(first, last):
            if self.through(query, at) <= near:
                hub = self.hubs[at]
                best = min(
                    best,
                    add(Length(flipped(query.highs[hub]), query.lows[hub]), Length(self.highs[at], self.lows[at])).high,
                )
        return max(best, 0.0) + 0.0


@cython.final
cdef class SearchedNodes(Nodes):
    """A probe is a search from the query that goes on only until it has settled the nodes asked for."""

    def __init__(self, matrix, dict network):
        super().__init__(matrix, network)
        # One far node costs a whole search, after which the others are free. A walk asks for about a hundred.
        self.cost = 10 + (150 * self.edges.nodes + 10 * len(network["targets"])) / 100

    cdef void* open_probe(self) except NULL nogil:
        return open_search(self.edges)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        start(<Search*>probe, node_at(source, item))
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Search* search = <Search*>probe
        cdef Py_ssize_t t
        cdef int64_t node
        cdef uint32_t target
        for t in range(count):
            target = node_at(self, items[t])
            while search.reach[target].state != SETTLED and (node := settle(search)) >= 0:
                expand(search, node)
            out[t] = search.reach[target].length.high if search.reach[target].state == SETTLED else FAR
        return 0

    def scan_filter(self):
        return DijkstraFilter(self)

    @property
    def why_scan(self):
        return "the graph has no hub labels, so searching outward from each query beats measuring far nodes"


@cython.final
cdef class DijkstraFilter(ScanFilter):
    """Dijkstra's search meets the items nearest first, and stops when it has passed the bound."""

    cdef const uint32_t[::1] items  # by node
    cdef const int64_t[::1] firsts  # those at node v are from firsts[v] to firsts[v + 1]

    def __init__(self, Nodes points):
        super().__init__(points)
        nodes = points.matrix.ravel()
        self.items = np.argsort(nodes).astype(np.uint32)
        self.firsts = np.searchsorted(np.sort(nodes), np.arange(points.edges.nodes + 1)).astype(np.int64)
        self.nbytes = self.items.nbytes + self.firsts.nbytes
        settled = min(10.0 / max(points.size, 1), 1) * points.edges.nodes  # to meet ten items
        self.width, self.cost = 1, 150 * settled / max(points.size, 1)

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef ScanQuery* scanned = task.queries
        cdef Search* search = (<Nodes>self.points).search_of(scanned.probe)
        cdef int64_t node
        cdef uint32_t item
        cdef double far = FAR
        start(search, node_at(queries, scanned.item))
        while scanned.compared < self.points.size and (node := settle(search)) >= 0:
            expand(search, node)
            if search.reach[node].length.high > scanned.bound:
                return 0
            if self.firsts[node] < self.firsts[node + 1]:
                scanned.compared += self.firsts[node + 1] - self.firsts[node]
                self.measure(task, scanned, &self.items[self.firsts[node]], self.firsts[node + 1] - self.firsts[node])
        for item in range(self.points.size if scanned.bound >= FAR else 0):
            if search.reach[node_at(self.points, item)].state != SETTLED:
                scanned.compared += 1
                task.accept(scanned, &item, &far, 1)
        return 0
